"""Running with no position: RRM."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.waits import poll
from railbed.conformance.scenarios.common.worst_case import stopping_m
from railbed.conformance.scenarios.fao.brakes import remote_brake
from railbed.conformance.scenarios.fao.common.lines import AWAKE, driverless, going_down, placed, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, says
from railbed.conformance.scenarios.fao.creeping import CEILING_KMH, runs_away


def kill_sensors(run: Run) -> list[railbed.Fault]:
    """All that measures the train's speed."""
    return [run.line.fault(f"sensor T1 unit={unit}") for unit in ("1", "2", "radar")]


def _kill_balises(run: Run) -> None:
    for balise in run.layout["balises"]:
        run.line.fault(f"balise {balise['id']}")


async def _lose_position(run: Run) -> float:
    """The speed sensors fail for a moment. Returns when the train stands."""
    faults = kill_sensors(run)
    await run.line.sleep(0.6)
    for fault in reversed(faults):
        fault.end()
    return await run.stand()


async def lose_position_for_good(run: Run) -> float:
    _kill_balises(run)
    return await _lose_position(run)


async def _check_rrm(run: Run, bench: Bench, since: float, mark_m: float) -> None:
    """The train lost its position at `since`, and now stands."""
    line, asked_s = run.line, run.now
    await line.sleep(5)
    bench["7.10.2.1"].at_most(
        "from the loss of the position until the brake line drops", run.reaction_s(since), 0.75, "s"
    )
    bench["7.10.2.1"].true(
        "the ATS is told that the train has no position", not run.last("TrainStatus").located
    )
    bench["7.10.2.1"].true("the centre shows that the train asks for RRM", run.ground.prompts("rrm"))
    bench["7.10.2.2 5.7.4"].at_most("movement before the dispatcher's word", run.moved_m(asked_s), 0, "m")
    await run.confirm("rrm")
    await run.mode("RRM", 5)
    back_s = await run.mode("FAM", 90)
    stop = await run.stop()
    bench["5.7.1 7.4.3.1 7.10.2.3"].equal(
        "the train's modes into RRM and back", run.modes(since), ["FAM", "RRM", "FAM"]
    )
    bench["7.10.2.2 5.7.1 5.7.4"].between(
        "the top speed in RRM", run.top_kmh(asked_s, back_s), 10, CEILING_KMH, "km/h"
    )
    permitted_s = run.when("TrainPermit", says("grants", "BLIND"))
    permit = run.at(permitted_s, "TrainPermit")
    bench["5.7.4"].at_least(
        "from the zone controller's permit until the train moves", run.moved_s(asked_s) - permitted_s, 0, "s"
    )
    bench["5.7.4"].at_least(
        "the permit takes the front to be this far beyond where it truly is",
        permit.from_m - run.truth(permitted_s).head_m,
        0,
        "m",
    )
    bench["7.10.2.2"].between(
        "the permit ends past the platform's mark by", permit.limit_m - mark_m, 0, 25, "m"
    )
    bench["7.10.2.2"].equal("the train comes to", stop["station"], "S2")
    bench["7.10.2.3"].at_least("the train's speed on going back to FAM", run.kmh(back_s), 5, "km/h")
    bench["7.10.2.3"].equal(
        "the train's brakes from the start in RRM on", run.brakes(run.moved_s(asked_s)), []
    )


_RRM = "FAO 5.7.1 5.7.4 7.4.3.1 7.10.2.1 7.10.2.2 7.10.2.3"


@scenario(_RRM, timing=True)
@runs_on(driverless, (0, 420), {"signalling.balise_spacing_m": 100})
async def remote_restricted_running(run: Run, bench: Bench) -> None:
    """A moving train's speed sensors drop out, and it loses its position.

    It runs on slowly on the dispatcher's word, up to the next balise.
    """
    await run.running(9)
    since = run.now
    await _lose_position(run)
    await _check_rrm(run, bench, since, 420)


