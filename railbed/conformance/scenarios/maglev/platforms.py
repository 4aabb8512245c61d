"""Doors, holds, clearing and fire at platforms, and the incidents that stop a train on its way to one."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.platforms import DOOR_COMMANDS, doors_locked, doors_open
from railbed.conformance.scenarios.maglev.common.run import ALL_DOORS, Run, maglev

_STATIONS = (0, 220, 440, 660)
# Door 2 of the train, and door 5 of the platform at S3.
_TRAIN_DOOR, _PLATFORM_DOOR = 0b10, 0b10000
_USABLE = ALL_DOORS & ~_TRAIN_DOOR


def _open(run: Run, station: str, doors: int = ALL_DOORS) -> bool:
    """Just these doors are open, on the train and on the platform."""
    return bool(run.last("VehicleStatus").doors_open == run.platform_now(station) == doors)


async def _hold(run: Run, bench: Bench) -> None:
    line, clause = run.line, bench["10.6.2"]
    await doors_open(run)
    # It keeps the train at the platform once its doors have shut.
    line.fault("gap S2 dir=up for=16s")
    await doors_locked(run)
    await line.sleep(1.5)
    index = run.platform("S2")["id"] - 1
    shut_s = run.when("VehicleInputs", "volts.doors_closed", run.now - 4)
    locked_s = run.when("FieldIndications", lambda seen: seen.platforms[index] & 1, shut_s - 2)
    bench["10.6.3"].at_most(
        "Time between the train's doors and the platform's being shut", abs(shut_s - locked_s), 1, "s"
    )
    commands = run.states("FieldControls", lambda controls: DOOR_COMMANDS[controls.platform_doors[index]])
    bench["11.1.5"].equal(
        "The commands on the STC's wires to the platform doors", commands[-2:], ["open", "close"]
    )
    bench["11.1.5"].equal(
        "The platform doors that are open as those commands come",
        [doors.bit_count() for doors in run.platform_doors("S2")],
        [0, _USABLE.bit_count(), 0],
    )
    line.dispatcher.hold("S2", "up")
    await line.sleep(18)
    clause.true(
        "Held after they had shut, train and platform doors are open 18 s later", _open(run, "S2", _USABLE)
    )
    clause.equal("The station's broadcast", run.ground.plant(2).broadcast.name, "DELAY")
    clause.true(
        "The platform's display says that the train is held",
        "held" in run.ground.listed("station2", "next_train/S2 up", "remarks"),
    )
    released_s = run.now
    line.dispatcher.hold("S2", "up", on=False)
    left_s = (await line.until("departed", within=20))["t"]
    clause.between(
        "From the hold's end until it has shut its doors and leaves", left_s - released_s, 3, 10, "s"
    )
    bench["6.2.3 9.1"].at_least(
        "The dispatcher's hold overrules the automatic departure, and keeps the train for",
        left_s - shut_s,
        18,
        "s",
    )


async def _fires(run: Run, bench: Bench) -> None:
    line, working = run.line, _USABLE & ~_PLATFORM_DOOR
    line.dispatcher.skip("S3")
    await line.sleep(3)
    with line.fault("fire T1"):
        stop = await run.stop()
        await line.sleep(18)
        bench["10.18.1"].equal("On fire, a train that was to skip S3 stops at", stop["station"], "S3")
        bench["10.18.1"].at_most("On fire, the train stops off the mark by", abs(stop["error_m"]), 0.3, "m")
        bench["10.18.1 10.18.2"].true(
            "While the fire lasts, train and platform doors are open 8 s after the dwell",
            _open(run, "S3", working),
        )
        bench["6.2.13"].true(
            "A fire on board comes up on the dispatcher's screen", "fire" in run.alarms("T1")
        )
        isolation = bench["11.1.6"]
        isolation.true(
            "The platform door opposite an isolated train door stays shut",
            not run.platform_now("S3") & _TRAIN_DOOR,
        )
        isolation.true(
            "The train door opposite an isolated platform door stays shut",
            not run.last("VehicleStatus").doors_open & _PLATFORM_DOOR,
        )
        isolation.true(
            "The centre is told which platform door is isolated, and which is kept shut",
            any(
                (one.doors_isolated, one.doors_withheld) == (_PLATFORM_DOOR, _TRAIN_DOOR)
                for one in run.last("SiteStatus").platforms
            ),
        )
    line.dispatcher.skip("S3", on=False)
    line.operate("reset", "T1", what="fire")
    since = run.now
    with line.fault("gap S3 dir=up"):
        await doors_locked(run)
        await line.sleep(1)
        fire = line.fault("fire T1")
        await line.sleep(1)
    await line.sleep(13)
    bench["10.18.2"].true(
        "On a fire after they had shut, train and platform doors open again", _open(run, "S3", working)
    )
    bench["10.18.2"].true("Traction is cut", not line.wires("T1")["traction_allowed"])
    bench["10.18.2"].at_most("The train's movement", run.moved_m(since), 0, "m")
    fire.end()
    since = run.now
    line.operate("reset", "T1", what="fire")
    left_s = (await line.until("departed", within=25))["t"]
    bench["10.18.3"].between(
        "From the fire's reset until it has shut its doors and leaves", left_s - since, 3, 15, "s"
    )


async def _clearing(run: Run, bench: Bench) -> None:
    line, leaving = run.line, bench["10.11.2"]
    line.operate("clear", "T1")
    await run.stop()
    await line.sleep(14)
    media = run.last("MediaStatus")
    bench["10.11.1"].equal(
        "The train's broadcast when the dispatcher has it cleared", media.broadcast.name, "LEAVE_THE_TRAIN"
    )
    bench["10.11.1"].equal("The train's displays", media.display.name, "LEAVE_THE_TRAIN")
    bench["10.11.1"].true(
        "The platform's display says that the train is being cleared",
        "clears" in run.ground.listed("station4", "next_train/S4 up", "remarks"),
    )
    leaving.true("With no confirmation, the doors are open 4 s after the dwell", _open(run, "S4", _USABLE))
    since = run.now
    line.operate("button", "S4", dir="up", which="cleared")
    left_s = (await line.until("departed", within=20))["t"]
    leaving.between("From the platform's clearing button until the train leaves", left_s - since, 3, 12, "s")


@scenario("MAG 10.6.2 10.6.3 10.11.1 10.11.2 10.18.1 10.18.2 10.18.3 11.1.5 11.1.6 6.2.13 6.2.3 9.1")
@runs_on(
    maglev,
    _STATIONS,
    placed(160),
    by_hand=True,
    faults=["train_door T1 door=2", "platform_door S3 dir=up door=5"],
)
async def hold_clearing_and_fire(run: Run, bench: Bench) -> None:
    """A train is held, and then catches fire on the line and again as it is to leave. It is then cleared."""
    stop = await run.stop()
    bench["6.2.3"].equal("With no one's order, the centre brings a train to", stop["station"], "S2")
    await _hold(run, bench)
    await _fires(run, bench)
    await run.line.sleep(2)
    await _clearing(run, bench)


@scenario("MAG 6.2.13 10.6.1")
@runs_on(maglev, (0, 400, 620), {"fleet.dwell": 20})
async def incidents_on_the_way(run: Run, bench: Bench) -> None:
    """One thing after another happens to a moving train, and then at the platform that it is making for."""
    line, clause = run.line, bench["6.2.13"]
    for what, fault, alarm in (
        ("A passenger's stop handle, as it leaves", "stop_handle T1", "stop_handle"),
        ("The loss of a door's closed state", "train_door T1 mode=closed_lost", "door_state_lost"),
        ("A severe brake fault", "brake_breaker T1", "brake_breaker"),
        ("A staff protection switch", "staff_switch S1.up.out", ""),
    ):
        since = await run.moving(6)
        with line.fault(fault):
            await run.stand()
            await line.sleep(2)
        clause.within_s(f"{what}: until the brake line drops", run.reaction_s(since), 1.5)
        if alarm:
            clause.true(
                f"{what}: the alarm comes up on the dispatcher's screen", alarm in run.alarms("T1", since)
            )
    entry_m = run.platform("S2")["low_m"]
    with line.fault("stop_button S2 dir=up"):
        await run.moving(6)
        await run.stand(70)
        clause.between(
            "A pressed stop button: the train stands before the platform by",
            entry_m - line.train("T1").head_m,
            0,
            60,
            "m",
        )
        unlocked, since = line.fault("platform_doors S2 dir=up"), run.now
        await line.sleep(2)
    await line.sleep(8)
    clause.at_most("Unlocked platform doors: the train's movement towards them", run.moved_m(since), 0, "m")
    unlocked.end()
    stop = await run.stop(50)
    clause.equal("With the incidents over, the train stops at", stop["station"], "S2")
    left_s = (await line.until("departed", within=40))["t"]
    bench["10.6.1"].between("With a dwell of 20 s, the train leaves after", left_s - stop["t"], 19, 25, "s")
