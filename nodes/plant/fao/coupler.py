"""An automatic coupler. Of two coupled units one hauls, and the other is moved as that one is."""

from typing import TYPE_CHECKING

from railbed.nodes.core.fao_config import COUPLING_KMH
from railbed.nodes.messages.fao.wires import Coupler

if TYPE_CHECKING:
    from railbed.nodes.plant.fao.vehicle import FaoVehicle

# The couplers meet with the bodies this far apart, and their draft gear then stops the train.
_REACH_M, _BUFFING_MPS2 = 1.3, 1.6
# For the two networks to find each other, and prove the brake through both units.
_PROVING_S = 3.0


class AutomaticCoupler:
    def __init__(self, vehicle: "FaoVehicle") -> None:
        self.partner: Coupler | None = None
        # In a rescue, whether this is the unit that helps or the one that is helped.
        self.rescuing = self.rescued = False
        self.buffing = False
        self._vehicle = vehicle
        self._number = int(vehicle.config.train[1:])
        self._locked_to = 0
        self._offset_m = 0.0
        self._changed_s = -_PROVING_S

    @property
    def proved(self) -> bool:
        vehicle = self._vehicle
        return vehicle.now_s - self._changed_s >= _PROVING_S and vehicle.equipment.works("network")

    @property
    def partner_above(self) -> bool:
        return self.partner is not None and self.partner.low_m > self._vehicle.body.low_m

    @property
    def hauls(self) -> bool:
        at_the_front = self.partner_above != (self._vehicle.heading > 0)
        return self.partner is not None and (self.rescuing or (at_the_front and not self.rescued))

    def release(self) -> None:
        if self._locked_to and not self._vehicle.dynamics.velocity_mps:
            self._part()

    def update(self, neighbour: Coupler | None, wanted: bool) -> None:
        vehicle, dynamics = self._vehicle, self._vehicle.dynamics
        if not neighbour:
            if self._locked_to:
                self._part()
        elif neighbour.partner == self._number and (self._locked_to or not self._parting):
            if not self.partner:
                self._locked_to, self._changed_s = neighbour.train, vehicle.now_s
                self._offset_m = vehicle.body.low_m - neighbour.low_m
                vehicle.emit("coupled", partner=f"T{neighbour.train}")
            self.partner = neighbour
        elif self.partner:
            self._part()
        elif wanted and not self._locked_to:
            self._meet(neighbour)
        self.buffing &= not self._locked_to and neighbour is not None
        dynamics.buffing_mps2 = _BUFFING_MPS2 * self.buffing
        dynamics.towed = self._follow if self.partner and self.partner.hauls and not self.hauls else None

    def record(self, brakes: bool) -> Coupler:
        vehicle, body = self._vehicle, self._vehicle.body
        velocity_mps = vehicle.dynamics.velocity_mps
        return Coupler(
            train=self._number, t=vehicle.now_s if velocity_mps else 0.0, segment=body.segment_ids[0],
            low_m=body.low_m, high_m=body.high_m, velocity_mps=velocity_mps,
            accel_mps2=vehicle.dynamics.accel_mps2, cars=vehicle.config.stock.cars, partner=self._locked_to,
            hauls=self.hauls, brakes=brakes and not self.rescued, dead=self.rescued,
        )  # fmt: skip

    @property
    def engaged(self) -> bool:
        """The other unit must hear of it, also for a moment after they have parted."""
        return bool(self._locked_to) or self.rescuing or self.rescued or self._parting

    @property
    def _parting(self) -> bool:
        return self._vehicle.now_s - self._changed_s < _PROVING_S

    def gap_m(self, other: Coupler) -> float:
        body = self._vehicle.body
        return max(other.low_m - body.high_m, body.low_m - other.high_m)

    def _meet(self, other: Coupler) -> None:
        velocity_mps = self._vehicle.dynamics.velocity_mps
        closing_mps = velocity_mps if other.low_m > self._vehicle.body.low_m else -velocity_mps
        if self.buffing and not velocity_mps:
            self._locked_to = other.train
        elif self.gap_m(other) <= _REACH_M and 0 < closing_mps <= COUPLING_KMH / 3.6:
            # Any faster and they would not lock, but collide.
            self.buffing = True

    def _part(self) -> None:
        if self.partner:
            self._vehicle.emit("uncoupled", partner=f"T{self.partner.train}")
        self.partner, self._locked_to, self._changed_s = None, 0, self._vehicle.now_s
        self.rescuing = self.rescued = False

    def _follow(self, t: float) -> tuple[float, float, float]:
        other = self.partner
        assert other
        velocity_mps, accel_mps2 = other.velocity_mps, other.accel_mps2
        span_s = t - other.t if velocity_mps else 0.0
        if accel_mps2 * velocity_mps < 0:
            span_s = min(span_s, -velocity_mps / accel_mps2)
        low_m = other.low_m + self._offset_m + (velocity_mps + accel_mps2 * span_s / 2) * span_s
        now_mps, distance_m = velocity_mps + accel_mps2 * span_s, low_m - self._vehicle.body.low_m
        return (
            distance_m if abs(distance_m) > 1e-6 else 0.0,
            now_mps if abs(now_mps) > 1e-6 else 0.0,
            accel_mps2,
        )
