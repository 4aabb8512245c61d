"""How long an ATO takes over each leg at each run level, by driving a point mass as
it does.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from railbed.nodes.centre.routing.junctions import find_junctions
from railbed.nodes.centre.routing.network import Leg, Network
from railbed.nodes.centre.timetable.day_plan import RoundTrip
from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import Stop
from railbed.nodes.train.braking import BrakingModel, Restriction
from railbed.nodes.train.driving import ATO_MARGIN_MPS, JERK_MPS3, Driving
from railbed.nodes.train.stock import Stock

_STEP_S = 0.5
_UNCERTAINTY_M = 2.0
# Taking the holding brake off, and the last crawl to the mark.
_START_AND_STOP_S = 2.0
# Each way at a crossover or siding: changing the routes.
_JUNCTION_S = 15.0
# Less than any train has on a line that was found feasible. It keeps the loop finite.
_LEAST_SPEED_MPS = 0.3


class RunningTimes(Function):
    def __init__(self, network: Network, stock: Stock, atp_cycle_s: float, change_ends_s: float) -> None:
        self._network, self._track, self._stock = network, network.track, stock
        self._change_ends_s, self._junctions = change_ends_s, find_junctions(network)
        self._driving = cache(
            lambda profile: Driving(BrakingModel(stock, profile, atp_cycle_s), ATO_MARGIN_MPS)
        )
        # By stop: the legs into it, first those of the circuits.
        self._legs_into: dict[int, list[Leg]] = defaultdict(list)
        usual = (leg for circuit in network.circuits for leg in network.legs_of(circuit))
        for leg in (*usual, *(leg for stop in network.halts.values() for leg in network.legs_from(stop))):
            self._legs_into[leg.stop.id].append(leg)
        self._known: dict[tuple[Leg, int], float] = {}

    def whole(self, rest: Leg) -> Leg:
        """From the stop before, for the part of a leg that a train has still to run."""
        legs = self._legs_into[rest.stop.id]
        if rest.origin:
            return next((leg for leg in legs if leg.origin is rest.origin), rest)
        return next((leg for leg in legs if rest.headings[0] in leg.headings), rest)

    def start_m(self, leg: Leg) -> float:
        """The offset of the front when a leg begins."""
        if not leg.origin:
            return leg.path.first.enters_m
        return leg.path.first.offset_m(leg.origin.mark_m) + self._stock.length_m * leg.origin.turns_back

    def leg_s(self, leg: Leg, percent: int = 100) -> float:
        """From a stand to a stand."""
        if (time_s := self._known.get((leg, percent))) is None:
            time_s = self.remaining_s(leg, self.start_m(leg), 0.0, percent)
            if leg in self._legs_into[leg.stop.id]:
                self._known[leg, percent] = time_s
        return time_s

    def remaining_s(self, leg: Leg, front_m: float, speed_mps: float, percent: int) -> float:
        stock, mark_m, profile = self._stock, leg.mark_m, self._track.profile(leg.path)
        if mark_m - front_m < 1:
            return 0.0
        driving = self._driving(profile)
        limits = [
            Restriction(step.enters_m, step.leaves_m, step.segment.limit_kmh / 3.6)
            for step in leg.path.steps
            if step.segment.limit_kmh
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
        turn = self._network.halts.get((stop.segment, -stop.direction))
        return 0.0 if turn and turn.turns_back and turn.platform == stop.platform else dwell_s

    def round_trip(self, stops: Sequence[int], recovery: float, dwell_s: float) -> RoundTrip:
        """Once round these stops, of which each is a leg from the one before."""
        network, found = self._network, [self._track.stops[stop] for stop in stops]
        running_s = {}
        for origin, stop in pairwise([found[-1], *found]):
            at_a_junction = origin.id in self._junctions or stop.id in self._junctions
            running_s[stop] = (self.leg_s(network.leg(origin, stop)) + _JUNCTION_S * at_a_junction) * (
                1 + recovery
            )
        return RoundTrip(
            found, running_s.__getitem__, lambda stop: self.standing_s(stop, dwell_s), network.bound_of
        )
