"""Running with no position: RRM."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from operator import attrgetter

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.common.waits import poll
from railbed.conformance.scenarios.common.worst_case import stopping_m
from railbed.conformance.scenarios.fao.brakes import remote_brake
from railbed.conformance.scenarios.fao.common.run import Checks, Run, checking, driverless, fao
from railbed.conformance.scenarios.fao.creeping import CEILING_KMH, runs_away
from railbed.conformance.scenarios.fao.depot import AWAKE
from railbed.conformance.scenarios.fao.protection import route_from

SENSORS = ("1", "2", "radar")


async def lose_position(run: Run) -> float:
    """All that measures the train's speed fails for a moment. Returns when it stands."""
    with ExitStack() as faults:
        for unit in SENSORS:
            faults.enter_context(run.line.fault(f"sensor T1 unit={unit}"))
        await run.line.sleep(0.6)
    return await run.stand()


async def _check_rrm(run: Run, check: Checks, since: float, mark_m: float) -> None:
    """The train lost its position at `since`, and now stands."""
    line, asked_s = run.line, run.now
    await line.sleep(5)
    check["7.10.2.1"].at_most(
        "from the loss of the position until the brake line drops", run.braked_s(since) - since, 0.75, "s"
    )
    check["7.10.2.1"].true(
        "the ATS is told that the train has no position", not run.last("TrainStatus").located
    )
    check["7.10.2.1"].true("the centre shows that the train asks for RRM", run.screens.prompts("rrm"))
    check["7.10.2.2 5.7.4"].at_most("movement before the dispatcher's word", run.moved_m(asked_s), 0, "m")
    await run.confirm("rrm")
    await run.mode("RRM", 5)
    back_s = await run.mode("FAM", 90)
    stop = await run.stop()
    check["5.7.1 7.4.3.1 7.10.2.3"].equal(
        "the train's modes into RRM and back", run.modes(since), ["FAM", "RRM", "FAM"]
    )
    check["7.10.2.2 5.7.1 5.7.4"].between(
        "the top speed in RRM", run.top_kmh(asked_s, back_s), 10, CEILING_KMH, "km/h"
    )
    permitted_s = run.when("TrainPermit", lambda permit: permit.grants.name == "BLIND")
    permit = run.at(permitted_s, "TrainPermit")
    check["5.7.4"].at_least(
        "from the zone controller's permit until the train moves", run.moved_s(asked_s) - permitted_s, 0, "s"
    )
    check["5.7.4"].at_least(
        "the permit takes the front to be this far beyond where it truly is",
        permit.from_m - run.truth(permitted_s).head_m,
        0,
        "m",
    )
    check["7.10.2.2"].between(
        "the permit ends past the platform's mark by", permit.limit_m - mark_m, 0, 25, "m"
    )
    check["7.10.2.2"].equal("the train comes to", stop["station"], "S2")
    check["7.10.2.3"].at_least(
        "the train's speed on going back to FAM", run.truth(back_s).speed_mps * 3.6, 5, "km/h"
    )
    check["7.10.2.3"].equal(
        "the train's brakes from the start in RRM on", run.brakes(run.moved_s(asked_s)), []
    )


_RRM = "5.7.1 5.7.4 7.4.3.1 7.10.2.1 7.10.2.2 7.10.2.3"


@fao(_RRM, timing=True)
async def remote_restricted_running(bench: Bench) -> None:
    """A moving train's speed sensors drop out, and it loses its position.

    It runs on slowly on the dispatcher's word, up to the next balise.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 420), {"signalling.balise_spacing_m": 100}) as run:
            await run.running(9)
            since = run.now
            await lose_position(run)
            await _check_rrm(run, check, since, 420)


@fao("5.7.3 5.7.4 7.10.2.1 7.10.3.1")
async def when_cam_and_rrm_are_not_entered(bench: Bench) -> None:
    """A train whose speed sensors stay dead is told to run in RRM. One with a driver loses its network and
    its position.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 420), by_hand=False) as run:
            await run.running(9)
            for unit in SENSORS:
                run.line.fault(f"sensor T1 unit={unit}")
            since = await run.braked(2)
            await run.line.sleep(25)
            check["5.7.4"].true(
                "a train that cannot measure its speed does not enter RRM", "RRM" not in run.modes(since)
            )
            check["5.7.4"].at_most(
                "the train's movement from its stand on", run.moved_m(run.stood_s(since)), 0, "m"
            )
        async with driverless(bench, (0, 420), {"driverless.grade": "GoA1"}, by_hand=False) as run:
            await run.running(9)
            since = run.now
            run.line.fault("equipment T1 unit=bus permanent=true")
            await run.line.sleep(4)
            check["5.7.3 7.10.3.1"].equal(
                "brakes of a train in CM whose TCMS asks for CAM", run.brakes(since), []
            )
            await lose_position(run)
            await run.line.sleep(6)
            for clauses, mode in (("5.7.3 7.10.3.1", "cam"), ("5.7.4 7.10.2.1", "rrm")):
                check[clauses].true(
                    f"a train with a driver does not ask for {mode.upper()}",
                    not run.ever("DriverlessStatus", attrgetter(f"requests.{mode}"), since),
                )


