"""Alarms on board: handles, doors, calls and fire, each by where the train is."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import driverless, going_down, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, numbers
from railbed.conformance.scenarios.fao.platforms import ALL_DOORS, check_open

CLOSE = (0, 250, 500, 750, 1000)
# Of the short train: what must be beside a platform for people to leave by.
_CAR_M = 20


def _beside_m(run: Run, station: str) -> float:
    """How much of a train that is leaving is still beside the platform."""
    return float(run.platform(station)["high_m"] - run.line.train("T1").tail_m)


async def _on_to_the_platform(run: Run, bench: Bench, clauses: str, what: str, fault: str) -> str:
    """The train runs on, and stays at the next platform with its doors open for as long as the
    fault lasts. Returns that station.
    """
    since = run.now
    with run.line.fault(fault):
        stop = await run.stop()
        bench[clauses].equal(f"{what}: brakes on the way to a platform", run.brakes(since, stop["t"]), [])
        bench[clauses].at_most(f"{what}: the train stops off the mark by", abs(stop["error_m"]), 0.3, "m")
        await run.line.sleep(18)
        check_open(
            run, bench, clauses, f"8 s after the dwell ({what})", ALL_DOORS, ALL_DOORS, stop["station"]
        )
        bench[clauses].at_most(f"{what}: movement at the platform", run.moved_m(stop["t"]), 0, "m")
    return str(stop["station"])


async def _handle(bench: Bench, handle: str, section: str) -> None:
    watched, acts, pictures, reported = (f"{section}.{n}" for n in (1, 2, 3, 4))
    async with driverless(bench, CLOSE, by_hand=False) as run:
        line, fault = run.line, f"{handle} T1 car=2"
        since = await run.moving(14)
        with line.fault(fault):
            stood_s = await run.stand()
            media = await run.settled("MediaStatus", after_s=5)
            bench[watched].at_most(
                "from the pull until the ATP's input shows it",
                run.when("DriverlessInputs", handle) - since,
                0.5,
                "s",
            )
            bench[watched].true(
                "the TCMS reports the pulled handle too", getattr(run.last("VehicleStatus").alarms, handle)
            )
            bench[acts].equal("pulled as the train leaves at 14 km/h: the brake", run.brakes(since), [handle])
            bench[acts].at_least(
                "the train then stands beside the platform by", _beside_m(run, "S1"), _CAR_M, "m"
            )
            bench[acts].at_most(
                "the train's movement until the handle is reset", run.moved_m(stood_s), 0, "m"
            )
            bench[pictures].equal(
                "pulled in car 2: the cars whose picture is sent", numbers(media.cameras), [2]
            )
            bench[pictures].equal("pulled in car 2: the cars whose intercom calls", numbers(media.calls), [2])
            bench[reported].true(
                "the ATP reports the pulled handle", getattr(run.last("DriverlessStatus").alarms, handle)
            )
            bench[reported].true(
                "remote monitoring shows the pulled handle",
                handle in run.ground.listed("ats", "annunciator/T1"),
            )
        await run.stop()
        await run.moving(23)
        bench[acts].at_least(
            "at 23 km/h the train is still beside the platform by", _beside_m(run, "S2"), _CAR_M, "m"
        )
        await _on_to_the_platform(
            run, bench, acts, "pulled too late for a car to stay beside the platform", fault
        )
        await run.running(14)
        await _on_to_the_platform(run, bench, acts, "pulled between stations", fault)
        await run.running(5)
        while line.train("T1").head_m < run.platform("S5")["low_m"] + 10 and line.train("T1").speed_mps:
            await line.sleep(0.2)
        await _on_to_the_platform(run, bench, acts, "pulled while running in", fault)


@scenario("FAO 7.7.9.1 7.7.9.2 7.7.9.3 7.7.9.4")
async def stop_handle(bench: Bench) -> None:
    """A passenger pulls the stop handle as the train moves off, a little later, between stations, and as it
    runs in.
    """
    await _handle(bench, "stop_handle", "7.7.9")


@scenario("FAO 7.7.10.1 7.7.10.2 7.7.10.3 7.7.10.4")
async def door_handle(bench: Bench) -> None:
    """A passenger pulls a door's handle as the train moves off, a little later, between stations, and as it
    runs in.
    """
    await _handle(bench, "door_handle", "7.7.10")


def _released_side(run: Run, train: str = "T1") -> str:
    status = run.last("VehicleStatus", train)
    return ("left" if status.released_on_left else "right") if status.doors_released else "neither"


def _platform_side(run: Run, direction: int) -> str:
    return "left" if run.platform("S1", direction)["on_left"] else "right"


@scenario("FAO 7.7.10.2 7.7.18.1 7.7.18.4")
async def doors_released_between_stations(bench: Bench) -> None:
    """A door's handle is pulled in a train that stands between stations: with the dispatcher's word, with
    no zone controller, and with no ATS. Then in a train on the other track.
    """
    delay_s = 10
    async with driverless(bench, (0, 600), {"driverless.unlock_delay": delay_s}) as run:
        line = run.line
        await run.running(12)
        line.operate("brake", "T1")
        since = await run.stand()
        with line.fault("door_handle T1"):
            await run.order("release_brake", "T1")
            await line.sleep(delay_s + 4)
            bench["7.7.10.2 7.7.18.1"].equal(
                "the side released before the dispatcher's word", _released_side(run), "neither"
            )
            bench["7.7.10.2"].at_most(
                "the train's movement before the dispatcher's word", run.moved_m(since), 0, "m"
            )
            with line.link("T1.radio").cut(peer="zc1"):
                await run.confirm("evacuation")
                await line.sleep(4)
                bench["7.7.10.2"].equal(
                    "the side released after the word, while no zone can be set",
                    _released_side(run),
                    "neither",
                )
            released_s = await run.wait(
                "VehicleStatus", "doors_released", 15, what="the doors to be released"
            )
            bench["7.7.10.2 7.7.18.1"].within_s(
                "from the protection zone until the doors are released",
                released_s - run.when("TrainPermit", "protected", since),
                3,
            )
            bench["7.7.10.2 7.7.18.1"].equal(
                "the side released going up, where the walkway is on that of the platforms",
                _released_side(run),
                _platform_side(run, 1),
            )
            line.operate("brake", "T1")
        await line.sleep(3)
        bench["7.7.10.2"].equal("the side released once the handle is reset", _released_side(run), "neither")
        with line.link("T1.radio").cut(peer="ats"):
            await line.sleep(8)
            since = run.now
            with line.fault("door_handle T1"), line.fault("end_door T1"):
                released_s = await run.wait(
                    "DriverlessOutputs", "release_doors", 30, what="the ATP to release the doors"
                )
                inputs = await run.settled("DriverlessInputs")
        bench["7.7.10.2"].between(
            f"with no ATS and a delay of {delay_s} s set, the doors are released after",
            released_s - since,
            delay_s,
            delay_s + 2,
            "s",
        )
        bench["7.7.18.4"].true(
            "the end door, also asked for, stays locked with no one's word", not inputs.end_door_unlocked
        )

    settings = going_down("T1", 400)
    async with driverless(bench, (0, 600), settings, faults=["door_handle T1"], by_hand=False) as run:
        await run.wait("VehicleStatus", "doors_released", 40, what="the doors to be released")
        bench["7.7.10.2 7.7.18.1"].equal(
            "the side released going down, where the walkway is on that of the platforms",
            _released_side(run),
            _platform_side(run, -1),
        )


def _end_door(inputs: Any) -> str:
    return "unlocked" if inputs.end_door_unlocked else "asked for" if inputs.end_door_request else "locked"


@scenario("FAO 7.7.18.1 7.7.18.3 7.7.18.4 7.7.18.5 7.7.18.6")
@runs_on(driverless, CLOSE[:3])
async def end_door(run: Run, bench: Bench) -> None:
    """The end door is asked for as the train moves off, between stations, and at a stand there.

    The dispatcher lets it be unlocked.
    """
    line = run.line
    since = await run.moving(25)
    with line.fault("end_door T1"):
        await run.stand()
        await line.sleep(4)
        bench["7.7.18.5"].equal(
            "asked for as the train leaves a platform: the brake", run.brakes(since), ["end_door"]
        )
        bench["7.7.18.6"].equal(
            "the cars of three whose picture is sent", numbers(run.last("MediaStatus").cameras), [1, 3]
        )
        bench["7.7.18.4"].equal(
            "the end door before the dispatcher's word", _end_door(run.last("DriverlessInputs")), "asked for"
        )
        bench["7.7.18.4"].true(
            "until then, the train is never told that a zone protects it",
            not run.ever("TrainPermit", "protected"),
        )
        await run.confirm("evacuation")
        unlocked_s = await run.wait(
            "DriverlessInputs", "end_door_unlocked", 10, what="the end door to unlock"
        )
        zones, train = (await run.settled("ProtectionZones")).zones, line.train("T1")
        bench["7.7.18.4"].equal(
            "the protection zones set", [zone.hazard.name for zone in zones], ["EVACUATION"]
        )
        bench["7.7.18.4"].true(
            "the zone holds the whole train",
            any(zone.low_m < train.tail_m and train.head_m < zone.high_m for zone in zones),
        )
        bench["7.7.18.4 7.7.18.1"].at_least(
            "from the zone until the end door unlocks",
            unlocked_s - run.when("TrainPermit", "protected"),
            0,
            "s",
        )
    await line.sleep(3)
    bench["7.7.18.3"].equal(
        "the end door's states, as the ATP is told them",
        run.states("DriverlessInputs", _end_door),
        ["locked", "asked for", "unlocked", "locked"],
    )
    await run.confirm("cancel_zone")
    await run.confirm("resume")
    await run.moving(0, 20)
    await line.sleep(12)
    since = run.now
    with line.fault("end_door T1"):
        stop = await run.stop()
        await line.sleep(4)
        bench["7.7.18.5"].equal(
            "asked for between stations: brakes on the way to a platform", run.brakes(since, stop["t"]), []
        )
        bench["7.7.18.5"].at_most("the train stops off the mark by", abs(stop["error_m"]), 0.3, "m")
        bench["7.7.18.5"].equal(
            "the brake once the train stands at the platform", run.brakes(stop["t"]), ["end_door"]
        )
    await run.running(12)
    with line.fault("brake_breaker T1"):
        await run.stand()
        line.fault("parking_brake T1")
    await line.sleep(2)
    since = run.now
    line.fault("end_door T1")
    await line.sleep(2)
    bench["7.7.18.5"].equal(
        "asked for at a stand between stations: the brake", run.brakes(since), ["end_door"]
    )


def _check_no_traction(run: Run, bench: Bench, where: str, since: float) -> None:
    volts = run.line.wires("T1")
    bench["7.7.6.1"].true(
        f"standing {where} with a lock lost, traction is cut", not volts["traction_allowed"]
    )
    bench["7.7.6.1"].true(
        f"standing {where} with a lock lost, the emergency brake is off", volts["no_emergency_brake"]
    )
    bench["7.7.6.1"].at_most(
        f"standing {where} with a lock lost, the train moves", run.moved_m(since), 0, "m"
    )


@scenario("FAO 7.7.6.1 7.7.6.2 7.7.6.3")
async def door_state_lost(bench: Bench) -> None:
    """A door loses its lock as the train moves off, and between stations. It then loses its closed switch
    too: in a train that is set to brake for that, and in one that is set to coast.
    """
    lock_lost, closed_lost = "train_door T1 door=6 mode=lock_lost", "train_door T1 door=12 mode=closed_lost"
    async with driverless(bench, CLOSE[:3], by_hand=False) as run:
        line = run.line
        since = await run.moving(25)
        with line.fault(lock_lost):
            stood_s = await run.stand()
            await line.sleep(5)
            bench["7.7.6.1"].equal(
                "a lock lost as the train leaves a platform: the brake", run.brakes(since), ["door_lock_lost"]
            )
            _check_no_traction(run, bench, "between stations", stood_s)
            bench["7.7.6.3"].equal(
                "for door 6, the cars whose picture is sent", numbers(run.last("MediaStatus").cameras), [2]
            )
        await run.moving(0, 10)
        await line.sleep(12)
        since = run.now
        with line.fault(lock_lost):
            stop = await run.stop()
            bench["7.7.6.1"].equal("a lock lost between stations: brakes on the way", run.brakes(since), [])
            bench["7.7.6.1"].equal("the train runs on to", stop["station"], "S2")
            await line.sleep(16)
            _check_no_traction(run, bench, "at the platform", stop["t"])
        await run.running(14)
        since = run.now
        with line.fault(closed_lost):
            await run.stand()
            bench["7.7.6.2"].equal(
                "a door that shows open between stations: the brake", run.brakes(since), ["doors_open"]
            )
            bench["7.7.6.2"].at_most(
                "from a door showing open until the brake line drops", run.reaction_s(since), 0.75, "s"
            )
            bench["7.7.6.3"].equal(
                "for door 12, the cars whose picture is sent", numbers(run.last("MediaStatus").cameras), [3]
            )
    async with driverless(bench, (0, 600), {"onboard.door_reaction": "continue"}, by_hand=False) as run:
        since = await run.moving(45)
        run.line.fault(closed_lost)
        await run.line.sleep(4)
        bench["7.7.6.2"].equal(
            "brakes of a train that is set to coast for an open door", run.brakes(since), []
        )
        bench["7.7.6.2"].true(
            "the traction of a train that is set to coast is cut",
            not run.line.wires("T1")["traction_allowed"],
        )


@scenario("FAO 7.7.11.1 7.7.11.4 7.7.8.3 9.3.4 10.2.10")
@runs_on(driverless, (0, 250, 550, 850), {"driverless.grade": "GoA3"})
async def fire_on_board(run: Run, bench: Bench) -> None:
    """Fire breaks out in a train that is to skip a station, in one that is about to leave, and in one that
    is too near a station to stop there. Two people call.
    """
    line = run.line
    line.dispatcher.skip("S2")
    line.dispatcher.skip("S3")
    await run.running(4)
    since = run.now
    station = await _on_to_the_platform(run, bench, "7.7.11.4", "fire between stations", "fire T1 car=3")
    bench["7.7.11.4"].equal("told to skip S2, the burning train stops at", station, "S2")
    bench["7.7.11.1 10.2.10"].at_most(
        "from the fire until the TCMS names its car",
        run.when("TcmsReport", lambda report: numbers(report.cars_on_fire) == [3]) - since,
        2,
        "s",
    )
    bench["9.3.4"].equal("the cab's sign for fire", run.switched("DriverlessOutputs", "fire"), ["off", "on"])
    await run.wait("AtoLines", "volts.close_left", 15, what="the ATO to close the doors")
    await line.sleep(1)
    since = run.now
    with line.fault("fire T1"):
        await line.sleep(20)
        check_open(run, bench, "7.7.11.4", "after a fire as they were closing", ALL_DOORS, ALL_DOORS)
        bench["7.7.11.4"].at_most(
            "the train's movement after a fire as its doors were closing", run.moved_m(since), 0, "m"
        )
    await _calls(run, bench)
    await run.moving(30)
    while line.train("T1").head_m < 500 and line.train("T1").speed_mps:
        await line.sleep(0.2)
    station = await _on_to_the_platform(run, bench, "7.7.11.4", "fire 50 m before a skipped mark", "fire T1")
    bench["7.7.11.4"].equal("too near to stop at S3, the burning train stops at", station, "S4")


async def _calls(run: Run, bench: Bench) -> None:
    line, crew = run.line, run.line.crew("T1")
    line.fault("call T1 car=3")
    await line.sleep(2)
    line.fault("call T1 car=2")
    for what, act, car in (
        ("with calls from car 3 and then car 2", tuple, 3),
        ("once the attendant has picked car 2", lambda: crew.answer_call(2), 2),
        ("once that call is reset", lambda: crew.reset_call(2), 3),
    ):
        act()
        media = await run.settled("MediaStatus", after_s=2)
        bench["7.7.8.3"].equal(
            f"{what}, the attendant talks to car", media.talking * media.talking_to_attendant, car
        )
    bench["10.2.10"].equal(
        "the cars that call, as the TCMS tells the ATO",
        run.states("TcmsReport", lambda report: " and ".join(map(str, numbers(report.calls))) or "none"),
        ["none", "3", "2 and 3", "3"],
    )
