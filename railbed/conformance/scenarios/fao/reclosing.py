"""Doors that are obstructed, closed again and opened again, and the clearing of a train."""

from collections.abc import Callable
from functools import partial

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, numbers
from railbed.conformance.scenarios.fao.platforms import ALL_DOORS, check_open, doors_locked, doors_open


async def _obstruct_and_reclose(run: Run, bench: Bench, mode: str, close: Callable[[], object]) -> None:
    """The doors are open, and `close` lets them close."""
    line = run.line
    in_train = line.fault("train_door T1 door=3 mode=obstructed")
    in_platform = line.fault("platform_door S2 dir=up door=5 mode=obstructed")
    close()
    await line.sleep(14)
    bench["7.6.3.2"].equal(
        f"in {mode}, the open train doors with something in the third",
        numbers(run.last("VehicleStatus").doors_open),
        [3],
    )
    bench["7.6.3.3"].equal(
        f"in {mode}, the open platform doors with something in the fifth",
        numbers(run.platform_now("S2")),
        [5],
    )
    in_train.end()
    await line.sleep(4)
    check_open(run, bench, "7.6.3.2", f"in {mode}, once the train's is free, with no command", [3], [5])
    await run.act("button", "S2", dir="up", which="reclose", after_s=10)
    check_open(
        run, bench, "7.6.3.1 7.6.3.4 9.2.2", f"in {mode}, after the platform's reclose button", [], [5]
    )
    in_platform.end()
    await run.order("close_doors", "T1")
    await line.sleep(10)
    check_open(
        run, bench, "7.6.3.1 7.6.3.4", f"in {mode}, both free, after the centre's close command", [], []
    )


async def _reclose_the_other_way(run: Run, bench: Bench, mode: str) -> None:
    """The doors have been reopened. Now the button closes the platform's, and the centre the train's."""
    line = run.line
    with line.fault("train_door T1 door=3 mode=obstructed"):
        with line.fault("platform_door S2 dir=up door=5 mode=obstructed"):
            await line.sleep(22)
        await line.sleep(4)
        check_open(
            run, bench, "7.6.3.3", f"in {mode}, once the platform's is free, with no command", [3], [5]
        )
        await run.act("button", "S2", dir="up", which="reclose", after_s=10)
        check_open(run, bench, "7.6.3.4", f"in {mode}, after the button, with the platform's free", [3], [])
    await run.order("close_doors", "T1")
    await line.sleep(7)
    check_open(
        run, bench, "7.6.3.4", f"in {mode}, with the train's free too, after the centre's command", [], []
    )


async def _reopen(run: Run, bench: Bench, mode: str) -> None:
    line = run.line
    for clauses, what, act in (
        (
            "7.6.4.1 9.2.2",
            "the platform's reopen button",
            partial(line.operate, "button", "S2", dir="up", which="reopen"),
        ),
        ("7.6.4.1", "the centre's open command", partial(line.operate, "open_doors", "T1")),
    ):
        await doors_locked(run)
        await line.sleep(3)
        act()
        await doors_open(run)
        await line.sleep(2.5)
        check_open(run, bench, clauses, f"in {mode}, after {what}", ALL_DOORS, ALL_DOORS)


@scenario("FAO 7.6.3.1 7.6.3.2 7.6.3.3 7.6.3.4 7.6.4.1 7.6.5.2 7.6.5.3 9.2.2 10.2.10")
@runs_on(driverless, (0, 250, 500))
async def reopen_and_reclose(run: Run, bench: Bench) -> None:
    """At one platform a train is cleared, its doors and the platform's are obstructed, and both are
    reopened.
    """
    line = run.line
    since = await run.moving(10)
    line.operate("clear", "T1")
    line.operate("open_doors", "T1")
    stop = await run.stop()
    bench["7.6.4.1"].true(
        "an open command between stations opens no door",
        not run.ever("VehicleInputs", lambda frame: not frame.volts.doors_locked, since, stop["t"]),
    )
    await line.sleep(12)
    since = run.now
    await run.order("close_doors", "T1")
    media = await run.settled("MediaStatus", after_s=10)
    check_open(run, bench, "7.6.5.2", "while clearing, 12 s after the dwell", ALL_DOORS, ALL_DOORS)
    bench["7.6.5.2"].true(
        "the doors do not close with no command", not run.ever("VehicleInputs", "volts.doors_closed", since)
    )
    bench["7.6.5.3"].equal("what the loudspeakers say", media.broadcast.name, "LEAVE_THE_TRAIN")
    bench["7.6.5.3"].equal("what the displays show", media.display.name, "LEAVE_THE_TRAIN")
    bench["10.2.10"].equal(
        "what the TCMS is told while clearing", run.last("AtoOrders").notice.name, "LEAVE_THE_TRAIN"
    )
    # This keeps the train, and leaves its doors alone.
    line.fault("gap S2 dir=up")
    await _obstruct_and_reclose(
        run, bench, "FAM", partial(line.operate, "button", "S2", dir="up", which="cleared")
    )
    bench["9.2.2"].true("the platform's button confirms the clearing", run.last("DriverlessStatus").cleared)
    await _reopen(run, bench, "FAM")
    await _reclose_the_other_way(run, bench, "FAM")


@scenario("FAO 7.6.3.1 7.6.3.2 7.6.3.3 7.6.3.4 7.6.4.1 9.2.2")
@runs_on(driverless, (0, 200, 450))
async def reopen_and_reclose_in_cam(run: Run, bench: Bench) -> None:
    """A train creeps to a platform, where its doors and the platform's are obstructed, and then reopened."""
    await run.moving(10)
    run.line.fault("equipment T1 unit=bus permanent=true")
    await run.confirm("cam")
    since = await run.mode("CAM", 10)
    await run.stop()
    await doors_open(run)
    await _obstruct_and_reclose(run, bench, "CAM", partial(run.line.fault, "gap S2 dir=up"))
    await _reopen(run, bench, "CAM")
    await _reclose_the_other_way(run, bench, "CAM")
    bench["7.6.3.4 7.6.4.1"].equal("the driving mode throughout", run.modes(since), ["CAM"])
