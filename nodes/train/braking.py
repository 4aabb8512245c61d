"""The safe braking model of CZJS/T 0028 7.2.2, which the ATP enforces and the ATO stays under.

From the moment at which a train is really at the trigger speed, the worst that can happen is:

1. it pulls with full traction until the ATP has noticed and the traction is cut (7.2.2 f, h, i);
2. it coasts while the brake builds up (i);
3. it brakes at the guaranteed rate, with no running resistance to help (j).

All along it is on the steepest fall between its tail and the target (k), and faster than measured (e).
The caller gives the two ends of the train with their uncertainty (b, c, d). The train ahead and the age of
its report (a, g) are in the end of authority, which the zone controller puts behind its last known tail.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.stock import Stock

# The oldest that a speed sample is when the ATP reads it, and the time that the vehicle's relays take.
SAMPLE_AGE_S = 0.2
_RELAY_S = 0.05
# The bound on the measured speed's error. At 160 km/h it reaches the 2 km/h of CZJS/T 0028 table A.1.
_SPEED_ERROR_MPS, _SPEED_ERROR_SHARE = 0.1, 0.01
# Of the emergency rate on the data sheet, what a sound brake on dry rails gives at least.
_USUAL_SHARE = 0.95


class Restriction(NamedTuple):
    """A limit on part of the path, beside the line's own."""

    from_m: float
    to_m: float
    limit_mps: float


class Curve(Struct, frozen=True, gc=False):
    # Above this measured speed the emergency brake must go on.
    trigger_mps: float
    ceiling_mps: float
    # What ahead restricts the train most, even if not yet more than the ceiling does. Infinite for nothing.
    target_m: float
    target_mps: float
    by_target: bool


class BrakingModel:
    def __init__(self, stock: Stock, profile: RunningProfile, atp_cycle_s: float) -> None:
        self.stock = stock
        self.profile = profile
        self._gravity_mps2 = stock.gravity_mps2
        self._top_speed_mps = stock.max_speed_kmh / 3.6
        unnoticed_s = SAMPLE_AGE_S + atp_cycle_s + _RELAY_S
        self._powered_s = unnoticed_s + stock.traction_cut_s
        # A brake that builds up evenly acts like a full one that starts half way.
        self.unbraked_s = max(
            self._powered_s, unnoticed_s + stock.emergency_delay_s + stock.emergency_ramp_s / 2
        )

    def ceiling_mps(self, rear_m: float, front_m: float, restrictions: Iterable[Restriction]) -> float:
        """The lowest limit under the whole train (CZJS/T 0028 7.5.2)."""
        ceiling_mps = self.profile.lowest_limit_mps(rear_m, front_m)
        if ceiling_mps > self._top_speed_mps:
            ceiling_mps = self._top_speed_mps
        for from_m, to_m, limit_mps in restrictions:
            if limit_mps < ceiling_mps and from_m <= front_m and rear_m <= to_m:
                ceiling_mps = limit_mps
        return ceiling_mps

    def horizon_m(self, front_m: float, speed_mps: float, brake_mps2: float) -> float:
        """Nothing beyond this can call for braking in the next few seconds."""
        speed_mps += 4.0
        fall = self.profile.steepest_fall
        decel_mps2 = brake_mps2 - self._gravity_mps2 * fall if fall > 0.0 else brake_mps2
        return front_m + speed_mps * (self.unbraked_s + 4.0) + speed_mps * speed_mps / (2.0 * decel_mps2)

    def lower_limits(
        self, front_m: float, horizon_m: float, ceiling_mps: float, restrictions: Iterable[Restriction]
    ) -> list[tuple[float, float]]:
        limits = []
        for limit in self.profile.limits_ahead(front_m, horizon_m):
            if limit[1] < ceiling_mps:
                limits.append(limit)
        for from_m, _, limit_mps in restrictions:
            if front_m < from_m < horizon_m and limit_mps < ceiling_mps:
                limits.append((from_m, limit_mps))
        return limits

    def speed_gain_mps(self, speed_mps: float, fall: float) -> float:
        """How far the true speed can rise above a measured one before the brake takes hold."""
        gain_mps = _SPEED_ERROR_MPS + _SPEED_ERROR_SHARE * speed_mps
        gain_mps += self.stock.traction_mps2(speed_mps) * self._powered_s
        return gain_mps + self._gravity_mps2 * fall * self.unbraked_s if fall > 0.0 else gain_mps

    def curve(
        self,
        rear_m: float,
        front_m: float,
        speed_mps: float,
        end_of_authority_m: float,
        restrictions: Iterable[Restriction],
        obstacle_m: float = math.inf,
    ) -> Curve:
        """An obstacle has an overlap behind it, which is what the guaranteed rate must stop the train within.

        For the obstacle itself the brake's usual rate is enough, so that only a poor brake needs the overlap.
        """
        worst_fall, brake_mps2 = self.profile.worst_fall, self.stock.guaranteed_brake_mps2
        ceiling_mps = self.ceiling_mps(rear_m, front_m, restrictions)
        gain_mps = self.speed_gain_mps(speed_mps, worst_fall(rear_m, front_m + speed_mps * self.unbraked_s))
        # Whatever the train's speed, or the curve would fall in a step when a target came into range.
        horizon_m = self.horizon_m(front_m, speed_mps if speed_mps > ceiling_mps else ceiling_mps, brake_mps2)
        targets = self.lower_limits(front_m, horizon_m, ceiling_mps, restrictions)
        if end_of_authority_m < horizon_m:
            targets.append((end_of_authority_m, 0.0))
        peak_mps, target = math.inf, (math.inf, ceiling_mps)
        for at_m, target_mps in targets:
            decel_mps2 = brake_mps2 - self._gravity_mps2 * worst_fall(rear_m, at_m)
            room_m = at_m - front_m - target_mps * self.unbraked_s
            allowed_mps = approach_speed_mps(target_mps, room_m, decel_mps2, self.unbraked_s)
            if allowed_mps < peak_mps:
                peak_mps, target = allowed_mps, (at_m, target_mps)
        if obstacle_m < end_of_authority_m and obstacle_m < horizon_m:
            usual_mps2 = max(brake_mps2, _USUAL_SHARE * self.stock.emergency_brake_mps2)
            decel_mps2 = usual_mps2 - self._gravity_mps2 * worst_fall(rear_m, obstacle_m)
            if (
                allowed_mps := approach_speed_mps(0.0, obstacle_m - front_m, decel_mps2, self.unbraked_s)
            ) < peak_mps:
                peak_mps, target = allowed_mps, (obstacle_m, 0.0)
        by_target = peak_mps < ceiling_mps
        trigger_mps = (peak_mps if by_target else ceiling_mps) - gain_mps
        return Curve(trigger_mps, ceiling_mps, target[0], target[1], by_target)


def stopping_m(speed_mps: float, lag_s: float, decel_mps2: float) -> float:
    return speed_mps * (lag_s + speed_mps / (2 * decel_mps2))


def approach_speed_mps(target_mps: float, room_m: float, decel_mps2: float, lag_s: float) -> float:
    """The speed v for which (v - target) * lag + (v² - target²) / (2 * decel) fills the room."""
    if room_m <= 0.0:
        return target_mps
    lag_mps = decel_mps2 * lag_s
    return math.sqrt((target_mps + lag_mps) ** 2 + 2.0 * decel_mps2 * room_m) - lag_mps