@scenario("FAO 5.7.3 5.7.4 7.10.2.1 7.10.3.1")
async def when_cam_and_rrm_are_not_entered(bench: Bench) -> None:
    """A train whose speed sensors stay dead is told to run in RRM. One with a driver loses its network and
    its position.
    """
    async with driverless(bench, (0, 420), by_hand=False) as run:
        await run.running(9)
        kill_sensors(run)
        since = await run.braked(2)
        await run.line.sleep(25)
        bench["5.7.4"].true(
            "a train that cannot measure its speed does not enter RRM", "RRM" not in run.modes(since)
        )
        bench["5.7.4"].at_most(
            "the train's movement from its stand on", run.moved_m(run.stood_s(since)), 0, "m"
        )
    async with driverless(bench, (0, 420), {"driverless.grade": "GoA1"}, by_hand=False) as run:
        await run.running(9)
        since = run.now
        run.line.fault("equipment T1 unit=bus permanent=true")
        await run.line.sleep(4)
        bench["5.7.3 7.10.3.1"].equal(
            "brakes of a train in CM whose TCMS asks for CAM", run.brakes(since), []
        )
        await _lose_position(run)
        await run.line.sleep(6)
        for clauses, mode in (("5.7.3 7.10.3.1", "cam"), ("5.7.4 7.10.2.1", "rrm")):
            bench[clauses].true(
                f"a train with a driver does not ask for {mode.upper()}",
                not run.ever("DriverlessStatus", f"requests.{mode}", since),
            )


@scenario(_RRM, timing=True)
@runs_on(driverless, (0, 420))
async def position_lost_inside_the_atp(run: Run, bench: Bench) -> None:
    """The ATP forgets its position while its odometer stays sound, so that it can reckon where it is."""
    await run.running(9)
    since = run.now
    run.line.fault("position_lost T1")
    await run.stand()
    await _check_rrm(run, bench, since, 420)


@scenario("FAO 5.7.4 7.2.4.2 7.10.2.2 7.10.5.2 7.10.5.3", timing=True)
async def protection_in_rrm(bench: Bench) -> None:
    """With every balise dead, a train in RRM is braked from the centre, runs away, loses its radio, and is
    at last driven at the end of its permit.
    """
    async with driverless(bench, (0, 1300), {"onboard.ato_interface": "wires"}) as run:
        line = run.line
        await _into_rrm(run)
        await run.moving(16)
        await remote_brake(run, bench, "RRM")
        await run.moving(15)
        await runs_away(run, bench, "7.10.2.2 7.2.4.2", "RRM")
        since = await run.moving(10)
        with line.link("T1.radio").cut(peer="zc1"):
            await run.stand()
        bench["5.7.4"].within_s(
            "in RRM, from the loss of the zone controller until the brake line drops",
            run.reaction_s(since),
            7,
        )
    async with driverless(bench, (0, 420), {"onboard.ato_interface": "wires"}) as run:
        await _into_rrm(run)
        await run.moving(12)
        permit = run.last("TrainPermit")
        room_m = permit.limit_m - permit.from_m
        start_m = run.truth(run.when("TrainPermit", says("grants", "BLIND"))).head_m
        with run.line.fault("service_brake T1"):
            since = run.now
            await run.stand(60)
        bench["5.7.4"].equal(
            "the brake when the ATO cannot stop the train in RRM", run.brakes(since), ["end_of_authority"]
        )
        bench["5.7.4"].between(
            "of the way that its permit gave, the train has used, when the ATP brakes it",
            100 * (run.line.train("T1").head_m - start_m) / room_m,
            50,
            100,
            "%",
        )
        braked = run.truth(run.braked_s(since))
        bench["5.7.4"].at_least(
            "with only its guaranteed brake, it would have stood short of the permit's end by",
            start_m + room_m - braked.head_m - stopping_m(braked.speed_mps),
            0,
            "m",
        )


async def _into_rrm(run: Run) -> None:
    await run.running(9)
    await lose_position_for_good(run)
    await run.confirm("rrm")


async def _may_run_to_m(run: Run, direction: int = 1) -> float:
    """As a chainage. With no permit, that is where the train stands."""
    # A run that makes no headway may lapse, and is then asked for anew.
    if run.cab_mode() != "RRM":
        await run.confirm("rrm")
    await run.wait("TrainReport", says("asks", "BLIND"), 30, what="the train to ask for a permit in RRM")
    permit = await run.settled("TrainPermit", after_s=1.5)
    return float(permit.limit_m * direction if permit.grants.name == "BLIND" else run.line.train("T1").head_m)


@contextmanager
def _restricted(run: Run, from_m: float, to_m: float, kmh: int) -> Iterator[None]:
    dispatcher = run.line.dispatcher
    # The scripted dispatcher gives the second step.
    dispatcher.hand_back()
    number = dispatcher.restrict(from_m, to_m, kmh)
    yield
    dispatcher.lift(number)


@contextmanager
def _blocked(run: Run, segment: int) -> Iterator[None]:
    section = run.layout.section(segment)["name"]
    run.line.dispatcher.block(section)
    yield
    run.line.dispatcher.block(section, on=False)


async def _stranded(run: Run) -> None:
    """The parking brake keeps the train where it is, whatever it is permitted."""
    run.line.fault("parking_brake T1")
    await _lose_position(run)


