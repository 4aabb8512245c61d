"""How long a train takes to the next station, and how to take exactly the time that its plan gives.

One figure, the ease, stands for a way of driving. At 0 the train runs as fast as it may. As the ease rises
to 1 it coasts for longer before braking, and cruises more slowly. It does not brake to hold its cruising
speed, so what a fall gives is kept. Only beyond 1, where coasting alone would still be early, does it brake
gently. The curve follows the braking law of `driving.py`, so that it tells what the controller will do.
"""

import itertools
import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from railbed.nodes.track.data import UP, TrackData
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.braking import BrakingModel, Restriction, approach_speed_mps
from railbed.nodes.train.driving import planned_brake_mps2
from railbed.nodes.train.stock import Stock

# HSR 9.5.2 advises against cruising under 80 km/h.
_SLOWEST_MPS = 81 / 3.6
_LONGEST_COAST_S, _LONGEST_COAST_SHARE = 120.0, 0.3
# Coasting ends at this share of the cruising speed, so that a climb does not eat the time in hand.
_COASTING_FLOOR = 0.75
_STEP_M = (10.0, 400.0)
_EASE_OFF_S = 0.7
# The ATP's bound on the position on the open line, and the controller's reserve.
_UNCERTAINTY_M = 12.0
# What the limit on jerk and the brake's release add to a start.
_STARTING_S = 1.5
GENTLE_BRAKE_MPS2 = 0.15
# A train that is already coasting goes on doing so for a few seconds' error.
_CLOSE_ENOUGH_S, _CLOSE_WHILE_COASTING_S = 0.3, 3.0
# The traction is off from this long before a neutral section.
NEUTRAL_LEAD_S, NEUTRAL_LEAD_M = 6.0, 60.0


class Section(NamedTuple):
    """The line ahead in run coordinates. Limits are km/h and gradients per mille, each from its place on."""

    limits: tuple[tuple[float, float], ...]
    gradients: tuple[tuple[float, float], ...]
    neutral_sections: tuple[tuple[float, float], ...]


class Pace(NamedTuple):
    cruise_mps: float
    coast_from_m: float
    floor_mps: float
    # Above this the train brakes gently.
    most_mps: float = math.inf

    def target_mps(self, front_m: float) -> float:
        """Below this speed the train pulls."""
        return self.cruise_mps if front_m < self.coast_from_m else self.floor_mps


