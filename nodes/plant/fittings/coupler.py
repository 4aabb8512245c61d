"""An automatic coupler. Of two coupled units one hauls, and the other is moved as that one is.

They lock only if they meet slowly. A unit that hauls brakes when the other does, and a dead one halves its
rates of traction and emergency braking.
"""

from msgspec.structs import replace

from railbed.nodes.core.fao_config import COUPLING_KMH
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.orders.crew import BeRescued, Rescue, Uncouple
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.truth import CabTruth
from railbed.nodes.messages.fao.wires import Coupler, Couplers
from railbed.nodes.plant.config import VehicleConfig
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.roles import (
    FREE,
    OPEN_LOOP,
    Prepares,
    Reports,
    Restrains,
    Restraint,
    ShowsInCab,
    TakesOrders,
)
from railbed.nodes.plant.motion import Motion, Permits

# The couplers meet with the bodies this far apart, and their draft gear then stops the train.
_REACH_M, _BUFFING_MPS2 = 1.3, 1.6
# For the two networks to find each other, and prove the brake through both units.
_PROVING_S = 3.0
_NOT_COUPLING = Couplers(())


class AutomaticCoupler(Function, TakesOrders, Prepares, Restrains, ShowsInCab, Reports):
    known_as = "coupler"

    def __init__(
        self,
        config: VehicleConfig,
        motion: Motion,
        permits: Permits,
        cables: Cables,
        equipment: Equipment,
        emit: Emit,
    ) -> None:
        self.partner: Coupler | None = None
        # In a rescue, whether this is the unit that helps or the one that is helped.
        self.rescuing = self.rescued = False
        self.buffing = False
        self._number, self._cars = int(config.train[1:]), config.stock.cars
        self._motion, self._body, self._dynamics = motion, motion.body, motion.dynamics
        self._permits, self._cables, self._equipment, self._emit = permits, cables, equipment, emit
        self._wanted = False
        self._locked_to = 0
        self._offset_m = 0.0
        self._changed_s = -_PROVING_S

    @property
    def neighbour(self) -> Coupler | None:
        around = self._cables.surroundings.value
        return around.neighbour[0] if around and around.neighbour else None

    @property
    def partner_above(self) -> bool:
        return self.partner is not None and self.partner.low_m > self._body.low_m

    @property
    def hauls(self) -> bool:
        at_the_front = self.partner_above != (self._motion.heading > 0)
        return self.partner is not None and (self.rescuing or (at_the_front and not self.rescued))

    def proved(self, now_s: float) -> bool:
        return not self._just_changed(now_s) and self._equipment.works("network")

    def engaged(self, now_s: float) -> bool:
        """The other unit must hear of it, also for a moment after they have parted."""
        return bool(self._locked_to) or self.rescuing or self.rescued or self._just_changed(now_s)

    def gap_m(self, other: Coupler) -> float:
        return max(other.low_m - self._body.high_m, self._body.low_m - other.high_m)

    def obey(self, order: Order, now_s: float) -> bool:
        match order:
            case Rescue():
                self.rescuing = True
            case BeRescued():
                self.rescued = True
            case Uncouple():
                self._release(now_s)
            case _:
                return False
        return True

    def prepare(self, now_s: float) -> None:
        relays = self._cables.relays.value
        self._wanted = relays is not None and relays.couple
        if relays and relays.uncouple:
            self._release(now_s)
        if self._wanted or self.buffing or self.engaged(now_s):
            self._feel(self.neighbour, now_s)
        else:
            self._dynamics.towed = None

    def restraint(self) -> Restraint:
        if not (self.partner or self.buffing):
            return FREE
        share = 0.5 if self.partner and self.partner.dead else 1.0
        controls = OPEN_LOOP if self._braked_by_partner() else {}
        return Restraint(controls, traction=0.0 if self.buffing else share, emergency_brake=share)

    def shown(self, truth: CabTruth) -> CabTruth:
        partner, towed = self.partner, self._dynamics.towed is not None
        if not (partner or towed):
            return truth
        return replace(truth, coupled_to=f"T{partner.train}" if partner else "", towed=towed)

    def report(self, now_s: float) -> None:
        shown = self._wanted or self.engaged(now_s)
        self._cables.surroundings.drive(Couplers((self._record(now_s),)) if shown else _NOT_COUPLING)

    def _record(self, now_s: float) -> Coupler:
        body, velocity_mps = self._body, self._dynamics.velocity_mps
        step = body.path.first
        # A trip that came through the coupler is not sent back, or neither unit would ever release.
        tripped = self._permits.emergency and not self._braked_by_partner()
        return Coupler(
            train=self._number, t=now_s if velocity_mps else 0.0, segment=step.segment.id,
            direction=step.direction, shift_m=step.shift_m,
            low_m=body.low_m, high_m=body.high_m, velocity_mps=velocity_mps,
            accel_mps2=self._dynamics.accel_mps2, cars=self._cars, partner=self._locked_to,
            hauls=self.hauls, brakes=tripped and not self.rescued, dead=self.rescued,
        )  # fmt: skip

    def _braked_by_partner(self) -> bool:
        return self.partner is not None and self.partner.brakes and self.hauls

    def _just_changed(self, now_s: float) -> bool:
        return now_s - self._changed_s < _PROVING_S

    def _feel(self, neighbour: Coupler | None, now_s: float) -> None:
        if not neighbour:
            if self._locked_to:
                self._part(now_s)
        elif neighbour.partner == self._number and (self._locked_to or not self._just_changed(now_s)):
            if not self.partner:
                self._locked_to, self._changed_s = neighbour.train, now_s
                self._offset_m = self._body.low_m - neighbour.low_m
                self._emit("coupled", partner=f"T{neighbour.train}")
            self.partner = neighbour
        elif self.partner:
            self._part(now_s)
        elif (self._wanted or self.rescuing) and not self._locked_to:
            self._meet(neighbour)
        self.buffing &= not self._locked_to and neighbour is not None
        self._dynamics.buffing_mps2 = _BUFFING_MPS2 * self.buffing
        hauled = self.partner and self.partner.hauls and not self.hauls
        self._dynamics.towed = self._follow if hauled else None

    def _meet(self, other: Coupler) -> None:
        velocity_mps = self._dynamics.velocity_mps
        closing_mps = velocity_mps if other.low_m > self._body.low_m else -velocity_mps
        if self.buffing and not velocity_mps:
            self._locked_to = other.train
        elif self.gap_m(other) <= _REACH_M and 0 < closing_mps <= COUPLING_KMH / 3.6:
            # Any faster and they would not lock, but collide.
            self.buffing = True

    def _release(self, now_s: float) -> None:
        if self._locked_to and not self._dynamics.velocity_mps:
            self._part(now_s)

    def _part(self, now_s: float) -> None:
        if self.partner:
            self._emit("uncoupled", partner=f"T{self.partner.train}")
        self.partner, self._locked_to, self._changed_s = None, 0, now_s
        self.rescuing = self.rescued = False

    def _follow(self, t: float) -> tuple[float, float, float]:
        other = self.partner
        assert other
        velocity_mps, accel_mps2 = other.velocity_mps, other.accel_mps2
        span_s = t - other.t if velocity_mps else 0.0
        if accel_mps2 * velocity_mps < 0:
            span_s = min(span_s, -velocity_mps / accel_mps2)
        low_m = other.low_m + self._offset_m + (velocity_mps + accel_mps2 * span_s / 2) * span_s
        now_mps, distance_m = velocity_mps + accel_mps2 * span_s, low_m - self._body.low_m
        return (
            distance_m if abs(distance_m) > 1e-6 else 0.0,
            now_mps if abs(now_mps) > 1e-6 else 0.0,
            accel_mps2,
        )
