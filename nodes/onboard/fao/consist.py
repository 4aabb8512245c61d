"""Coupling and uncoupling at a platform (FAO 7.4.11). Of two coupled units, the one in front works the train.

SINGLE        told to receive, at a platform      ->  READY, with the emergency brake
SINGLE        told to approach                    ->  APPROACHING
any           the couplers have locked or parted  ->  TESTING
TESTING       the vehicle has proved the train    ->  LEADING, TRAILING or SINGLE
any           it has taken too long               ->  FAILED, until the order is taken back
"""

import math
from typing import TYPE_CHECKING

from railbed.nodes.core.fao_config import COUPLING_KMH
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.fao.vobc_ats import Coupling, DrivingMode, Formation
from railbed.nodes.track.data import UP

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

_TEST_LIMIT_S = 15.0
# Standing this long with an order to approach, a train has been refused, or its coupler has not locked.
_APPROACH_LIMIT_S = 90.0
_PERMIT_HELD_S = 4.0


class Consist:
    def __init__(self, atp: "FaoAtp") -> None:
        self.state = Coupling.SINGLE
        self._atp = atp
        self._partner = 0
        self._since_s = 0.0
        self._granted_s = -math.inf

    @property
    def follows(self) -> bool:
        """It is coupled behind another unit."""
        inputs = self._atp.inputs
        return bool(inputs.partner) and inputs.partner_at_cab_a == (self._atp.here.direction == UP)

    @property
    def at_coupling_place(self) -> bool:
        return self._atp.platform is not None

    @property
    def closing_up(self) -> bool:
        """The zone controller lets it touch the train ahead."""
        return self.state == Coupling.APPROACHING and self._atp.now_s - self._granted_s < _PERMIT_HELD_S

    @property
    def stays(self) -> bool:
        """Two units do not fit a turnback track, so they go no further than the platform before it."""
        atp = self._atp
        at_the_end = (
            atp.stop is not None and atp.on_mark and (atp.stop.before_turnback or atp.stop.turns_back)
        )
        return self.state in (Coupling.READY, Coupling.TESTING, Coupling.FAILED) or (
            self.state == Coupling.LEADING and (at_the_end or self.uncouples)
        )

    @property
    def uncouples(self) -> bool:
        atp = self._atp
        ordered = atp.orders.formation == Formation.UNCOUPLE
        return (
            ordered
            and atp.zero_speed
            and bool(atp.inputs.partner)
            and (self.follows or atp.platform is not None)
        )

    def danger(self) -> str | None:
        if self.state == Coupling.READY:
            return "coupling"
        too_fast = self.closing_up and self._atp.here.odometer.safe_speed_mps > COUPLING_KMH / 3.6
        return "overspeed" if too_fast else None

    def update(self) -> None:
        atp, inputs = self._atp, self._atp.inputs
        if atp.permit.grants == Movement.COUPLE:
            self._granted_s = atp.now_s
        atp.here.tail_m = 0.0 if self.follows else inputs.partner_length_m
        state, self._partner = self._next(), inputs.partner
        if atp.here.speed_mps:
            self._since_s = atp.now_s
        if state != self.state:
            self.state, self._since_s = state, atp.now_s
            atp.emit("coupling", state=state.name.lower())

    def _next(self) -> Coupling:
        atp, inputs, state, order = self._atp, self._atp.inputs, self.state, self._atp.orders.formation
        in_state_s = atp.now_s - self._since_s
        if inputs.partner != self._partner:
            return Coupling.TESTING
        if state == Coupling.TESTING and not inputs.formation_proved:
            return Coupling.FAILED if in_state_s > _TEST_LIMIT_S else state
        if state == Coupling.FAILED and (order != Formation.KEEP or not inputs.formation_proved):
            return state
        if inputs.partner:
            return Coupling.TRAILING if self.follows else Coupling.LEADING
        if atp.modes.mode != DrivingMode.FAM:
            return Coupling.SINGLE
        if order == Formation.RECEIVE and self.at_coupling_place:
            return Coupling.READY
        if order == Formation.APPROACH:
            late = state == Coupling.APPROACHING and in_state_s > _APPROACH_LIMIT_S
            return Coupling.FAILED if late else Coupling.APPROACHING
        return Coupling.SINGLE
