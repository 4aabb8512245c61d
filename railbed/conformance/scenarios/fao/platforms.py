"""Doors and departure."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, first_s, in_turn, most, steps
from railbed.conformance.scenarios.fao.common.lines import driverless, going_down, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, names, numbers
from railbed.nodes.messages import wires

# The doors of a side of the short train.
ALL_DOORS = list(range(1, 13))
DOOR_COMMANDS = {0: "none", wires.OPEN_DOORS: "open", wires.CLOSE_DOORS: "close"}


async def doors_open(run: Run, within: float = 12) -> float:
    return await run.wait(
        "VehicleInputs", lambda frame: not frame.volts.doors_closed, within, what="the doors to open"
    )


async def doors_locked(run: Run, within: float = 15) -> float:
    return await run.wait("VehicleInputs", "volts.doors_locked", within, what="the doors to lock")


class _Bar(NamedTuple):
    what: str
    # As DriverlessStatus names it.
    name: str
    switch: Callable[[bool], None]
    # For the bar before to go, and for any doors that it opened to close.
    takes_s: float = 5.0


def _bars(line: railbed.Line) -> list[_Bar]:
    dispatcher, route = line.dispatcher, line.layout["routes"][1]["name"]

    def by_fault(spec: str) -> Callable[[bool], None]:
        faults: list[railbed.Fault] = []
        return lambda on: faults.append(line.fault(spec)) if on else faults.pop().end()

    def press(on: bool) -> None:
        line.operate("button", "S1", dir="up", which="stop" if on else "stop_reset")

    return [
        _Bar("a train door is not locked", "train_doors", by_fault("train_door T1 mode=lock_lost")),
        _Bar("a platform door is not locked", "platform_doors", by_fault("platform_doors S1 dir=up")),
        _Bar(
            "the signal is at stop",
            "signal",
            lambda on: dispatcher.route(route, "release" if on else "automatic"),
        ),
        _Bar("the stop button is pressed", "stop_button", press, 14),
        _Bar(
            "a staff switch is on",
            "staff_switch",
            lambda on: line.operate("staff_switch", "S1.up.out", on=on),
        ),
        _Bar("the train is held", "hold", lambda on: dispatcher.hold("S1", "up", on=on)),
        _Bar(
            "FAM is not authorised",
            "fam_not_authorised",
            lambda on: line.operate("authorise_fam", "T1", on=not on),
        ),
        _Bar("a stop handle is pulled", "passenger_device", by_fault("stop_handle T1")),
        _Bar("a door handle is pulled", "passenger_device", by_fault("door_handle T1")),
        _Bar("the end door is asked for", "end_door", by_fault("end_door T1")),
        _Bar("the parking brake is on", "vehicle", by_fault("parking_brake T1"), 14),
    ]


def _platform_lines(run: Run) -> int:
    """Those of the first platform."""
    return int(run.last("FieldIndications").platforms[0])


@scenario("FAO 7.6.1.1 7.6.1.2 7.4.4.7 7.6.2.5 7.7.9.2 7.7.10.2 9.2.1 10.5.5")
@runs_on(driverless, faults=["gap S1 dir=up for=8s"])
async def conditions_for_departure(run: Run, bench: Bench) -> None:
    """A train that is ready to leave is kept by one thing after another, each of them on its own."""
    line = run.line
    await run.mode("FAM", 10)
    bench["7.6.1.1"].equal(
        "why the train stays while the gap is obstructed",
        names((await run.settled(after_s=1.5)).bars),
        {"gap"},
    )
    bench["7.6.2.5 10.5.5"].true(
        "the interlocking is told that the gap is obstructed", run.platform_now("S1", "gap_obstructed")
    )
    bench["7.6.2.5 10.5.5"].true(
        "with the gap obstructed, the platform doors show closed and locked",
        _platform_lines(run) & wires.DOORS_LOCKED,
    )
    bars, since = _bars(line), 0.0
    for before, bar in pairwise([None, *bars]):
        assert bar
        bar.switch(True)
        await line.sleep(3)
        if before:
            before.switch(False)
        await line.sleep(bar.takes_s)
        _check_bar(run, bench, bar, since)
        since = run.now
    bench["7.4.4.7 7.6.1.2"].equal(
        "the movement lamp in FAM while the train is kept",
        run.switched("DriverlessOutputs", "movement_lamp", run.ready_s + 1),
        ["on"],
    )
    line.operate("staff_bypass", "S1.up.out")
    line.operate("staff_switch", "S1.up.out")
    line.fault("platform_doors S1 dir=up mode=bypassed")
    await line.sleep(3)
    bench["10.5.5"].true(
        "the release of the doors' interlock shows on its wire", _platform_lines(run) & wires.DOORS_BYPASSED
    )
    since = run.now
    bars[-1].switch(False)
    left_s = await run.moving(0, 15)
    bench["7.6.1.1"].at_most(
        "with FAM authorised again and the last bar gone, it leaves after", left_s - since, 5, "s"
    )
    bench["7.6.1.2"].within_s(
        "the movement lamp goes out this long before it moves",
        left_s - run.when("DriverlessOutputs", lambda o: not o.movement_lamp, since),
        3,
    )
    bench["9.2.1"].equal(
        "with a staff switch on but bypassed, the train runs to", (await run.stop())["station"], "S2"
    )


def _check_bar(run: Run, bench: Bench, bar: _Bar, since: float) -> None:
    clauses = {
        "the stop button is pressed": "9.2.1",
        "a staff switch is on": "9.2.1",
        "a stop handle is pulled": "7.7.9.2",
        "a door handle is pulled": "7.7.10.2",
    }
    bench[f"7.6.1.1 {clauses.get(bar.what, '')}"].at_most(
        f"movement from the platform while {bar.what}", run.moved_m(since), 0, "m"
    )
    # A staff switch and a hold also put the signal to stop, and a handle opens the doors.
    also = {"signal"} if bar.name in ("staff_switch", "hold") else set()
    also |= {"train_doors", "platform_doors"} if bar.name in ("passenger_device", "end_door") else set()
    bench["7.6.1.1"].equal(
        f"why the train stays while {bar.what}", names(run.last("DriverlessStatus").bars) - also, {bar.name}
    )
    if bar.name == "platform_doors":
        bench["10.5.5"].true(
            "an unlocked platform door drops the closed-and-locked line",
            not _platform_lines(run) & wires.DOORS_LOCKED,
        )


def _sides_enabled(run: Run, train: str) -> set[str]:
    return {
        side
        for side in ("left", "right")
        if run.ever("AtpOutputs", f"volts.{side}_doors_enabled", train=train)
    }


def _states_of(run: Run, kind: str, platform: int, since: float = 0.0) -> list[Any]:
    return [p for one in run.seen(kind, since=since) for p in one.message.platforms if p.platform == platform]


@scenario(
    "FAO 7.6.1.4 7.6.2.1 7.6.2.2 7.6.2.3 7.6.2.4 7.7.3.1 7.7.3.3 7.7.3.4 7.7.4.1 "
    "7.7.4.3 7.7.4.4 10.5.4 10.5.6 10.2.10 5.3.1"
)
@runs_on(
    driverless,
    (0, 300, 700),
    {
        "trains.T2.cars": 4,
        "trains.T2.length_m": 80,
        **going_down("T2", 220),
        **going_down("T3", 520),
        "fleet.dwell": 14,
    },
    trains=3,
    faults=["train_door T* door=2", "platform_door S2 door=7", "platform_door S1 dir=down door=7"],
    by_hand=False,
)
async def doors_in_step(run: Run, bench: Bench) -> None:
    """A short train with door 2 isolated calls at a long platform with door 7 isolated. Longer and shorter
    trains do the same going down.
    """
    line = run.line
    stop = await run.stop(70)
    await line.sleep(7)
    _check_open_doors(run, bench, stop["t"])
    left = await line.until("departed", train="T1", within=30)
    _check_isolation_is_told(run, bench, stop["t"], left["t"])
    _check_doors_move_together(run, bench, stop["t"])

    for train, station, doors, shut in (
        ("T2", "S1", range(1, 17), (2, 7)),
        ("T3", "S2", range(5, 17), (6, 7)),
    ):
        other = first(line.events("stopped", train=train), f"{train} stop at a platform")
        states = _states_of(run, "SiteIndications", run.platform(station, -1)["id"])
        bench["7.6.2.2 7.6.2.4 7.7.3.4 10.5.4"].equal(
            f"the platform doors opened for {len(doors) // 4} cars going down, of 16",
            numbers(max((state.doors_open for state in states), default=0)),
            [door for door in doors if door not in shut],
        )
        bench["7.6.2.2 7.6.2.3"].equal(
            f"the side enabled on {train}, whose platform is on the right",
            _sides_enabled(run, train),
            {"right"},
        )
        bench["5.3.1"].at_most(
            f"{len(doors) // 4} cars going down stop off the mark by", abs(other["error_m"]), 0.3, "m"
        )
    bench["7.7.4.4"].equal(
        "the doors that open on the short train going down, whose third faces the platform's seventh",
        numbers(max(run.states("TcmsReport", "doors_open", train="T3"), default=0)),
        [door for door in ALL_DOORS if door not in (2, 3)],
    )
    bench["5.3.1"].at_most("3 cars going up stop off the mark by", abs(stop["error_m"]), 0.3, "m")


def _check_open_doors(run: Run, bench: Bench, stop_s: float) -> None:
    train, working = run.last("TcmsReport"), [door for door in ALL_DOORS if door not in (2, 7)]
    wanted = _states_of(run, "SiteControls", run.platform("S2")["id"], run.now - 2)
    bench["7.7.4.4 7.6.2.3"].equal("the open train doors", numbers(train.doors_open), working)
    bench["7.7.3.4 7.6.2.4 7.6.2.2"].equal(
        "the open platform doors, of 16", numbers(run.platform_now("S2")), working
    )
    bench["10.5.4"].equal(
        "the platform doors that the interlocking names as facing the train",
        numbers(max((one.doors | one.withheld for one in wanted), default=0)),
        ALL_DOORS,
    )
    bench["7.7.3.1 10.2.10"].equal(
        "the doors that the ATO is told are isolated", numbers(train.doors_isolated), [2]
    )
    bench["7.7.3.1"].equal(
        "the doors that the ATO is told are not locked", numbers(train.doors_unlocked), working
    )
    bench["7.6.2.2 7.6.2.3"].equal(
        "the side enabled on T1, whose platform is on the left", _sides_enabled(run, "T1"), {"left"}
    )
    orders = run.at(stop_s, "AtoOrders")
    bench["10.2.10"].equal(
        "the doors that the TCMS is told to keep shut", numbers(orders.withheld_doors), [7]
    )
    bench["10.2.10"].equal("the driving mode that the TCMS is told", orders.mode.name, "FAM")
    bench["10.2.10"].equal(
        "the announcement that the ATO is told to make",
        run.at(stop_s - 3, "AtoOrders").notice.name,
        "ARRIVING",
    )


def _check_isolation_is_told(run: Run, bench: Bench, stop_s: float, left_s: float) -> None:
    platform = run.platform("S2")["id"]
    told = [
        one.t
        for one in run.seen("PlatformRequest", until=stop_s)
        if one.message.platform == platform and numbers(one.message.isolated_doors) == [2]
    ]
    heard = [
        one.t
        for one in run.seen("PlatformReport", until=left_s)
        if one.message.platform.platform == platform and numbers(one.message.platform.doors_isolated) == [7]
    ]
    for clause, what, times, until_s in (
        ("7.7.3.3", "the train tells the platform of its isolated door", told, stop_s),
        ("7.7.4.3", "the platform tells the train of its isolated door", heard, left_s),
    ):
        bench[f"{clause} 10.5.6"].at_least(
            f"{what} this long before the stop", stop_s - first_s(times), 10, "s"
        )
        bench[clause].at_most(f"{what} again within", most(steps([*times, until_s])), 2.5, "s")
    bench["7.7.3.3 10.5.6"].equal(
        "the doors that the platform then keeps shut", numbers(run.platform_now("S2", "doors_withheld")), [2]
    )
    states = _states_of(run, "SiteStatus", platform, stop_s)
    bench["7.7.4.1"].equal(
        "the platform doors that the ATS is told are isolated",
        {door for state in states for door in numbers(state.doors_isolated)},
        {7},
    )
    bench["7.7.4.1 7.6.2.2 7.6.2.4"].equal(
        "how many platform doors the ATS is told are open, through the call",
        in_turn(state.doors_open.bit_count() for state in states),
        [0, 10, 0],
    )
    bench["7.7.3.1 7.6.2.2 7.6.2.3"].equal(
        "how many train doors the ATO is told are open, through the call",
        run.states("TcmsReport", lambda report: report.doors_open.bit_count()),
        [0, 10, 0],
    )


def _check_doors_move_together(run: Run, bench: Bench, stop_s: float) -> None:
    index = run.platform("S2")["id"] - 1

    def locked(field: Any) -> bool:
        return bool(field.platforms[index] & wires.DOORS_LOCKED)

    opened_s = run.when("VehicleInputs", lambda f: not f.volts.doors_closed, stop_s)
    closed_s = run.when("VehicleInputs", "volts.doors_closed", opened_s)
    platform_opened_s = run.when("FieldIndications", lambda f: not locked(f), stop_s)
    platform_closed_s = run.when("FieldIndications", locked, platform_opened_s)
    bench["7.6.2.1"].at_most(
        "train and platform doors open apart by", abs(opened_s - platform_opened_s), 1, "s"
    )
    bench["7.6.2.1"].at_most(
        "train and platform doors close apart by", abs(closed_s - platform_closed_s), 1, "s"
    )
    bench["10.5.4 7.6.2.4"].equal(
        "the commands on the wire to the platform doors",
        run.states("FieldControls", lambda f: DOOR_COMMANDS[f.platform_doors[index]])[-2:],
        ["open", "close"],
    )
    bench["7.6.1.4 7.6.2.2 7.6.2.3 7.6.2.4"].between(
        "in a dwell of 14 s, both are shut again after",
        max(closed_s, platform_closed_s) - stop_s,
        10,
        14,
        "s",
    )


def check_open(
    run: Run,
    bench: Bench,
    clauses: str,
    when: str,
    train: list[int],
    platform: list[int],
    station: str = "S2",
) -> None:
    bench[clauses].equal(f"the open train doors {when}", numbers(run.last("VehicleStatus").doors_open), train)
    bench[clauses].equal(f"the open platform doors {when}", numbers(run.platform_now(station)), platform)