@fao(_RRM, timing=True)
async def position_lost_inside_the_atp(bench: Bench) -> None:
    """The ATP forgets its position while its odometer stays sound, so that it can reckon where it is."""
    with checking(bench) as check:
        async with driverless(bench, (0, 420)) as run:
            await run.running(9)
            since = run.now
            run.line.fault("position_lost T1")
            await run.stand()
            await _check_rrm(run, check, since, 420)


@fao("5.7.4 7.2.4.2 7.10.2.2 7.10.5.2 7.10.5.3", timing=True)
async def protection_in_rrm(bench: Bench) -> None:
    """With every balise dead, a train in RRM is braked from the centre, runs away, loses its radio, and is
    at last driven at the end of its permit.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 1300), {"onboard.ato_interface": "wires"}) as run:
            line = run.line
            await _into_rrm(run)
            await run.moving(16)
            await remote_brake(run, check, "RRM")
            await run.moving(15)
            await runs_away(run, check, "7.10.2.2 7.2.4.2", "RRM")
            since = await run.moving(10)
            with line.link("T1.radio").cut(peer="zc1"):
                await run.stand()
            check["5.7.4"].between(
                "in RRM, from the loss of the zone controller until the brake line drops",
                run.braked_s(since) - since,
                0,
                7,
                "s",
            )
        async with driverless(bench, (0, 420), {"onboard.ato_interface": "wires"}) as run:
            await _into_rrm(run)
            await run.moving(12)
            permit = run.last("TrainPermit")
            room_m = permit.limit_m - permit.from_m
            start_m = run.truth(run.when("TrainPermit", lambda one: one.grants.name == "BLIND")).head_m
            with run.line.fault("service_brake T1"):
                since = run.now
                await run.stand(60)
            check["5.7.4"].equal(
                "the brake when the ATO cannot stop the train in RRM", run.brakes(since), ["end_of_authority"]
            )
            check["5.7.4"].between(
                "of the way that its permit gave, the train has used, when the ATP brakes it",
                100 * (run.line.train("T1").head_m - start_m) / room_m,
                50,
                100,
                "%",
            )
            braked = run.truth(run.braked_s(since))
            check["5.7.4"].at_least(
                "with only its guaranteed brake, it would have stood short of the permit's end by",
                start_m + room_m - braked.head_m - stopping_m(braked.speed_mps),
                0,
                "m",
            )


def kill_balises(run: Run) -> None:
    for balise in run.line.layout["balises"]:
        run.line.fault(f"balise {balise['id']}")


async def _into_rrm(run: Run) -> None:
    await run.running(9)
    kill_balises(run)
    await lose_position(run)
    await run.confirm("rrm")


async def _may_run_to_m(run: Run, direction: int = 1) -> float:
    """As a chainage. With no permit, that is where the train stands."""
    # A run that makes no headway may lapse, and is then asked for anew.
    if run.last("DriverlessOutputs").mode.name != "RRM":
        await run.confirm("rrm")
    await run.wait(
        "TrainReport",
        lambda report: report.asks.name == "BLIND",
        30,
        what="the train to ask for a permit in RRM",
    )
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
    layout = run.line.layout
    section = layout["sections"][layout["segments"][segment - 1]["section"] - 1]["name"]
    run.line.dispatcher.block(section)
    yield
    run.line.dispatcher.block(section, on=False)


async def _stranded(run: Run) -> None:
    """The parking brake keeps the train where it is, whatever it is permitted."""
    run.line.fault("parking_brake T1")
    await lose_position(run)


_PERMITS = "5.7.4 7.10.2.2"
Closures = Mapping[str, Callable[[], AbstractContextManager[object]]]


async def _check_closures(
    run: Run, check: Checks, direction: int, station: str, closing: Closures, harmless: Closures
) -> None:
    platform = run.platform(station, direction)
    edge_m = platform["low_m" if direction > 0 else "high_m"]
    mark_m = find(run.layout, "stops", platform=platform["id"], direction=direction)["mark_m"]
    way = "up" if direction > 0 else "down"
    cases: Closures = {"the way clear": nullcontext, **harmless, **closing}
    for what, close in cases.items():
        with close():
            await run.line.sleep(7)
            end_m = await _may_run_to_m(run, direction)
        if what in closing:
            check[_PERMITS].at_least(
                f"going {way} with {what}, the permit ends short of the platform by",
                (edge_m - end_m) * direction,
                0,
                "m",
            )
        else:
            check[_PERMITS].between(
                f"going {way} with {what}, the permit ends past the platform's mark by",
                (end_m - mark_m) * direction,
                0,
                25,
                "m",
            )


@fao(_PERMITS)
async def permits_in_rrm(bench: Bench) -> None:
    """A train stands in RRM between stations, while one thing after another closes the way ahead."""
    with checking(bench) as check:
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
                "a restriction to 20 km/h at the platform": lambda: _restricted(
                    run, platform["low_m"], 420, 20
                ),
            }
            harmless: Closures = {
                "a restriction to 45 km/h at the platform": lambda: _restricted(
                    run, platform["low_m"], 420, 45
                ),
                "staff at work on the other track": lambda: line.fault("staff_switch S2.down.in"),
                "a restriction to 20 km/h far behind": lambda: _restricted(run, -150, -120, 20),
            }
            await _check_closures(run, check, 1, "S2", closing, harmless)

        settings = {"trains.T1.start_m": 700, "trains.T1.direction": "down", "trains.T2.start_m": 150}
        async with driverless(bench, (0, 420, 900), settings, trains=2, faults=["parking_brake T2"]) as run:
            line, platform = run.line, run.platform("S2", -1)
            await run.moving(10)
            await _stranded(run)
            closing = {
                "a restriction to 20 km/h at the platform": lambda: _restricted(
                    run, 380, platform["high_m"], 20
                ),
                "an obstacle's zone over the platform": lambda: line.fault("obstacle T2"),
            }
            line.dispatcher.hand_back()
            await _check_closures(run, check, -1, "S2", closing, {})


@fao(_PERMITS)
async def trains_and_signals_in_rrm(bench: Bench) -> None:
    """A train in RRM has before it a signal at stop, a train at the next platform, and a train in its own
    section: one that reports, and then one that has fallen silent.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 420, 800), faults=["parking_brake T1"]) as run:
            line, route = run.line, route_from(run, "S1")
            await run.mode("FAM", 10)
            kill_balises(run)
            await lose_position(run)
            await line.sleep(8)
            check[_PERMITS].between(
                "from a platform with its signal open, the permit ends past the next mark by",
                await _may_run_to_m(run) - 420,
                0,
                25,
                "m",
            )
            line.dispatcher.hold("S1", "up")
            await line.sleep(3)
            signal_m = line.layout["signals"][route["signal"] - 1]["at_m"]
            check[_PERMITS].at_most(
                "with that signal at stop, it ends beyond the signal by",
                await _may_run_to_m(run) - signal_m,
                0,
                "m",
            )
        for where, start_m in (("at the platform ahead", 420), ("ahead in its own section", 185)):
            settings = {"trains.T1.start_m": 100, "trains.T2.start_m": start_m}
            faults = ["parking_brake T1", "parking_brake T2"]
            async with driverless(bench, (0, 420, 800), settings, trains=2, faults=faults) as run:
                line = run.line
                await run.mode("FAM", 10)
                kill_balises(run)
                await lose_position(run)
                for state in ("reports", "is silent"):
                    await line.sleep(8)
                    check[_PERMITS].at_least(
                        f"with a train {where} that {state}, the permit ends short of it by",
                        line.train("T2").tail_m - await _may_run_to_m(run),
                        0,
                        "m",
                    )
                    line.link("T2.radio").cut()


