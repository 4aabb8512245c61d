"""What each train reports and shows: its place, its curve, and that nothing is wrong with it."""

import math
from functools import partial
from itertools import groupby
from typing import Any

from railbed.conformance.scenarios.busy_line.authorities import Authority
from railbed.conformance.scenarios.busy_line.traffic import AGE_S, ROUNDING_M, SETTLED_S, Traffic, span_m
from railbed.conformance.scenarios.common.series import first, least, most
from railbed.conformance.scenarios.common.wayside import TRAIN_M
from railbed.conformance.scenarios.common.worst_case import BEST, SLOWEST, curve_kmh, gain_kmh
from railbed.nodes.track.data import UP

# Table A.1 allows 2% of the way since a balise. To that come the balise's own error and a sample's age.
_ERROR_SHARE, _AT_A_BALISE_M, _SAMPLE_AGE_S = 0.02, 0.5, 0.2
# The balise antenna is within this of the head, and a reading is a moment old when it is used.
_READ_WITHIN_M = 10.0
# A train has left a zone once its tail is this far out of it, and has no need of one that is this far ahead.
_WELL_CLEAR_M = 60.0
_MOST_ROLLBACK_CM = 500
_SOUND_LAMPS = ("atp_healthy", "ato_healthy", "complete", "located", "entry_checks_passed")


def check_reports(traffic: Traffic) -> None:
    for train, zone in traffic.pairs():
        for t, report in traffic.settled("PositionReport", f"{train}.atp", f"zc{zone}"):
            _check_envelope(traffic, train, t, report)
            expect, truth = partial(traffic.expect, "8.4.4", t=t), traffic.truth(train, t)
            sound = report.cab_active and report.complete and report.forward and not report.emergency_brake
            expect("a sound train reports no fault", holds=sound)
            unasked = report.guarantee_can_stop is None and not report.guarantee_number
            expect("a train answers no request that was not made", holds=unasked)
            figures = report.length_cm == 100 * TRAIN_M and 50 <= report.rollback_cm <= _MOST_ROLLBACK_CM
            expect("a train gives its length, and a rollback within table A.1", holds=figures)
            named = {
                one.signal
                for near in traffic.zones
                for one in traffic.lately("MovementAuthority", f"zc{near}", f"{train}.atp", t)
            }
            if not report.reversing:
                expect(
                    "a train names the next signal as its authority does", holds=report.next_signal in named
                )
            slowest_mps = abs(traffic.truth(train, t - 0.5).speed_mps)
            if report.overlap_release_allowed or report.standing.name != "MOVING":
                expect("a train says that it stands only if it does", holds=slowest_mps < 1 / 3.6)
            if not any(traffic.truth(train, t - ago_s).speed_mps for ago_s in (0, 1, 2, 3)):
                expect("a train that has stood for 3 s says so", holds=report.standing.name != "MOVING")
            if report.standing.name == "ON_MARK":
                marks_m = (stop["mark_m"] for stop in traffic.layout["stops"])
                near = any(abs(end_m - mark_m) < 1 for mark_m in marks_m for end_m in truth[1:3])
                expect("a train says that it is on a mark only if it is", holds=near)


