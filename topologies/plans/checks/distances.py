"""Whether a train's brake can stop it in the room that the plan leaves."""

import math
from typing import NamedTuple

from railbed.nodes.track.data import Signal, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.nodes.train.braking import BrakingModel, stopping_m
from railbed.nodes.train.stock import Stock
from railbed.topologies.plans.routes.ways import heading

# A train must be allowed this speed as it comes to its mark, or it crawls, or never gets there.
_ARRIVAL_MPS = 10 / 3.6
# From seeing a signal to moving the handle.
_REACTION_S = 2.0


class Shortfall(NamedTuple):
    has_m: float
    needs_m: float


class Distances:
    """Each method gives None where there is room enough."""

    def __init__(self, track: Track, stock: Stock, atp_cycle_s: float) -> None:
        self._track, self._stock, self._atp_cycle_s = track, stock, atp_cycle_s

    def overlap(self, signal: Signal, restricted_mps: float) -> Shortfall | None:
        """For a train in restricted manual that is tripped where it should have waited."""
        step = self._track.step(signal.segment, signal.direction)
        if signal.overlap and (path := self._track.along(step, signal.overlap)):
            from_m, to_m = step.offset_m(signal.wait_m), step.offset_m(signal.overlap_end_m)
            return self._emergency(path, from_m, to_m, restricted_mps)
        return None

    def beyond_mark(self, stop: Stop) -> Shortfall | None:
        """To a buffer stop, or to a signal and the end of its overlap."""
        track, steps = self._track, [self._track.step(stop.segment, stop.direction)]
        mark_m = steps[0].offset_m(stop.mark_m)
        enough_m = mark_m + self._emergency_m(Path(steps), mark_m, mark_m, _ARRIVAL_MPS)
        while (last := steps[-1]).leaves_m < enough_m:
            signal, onward = track.signal_leaving.get(heading(last)), track.ahead(last)
            if signal or not onward:
                end_m = last.offset_m(signal.overlap_end_m) if signal and signal.overlap else last.leaves_m
                return self._emergency(Path(steps), mark_m, end_m, _ARRIVAL_MPS)
            steps.append(onward[0])
        return None

    def sighting(self, signal: Signal, sighting_m: float | None, top_mps: float) -> Shortfall | None:
        """For a driver who first sees it at stop, at the speed allowed there, and uses the service brake."""
        if sighting_m is None:
            return None
        stock, step = self._stock, self._track.step(signal.segment, signal.direction)
        seen_m = step.leaves_m - sighting_m
        path = self._up_to(step, seen_m)
        profile, limit_kmh = self._track.profile(path), path.step_at(seen_m).segment.limit_kmh or math.inf
        speed_mps = min(top_mps, limit_kmh / 3.6, profile.lowest_limit_mps(seen_m, seen_m))
        fall = -profile.mean_slope(seen_m - stock.length_m, step.leaves_m)
        lag_s = _REACTION_S + stock.service_delay_s + stock.service_ramp_s / 2
        needed_m = _stopping_m(speed_mps, lag_s, stock.service_brake_mps2 - stock.gravity_mps2 * fall)
        return Shortfall(sighting_m, needed_m) if sighting_m < needed_m else None

    def _up_to(self, last: Step, from_m: float) -> Path:
        steps, seen = [last], {heading(last)}
        while steps[-1].enters_m > from_m and (behind := self._track.behind(steps[-1])):
            if heading(behind[0]) in seen:
                break
            steps.append(behind[0])
            seen.add(heading(behind[0]))
        return Path(steps[::-1])

    def _emergency(self, path: Path, from_m: float, to_m: float, speed_mps: float) -> Shortfall | None:
        needed_m = self._emergency_m(path, from_m, to_m, speed_mps)
        return Shortfall(to_m - from_m, needed_m) if to_m - from_m < needed_m else None

    def _emergency_m(self, path: Path, from_m: float, to_m: float, speed_mps: float) -> float:
        """By the ATP's own model of the worst that can happen."""
        stock, profile = self._stock, self._track.profile(path)
        model, fall = BrakingModel(stock, profile, self._atp_cycle_s), profile.worst_fall(from_m, to_m)
        peak_mps = speed_mps + model.speed_gain_mps(speed_mps, fall)
        return _stopping_m(
            peak_mps, model.unbraked_s, stock.guaranteed_brake_mps2 - stock.gravity_mps2 * fall
        )


def _stopping_m(speed_mps: float, lag_s: float, decel_mps2: float) -> float:
    # On a fall that the brake cannot hold, no room is enough. This much says so, and lets a walk end.
    return stopping_m(speed_mps, lag_s, max(decel_mps2, 0.01))
