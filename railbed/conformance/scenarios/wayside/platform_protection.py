"""Platform doors and the platform's emergency stop button."""

from itertools import pairwise
from typing import NamedTuple

import railbed
from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import first, first_s, most
from railbed.conformance.scenarios.common.wayside import TRAIN_M, Watch, ways
from railbed.conformance.scenarios.common.wires import HIGH, History

# A bit of a platform's byte in FieldIndications.
_DOORS_LOCKED = 1
# From the platform to the train, by way of the interlocking, the zone controller and the radio.
_NEWS_S = 2.0


class Visit(NamedTuple):
    """A call at S2 with a fault on three times: on the approach, inside the platform, and before leaving."""

    line: "railbed.Line"
    platform: int
    entry_m: float
    spans_s: list[tuple[float, float]]


async def _visit(bench: Bench, fault: str, *, bypass: bool) -> Visit:
    async with bench.launch((0, 320, 700), settings={"fleet.dwell": 12}) as line:
        platform = find(line.layout, "platforms", station="S2", direction=1)
        await line.until("departed", train="T1", within=30)
        with line.fault(fault):
            await line.until("halted", train="T1", within=50)
            await line.sleep(4)
        with line.fault(fault, passing=f"T1@{platform['low_m'] + 10}m"):
            await line.until("fault_started", within=30)
            await line.until("halted", train="T1", within=20)
            await line.sleep(6)
        await line.until("stopped", train="T1", within=50)
        await line.sleep(7)
        with line.fault(fault):
            await line.sleep(12)
            if bypass:
                line.fault(f"{fault} mode=bypassed")
                await line.until("departed", train="T1", within=10)
                await line.sleep(5)
        if not bypass:
            await line.until("departed", train="T1", within=10)
        await line.sleep(1)
    starts_s, ends_s = (
        [event["t"] for event in line.events(name)] for name in ("fault_started", "fault_ended")
    )
    if bypass:
        ends_s[2] = starts_s[3]
    return Visit(line, platform["id"], platform["low_m"], list(zip(starts_s[:3], ends_s, strict=True)))


def _check_entry(bench: Bench, visit: Visit, clause: Clause, cause: str) -> None:
    motion, (_, ended_s) = Motion(bench, visit.line), visit.spans_s[0]
    reached_m = most(sample.head_m for sample in motion.samples if sample.t <= ended_s)
    clause.between(
        f"{cause}: the train waits short of the platform by", visit.entry_m - reached_m, 0, 60, "m"
    )
    clause.within_s("from the all-clear until the train moves on", motion.moved_s(ended_s) - ended_s, 5)


def _check_inside(bench: Bench, visit: Visit, wires: History, clause: Clause, release: str) -> None:
    motion, (began_s, ended_s), (held_s, freed_s) = Motion(bench, visit.line), *visit.spans_s[1:]
    clause.at_least(
        "speed when the platform closes with the train in it",
        motion.top_kmh_during(began_s - 0.3, began_s),
        10,
        "km/h",
    )
    clause.within_s(
        "from the platform's closing with the train in it until the brake line drops",
        wires.fall("no_emergency_brake", began_s) - began_s,
        _NEWS_S,
    )
    clause.at_most(
        "movement from the stand until the all-clear",
        motion.range_m(motion.stood_s(began_s), ended_s),
        0,
        "m",
    )
    clause.at_most(
        "movement while the platform is closed for 12 s in the dwell",
        motion.range_m(held_s, freed_s),
        0,
        "m",
    )
    clause.within_s(f"from {release} until the train leaves", motion.moved_s(freed_s) - freed_s, 5)


@scenario("ATP 7.14.1 7.7.9")
async def platform_doors_unlocked(bench: Bench) -> None:
    """A platform's doors lose their lock as a train approaches, as it runs in, and in its dwell. The last
    time the staff bypass them.
    """
    visit = await _visit(bench, "platform_doors S2 dir=up", bypass=True)
    wires = History(visit.line)
    with bench.clause("ATP 7.7.9") as clause:
        _check_entry(bench, visit, clause, "platform doors not locked")
    with bench.clause("ATP 7.14.1") as clause:
        _check_entry(bench, visit, clause, "platform doors not locked")
        _check_inside(bench, visit, wires, clause, "the bypass")
        stopped_s = first(visit.line.events("stopped"), "the train stop")["t"]
        clause.within_s(
            "from the stop until the platform doors open",
            first_s(t for t, *_ in _door_times_s(visit.line).get(visit.platform, []) if t > stopped_s)
            - stopped_s,
            5,
        )
        clause.equal(
            "the brake line, high when released, from the stop on",
            wires.during("no_emergency_brake", stopped_s, visit.line.now),
            [HIGH],
        )


@scenario("ATP 7.15.1 7.15.2 7.7.9")
async def stop_button(bench: Bench) -> None:
    """A platform's emergency stop button is pressed as a train approaches, as it runs in, and in
    its dwell.
    """
    visit = await _visit(bench, "stop_button S2 dir=up", bypass=False)
    authorities = visit.line.capture.packets(message="MovementAuthority", link="T1.radio.a", dropped=False)
    states = [
        (packet.t, button.pressed)
        for packet in authorities
        for button in packet["MovementAuthority"].stop_buttons
        if button.button == visit.platform
    ]
    with bench.clause("ATP 7.15.1") as clause:
        for place, span_s in zip(("approach", "platform", "dwell"), visit.spans_s, strict=True):
            for act, at_s, pressed in (("press", span_s[0], True), ("reset", span_s[1], False)):
                told_s = first_s(
                    t for (_, was), (t, now) in pairwise(states) if t >= at_s and was != now == pressed
                )
                clause.within_s(
                    f"from the {act} ({place}) until an authority tells of it", told_s - at_s, _NEWS_S
                )
    with bench.clause("ATP 7.7.9") as clause:
        _check_entry(bench, visit, clause, "stop button pressed")
    with bench.clause("ATP 7.15.2") as clause:
        _check_entry(bench, visit, clause, "stop button pressed")
        _check_inside(bench, visit, History(visit.line), clause, "the reset")