def _turnback_mark_m(run: Run) -> float:
    marks_m = (s["mark_m"] for s in run.layout["stops"] if s["turns_back"] and s["direction"] > 0)
    return float(first(marks_m, "a turnback track"))


@fao(_PERMITS)
async def points_in_rrm(bench: Bench) -> None:
    """A train in RRM at a terminus is to run over the crossover, whose points then lose their detection."""
    with checking(bench) as check:
        async with driverless(
            bench, (0, 420), {"trains.T1.start_m": 420}, faults=["parking_brake T1"]
        ) as run:
            line = run.line
            await run.mode("FAM", 10)
            await line.sleep(10)
            kill_balises(run)
            await lose_position(run)
            await line.sleep(8)
            check[_PERMITS].between(
                "over a crossover that is set, the permit ends past the turnback mark by",
                await _may_run_to_m(run) - _turnback_mark_m(run),
                0,
                25,
                "m",
            )
            route = route_from(run, "S2")
            line.fault(f"points P{route['points'][-1][0]}")
            await line.sleep(3)
            signal_m = line.layout["signals"][route["signal"] - 1]["at_m"]
            check[_PERMITS].at_most(
                "with its points undetected, the permit ends beyond their signal by",
                await _may_run_to_m(run) - signal_m,
                0,
                "m",
            )


