"""What interlockings and zone controllers tell each other: nothing is locked or flagged for nothing."""

from functools import partial
from typing import Any

from railbed.conformance.scenarios.busy_line.authorities import Authority
from railbed.conformance.scenarios.busy_line.traffic import AGE_S, Row, Traffic
from railbed.conformance.scenarios.common.wayside import MARGIN_M
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.messages.zc_zc import SILENT_TRAIN
from railbed.nodes.track.data import Aspect


def check_interlockings(traffic: Traffic) -> None:
    for zone in traffic.zones:
        for t, status in traffic.settled("InterlockingStatus", f"ci{zone}", f"zc{zone}"):
            told = traffic.lately("ZoneStatus", f"zc{zone}", f"ci{zone}", t)
            for signal in traffic.layout["signals"]:
                if signal["area"] == zone:
                    _check_signal(traffic, t, status, signal, [one.signals[signal["id"] - 1] for one in told])
            for route, state in zip(traffic.layout["routes"], status.routes, strict=True):
                if state == RouteState.OPEN:
                    locks = {status.sections[n - 1] & sum(wayside.LOCKED.values()) for n in route["sections"]}
                    lie = all(status.points[n - 1] == lie for n, lie in route["points"])
                    locked = lie and locks == {wayside.LOCKED[route["direction"]]}
                    traffic.expect(
                        "8.5.4", "an open route is locked its way, with its points detected", t, locked
                    )


def _check_signal(traffic: Traffic, t: float, status: Any, signal: Row, flags: list[int]) -> None:
    expect, bits, routes = (
        partial(traffic.expect, t=t),
        status.signals[signal["id"] - 1],
        traffic.layout["routes"],
    )
    nearing = [flag & wayside.CBTC_APPROACHING for flag in flags]
    aspect = bits & wires.ASPECT_MASK
    is_open = any(
        status.routes[r["id"] - 1] == RouteState.OPEN for r in routes if r["signal"] == signal["id"]
    )
    if aspect != Aspect.STOP:
        expect("8.5.4", "a signal leaves stop only with a route open", holds=is_open)
    if aspect == Aspect.DARK:
        expect("8.5.5", "a signal is dark only for a CBTC train", holds=any(nearing))
    if not signal["overlap"]:
        return
    overlap = [traffic.row("segments", segment)["section"] for segment in signal["overlap"]]
    locks = [status.sections[n - 1] & sum(wayside.LOCKED.values()) for n in overlap]
    if bits & wayside.OVERLAP_LOCKED:
        own = traffic.row("segments", signal["segment"])["section"]
        before = [
            section
            for route in routes
            if route["exit_signal"] == signal["id"]
            for section in (
                traffic.row("segments", traffic.row("signals", route["signal"])["segment"])["section"],
                *route["sections"],
            )
        ]
        occupied = any(status.sections[n - 1] & wayside.OCCUPIED for n in (own, *before))
        expect("8.5.5", "an overlap is locked only with a train coming", holds=any(nearing) or occupied)
        expect(
            "8.5.5",
            "an overlap is given up once the train stands",
            holds=not all(f & wayside.STANDING for f in flags),
        )
        expect(
            "8.5.4",
            "a locked overlap's sections are locked its way",
            holds=set(locks) == {wayside.LOCKED[signal["direction"]]},
        )
    elif all(nearing) and all(status.points[n - 1] == lie for n, lie in signal["overlap_points"]):
        stands = any(flag & wayside.STANDING for flag in flags)
        opposed = wayside.LOCKED[-signal["direction"]] in locks
        expect(
            "8.5.5",
            "before a CBTC train, an overlap that could be locked is free only once it stands",
            holds=stands or opposed,
        )


def check_answers_to_trains(traffic: Traffic) -> None:
    expect = partial(traffic.expect, "7.6.1")
    for train, zone in traffic.pairs():
        for t, control in traffic.settled("PlatformControl", f"{train}.atp", f"ci{zone}"):
            ahead = [
                signal["id"]
                for signal in traffic.layout["signals"]
                if (signal["segment"], signal["direction"]) == (control.segment, control.direction)
            ]
            expect("a standing train asks about the signal before it", t, [control.signal] == (ahead or [0]))
        for t, answer in traffic.settled("PlatformStatus", f"ci{zone}", f"{train}.atp"):
            # The zone controller may be told a little after the train.
            states = traffic.lately("InterlockingStatus", f"ci{zone}", f"zc{zone}", t + AGE_S / 2)
            aspects = {state.signals[answer.signal - 1] & wires.ASPECT_MASK for state in states}
            true = {aspect == Aspect.PROCEED for aspect in aspects} if answer.signal else {None}
            expect("a train is told truly whether its signal shows proceed", t, answer.signal_proceed in true)


