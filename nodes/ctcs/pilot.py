"""The controller as a high-speed train needs it: a choice of margin, cruising, coasting, and where
to wait.
"""

import math
from collections.abc import Iterable

from railbed.nodes.ctcs.config import STRATEGY_MARGINS_KMH
from railbed.nodes.ctcs.line_data import PROTECTION_M
from railbed.nodes.ctcs.run_curve import GENTLE_BRAKE_MPS2, NEUTRAL_LEAD_M, NEUTRAL_LEAD_S
from railbed.nodes.track.graph import Track
from railbed.nodes.train.controller import Controller, Law, Way
from railbed.nodes.train.driving import planned_brake_mps2
from railbed.nodes.train.stock import Stock

# Under the speed at which the ATP applies the emergency brake: its service brake, then its permitted speed.
SERVICE_GAP_MPS, PERMITTED_GAP_MPS = 0.3, 0.6
# A train waits this far short of the end of its authority (HSR 9.5.4), which is a little short of any mark.
STANDOFF_M = PROTECTION_M + 10.0
# HSR 10.2.7 allows 0.75. The rest is for the steps in a brake's curve, and gradients met at speed.
_JERK_MPS3 = 0.35
_CRUISE_GAIN_PER_S = 0.3
_LEAST_EXIT_MPS = 8.0


def margin_mps(strategy: int) -> float:
    return PERMITTED_GAP_MPS + STRATEGY_MARGINS_KMH[strategy] / 3.6


class Pilot(Law):
    def __init__(
        self, stock: Stock, track: Track, *, atp_cycle_s: float, cycle_s: float, delay_s: float
    ) -> None:
        self._stock, self._profile = stock, track.alignment_profile
        self._controller = Controller(
            stock,
            atp_cycle_s=atp_cycle_s,
            cycle_s=cycle_s,
            delay_s=delay_s,
            margin_mps=0.0,
            most_jerk_mps3=_JERK_MPS3,
        )
        self._pull_to_mps = self._most_mps = math.inf

    def halt(self, speed_mps: float) -> float | None:
        return self._controller.halt(speed_mps)

    def take_over(self, accel_mps2: float) -> None:
        self._controller.take_over(accel_mps2)

    def steer(self, way: Way, strategy: int, pull_to_mps: float, most_mps: float = math.inf) -> float | None:
        """Above `pull_to_mps` the train coasts, and above `most_mps` it brakes gently."""
        self._pull_to_mps, self._most_mps = pull_to_mps, most_mps
        self._controller.drive_with(margin_mps(strategy))
        return self._controller.effort(way, (self,)) if pull_to_mps or way.speed_mps else self.halt(0.0)

    def nears_neutral_section(self, way: Way, sections: Iterable[tuple[float, float]]) -> bool:
        """Early enough for the traction to fade before the ATP has the breaker opened."""
        ahead_m = way.front_m + way.uncertainty_m + NEUTRAL_LEAD_M + NEUTRAL_LEAD_S * way.speed_mps
        rear_m = way.front_m - self._stock.length_m - way.uncertainty_m
        return any(from_m < ahead_m and rear_m < to_m for from_m, to_m in sections)

    def waiting_place_m(
        self,
        direction: int,
        front_m: float,
        speed_mps: float,
        end_m: float,
        sections: Iterable[tuple[float, float]],
    ) -> float:
        """Short of the end of authority, where the train can start again and coast through what has
        no power.
        """
        stock, profile, stop_m = self._stock, self._profile(direction), end_m - STANDOFF_M
        for from_m, to_m in sections:
            clear_m = to_m + stock.length_m + 30.0
            if not front_m < from_m < stop_m + 3000.0 or stop_m > clear_m:
                continue
            climb_mps2 = stock.gravity_mps2 * max(0.0, profile.mean_slope(from_m - 500.0, clear_m)) + 0.02
            entry_mps = math.sqrt(_LEAST_EXIT_MPS**2 + 2 * climb_mps2 * (clear_m - from_m + 300.0))
            run_up_m = entry_mps**2 / (2 * max(0.1, stock.traction_mps2(entry_mps) - climb_mps2))
            wait_m = from_m - NEUTRAL_LEAD_M - NEUTRAL_LEAD_S * entry_mps - run_up_m
            brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
            # One that is nearer than that does what it can: any run-up is better than none.
            if wait_m < stop_m and front_m + speed_mps**2 / (2.4 * brake_mps2) < from_m - 2 * NEUTRAL_LEAD_M:
                return wait_m
        return stop_m

    def allowed_mps2(self, wanted_mps2: float, way: Way, front_m: float, speed_mps: float) -> float:
        if self._pull_to_mps == math.inf or not way.speed_mps:
            return wanted_mps2
        coasting_mps2 = self._controller.coasting_mps2(way.profile, front_m, speed_mps)
        wanted_mps2 = min(
            wanted_mps2, max(-GENTLE_BRAKE_MPS2, _CRUISE_GAIN_PER_S * (self._most_mps - speed_mps))
        )
        if not self._pull_to_mps:
            return min(wanted_mps2, coasting_mps2)
        return min(wanted_mps2, max(coasting_mps2, _CRUISE_GAIN_PER_S * (self._pull_to_mps - speed_mps)))