@fao(_PERMITS)
async def stranded_on_a_crossover(bench: Bench) -> None:
    """A train loses its position on a crossover, whose points then lose their detection in turn."""
    with checking(bench) as check:
        async with driverless(bench, (0, 420), {"trains.T1.start_m": 420}) as run:
            line, route = run.line, route_from(run, "S2")
            under, beyond = (line.layout["points"][number - 1] for number, _ in route["points"])
            await poll(
                line,
                "the train to reach the points",
                lambda: line.train("T1").head_m > under["at_m"] - 15,
                60,
                0.2,
            )
            kill_balises(run)
            await _stranded(run)
            await line.sleep(8)
            check[_PERMITS].between(
                "from a crossover that is set, the permit ends past the turnback mark by",
                await _may_run_to_m(run) - _turnback_mark_m(run),
                0,
                25,
                "m",
            )
            with line.fault(f"points {beyond['name']}"):
                await line.sleep(3)
                check[_PERMITS].at_most(
                    "with the crossover's far points undetected, the permit ends beyond them by",
                    await _may_run_to_m(run) - beyond["at_m"],
                    0,
                    "m",
                )
            line.fault(f"points {under['name']}")
            await line.sleep(3)
            check[_PERMITS].at_most(
                "with the points under the train undetected, it may move by",
                await _may_run_to_m(run) - line.train("T1").head_m,
                0,
                "m",
            )


@fao("5.7.4")
async def change_of_ends_with_no_position(bench: Bench) -> None:
    """The ATP forgets its position. A driver changes ends, and leaves the train to RRM."""
    with checking(bench) as check:
        async with driverless(bench, (0, 420), faults=["parking_brake T1"]) as run:
            line = run.line
            await run.mode("FAM", 10)
            kill_balises(run)
            await line.sleep(2)
            line.fault("position_lost T1")
            line.crew("T1").board("RM")
            line.driver("T1").set(key="b")
            await line.sleep(4)
            line.crew("T1").leave()
            line.driver("T1").hand_back()
            await _may_run_to_m(run, -1)
            permit, train = run.last("TrainPermit"), line.train("T1")
            check["5.7.4"].true("the train asks to run the other way", run.last("TrainReport").direction < 0)
            check["5.7.4"].true(
                "no permit takes its new front to be short of where it truly is",
                permit.grants.name != "BLIND" or -permit.from_m <= min(train.head_m, train.tail_m),
            )


@fao(_PERMITS)
async def out_of_a_road_in_rrm(bench: Bench) -> None:
    """A train loses its position as it leaves its road, and runs through the depot's throat in RRM."""
    settings = {**AWAKE, "centre.service_begins": "0 s", "centre.regulation": "timetable"}
    with checking(bench) as check:
        async with driverless(bench, (0, 300), settings, by_hand=False) as run:
            await run.moving(3, 60)
            kill_balises(run)
            await lose_position(run)
            since = await run.mode("RRM", 30)
            await run.moving(5)
            await run.stand(70)
            way_out = find(run.layout, "stops", station="way out 1")
            check[_PERMITS].equal("the train's emergency brakes in RRM", run.brakes(run.moved_s(since)), [])
            check[_PERMITS].at_least(
                "it comes to rest with its front beyond the depot's throat by",
                run.line.train("T1").head_m - run.layout["segments"][way_out["segment"] - 1]["low_m"],
                0,
                "m",
            )