_PERMITS = "5.7.4 7.10.2.2"
Closures = Mapping[str, Callable[[], AbstractContextManager[object]]]


async def _check_closures(
    run: Run, bench: Bench, direction: int, station: str, closing: Closures, harmless: Closures
) -> None:
    platform = run.platform(station, direction)
    edge_m = platform["low_m" if direction > 0 else "high_m"]
    mark_m = run.layout.mark_m(platform=platform["id"], direction=direction)
    way = "up" if direction > 0 else "down"
    cases: Closures = {"the way clear": nullcontext, **harmless, **closing}
    for what, close in cases.items():
        with close():
            await run.line.sleep(7)
            end_m = await _may_run_to_m(run, direction)
        if what in closing:
            bench[_PERMITS].at_least(
                f"going {way} with {what}, the permit ends short of the platform by",
                (edge_m - end_m) * direction,
                0,
                "m",
            )
        else:
            bench[_PERMITS].between(
                f"going {way} with {what}, the permit ends past the platform's mark by",
                (end_m - mark_m) * direction,
                0,
                25,
                "m",
            )


@scenario(f"FAO {_PERMITS}")
async def permits_in_rrm(bench: Bench) -> None:
    """A train stands in RRM between stations, while one thing after another closes the way ahead."""
    async with driverless(bench, (0, 420, 800)) as run:
        line, platform = run.line, run.platform("S2")
        await run.running(12)
        await _stranded(run)
        closing: Closures = {
            "the platform's stop button pressed": lambda: line.fault("stop_button S2 dir=up"),
            "a platform door unlocked": lambda: line.fault("platform_doors S2 dir=up"),
            "the platform's section blocked": lambda: _blocked(run, platform["segment"]),
            "staff at work before the platform": lambda: line.fault("staff_switch S2.up.in"),
            "staff at work where the train may be": lambda: line.fault("staff_switch S1.up.out"),
            "no word from the interlocking": lambda: line.fault("cut zc1~ci1"),
            "a restriction to 20 km/h at the platform": lambda: _restricted(run, platform["low_m"], 420, 20),
        }
        harmless: Closures = {
            "a restriction to 45 km/h at the platform": lambda: _restricted(run, platform["low_m"], 420, 45),
            "staff at work on the other track": lambda: line.fault("staff_switch S2.down.in"),
            "a restriction to 20 km/h far behind": lambda: _restricted(run, -150, -120, 20),
        }
        await _check_closures(run, bench, 1, "S2", closing, harmless)

    settings = {**going_down("T1", 700), "trains.T2.start_m": 150}
    async with driverless(bench, (0, 420, 900), settings, trains=2, faults=["parking_brake T2"]) as run:
        line, platform = run.line, run.platform("S2", -1)
        await run.moving(10)
        await _stranded(run)
        closing = {
            "a restriction to 20 km/h at the platform": lambda: _restricted(run, 380, platform["high_m"], 20),
            "an obstacle's zone over the platform": lambda: line.fault("obstacle T2"),
        }
        line.dispatcher.hand_back()
        await _check_closures(run, bench, -1, "S2", closing, {})


@scenario(f"FAO {_PERMITS}")
async def trains_and_signals_in_rrm(bench: Bench) -> None:
    """A train in RRM has before it a signal at stop, a train at the next platform, and a train in its own
    section: one that reports, and then one that has fallen silent.
    """
    async with driverless(bench, (0, 420, 800), faults=["parking_brake T1"]) as run:
        line, route = run.line, run.layout.route_from("S1")
        await run.mode("FAM", 10)
        await lose_position_for_good(run)
        await line.sleep(8)
        bench[_PERMITS].between(
            "from a platform with its signal open, the permit ends past the next mark by",
            await _may_run_to_m(run) - 420,
            0,
            25,
            "m",
        )
        line.dispatcher.hold("S1", "up")
        await line.sleep(3)
        signal_m = run.layout.signal(route)["at_m"]
        bench[_PERMITS].at_most(
            "with that signal at stop, it ends beyond the signal by",
            await _may_run_to_m(run) - signal_m,
            0,
            "m",
        )
    for where, start_m in (("at the platform ahead", 420), ("ahead in its own section", 185)):
        settings = placed(100, start_m)
        faults = ["parking_brake T1", "parking_brake T2"]
        async with driverless(bench, (0, 420, 800), settings, trains=2, faults=faults) as run:
            line = run.line
            await run.mode("FAM", 10)
            await lose_position_for_good(run)
            for state in ("reports", "is silent"):
                await line.sleep(8)
                bench[_PERMITS].at_least(
                    f"with a train {where} that {state}, the permit ends short of it by",
                    line.train("T2").tail_m - await _may_run_to_m(run),
                    0,
                    "m",
                )
                line.link("T2.radio").cut()


