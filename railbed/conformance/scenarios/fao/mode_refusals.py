"""What keeps a train out of CAM and RRM although the dispatcher has agreed, and what ends FAM at once."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.outside import WaitedInVain
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, says
from railbed.conformance.scenarios.fao.no_position import kill_sensors, lose_position_for_good

# So that the link to the ATS outlasts the gaps that hold the dispatcher's word up.
_PATIENT = {"timing.radio_timeout": 9}
_NETWORK_FAULT = "equipment T1 unit=bus permanent=true"


@asynccontextmanager
async def _word_held_up(run: Run, kind: str) -> AsyncIterator[None]:
    """The dispatcher confirms as the block begins, and the train hears of it as the block ends."""
    await run.ground.asked(kind)
    with run.line.link("T1.radio").cut(peer="ats"):
        since = await run.confirm(kind, within=0)
        yield
    await run.line.sleep(3)
    first(run.seen("TrainCommand", since=since), f"the word for {kind.upper()} go to the train")


async def _driver_takes_over(run: Run) -> float:
    """Not before the ATS has had time to act on the word."""
    await run.line.sleep(2)
    run.line.crew("T1").board("RM")
    return await run.wait(
        "DriverlessOutputs", lambda relays: not relays.fam_relay, 6, what="a driver to have the train"
    )


@scenario("FAO 5.7.3 7.4.3.2")
async def late_word_for_cam(bench: Bench) -> None:
    """The dispatcher's word for CAM is held up on the radio. By the time it comes, the train has gone on and
    is braking for a second failure. Another time a driver has taken the train over.
    """
    async with driverless(bench, (0, 600), _PATIENT) as run:
        line = run.line
        await run.running(1)
        failure = line.fault(_NETWORK_FAULT)
        async with _word_held_up(run, "cam"):
            failure.end()
            # A train may also go on waiting for the word, and then take it at a stand.
            with suppress(WaitedInVain):
                await run.moving(12, 7)
                line.fault(_NETWORK_FAULT)
                await run.braked(3)
        entered_s = run.when("DriverlessOutputs", lambda one: one.cam_relay or one.mode.name == "CAM")
        bench["7.4.3.2"].true(
            "told late to enter CAM, the train does not do so on the move",
            math.isnan(entered_s) or not run.truth(entered_s).speed_mps,
        )
    async with driverless(bench, (0, 600), _PATIENT) as run:
        await run.running(1)
        run.line.fault(_NETWORK_FAULT)
        async with _word_held_up(run, "cam"):
            since = await _driver_takes_over(run)
        bench["5.7.3"].true(
            "told to enter CAM once a driver has taken over, the train leaves its CAM relay down",
            not run.ever("DriverlessOutputs", "cam_relay", since),
        )


async def _lost(run: Run) -> float:
    await run.running(3)
    return await lose_position_for_good(run)


def _takes_up_rrm(run: Run, since: float) -> bool:
    asks = run.ever("TrainReport", says("asks", "BLIND"), since)
    return asks or "RRM" in run.modes(since)


@scenario("FAO 5.7.4")
async def late_word_for_rrm(bench: Bench) -> None:
    """The dispatcher's word for RRM is held up on the radio. By the time it comes, the speed sensors of the
    standing train have died. Another time a driver has taken the train over.
    """
    async with driverless(bench, (0, 600), _PATIENT) as run:
        line = run.line
        since = await _lost(run)
        async with _word_held_up(run, "rrm"):
            kill_sensors(run)
            await line.sleep(1.5)
        bench["5.7.4"].true(
            "told to enter RRM at a stand with its speed sensors dead, the train does not",
            not _takes_up_rrm(run, since),
        )
    async with driverless(bench, (0, 600), _PATIENT) as run:
        await _lost(run)
        async with _word_held_up(run, "rrm"):
            since = await _driver_takes_over(run)
        bench["5.7.4"].true(
            "told to enter RRM once a driver has taken over, the train does not",
            not _takes_up_rrm(run, since),
        )


@scenario("FAO 5.7.1 7.4.3.3")
@runs_on(driverless, (0, 600), by_hand=False)
async def atp_cut_out_in_fam(run: Run, bench: Bench) -> None:
    """The ATP of a train that runs in FAM is cut out."""
    await run.moving(30)
    run.line.driver("T1").set(atp_bypass=True)
    relays = await run.settled("DriverlessOutputs", after_s=1.5)
    bench["5.7.1"].at_least(
        "1.5 s after the ATP is cut out, the train still runs at",
        run.line.train("T1").speed_mps * 3.6,
        5,
        "km/h",
    )
    bench["5.7.1 7.4.3.3"].equal("the mode that its cab then shows", relays.mode.name, "EUM")
    bench["5.7.1"].true("its FAM relay is then down", not relays.fam_relay)
