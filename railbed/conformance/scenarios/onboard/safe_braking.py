"""The ATP's curve against an independent worst case, and against what a runaway really does."""

from collections.abc import Callable
from typing import Any

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import COMMAND_S, after
from railbed.conformance.scenarios.common.series import last, least, most
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.waits import waiting_for
from railbed.conformance.scenarios.common.wayside import standing, ways
from railbed.conformance.scenarios.common.worst_case import (
    BEST,
    DATA_SHEET,
    GUARANTEED_MPS2,
    SLOWEST,
    curve_kmh,
    gain_kmh,
)

_BY_HAND = {**DATA_SHEET, "onboard.preselect": "CBTC-CM"}
# For both steps of a restriction, and for the train to hear of it.
_RESTRICTION_S = 7.0
# What an ATP may keep in hand for its position, a few metres from a balise.
_POSITION_M = 2.0


def _near(place_m: float) -> Callable[[dict[str, Any]], bool]:
    return lambda event: bool(abs(event["at_m"] - place_m) < 100)


def _check_curve(
    clause: Clause, what: str, shown_kmh: float, room_m: float, target_kmh: float, fall_permille: float
) -> None:
    clause.between(
        f"{what}: the curve's speed, between those of the slowest lawful ATP and of a perfect one",
        shown_kmh,
        curve_kmh(SLOWEST, room_m - _POSITION_M, target_kmh, fall_permille),
        curve_kmh(BEST, room_m, target_kmh, fall_permille),
        "km/h",
    )


@scenario("ATP 7.2.1 7.5.1 7.5.2")
async def curve_against_the_worst_case(bench: Bench) -> None:
    """A train stands on level track facing up, and on a fall facing down. Ends of authority and lower limits
    are put at several distances before it, and its curve is held against its data sheet.
    """
    with (
        bench.clause("ATP 7.2.1") as stops,
        bench.clause("ATP 7.5.1") as limits,
        bench.clause("ATP 7.5.2") as lowest,
    ):
        for way, fall in zip(ways(1048), (0, 35), strict=True):
            # Sections of 75 m begin at 25 m, and U10 at 400 m.
            head_m, place = 385, f"on a fall of {fall} per mille" if fall else "on level track"
            settings = {**_BY_HAND, "signalling.section_m": 75, **way.start("T1", head_m)}
            async with bench.launch((0, 1048), gradients=((0, fall),), settings=settings) as line:
                watch, dispatcher = await standing(line, "T1"), line.dispatcher
                free_kmh = (await after(watch, 1.5)).display.permitted_kmh
                limits.between(
                    f"{place}, with nothing ahead: the curve lies under the line's limit by",
                    70 - free_kmh,
                    gain_kmh(BEST, fall),
                    gain_kmh(SLOWEST, fall),
                    "km/h",
                )
                for room_m, kmh in ((150.0, 20), (60.0, 30), (5.0, 40)):
                    number = dispatcher.restrict(way.at(head_m + room_m), way.at(head_m + room_m + 20), kmh)
                    shown_kmh = (await after(watch, _RESTRICTION_S)).display.permitted_kmh
                    _check_curve(
                        limits, f"{place}, {room_m:g} m before {kmh} km/h", shown_kmh, room_m, kmh, fall
                    )
                    dispatcher.lift(number)
                dispatcher.restrict(way.at(head_m - 160), way.at(head_m - 125), 15)
                lowest.between(
                    f"{way.name}: a restriction that the tail has left lowers the curve by",
                    free_kmh - (await after(watch, 2 * _RESTRICTION_S)).display.permitted_kmh,
                    -0.1,
                    0.1,
                    "km/h",
                )
                for section in (12, 11, 10):
                    dispatcher.block(f"{way.track}{section}")
                    blocked = await after(watch, COMMAND_S + 1)
                    shown_kmh = blocked.display.permitted_kmh
                    room_m = way.sign * (blocked.authority().end_m - way.at(head_m))
                    _check_curve(
                        stops,
                        f"{place}, {room_m:.0f} m before the authority ends",
                        shown_kmh,
                        room_m,
                        0,
                        fall,
                    )
                dispatcher.block(f"{way.track}10", on=False)
                for kmh, behind_m in ((25, 117), (28, 40)):
                    dispatcher.restrict(way.at(head_m - behind_m - 20), way.at(head_m - behind_m), kmh)
                lowest.between(
                    f"{way.name}: curve with 25 km/h under the tail's last metre, and 28 km/h amidships",
                    (await after(watch, 2 * _RESTRICTION_S)).display.permitted_kmh,
                    25 - gain_kmh(SLOWEST, fall),
                    25 - gain_kmh(BEST, fall),
                    "km/h",
                )


