"""What a train cannot be blamed for: the time that news needs to reach its brake, and that brake's distance.

Nothing is assumed of what the train does until its brake is due. Its true place and speed at that moment
are taken, and from there it is held to the emergency brake that its data sheet guarantees.
"""

import math

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.train.stock import Stock
from railbed.topologies.referee.steps import rows_between
from railbed.topologies.referee.ways import Ways

# A brake that cannot hold its train on the gradient excuses a very long way, and not an endless one.
_LEAST_BRAKE_MPS2 = 0.05


class Brake:
    def __init__(self, stock: Stock, ways: Ways, reaction_s: float) -> None:
        # From news reaching the train until the vehicle has the order to brake.
        self.reaction_s = reaction_s
        self._stock, self._ways = stock, ways

    def stopping_m(self, truth: VehicleTruth) -> float:
        """From the order to brake until the train stands."""
        return self.run(truth)[0]

    def reach_m(self, news_s: float) -> float:
        """From further off the train needs no excuse for news that takes this long, even on a steep fall."""
        top_mps = self._stock.max_speed_kmh / 3.6
        return top_mps * (news_s + self.reaction_s + top_mps / self._stock.guaranteed_brake_mps2)

    def run(self, truth: VehicleTruth) -> tuple[float, float]:
        """The distance to a stand, and the rate that it is reckoned with."""
        stock, speed_mps = self._stock, abs(truth.velocity_mps)
        way = 1 if truth.velocity_mps > 0 else -1
        build_up_s = stock.emergency_delay_s + stock.emergency_ramp_s
        # The motors pull until they are cut, and the brake counts for nothing until it is full.
        pulled_mps = speed_mps + stock.traction_mps2(speed_mps) * stock.traction_cut_s
        fall_mps2 = self._steepest_fall_mps2(truth, way, 0.0)
        while True:
            top_mps = pulled_mps + max(0.0, fall_mps2) * build_up_s
            rate_mps2 = max(stock.guaranteed_brake_mps2 - fall_mps2, _LEAST_BRAKE_MPS2)
            distance_m = top_mps * build_up_s + top_mps * top_mps / (2 * rate_mps2)
            further_mps2 = self._steepest_fall_mps2(truth, way, distance_m)
            if further_mps2 <= fall_mps2:
                return distance_m, rate_mps2
            fall_mps2 = further_mps2

    def _steepest_fall_mps2(self, truth: VehicleTruth, way: int, ahead_m: float) -> float:
        ways, (from_m, to_m) = self._ways, sorted((truth.low_m * way, truth.high_m * way))
        *under, leading = ways.under(truth, way)
        steps, fall = [*under, *ways.led_from(leading, to_m + ahead_m)], -math.inf
        for step in steps:
            # Where the rails end, their alignment is taken to go on.
            ends_m = max(from_m, step.start_m), to_m + ahead_m if step is steps[-1] else step.end_m
            low_m, high_m = sorted(map(step.chainage_m, ends_m))
            rows = rows_between(ways.track.alignment(step.segment.alignment).gradients, low_m, high_m)
            fall = max(fall, *(-permille * step.direction / 1000 for _, _, permille in rows))
        return self._stock.gravity_mps2 * fall


class Excuse:
    """Follows a train that has had bad news, until it could have stopped."""

    def __init__(self, brake: Brake, heard_s: float) -> None:
        """By `heard_s` the train has had the news, or its link has timed out for want of any."""
        self._brake = brake
        self._due_s = heard_s + brake.reaction_s
        # Of its braking distance. Infinite until the brake is due.
        self.left_m = math.inf
        self._rate_mps2 = self._at_m = 0.0

    def hear(self, t: float) -> None:
        """The news has come sooner than it might have."""
        self._due_s = min(self._due_s, t + self._brake.reaction_s)

    def covers(self, truth: VehicleTruth, down_to_mps: float = 0.0) -> bool:
        """Whether the train may yet be faster than this. It must be asked with every sample."""
        if truth.t < self._due_s:
            return True
        if not truth.velocity_mps:
            # The way to this stand was still the brake's. Once it has stood, nothing forces it on.
            covered = abs(truth.low_m - self._at_m) < self.left_m
            self.left_m = 0.0
            return covered
        if self.left_m == math.inf:
            self.left_m, self._rate_mps2 = self._brake.run(truth)
        else:
            self.left_m -= abs(truth.low_m - self._at_m)
        self._at_m = truth.low_m
        return 2 * self._rate_mps2 * self.left_m > down_to_mps * down_to_mps