def _door_times_s(line: "railbed.Line") -> dict[int, list[list[float]]]:
    """By platform: when its doors lost their lock, and when they had it again, each time."""
    times_s: dict[int, list[list[float]]] = {}
    for packet in line.capture.packets(link="ci1~trackside", message="FieldIndications"):
        for platform, bits in enumerate(packet["FieldIndications"].platforms, 1):
            was_open = platform in times_s and len(times_s[platform][-1]) == 1
            if was_open and bits & _DOORS_LOCKED:
                times_s[platform][-1].append(packet.t)
            elif not was_open and not bits & _DOORS_LOCKED:
                times_s.setdefault(platform, []).append([packet.t])
    return times_s


def _first_cycle(doors_s: dict[int, list[list[float]]], platform: int) -> list[float]:
    return first(
        (times for times in doors_s.get(platform, []) if len(times) == 2), "the platform doors open and close"
    )


@scenario("ATP 7.14.2 7.14.3 8.6.4 8.6.5")
async def platform_doors_follow(bench: Bench) -> None:
    """A train calls at a station with two platforms, under CBTC and under intermittent control."""
    runs = {}
    for level, preselect in (("CBTC", "CBTC-AM"), ("INTERMITTENT", "ITC-AM")):
        async with bench.launch((0, 300, 700), settings={"onboard.preselect": preselect}) as line:
            stopped = await line.until("stopped", train="T1", station="S2", within=120)
            await line.sleep(14)
        runs[level] = (line, stopped["t"], _door_times_s(line))
    own = find(line.layout, "platforms", station="S2", direction=1)["id"]
    with bench.clause("ATP 7.14.2") as clause:
        for level, (line, stopped_s, doors_s) in runs.items():
            wires, (opened_s, closed_s) = History(line), _first_cycle(doors_s, own)
            shown = line.capture.packets(message="AtpOutputs", since=stopped_s, until=stopped_s + 1)
            clause.equal(
                "level at the stop", first(shown, "the cab display")["AtpOutputs"].display.level.name, level
            )
            clause.between(
                f"{level}: the platform doors open after the train's by",
                opened_s - wires.fall("doors_closed", stopped_s),
                -1,
                1,
                "s",
            )
            clause.between(
                f"{level}: the platform doors lock after the train's doors by",
                closed_s - wires.rise("doors_locked", stopped_s),
                -1,
                1,
                "s",
            )
    with bench.clause("ATP 7.14.3") as clause:
        for level, (_, _, doors_s) in runs.items():
            clause.equal(
                f"{level}: of six platforms, the numbers of those whose doors opened", list(doors_s), [own]
            )

    line, stopped_s, doors_s = runs["CBTC"]
    opened_s, closed_s = _first_cycle(doors_s, own)
    packets = line.capture.packets(link="T1.radio.a", node="ci1", dropped=False)
    commands = [(p.t, p["PlatformControl"].first) for p in packets if "PlatformControl" in p]
    orders = [(t, command) for t, command in commands if command.open is not None and t > stopped_s]
    with bench.clause("ATP 8.6.5") as clause:
        clause.equal(
            "numbers of the platforms that the train commands",
            {command.platform for _, command in orders},
            {own},
        )
        open_s = first_s(t for t, command in orders if command.open)
        close_s = first_s(t for t, command in orders if t > open_s and not command.open)
        clause.within_s("from the train's open command until the doors move", opened_s - open_s, 1)
        clause.between(
            "from the train's close command until the doors are locked", closed_s - close_s, 2.5, 4.5, "s"
        )
    statuses = [(p.t, p["PlatformStatus"].first) for p in packets if "PlatformStatus" in p]
    told = [(t, status.open) for t, status in statuses if status.platform == own]
    with bench.clause("ATP 8.6.4") as clause:
        told_open_s = first_s(t for t, is_open in told if is_open)
        clause.within_s("from the doors' opening until the train is told", told_open_s - opened_s, 1)
        told_closed_s = first_s(t for t, is_open in told if t > told_open_s and is_open is False)
        clause.within_s(
            "from the platform doors' locking until the train is told", told_closed_s - closed_s, 1
        )


@scenario("ATP 7.14.1 7.15.2")
async def platform_closes_behind_a_train(bench: Bench) -> None:
    """A platform closes behind a train: while its last 10 m are alongside, and once it is 15 m clear."""
    faults = {
        "ATP 7.14.1": ("platform_doors", "the platform doors unlock"),
        "ATP 7.15.2": ("stop_button", "the stop button is pressed"),
    }
    for (name, (kind, what)), way in zip(faults.items(), ways(700), strict=True):
        with bench.clause(name) as clause:
            for head_m, place in (
                (TRAIN_M - 10, "10 m of the tail alongside"),
                (TRAIN_M + 15, "the tail 15 m clear"),
            ):
                settings = {**way.start("T1", 0), "stock.max_speed_kmh": 20}
                async with bench.launch((0, 700), settings=settings) as line:
                    line.fault(f"{kind} S{1 if way.sign > 0 else 2}", passing=f"T1@{way.at(head_m)}m")
                    await line.until("fault_started", within=60)
                    await line.sleep(_NEWS_S)
                    clause.equal(
                        f"{way.name}: emergency brakings when {what} with {place}",
                        Watch(line).brakings("T1"),
                        int(head_m < TRAIN_M),
                    )