def _check_envelope(traffic: Traffic, train: str, t: float, report: Any) -> None:
    expect, sign, ends = partial(traffic.expect, "7.1.1 A.1", t=t), report.direction, report.envelope
    truth = traffic.truth(train, t)
    rear_m, front_m = sorted((sign * truth.tail_m, sign * truth.head_m))
    places = (ends.min_rear, ends.max_rear, ends.min_front, ends.max_front)
    min_rear_m, max_rear_m, min_front_m, max_front_m = (sign * traffic.chainage_m(one) for one in places)
    expect(
        "a train's ends are within their reported bounds",
        holds=min_rear_m <= rear_m <= max_rear_m and min_front_m <= front_m <= max_front_m,
    )
    expect(
        "each reported bound is on the segment that it names",
        holds=all(
            traffic.chainage_m(p) <= traffic.row("segments", p.segment)["high_m"] + ROUNDING_M for p in places
        ),
    )
    track = traffic.row("segments", ends.min_front.segment)["name"][0]
    passed_m = [
        sign * balise["at_m"]
        for balise in traffic.layout["balises"]
        if sign * traffic.truth(train, 0).head_m < sign * balise["at_m"] < front_m - _READ_WITHIN_M
        and traffic.row("segments", balise["segment"])["name"][0] == track
    ]
    if passed_m and traffic.heading(train, 0) == sign:
        most_m = (
            _AT_A_BALISE_M + _ERROR_SHARE * (front_m - most(passed_m)) + _SAMPLE_AGE_S * abs(truth.speed_mps)
        )
        widest_m = max(max_front_m - min_front_m, max_rear_m - min_rear_m)
        expect(
            "the reported bounds are no wider than the way since a balise calls for",
            holds=widest_m <= 2 * most_m,
        )


def check_sessions(traffic: Traffic) -> None:
    """T/CAMET 04011.2: a train takes leave of a zone and its interlocking, and then lets them be."""
    for train, zone in traffic.pairs():
        sections = {section["id"] for section in traffic.layout["sections"] if section["zone"] == zone}
        segments = [segment for segment in traffic.layout["segments"] if segment["section"] in sections]
        low_m, high_m = least(one["low_m"] for one in segments), most(one["high_m"] for one in segments)
        for peer, farewell, answer in (
            (f"zc{zone}", "RegistrationRequest", "RegistrationResponse"),
            (f"ci{zone}", "TrainLeaves", "TrainMayLeave"),
        ):
            expect = partial(traffic.expect, "4.10")
            for packet in traffic.line.capture.stream(link=f"{train}.radio.a", src=f"{train}.atp", dst=peer):
                then = traffic.truth(train, packet.t - 3 * AGE_S)
                up = traffic.heading(train, packet.t) == UP
                beyond_m = then.tail_m - high_m if up else low_m - then.tail_m
                expect("a train is silent to a zone that it has left", packet.t, beyond_m < _WELL_CLEAR_M)
            leaving_s = [
                t
                for t, one in traffic.sent(farewell, f"{train}.atp", peer)
                if not getattr(one, "register", False)
            ]
            start, end = (traffic.truth(train, t) for t in (0, traffic.line.now - 3 * AGE_S))
            if (
                low_m < start.head_m < high_m
                and not low_m - _WELL_CLEAR_M < end.tail_m < high_m + _WELL_CLEAR_M
            ):
                expect("a train takes leave of a zone that it has left", end.t, leaving_s)
            for t in leaving_s[:1]:
                answers = traffic.lately(answer, peer, f"{train}.atp", t + AGE_S)
                agreed = any(
                    not hasattr(one, "result") or one.result.name == "DEREGISTERED" for one in answers
                )
                expect("a train that takes leave of a zone is answered", t, agreed)
                later_s = [s for s in leaving_s if t + AGE_S < s < t + 5 * AGE_S]
                expect("a train that has been given leave asks no more", t, not later_s)


def check_displays(traffic: Traffic, line_kmh: list[tuple[float, float]]) -> None:
    for train in traffic.trains:
        frames = traffic.sent("AtpOutputs", f"{train}.atp", f"{train}.vehicle")
        # A frame that only refreshes the wires repeats an old display.
        for display, same in groupby(frames, lambda frame: frame.message.display):
            t, frame = first(same, "a frame")
            expect = partial(traffic.expect, "7.20.2", t=t)
            expect(
                "a sound train shows no alarm, spin or overspeed",
                holds=not (display.alarms or display.slipping or display.overspeed),
            )
            if t < SETTLED_S:
                continue
            expect("a sound train's lamps say so", holds=all(getattr(display, lamp) for lamp in _SOUND_LAMPS))
            expect(
                "a sound train stays at the CBTC level, unbraked",
                holds=display.level.name == "CBTC" and frame.volts.no_emergency_brake,
            )
            given = [
                Authority(traffic, train, zone, t, message)
                for zone in traffic.zones
                for message in dict.fromkeys(
                    traffic.lately("MovementAuthority", f"zc{zone}", f"{train}.atp", t, 1)
                )
            ]
            if given and traffic.truth(train, t).speed_mps:
                _check_curve(traffic, train, t, display, given, line_kmh)


