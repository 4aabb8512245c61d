"""The protection curve of a follower: the highest speed from which it cannot touch its leader at any moment.

docs/reference/systems/maglev.md derives it. Both trains are taken at their worst: the leader has braked as
hard as it can since its last message, and the follower runs on for `lag_s` and then has only its guaranteed
rate.
"""

import math
from typing import NamedTuple

from railbed.nodes.train.braking import approach_speed_mps


class Leader(NamedTuple):
    """A bound on the leader: its tail is never behind where this one's is."""

    rear_m: float
    speed_mps: float
    brake_mps2: float

    @property
    def stops_at_m(self) -> float:
        return self.rear_m + self.speed_mps**2 / (2 * self.brake_mps2)

    def after(self, span_s: float) -> "Leader":
        span_s = min(span_s, self.speed_mps / self.brake_mps2)
        speed_mps = max(0.0, self.speed_mps - self.brake_mps2 * span_s)
        return Leader(self.rear_m + (self.speed_mps + speed_mps) / 2 * span_s, speed_mps, self.brake_mps2)


def safe_speed_mps(leader: Leader, front_m: float, brake_mps2: float, lag_s: float) -> float:
    """`leader` is as it may be now. The result is the follower's true speed when its brake takes hold."""
    if leader.rear_m <= front_m:
        return 0.0
    at_the_end_mps = approach_speed_mps(0.0, leader.stops_at_m - front_m, brake_mps2, lag_s)
    better_mps2, then = brake_mps2 - leader.brake_mps2, leader.after(lag_s)
    if better_mps2 <= 0 or not then.speed_mps:
        # The follower only ever gains, so the gap is least at the start or at the end.
        return at_the_end_mps
    # With the better brake it stops gaining once the speeds are equal, and there the gap is least.
    room_m = then.rear_m - front_m - then.speed_mps * lag_s
    closing_mps = math.sqrt((better_mps2 * lag_s) ** 2 + 2 * better_mps2 * room_m) - better_mps2 * lag_s
    both_still_move = closing_mps / better_mps2 < then.speed_mps / leader.brake_mps2
    return min(at_the_end_mps, then.speed_mps + closing_mps) if both_still_move else at_the_end_mps
