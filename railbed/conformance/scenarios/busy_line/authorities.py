"""Each authority holds what lies on its way and nothing else, and ends only where something makes it."""

from functools import partial
from typing import Any

from railbed.conformance.scenarios.busy_line.traffic import AGE_S, ROUNDING_M, Row, Traffic, span_m
from railbed.conformance.scenarios.common.wayside import MARGIN_M
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.wayside import RouteState

# What a zone controller may keep behind a train's tail for its doubt and its rollback.
_BEHIND_A_TRAIN_M = 2 * MARGIN_M
# An authority that is this long holds no train back.
_AMPLE_M = 500.0


class Authority:
    """Places are counted in its direction."""

    def __init__(self, traffic: Traffic, train: str, zone: int, t: float, message: Any) -> None:
        self.traffic, self.train, self.zone, self.t, self.message = traffic, train, zone, t, message
        self.sign = sign = message.direction
        self.start_m, self.obstacle_m, self.end_m = (
            sign * traffic.chainage_m(one) for one in (message.start, message.obstacle, message.protection)
        )
        lies = {one.points: one.lie for one in message.points}
        self.steps = traffic.way(message.start.segment, message.protection.segment, sign, lies)
        self.segments = [step.segment["id"] for step in self.steps]
        self.signal = next(
            (one for one in self.facing("signals") if abs(sign * one["at_m"] - self.obstacle_m) < ROUNDING_M),
            None,
        )

    def on_the_way(self, table: str) -> list[Row]:
        rows = self.traffic.layout[table]
        return [row for segment in self.segments for row in rows if row["segment"] == segment]

    def facing(self, table: str) -> list[Row]:
        return [row for row in self.on_the_way(table) if row["direction"] == self.sign]

    def states(self, area: int) -> list[Any]:
        return self.traffic.lately("InterlockingStatus", f"ci{area}", f"zc{area}", self.t)

    def reports(self) -> list[Any]:
        return self.traffic.lately("PositionReport", f"{self.train}.atp", f"zc{self.zone}", self.t)


def check_authorities(traffic: Traffic) -> None:
    for train, zone in traffic.pairs():
        for t, message in traffic.settled("MovementAuthority", f"zc{zone}", f"{train}.atp"):
            one = Authority(traffic, train, zone, t, message)
            traffic.expect("8.4.5", "an authority's points lead from its start to its end", t, one.steps)
            if one.steps:
                _check_lists(one)
                _check_restrictions(one)
                _check_end(one)
                if one.signal:
                    _check_overlap(one, one.signal)


def _check_lists(one: Authority) -> None:
    traffic, message = one.traffic, one.message
    expect = partial(traffic.expect, "8.4.5", t=one.t)
    listed = [(points.points, points.lie) for points in message.points]
    expect(
        "an authority lists just the points on its way",
        holds=listed == [s.points for s in one.steps if s.points],
    )
    platforms = [p["id"] for p in one.on_the_way("platforms") if span_m(p, one.sign)[0] < one.end_m]
    for what, numbers in (
        ("doors", [doors.platform for doors in message.platform_doors]),
        ("stop buttons", [button.button for button in message.stop_buttons]),
    ):
        expect(f"an authority lists the {what} of just the platforms on its way", holds=numbers == platforms)
    for doors in message.platform_doors:
        states = one.states(traffic.zone_of(traffic.row("platforms", doors.platform)["segment"]))
        locked = (state.platforms[doors.platform - 1] & wires.DOORS_LOCKED for state in states)
        true = {"LOCKED" if bit else "NOT_LOCKED" for bit in locked}
        expect(
            "an authority's platform doors are as the interlocking had them", holds=doors.state.name in true
        )
    expect(
        "an authority calls no stop button pressed",
        holds=not any(one.pressed for one in message.stop_buttons),
    )
    expect(
        "an authority orders no brake or guarantee",
        holds=not (message.emergency_brake or message.guarantee_number),
    )
    tails_m = [one.sign * traffic.chainage_m(r.envelope.min_rear) for r in one.reports()]
    expect("an authority starts at or behind the train's tail", holds=any(one.start_m <= m for m in tails_m))
    expect("an authority's obstacle is on its way", holds=message.obstacle.segment in one.segments)
    zones = {traffic.zone_of(segment) for segment in one.segments}
    if traffic.zone_of(one.segments[-1]) != one.zone:
        expect("an authority that reaches into another zone names it", holds=message.next_zc)
        expect(
            "an authority gives the age of another zone's part", holds=0 < message.zc_delay_ms <= 1000 * AGE_S
        )
    elif not message.next_zc:
        expect("an authority that names no next zone has no delay", holds=not message.zc_delay_ms)
    if len(zones) == 1:
        turns = any(stop["turns_back"] for stop in one.facing("stops"))
        named = message.destination.name
        expect(
            "an authority names a turnback just if it leads to one",
            holds=named == ("TURNBACK" if turns else "THROUGH"),
        )
    if message.signal:
        signal = traffic.row("signals", message.signal)
        expect("the signal that an authority names is on its way", holds=signal in one.facing("signals"))
        passes = one.obstacle_m > one.sign * signal["at_m"] + ROUNDING_M
        expect("an authority says whether it passes its next signal", holds=message.signal_proceed == passes)