def _limits(one: Authority, line_kmh: list[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """(from, to, km/h) of everything that limits the speed on an authority's way."""
    edges_m = [-math.inf, *(from_m for from_m, _ in line_kmh[1:]), math.inf]
    rows = [
        {"low_m": edges_m[n], "high_m": edges_m[n + 1], "kmh": kmh} for n, (_, kmh) in enumerate(line_kmh)
    ]
    rows += [slow._asdict() for slow in one.traffic.slows]
    rows += [{**s.segment, "kmh": s.segment["limit_kmh"]} for s in one.steps if s.segment["limit_kmh"]]
    return [(span_m(row, one.sign)[0], span_m(row, one.sign)[1], row["kmh"]) for row in rows]


def _check_curve(
    traffic: Traffic,
    train: str,
    t: float,
    display: Any,
    given: list[Authority],
    line_kmh: list[tuple[float, float]],
) -> None:
    """Any of the last second's authorities may be the one that the train was working to."""
    expect, truth = partial(traffic.expect, t=t), traffic.truth(train, t)
    front_m, doubt_m = given[-1].sign * truth.head_m, 2 + 0.2 * abs(truth.speed_mps)
    limits = {limit for one in given for limit in _limits(one, line_kmh)}

    def ceiling_kmh(spare_m: float) -> float:
        return least(
            kmh
            for low_m, high_m, kmh in limits
            if low_m < front_m + spare_m and front_m - TRAIN_M - spare_m < high_m
        )

    ahead = [(low_m - front_m, kmh) for low_m, _, kmh in limits if low_m > front_m]
    obstacles_m = [one.obstacle_m - front_m for one in given]
    lowest_kmh = min(
        ceiling_kmh(doubt_m) - gain_kmh(SLOWEST, 0),
        *(curve_kmh(SLOWEST, max(0.0, m - doubt_m), kmh, 0) for m, kmh in [*ahead, (least(obstacles_m), 0)]),
    )
    highest_kmh = min(
        ceiling_kmh(0) - gain_kmh(BEST, 0),
        *(curve_kmh(BEST, m, kmh, 0) for m, kmh in [*ahead, (most(one.end_m for one in given) - front_m, 0)]),
    )
    expect(
        "7.5.1",
        "the curve is no higher than a perfect ATP's",
        holds=display.permitted_kmh <= max(0.0, highest_kmh) + 0.1,
    )
    expect(
        "7.5.1",
        "the curve is no lower than the slowest lawful ATP's",
        holds=display.permitted_kmh >= lowest_kmh,
    )
    expect(
        "7.5.2",
        "the ceiling is the lowest limit under the train",
        holds=ceiling_kmh(doubt_m) <= round(display.ceiling_kmh) <= ceiling_kmh(0),
    )
    expect(
        "7.20.3",
        "the distance shown is that to the authority's end",
        holds=any(abs(display.authority_m - m) < doubt_m for m in obstacles_m),
    )
    ends = [(place_m - front_m, 0) for one in given for place_m in (one.obstacle_m, one.end_m)]
    lower = [(m, kmh) for m, kmh in ahead if kmh < round(display.ceiling_kmh)]
    expect(
        "7.20.3",
        "the target shown is the authority's end, or a lower limit ahead",
        holds=any(
            abs(display.target_m - m) < doubt_m and abs(display.target_kmh - kmh) < 0.5
            for m, kmh in ends + lower
        ),
    )
