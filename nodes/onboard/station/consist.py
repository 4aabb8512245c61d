"""Coupling and uncoupling (FAO 7.4.11). Of two coupled units, the one in front works the train.

SINGLE        told to receive, at the place       ->  READY, with the emergency brake
SINGLE        told to approach                    ->  APPROACHING
any           the couplers have locked or parted  ->  TESTING
TESTING       the vehicle has proved the train    ->  LEADING, TRAILING or SINGLE
any           it has taken too long               ->  FAILED, until the order is taken back
"""

import math
from abc import abstractmethod
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.fao_config import COUPLING_KMH
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.fao.vobc_ats import Coupling, DrivingMode, Formation
from railbed.nodes.messages.maglev import UnitReport
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.authority import FAR_M, MARGINS_MPS, Authority, everywhere
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.permits import Permits
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Advises, Aim, Aims, Brakes, Holds, Rank, Steers, Works
from railbed.nodes.onboard.state import Automation, Clock
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction

_COUPLING_MPS = 3 / 3.6
_BUSY = (Coupling.READY, Coupling.TESTING, Coupling.FAILED)

_TEST_LIMIT_S = 15.0
# Standing this long with an order to approach, a train has been refused, or its coupler has not locked.
_APPROACH_LIMIT_S = 90.0
_PERMIT_HELD_S = 4.0


@dataclass
class Consist(Function, Works, Aims, Holds, Brakes, Advises, Steers):
    """Where a line does it, and what a coupled train may then do, is left to one of the two classes below."""

    known_as = "consist"
    rank = Rank.MANOEUVRE

    clock: Clock
    automation: Automation
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    supervision: Supervision
    aboard: Aboard
    area: Area
    permits: Permits
    emit: Emit

    def __post_init__(self) -> None:
        self.state = Coupling.SINGLE
        # It came to this stop behind another unit, and so stands short of the mark.
        self.came_coupled = False
        self._partner = 0
        self._since_s = 0.0
        self._granted_s = -math.inf

    @property
    @abstractmethod
    def at_coupling_place(self) -> bool: ...

    @property
    @abstractmethod
    def uncouples(self) -> bool: ...

    @property
    @abstractmethod
    def stays(self) -> bool: ...

    @property
    @abstractmethod
    def bars_reversing(self) -> bool: ...

    @property
    def follows(self) -> bool:
        """It is coupled behind another unit."""
        inputs = self.aboard.inputs
        return bool(inputs.partner) and inputs.partner_at_cab_a == (self.here.heading == UP)

    @property
    def closing_up(self) -> bool:
        """The zone controller lets it touch the train ahead."""
        return self.state == Coupling.APPROACHING and self.clock.now_s - self._granted_s < _PERMIT_HELD_S

    def danger(self) -> str | None:
        if self.state == Coupling.READY:
            return "coupling"
        too_fast = self.closing_up and self.here.odometer.safe_speed_mps > COUPLING_KMH / 3.6
        return "overspeed" if too_fast else None

    def work(self) -> None:
        inputs = self.aboard.inputs
        if self.permits.permit.grants == Movement.COUPLE:
            self._granted_s = self.clock.now_s
        self.here.couple(0.0 if self.follows else inputs.partner_length_m)
        state, self._partner = self._next(), inputs.partner
        if self.here.speed_mps:
            self._since_s = self.clock.now_s
        if state != self.state:
            self.state, self._since_s = state, self.clock.now_s
            self.emit("coupling", state=state.name.lower())

    def aim(self, aim: Aim, authority: Authority) -> Aim:
        return Aim(None, FAR_M) if self.closing_up else aim

    def holds(self) -> bool:
        """The unit in front drives both."""
        standing = not self.here.odometer.safe_speed_mps and not self.automation.jogging
        return self.automation.unattended and (self.follows or (standing and self.stays))

    def advice(self) -> tuple[Restriction, ...]:
        if self.closing_up:
            return (everywhere(_COUPLING_MPS + MARGINS_MPS),)
        # The ATO knows only its own unit's length, and a limit holds until the other has left it too.
        return (everywhere(self.supervision.curve.ceiling_mps),) if self.here.tail_m else ()

    def steer(self, guidance: Guidance) -> Guidance:
        """The speed of coupling is as low as the ATO can hold."""
        return replace(guidance, speed_percent=100) if self.closing_up else guidance

    def _next(self) -> Coupling:
        inputs, state, order = self.aboard.inputs, self.state, self.ats.orders.formation
        in_state_s = self.clock.now_s - self._since_s
        if inputs.partner != self._partner:
            return Coupling.TESTING
        if state == Coupling.TESTING and not inputs.formation_proved:
            return Coupling.FAILED if in_state_s > _TEST_LIMIT_S else state
        if state == Coupling.FAILED and (order != Formation.KEEP or not inputs.formation_proved):
            return state
        if inputs.partner:
            return Coupling.TRAILING if self.follows else Coupling.LEADING
        if self.automation.mode != DrivingMode.FAM:
            return Coupling.SINGLE
        if order == Formation.RECEIVE and self.at_coupling_place:
            return Coupling.READY
        if order == Formation.APPROACH:
            late = state == Coupling.APPROACHING and in_state_s > _APPROACH_LIMIT_S
            return Coupling.FAILED if late else Coupling.APPROACHING
        return Coupling.SINGLE