@scenario("ATP 7.2.2")
async def curve_far_from_its_target(bench: Bench) -> None:
    """A fast train stands on a steep fall, where it needs over a kilometre to slow down. A lower limit is
    put at several distances before it, up to the furthest that bears on its curve.
    """
    head_m, fall, line_kmh, kmh = 385, 50, 120, 20
    settings = {**_BY_HAND, "stock.max_speed_kmh": line_kmh, "trains.T1.start_m": head_m}
    async with bench.launch(
        (0, 2500),
        limits=((0, line_kmh),),
        gradients=((0, -fall),),
        settings={**settings, "signalling.section_m": 75},
    ) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        with bench.clause("ATP 7.2.2") as clause:
            clause.between(
                f"on a fall of {fall} per mille, with nothing ahead: the curve is under the line's limit by",
                line_kmh - (await after(watch, 1.5)).display.permitted_kmh,
                gain_kmh(BEST, fall),
                gain_kmh(SLOWEST, fall),
                "km/h",
            )
            for room_m in (1100, 900, 500):
                dispatcher.restrict(head_m + room_m, head_m + room_m + 20, kmh)
                shown_kmh = (await after(watch, _RESTRICTION_S)).display.permitted_kmh
                what = f"on a fall of {fall} per mille, {room_m} m before {kmh} km/h"
                _check_curve(clause, what, shown_kmh, room_m, kmh, fall)


@scenario("ATP 7.2.4")
async def curve_before_a_signal(bench: Bench) -> None:
    """A train stands on a fall before a signal at stop with an overlap: with an emergency brake that is
    usually a little better than its guarantee, and with one that is far better.
    """
    head_m, fall = 610, 30
    with bench.clause("ATP 7.2.4") as clause:
        for usual_mps2 in (1.1, 2.0):
            settings = {
                **_BY_HAND,
                "stock.emergency_brake_mps2": usual_mps2,
                "signalling.platform_kmh": 70,
                "trains.T1.start_m": head_m,
            }
            async with bench.launch((0, 700), gradients=((0, -fall),), settings=settings) as line:
                line.dispatcher.route("SU3-D1", "release")
                watch = await standing(line, "T1")
                signal = watch.named("signals", "SU3")
                to_signal_m, to_end_m = signal["at_m"] - head_m, signal["overlap_end_m"] - head_m
                shown_kmh = (await after(watch, 2)).display.permitted_kmh
                brake = f"with a usual brake of {usual_mps2} m/s²"
                clause.at_most(
                    f"{brake}, the curve against a stop at the signal at that rate",
                    shown_kmh,
                    curve_kmh(BEST, to_signal_m, 0, fall, usual_mps2),
                    "km/h",
                )
                clause.between(
                    f"{brake}, the curve against guaranteed stops at the signal and within its overlap",
                    shown_kmh,
                    curve_kmh(SLOWEST, to_signal_m - _POSITION_M, 0, fall),
                    curve_kmh(BEST, to_end_m, 0, fall),
                    "km/h",
                )