def _check_restrictions(one: Authority) -> None:
    traffic, expect = one.traffic, partial(one.traffic.expect, "7.3.2 8.4.5", t=one.t)
    told = {
        item.limit_kmh: [one.sign * traffic.chainage_m(end) for end in (item.start, item.end)]
        for item in one.message.restrictions
    }
    last_m = span_m(one.steps[-1].segment, one.sign)[1]
    for slow in traffic.slows:
        from_m, to_m = span_m(slow._asdict(), one.sign)
        if from_m < one.end_m and one.start_m < to_m:
            said_from_m, said_to_m = told.get(slow.kmh, (to_m, from_m))
            expect(
                "an authority gives each restriction on its way, from where it begins to where it ends",
                holds=from_m - ROUNDING_M <= said_from_m <= max(from_m, one.start_m) + ROUNDING_M
                and min(to_m, one.end_m) - ROUNDING_M <= said_to_m <= to_m + ROUNDING_M,
            )
        elif from_m > last_m or to_m < one.start_m:
            expect("an authority gives no restriction that lies elsewhere", holds=slow.kmh not in told)


def _train_near(one: Authority, place_m: float) -> bool:
    """Whether the tail of another train was lately before this place, or only just beyond it."""
    truth = one.traffic.truth
    return any(
        one.sign * truth(one.train, one.t).head_m < one.sign * sample.head_m
        and one.sign * sample.tail_m < place_m + _BEHIND_A_TRAIN_M
        for other in one.traffic.trains
        for sample in (truth(other, one.t - AGE_S), truth(other, one.t))
        if other != one.train and one.traffic.heading(other, sample.t) == one.sign
    )


def _check_end(one: Authority) -> None:
    traffic, last = one.traffic, one.steps[-1].segment
    expect = partial(traffic.expect, "7.4.1", t=one.t)
    if one.signal:
        routes = [route["id"] for route in traffic.layout["routes"] if route["signal"] == one.signal["id"]]
        states = one.states(one.signal["area"])
        closed = any(all(state.routes[n - 1] != RouteState.OPEN for n in routes) for state in states)
        # The zone ahead takes a moment to answer.
        if one.signal["area"] == one.zone:
            expect("an authority ends at a signal only if no route from it is open", holds=closed)
        return
    expect("an authority that ends at no signal has no overlap", holds=one.end_m == one.obstacle_m)
    expect("an authority that ends at no signal calls no overlap valid", holds=not one.message.overlap_valid)
    ahead = last["above" if one.sign > 0 else "below"]
    track_ends = not ahead and span_m(last, one.sign)[1] - one.end_m < MARGIN_M
    ample = one.end_m - one.sign * traffic.truth(one.train, one.t).head_m > _AMPLE_M
    at_boundary = any(
        0 <= one.sign * b["at_m"] - one.end_m < MARGIN_M
        for b in traffic.layout["boundaries"]
        if b["direction"] == one.sign
    )
    expect(
        "an authority ends short only for a train ahead, a boundary or the end of the track",
        holds=track_ends or ample or at_boundary or _train_near(one, one.end_m),
    )


def _check_overlap(one: Authority, signal: Row) -> None:
    expect, reaches = partial(one.traffic.expect, "7.4.1 8.4.5", t=one.t), one.end_m > one.obstacle_m
    locked = [
        state.signals[signal["id"] - 1] & wayside.OVERLAP_LOCKED for state in one.states(signal["area"])
    ]
    given_up = [report.overlap_release_allowed for report in one.reports()]
    overlap_m = one.sign * signal["overlap_end_m"]
    expect("an overlap is called valid just if it is there", holds=bool(one.message.overlap_valid) == reaches)
    if reaches:
        expect("an authority holds only a locked overlap", holds=any(locked))
        expect(
            "an authority holds no more than the signal's overlap", holds=one.end_m <= overlap_m + ROUNDING_M
        )
        expect("an authority holds no overlap that the train has given up", holds=not all(given_up))
    if all(locked) and not any(given_up) and signal["area"] == one.zone and not _train_near(one, overlap_m):
        expect(
            "an authority holds the whole of a free and locked overlap",
            holds=one.end_m >= overlap_m - ROUNDING_M,
        )