class PlatformCoupling(Consist):
    """Two units do not fit a turnback track, so they go no further than the platform before it."""

    @property
    def at_coupling_place(self) -> bool:
        return self.stand.platform is not None

    @property
    def uncouples(self) -> bool:
        ordered = self.ats.orders.formation == Formation.UNCOUPLE
        return (
            ordered
            and self.stand.zero_speed
            and bool(self.aboard.inputs.partner)
            and (self.follows or self.stand.platform is not None)
        )

    @property
    def stays(self) -> bool:
        stop = self.stand.stop
        at_the_end = stop is not None and self.stand.on_mark and (stop.before_turnback or stop.turns_back)
        return self.state in _BUSY or (self.state == Coupling.LEADING and (at_the_end or self.uncouples))

    @property
    def bars_reversing(self) -> bool:
        return bool(self.aboard.inputs.partner)


@dataclass
class TurnbackCoupling(Consist):
    """MAG 10.19 and 10.20. A coupled train changes ends each unit for itself, and waits until both have."""

    track: Track
    partner: Partner

    @property
    def at_coupling_place(self) -> bool:
        return (
            self.stand.stop is not None
            and self.stand.stop.turns_back
            and not self.area.in_depot
            and (self.stand.on_mark or self.follows)
        )

    @property
    def uncouples(self) -> bool:
        return (
            self.ats.orders.formation == Formation.UNCOUPLE
            and bool(self.aboard.inputs.partner)
            and self.at_coupling_place
        )

    @property
    def stays(self) -> bool:
        other = self.partner.live
        if self.state in _BUSY or self.uncouples:
            return True
        return self.state == Coupling.LEADING and other is not None and not self._faces_our_way(other)

    def _faces_our_way(self, other: UnitReport) -> bool:
        here, segment = self.here, self.partner.segment or self.here.front.segment.id
        if step := here.path.step_on.get(segment):
            return step.direction == other.direction
        # It is coupled behind.
        back = self.track.find(here.path.first.reversed(), segment)
        return back is not None and back.last.direction == -other.direction

    def work(self) -> None:
        super().work()
        self.came_coupled = self.stand.stop is not None and (self.came_coupled or self.follows)

    @property
    def bars_reversing(self) -> bool:
        if self.state in _BUSY or self.state == Coupling.APPROACHING or self.uncouples:
            return True
        if self.aboard.inputs.partner:
            return not self.partner.live
        return self.ats.orders.formation == Formation.RECEIVE
