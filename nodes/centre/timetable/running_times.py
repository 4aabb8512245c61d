"""How long an ATO takes over each leg of the circuit at each run level, by driving a point mass as
it does.
"""

import math
from collections.abc import Sequence

from railbed.nodes.centre.timetable.day_plan import RoundTrip
from railbed.nodes.centre.traffic.junctions import Junction
from railbed.nodes.core.config import Leg
from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import Stop
from railbed.nodes.track.graph import Track, enters_m, leaves_m
from railbed.nodes.train.braking import BrakingModel, Restriction
from railbed.nodes.train.driving import ATO_MARGIN_MPS, JERK_MPS3, Driving
from railbed.nodes.train.stock import Stock

_STEP_S = 0.5
_UNCERTAINTY_M = 2.0
# Taking the holding brake off, and the last crawl to the mark.
_START_AND_STOP_S = 2.0
# Each way at a crossover or siding: changing the routes, and the slow run over the points.
_JUNCTION_S = 15.0
# Less than any train has on a line that was found feasible. It keeps the loop finite.
_LEAST_SPEED_MPS = 0.3


class RunningTimes(Function):
    def __init__(
        self, track: Track, circuit: Sequence[Leg], stock: Stock, atp_cycle_s: float, change_ends_s: float
    ) -> None:
        self.stops = [track.stops[leg.stop] for leg in circuit]
        self.index = {stop.id: index for index, stop in enumerate(self.stops)}
        self._track, self._circuit, self._stock = track, circuit, stock
        self._change_ends_s = change_ends_s
        self._driving = {
            direction: Driving(BrakingModel(stock, profile, atp_cycle_s), ATO_MARGIN_MPS)
            for direction, profile in track.profiles.items()
        }
        self._known: dict[tuple[int, int], float] = {}

    def start_m(self, stop: Stop) -> float:
        """Where the front is when the leg to a stop begins, in run coordinates."""
        before = self.stops[self.index[stop.id] - 1]
        return before.mark_m * stop.direction + self._stock.length_m * (before.direction != stop.direction)

    def leg_s(self, stop: Stop, percent: int = 100) -> float:
        """From the stop before this one, from a stand to a stand."""
        if (stop.id, percent) not in self._known:
            self._known[stop.id, percent] = self.remaining_s(stop, self.start_m(stop), 0.0, percent)
        return self._known[stop.id, percent]

    def remaining_s(self, stop: Stop, front_m: float, speed_mps: float, percent: int) -> float:
        direction, stock, index = stop.direction, self._stock, self.index[stop.id]
        mark_m, driving, profile = (
            stop.mark_m * direction,
            self._driving[direction],
            self._track.profiles[direction],
        )
        if mark_m - front_m < 1:
            return 0.0
        segments = (*self._circuit[index - 1].segments[-1:], *self._circuit[index].segments)
        limits = [
            Restriction(enters_m(segment, direction), leaves_m(segment, direction), segment.limit_kmh / 3.6)
            for segment in map(self._track.segments.__getitem__, segments)
            if segment.limit_kmh
        ]
        time_s, accel_mps2 = _START_AND_STOP_S, 0.0
        while mark_m - front_m > 0.3:
            wanted_mps2 = min(
                driving.under_atp_mps2(front_m, speed_mps, _UNCERTAINTY_M, math.inf, limits, percent / 100),
                driving.to_stop_mps2(front_m, speed_mps, mark_m),
                stock.traction_mps2(speed_mps)
                - stock.resistance_mps2(speed_mps)
                - stock.gravity_mps2 * profile.mean_slope(front_m - stock.length_m, front_m),
            )
            step_mps2 = JERK_MPS3 * _STEP_S
            accel_mps2 = min(max(wanted_mps2, accel_mps2 - step_mps2), accel_mps2 + step_mps2)
            after_mps = max(_LEAST_SPEED_MPS, speed_mps + accel_mps2 * _STEP_S)
            front_m += (speed_mps + after_mps) / 2 * _STEP_S
            speed_mps, time_s = after_mps, time_s + _STEP_S
        return time_s

    def standing_s(self, stop: Stop, dwell_s: float) -> float:
        """A platform at which trains turn is two stops, and has its dwell at the first."""
        if stop.turns_back:
            return self._change_ends_s + 2.0 + dwell_s * bool(stop.platform)
        return 0.0 if self.stops[self.index[stop.id] - 1].platform == stop.platform else dwell_s

    def round_trip(self, recovery: float, dwell_s: float) -> RoundTrip:
        return RoundTrip(
            self.stops,
            lambda stop: self.leg_s(stop) * (1 + recovery),
            lambda stop: self.standing_s(stop, dwell_s),
        )

    def short_round_trip(self, junction: Junction, recovery: float, dwell_s: float) -> RoundTrip:
        """From the first platform to a junction that is entered going up, and back."""
        turn, back = junction.stop, junction.first_call
        stops = [
            *self.stops[: self.index[junction.last_call.id] + 1],
            turn,
            *self.stops[self.index[back.id] :],
        ]
        # The way in is as long as the way back.
        short_s = self.remaining_s(back, self._stock.length_m - turn.mark_m, 0.0, 100) + _JUNCTION_S
        return RoundTrip(
            stops,
            lambda stop: (short_s if stop in (turn, back) else self.leg_s(stop)) * (1 + recovery),
            lambda stop: self.standing_s(stop, dwell_s),
        )