@scenario(f"FAO {_PERMITS}")
@runs_on(driverless, (0, 420), placed(420), faults=["parking_brake T1"])
async def points_in_rrm(run: Run, bench: Bench) -> None:
    """A train in RRM at a terminus is to run over the crossover, whose points then lose their detection."""
    line = run.line
    await run.mode("FAM", 10)
    await line.sleep(10)
    await lose_position_for_good(run)
    await line.sleep(8)
    bench[_PERMITS].between(
        "over a crossover that is set, the permit ends past the turnback mark by",
        await _may_run_to_m(run) - run.layout.mark_m(turns_back=True, direction=1),
        0,
        25,
        "m",
    )
    route = run.layout.route_from("S2")
    line.fault(f"points P{route['points'][-1][0]}")
    await line.sleep(3)
    signal_m = run.layout.signal(route)["at_m"]
    bench[_PERMITS].at_most(
        "with its points undetected, the permit ends beyond their signal by",
        await _may_run_to_m(run) - signal_m,
        0,
        "m",
    )


@scenario(f"FAO {_PERMITS}")
@runs_on(driverless, (0, 420), placed(420))
async def stranded_on_a_crossover(run: Run, bench: Bench) -> None:
    """A train loses its position on a crossover, whose points then lose their detection in turn."""
    line, route = run.line, run.layout.route_from("S2")
    under, beyond = (run.layout["points"][number - 1] for number, _ in route["points"])
    await poll(
        line, "the train to reach the points", lambda: line.train("T1").head_m > under["at_m"] - 15, 60, 0.2
    )
    _kill_balises(run)
    await _stranded(run)
    await line.sleep(8)
    bench[_PERMITS].between(
        "from a crossover that is set, the permit ends past the turnback mark by",
        await _may_run_to_m(run) - run.layout.mark_m(turns_back=True, direction=1),
        0,
        25,
        "m",
    )
    with line.fault(f"points {beyond['name']}"):
        await line.sleep(3)
        bench[_PERMITS].at_most(
            "with the crossover's far points undetected, the permit ends beyond them by",
            await _may_run_to_m(run) - beyond["at_m"],
            0,
            "m",
        )
    line.fault(f"points {under['name']}")
    await line.sleep(3)
    bench[_PERMITS].at_most(
        "with the points under the train undetected, it may move by",
        await _may_run_to_m(run) - line.train("T1").head_m,
        0,
        "m",
    )


@scenario("FAO 5.7.4")
@runs_on(driverless, (0, 420), faults=["parking_brake T1"])
async def change_of_ends_with_no_position(run: Run, bench: Bench) -> None:
    """The ATP forgets its position. A driver changes ends, and leaves the train to RRM."""
    line = run.line
    await run.mode("FAM", 10)
    _kill_balises(run)
    await line.sleep(2)
    line.fault("position_lost T1")
    line.crew("T1").board("RM")
    line.driver("T1").set(key="b")
    await line.sleep(4)
    line.crew("T1").leave()
    line.driver("T1").hand_back()
    await _may_run_to_m(run, -1)
    permit, train = run.last("TrainPermit"), line.train("T1")
    bench["5.7.4"].true("the train asks to run the other way", run.last("TrainReport").direction < 0)
    bench["5.7.4"].true(
        "no permit takes its new front to be short of where it truly is",
        permit.grants.name != "BLIND" or -permit.from_m <= min(train.head_m, train.tail_m),
    )


@scenario(f"FAO {_PERMITS}")
@runs_on(
    driverless,
    (0, 300),
    {**AWAKE, "centre.service_begins": "0 s", "centre.regulation": "timetable"},
    by_hand=False,
)
async def out_of_a_road_in_rrm(run: Run, bench: Bench) -> None:
    """A train loses its position as it leaves its road, and runs through the depot's throat in RRM."""
    await run.moving(3, 60)
    await lose_position_for_good(run)
    since = await run.mode("RRM", 30)
    await run.moving(5)
    await run.stand(70)
    bench[_PERMITS].equal("the train's emergency brakes in RRM", run.brakes(run.moved_s(since)), [])
    bench[_PERMITS].at_least(
        "it comes to rest with its front beyond the depot's throat by",
        run.line.train("T1").head_m - run.layout.segment_of("way out 1")["low_m"],
        0,
        "m",
    )