class RunCurve:
    def __init__(
        self,
        stock: Stock,
        track: TrackData,
        section: Section,
        restrictions: Sequence[Restriction],
        span_m: tuple[float, float],
        *,
        stops: bool,
        margin_mps: float,
        atp_cycle_s: float,
    ) -> None:
        profile = RunningProfile(replace(track, speed_limits=section.limits, gradients=section.gradients), UP)
        model, length_m = BrakingModel(stock, profile, atp_cycle_s), stock.length_m
        self._stock, self._stops = stock, stops
        edges_m = [at_m for at_m, _ in section.limits] + [m for one in restrictions for m in one[:2]]
        self._places_m = places_m = _grid(span_m, edges_m + [at_m + length_m for at_m in edges_m])
        self._slopes_mps2 = [
            stock.gravity_mps2 * profile.mean_slope(at_m - length_m, next_m)
            for at_m, next_m in itertools.pairwise(places_m)
        ]
        self._envelope_mps = _envelope(model, places_m, restrictions, stops, margin_mps)
        self.first_mps = self._envelope_mps[0]
        self._top_mps = max(self._envelope_mps)
        self._powered = [
            not any(
                from_m - NEUTRAL_LEAD_M - NEUTRAL_LEAD_S * most_mps < (at_m + next_m) / 2 < to_m + length_m
                for from_m, to_m in section.neutral_sections
            )
            for at_m, next_m, most_mps in zip(places_m, places_m[1:], self._envelope_mps, strict=False)
        ]

    def pace(self, ease: float) -> Pace:
        if ease <= 0:
            return Pace(math.inf, math.inf, math.inf)
        slowest_mps = min(_SLOWEST_MPS, self._top_mps)
        if ease > 1:
            return Pace(
                slowest_mps, math.inf, slowest_mps, self._top_mps - (ease - 1) * (self._top_mps - slowest_mps)
            )
        cruise_mps = self._top_mps - ease * (self._top_mps - slowest_mps)
        if not self._stops:
            return Pace(cruise_mps, math.inf, cruise_mps)
        places_m = self._places_m
        brakes_m = next(
            at_m
            for at_m, most_mps in zip(reversed(places_m), reversed(self._envelope_mps), strict=True)
            if most_mps >= 0.95 * cruise_mps
        )
        longest_m = min(_LONGEST_COAST_S * cruise_mps, _LONGEST_COAST_SHARE * (places_m[-1] - places_m[0]))
        floor_mps = max(slowest_mps, _COASTING_FLOOR * cruise_mps)
        return Pace(cruise_mps, brakes_m - min(1.0, 8 * ease) * longest_m, floor_mps)

    def time_s(self, front_m: float, speed_mps: float, ease: float = 0.0) -> float:
        """From here to the end."""
        stock, places_m, envelope_mps, pace = self._stock, self._places_m, self._envelope_mps, self.pace(ease)
        time_s = 0.0 if speed_mps else _STARTING_S
        for n in range(max(0, bisect_right(places_m, front_m) - 1), len(places_m) - 1):
            step_m = places_m[n + 1] - front_m
            drag_mps2 = self._slopes_mps2[n] + stock.resistance_mps2(speed_mps)
            squared = speed_mps * speed_mps - 2 * drag_mps2 * step_m
            if self._powered[n]:
                target_mps = pace.cruise_mps if front_m < pace.coast_from_m else pace.floor_mps
                pulled = squared + 2 * stock.traction_mps2(speed_mps) * step_m
                squared = max(squared, min(pulled, target_mps * target_mps))
            if squared > pace.most_mps**2:
                squared = min(
                    squared, max(pace.most_mps**2, speed_mps * speed_mps - 2 * GENTLE_BRAKE_MPS2 * step_m)
                )
            next_mps = min(math.sqrt(max(squared, 1.0)), envelope_mps[n + 1])
            time_s += 2 * step_m / max(0.5, speed_mps + next_mps)
            front_m, speed_mps = places_m[n + 1], next_mps
        return time_s + 2 * _EASE_OFF_S * self._stops

    def ease_for(self, front_m: float, speed_mps: float, time_s: float, guess: float) -> float:
        """The ease that takes this long, or the nearest that there is."""
        coasting = front_m >= self.pace(guess).coast_from_m
        tolerance_s = (_CLOSE_WHILE_COASTING_S if coasting else _CLOSE_ENOUGH_S) + time_s / 2000
        spare_s = time_s - self.time_s(front_m, speed_mps, guess)
        if abs(spare_s) < tolerance_s:
            return guess
        # The time never falls as the ease rises, so it can be found by halving.
        low, high = (guess, 2.0) if spare_s > 0 else (0.0, guess)
        if spare_s < 0 and (not guess or self.time_s(front_m, speed_mps) > time_s):
            return 0.0
        # It is about inversely proportional to the cruising speed, which is the best first try.
        ease = min(max(guess + 1.5 * spare_s / max(time_s, 30.0), low), high)
        for _ in range(12):
            spare_s = time_s - self.time_s(front_m, speed_mps, ease)
            if abs(spare_s) < _CLOSE_ENOUGH_S + time_s / 2000:
                break
            low, high = (ease, high) if spare_s > 0 else (low, ease)
            ease = (low + high) / 2
        return ease


def _grid(span_m: tuple[float, float], edges_m: list[float]) -> list[float]:
    """Fine where the speed changes, and coarse between."""
    from_m, to_m = span_m
    edges_m = sorted({from_m, to_m, *(at_m for at_m in edges_m if from_m < at_m < to_m)})
    places_m = [from_m]
    for start_m, end_m in itertools.pairwise(edges_m):
        while (at_m := places_m[-1]) < end_m:
            step_m = min(max(min(at_m - start_m, end_m - at_m) / 4, _STEP_M[0]), _STEP_M[1])
            places_m.append(min(end_m, at_m + step_m))
    return places_m


def _envelope(
    model: BrakingModel,
    places_m: list[float],
    restrictions: Sequence[Restriction],
    stops: bool,
    margin_mps: float,
) -> list[float]:
    """The fastest that the controller will run at each place."""
    stock, profile = model.stock, model.profile
    brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
    lag_s = model.unbraked_s + _EASE_OFF_S
    envelope_mps = []
    for at_m in places_m:
        rear_m = at_m - stock.length_m
        most_mps = ceiling_mps = model.ceiling_mps(rear_m, at_m, restrictions)
        horizon_m = model.horizon_m(at_m, ceiling_mps, brake_mps2)
        for target_m, target_mps in model.lower_limits(at_m, horizon_m, ceiling_mps, restrictions):
            decel_mps2 = brake_mps2 - stock.gravity_mps2 * max(0.0, profile.worst_fall(rear_m, target_m))
            room_m = target_m - at_m - _UNCERTAINTY_M - target_mps * lag_s
            most_mps = min(most_mps, approach_speed_mps(target_mps, room_m, decel_mps2, lag_s))
        most_mps -= (
            model.speed_gain_mps(most_mps, profile.worst_fall(rear_m, at_m + 6 * most_mps)) + margin_mps
        )
        if stops and places_m[-1] < horizon_m:
            decel_mps2 = brake_mps2 - stock.gravity_mps2 * max(0.0, profile.worst_fall(rear_m, places_m[-1]))
            most_mps = min(most_mps, approach_speed_mps(0.0, places_m[-1] - at_m, decel_mps2, _EASE_OFF_S))
        envelope_mps.append(max(0.0, most_mps))
    return envelope_mps