@scenario("ATP 7.2.2 7.2.4 7.5.2")
async def runaway_with_the_worst_position(bench: Bench) -> None:
    """Far from any balise, on wheels that read 1.9% low or high and with no radar, a train is driven at full
    power through a restriction and at a blocked section. Its only brake gives just the guaranteed rate.
    """
    with (
        bench.clause("ATP 7.2.2") as model,
        bench.clause("ATP 7.2.4") as ends,
        bench.clause("ATP 7.5.2") as limits,
    ):
        for way, error in zip(ways(2148), (-1.9, 1.9), strict=True):
            settings = {
                **_BY_HAND,
                "stock.emergency_brake_mps2": GUARANTEED_MPS2,
                "signalling.section_m": 1000,
                "signalling.balise_spacing_m": 2000,
                **way.start("T1", 200),
            }
            faults = [f"wheel T1 error={error}%", "sensor T1 unit=radar"]
            case = f"wheels that read {abs(error)}% {'low' if error < 0 else 'high'}"
            async with bench.launch((0, 2148), settings=settings, faults=faults) as line:
                driver, end_m, slow_m = line.driver("T1"), way.at(1025), (650, 660)
                for balise in line.layout["balises"]:
                    if way.sign * way.at(200) < way.sign * balise["at_m"] < way.sign * end_m:
                        line.fault(f"balise {balise['id']}")
                driver.set(master=-1)
                line.dispatcher.block(f"{way.track}6")
                line.dispatcher.restrict(way.at(slow_m[0]), way.at(slow_m[1]), 45)
                await shown(line, 15, level="CBTC")
                await line.sleep(_RESTRICTION_S)
                driver.set(master=1)
                line.fault("service_brake T1", passing=f"T1@{way.at(820)}m")
                with waiting_for("the train to stop near the blocked section"):
                    halted = await line.until("halted", train="T1", where=_near(end_m), within=200)
                await line.sleep(30)
                log = Log(bench, line)
                furthest_m = most(way.sign * sample.head_m for sample in log.samples)
                report = last((r for r in log.reports if r.sent_s < halted["t"] + 1), "a position report")
                model.at_least(
                    f"{case}: width of the front's reported bounds at the stop",
                    log.front_bounds_m(report.message),
                    10,
                    "m",
                )
                model.at_most(
                    f"{case}: furthest outside the reported bounds", log.outside_envelope_m(), 0, "m"
                )
                model.at_least(
                    f"{case}: the furthest that the front may be stays short of the authority's end by",
                    least(
                        way.sign * (end_m - log.chainage_m(r.message.envelope.max_front)) for r in log.reports
                    ),
                    0.01,
                    "m",
                )
                ends.between(
                    f"{case}: after 30 s of further trying, the train is short of the authority's end by",
                    way.sign * end_m - furthest_m,
                    0,
                    50,
                    "m",
                )
                low_m, high_m = (way.sign * way.at(m) for m in slow_m)
                limits.between(
                    f"{case}: top speed with any part of the train in a 45 km/h restriction",
                    most(
                        abs(s.speed_mps) * 3.6
                        for s in log.samples
                        if way.sign * s.head_m >= low_m and way.sign * s.tail_m <= high_m
                    ),
                    25,
                    45,
                    "km/h",
                )


@scenario("ATP 7.5.2")
async def low_limit_in_rm(bench: Bench) -> None:
    """A train in RM is driven at full power at a line limit that is below RM's own."""
    settings = {"onboard.preselect": "IL-RM", "trains.T1.start_m": 100}
    async with bench.launch(limits=((0, 70), (220, 15)), settings=settings) as line:
        line.driver("T1").set(master=1)
        await line.sleep(60)
        log = Log(bench, line)
        with bench.clause("ATP 7.5.2") as clause:
            clause.between("top speed in RM on a 15 km/h line limit", log.top_kmh(220), 8, 15, "km/h")
            clause.between("top speed in RM before that limit", log.top_kmh(), 18, 27, "km/h")
