"""The ATP's curves, and the two brakes that it applies when a train is above them."""

import math
from collections.abc import Sequence

from msgspec.structs import replace

from railbed.nodes.core.functions import Emit
from railbed.nodes.ctcs.onboard.position import Position
from railbed.nodes.ctcs.pilot import PERMITTED_GAP_MPS, SERVICE_GAP_MPS
from railbed.nodes.messages.cab import BrakeState
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.braking import BrakingModel, Restriction
from railbed.nodes.train.stock import Stock

# Where only a ceiling is supervised, the two brakes come this far above it.
_CEILING_GAPS_MPS = (2 / 3.6, 5 / 3.6)
# A restrictive code gives no curve to stop on, and is met with the service brake. The emergency brake follows
# if the train falls this far behind a deceleration that the service brake gives on any gradient.
_BEHIND_MPS, _LEAST_SERVICE_MPS2 = 10 / 3.6, 0.2
_ROLLBACK_M = 2.0


class Supervision:
    def __init__(self, stock: Stock, profile: RunningProfile, cycle_s: float, emit: Emit) -> None:
        self._emergency = BrakingModel(stock, profile, cycle_s)
        # The same model with the service brake's figures lies under the first everywhere.
        by_service_brake = replace(
            stock,
            guaranteed_brake_mps2=min(stock.guaranteed_brake_mps2, 0.95 * stock.service_brake_mps2),
            emergency_delay_s=max(stock.emergency_delay_s, stock.service_delay_s),
            emergency_ramp_s=max(stock.emergency_ramp_s, stock.service_ramp_s),
        )
        self._service = BrakingModel(by_service_brake, profile, cycle_s)
        self._length_m, self._emit = stock.length_m, emit
        self.permitted_mps = self.intervention_mps = self.target_mps = self.target_m = 0.0
        # What the train is too fast for is a stop ahead, and not a limit.
        self.too_fast_to_stop = False
        # Why each brake is on.
        self.emergency_cause: str | None = None
        self.service_cause: str | None = None
        self._furthest_m = -math.inf
        self._cycle_s, self._slowed_to_mps = cycle_s, math.inf

    @property
    def state(self) -> BrakeState:
        if self.emergency_cause:
            return BrakeState.EMERGENCY
        return BrakeState.INTERVENTION if self.service_cause else BrakeState.RELEASED

    def under_curve(self, position: Position, end_m: float, restrictions: Sequence[Restriction]) -> bool:
        """False if the train is too fast for anything but the emergency brake."""
        self._slowed_to_mps = math.inf
        speed_mps, bound_m = position.odometer.safe_speed_mps, position.uncertainty_m
        ends_m = (position.front_m - self._length_m - bound_m, position.front_m + bound_m)
        curve = self._service.curve(*ends_m, speed_mps, end_m, restrictions)
        self.intervention_mps = max(0.0, curve.trigger_mps - SERVICE_GAP_MPS)
        self.permitted_mps = max(0.0, curve.trigger_mps - PERMITTED_GAP_MPS)
        self.target_mps, target_m = (
            (curve.target_mps, curve.target_m) if curve.target_m < end_m else (0.0, end_m)
        )
        self.target_m = max(0.0, target_m - position.front_m)
        if speed_mps <= self.intervention_mps:
            return True
        curve = self._emergency.curve(*ends_m, speed_mps, end_m, restrictions)
        self.too_fast_to_stop = curve.by_target and not curve.target_mps
        return speed_mps <= curve.trigger_mps

    def under_ceiling(self, speed_mps: float, ceiling_mps: float) -> bool:
        """False if the train needs the emergency brake. A ceiling of 0 orders it to stop."""
        self.permitted_mps = self.target_mps = ceiling_mps
        self.intervention_mps, self.target_m = ceiling_mps + _CEILING_GAPS_MPS[0] * bool(ceiling_mps), 0.0
        if ceiling_mps:
            self._slowed_to_mps = math.inf
            return speed_mps <= ceiling_mps + _CEILING_GAPS_MPS[1]
        due_mps = self._slowed_to_mps - _LEAST_SERVICE_MPS2 * self._cycle_s
        self._slowed_to_mps = max(0.0, min(due_mps, speed_mps))
        return speed_mps <= self._slowed_to_mps + _BEHIND_MPS

    def rolls_back(self, run_m: float, watched: bool) -> bool:
        self._furthest_m = max(self._furthest_m, run_m) if watched else run_m
        return self._furthest_m - run_m > _ROLLBACK_M

    def apply(self, speed_mps: float, emergency: str | None, service: str | None) -> None:
        """The emergency brake stays on until the train stands, and the service brake until it is
        slow enough.
        """
        too_fast_mps = self.permitted_mps if self.service_cause == "overspeed" else self.intervention_mps
        service = service or ("overspeed" if speed_mps > too_fast_mps else None)
        emergency = (
            (self.emergency_cause or emergency)
            if speed_mps
            else (emergency and (self.emergency_cause or emergency))
        )
        speed_kmh = round(3.6 * speed_mps, 1)
        if emergency and not self.emergency_cause:
            self._emit("emergency_brake", cause=emergency, speed_kmh=speed_kmh)
        elif self.emergency_cause and not emergency:
            self._emit("brake_released")
        service = None if emergency else service
        if service and not self.service_cause:
            self._emit("service_brake", cause=service, speed_kmh=speed_kmh)
        elif self.service_cause and not service and not emergency:
            self._emit("service_brake_released")
        self.emergency_cause, self.service_cause = emergency, service