def check_zone_controllers(traffic: Traffic) -> None:
    for zone in traffic.zones:
        for t, status in traffic.settled("ZoneStatus", f"zc{zone}", f"ci{zone}"):
            _check_flags(traffic, zone, t, status)
        for t, alarms in traffic.settled("ZoneAlarms", f"zc{zone}", "ats"):
            raised = (
                alarms.interlocking_lost
                or alarms.neighbour_lost
                or alarms.silent_trains
                or alarms.failed_counters
            )
            traffic.expect("7.18.1", "a zone controller raises no alarm on a sound line", t, not raised)
        for other in set(traffic.zones) & {zone - 1, zone + 1}:
            for t, handover in traffic.settled("Handover", f"zc{zone}", f"zc{other}"):
                for row in handover.boundaries:
                    _check_handover(traffic, zone, t, row)


def _check_flags(traffic: Traffic, zone: int, t: float, status: Any) -> None:
    expect = partial(traffic.expect, "8.5.5", t=t)
    expect(
        "no sound counter is called failed",
        holds=not any(b & wayside.COUNTER_FAILED for b in status.sections),
    )
    reports = [
        report
        for train, near in traffic.pairs()
        for report in traffic.lately("PositionReport", f"{train}.atp", f"zc{near}", t)
    ]
    for signal, flags in zip(traffic.layout["signals"], status.signals, strict=True):
        if flags & wayside.STANDING:
            before = (r for r in reports if r.envelope.max_front.segment == signal["segment"])
            expect(
                "a train is said to stand at a signal only on its own word",
                holds=any(r.overlap_release_allowed for r in before),
            )
        if flags & wayside.CROSSING:
            sign, at_m = signal["direction"], signal["at_m"]
            astride = (
                sign * traffic.chainage_m(r.envelope.min_rear)
                <= sign * at_m
                <= sign * traffic.chainage_m(r.envelope.min_front)
                for r in reports
                if r.direction == sign
            )
            expect("a train is said to cross a signal only if it is astride it", holds=any(astride))
    for train in traffic.trains:
        for message in traffic.lately("MovementAuthority", f"zc{zone}", f"{train}.atp", t, 0.01):
            one = Authority(traffic, train, zone, t, message)
            head_m = one.sign * traffic.truth(train, t).head_m
            for signal in one.facing("signals"):
                if signal["area"] == zone and head_m < one.sign * signal["at_m"] <= one.obstacle_m:
                    flagged = status.signals[signal["id"] - 1] & wayside.CBTC_APPROACHING
                    expect("each signal ahead in an authority is said to be approached", holds=flagged)


def _check_handover(traffic: Traffic, zone: int, t: float, row: Any) -> None:
    expect, boundary = partial(traffic.expect, "4.10", t=t), traffic.row("boundaries", row.boundary)
    state, leaves = row.state.name, boundary["from_zone"] == zone
    expect("no train that reports is called silent", holds=row.approaching_train != SILENT_TRAIN)
    expect(
        "a zone hands over at its exit, and takes over at its entry",
        holds=leaves == (state in ("IDLE", "HANDING_OVER")),
    )
    expect(
        "a train is named just while it is handed over",
        holds=bool(row.handed_over_train) == (state != "IDLE"),
    )
    expect(
        "a part of an authority comes just with a takeover",
        holds=bool(row.authority) == (state == "TAKING_OVER"),
    )
    expect(
        "no guarantee is asked of the next zone", holds=not (row.guarantee_requested or row.guarantee_number)
    )
    expect(
        "a level and a mode are given just for an approaching train",
        holds=bool(row.level) == bool(row.mode) == bool(row.approaching_train),
    )
    if leaves and row.approaching_train:
        sign = boundary["direction"]
        distances_m = [
            sign * (boundary["at_m"] - traffic.chainage_m(report.envelope.max_front))
            for train in traffic.trains
            for report in traffic.lately("PositionReport", f"{train}.atp", f"zc{zone}", t, AGE_S)
            if report.direction == sign
        ]
        expect(
            "an approaching train's distance is as it reported",
            holds=any(abs(m - row.distance_cm / 100) < 0.02 for m in distances_m),
        )
        for train in traffic.trains:
            then_m, now_m = (
                sign * (boundary["at_m"] - traffic.truth(train, s).head_m) for s in (t - AGE_S, t)
            )
            if traffic.heading(train, t - AGE_S) == sign and now_m > MARGIN_M:
                expect(
                    "the train named as approaching is the nearest to the boundary",
                    holds=row.distance_cm / 100 <= then_m,
                )
