"""Forming and parting a virtually coupled pair, as each of its units does it (MAG 10.2.8, 10.5.5 to 10.9,
10.15.7).

SINGLE         the ATS orders the pair                                   ->  CHECKING
CHECKING       in FAM, with an authority and sound brakes                ->  SEEKING
SEEKING        follower: it has called the leader, and has its curve     ->  PREPARED, and then the leader
PREPARED       at rest: both on their marks, at a platform doors open    ->  READY, the leader first
PREPARED       on the move: within the forming gap                       ->  READY, the follower first
READY          the ATS confirms                                          ->  COUPLED
COUPLED        told to part, and at the place if one is named            ->  PARTING
PARTING        at rest: self-test. On the move: the gap has opened       ->  READY_TO_PART
from PREPARED  the link times out, or either unit is no longer fit       ->  FAULT
any            the ATS ends the pair                                     ->  SINGLE
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.messages.maglev import MaglevOrders, Pairing, PairState, Step, UnitReport
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.pair.berths import Berths
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Takes, Works
from railbed.nodes.onboard.state import Automation, Clock, Running
from railbed.nodes.onboard.station.call import NO_CALL, StationCall
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

SINGLE, CHECKING, SEEKING, PREPARED, READY, COUPLED, PARTING, READY_TO_PART, FAULT = PairState
_LINKED = (PREPARED, READY, COUPLED, PARTING)
_VIRTUAL = (Step.FORM, Step.RUN, Step.PART)
# Shares of the pair's speed: the leader's while the follower closes up, and at most of the line's limit.
_CLOSING_UP_SHARE, _CEILING_SHARE = 0.65, 0.88
_DROP_BACK_MPS = 5.0
# The leader is left this long to hear that the follower is going, so that it does not take it for a fault.
_FAREWELL_S = 3.0


@dataclass
class PairFormation(Function, Takes, Works):
    known_as = "formation"
    takes = (MaglevOrders, UnitReport)

    maglev: Maglev
    name: str
    clock: Clock
    running: Running
    automation: Automation
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    supervision: Supervision
    call: StationCall
    aboard: Aboard
    creep: Creep
    partner: Partner
    following: Following
    berths: Berths
    emit: Emit

    def __post_init__(self) -> None:
        self.state = SINGLE
        self.order = Pairing()
        self.follows = False
        self.cause = ""
        self._number = int(self.name.partition(".")[0][1:])
        self._needed_s = 0.0

    @property
    def other_train(self) -> int:
        return self.order.leader if self.follows else self.order.follower

    @property
    def met(self) -> bool:
        """Until then, a unit may have to turn back on the way to its partner."""
        return self.state not in (SINGLE, CHECKING, SEEKING)

    @property
    def at_the_place(self) -> bool:
        return self.stand.stands_at == self.order.stop != 0

    @property
    def as_one(self) -> bool:
        """The two call at the same platform together."""
        return self.state in (READY, COUPLED) or (
            self.state in (PARTING, READY_TO_PART) and bool(self.order.stop)
        )

    @property
    def meets_here(self) -> bool:
        return (
            self.order.step == Step.FORM and self.at_the_place and self.state in (CHECKING, SEEKING, PREPARED)
        )

    @property
    def stays(self) -> bool:
        """It waits for the ATS, or for the other unit."""
        waits_to_part = self.order.step == Step.PART and self.at_the_place
        failed = self.state == FAULT and bool(self.stand.stands_at)
        return self.meets_here or (self.state == READY and self.at_the_place) or waits_to_part or failed

    @property
    def may_part(self) -> bool:
        return self.follows and self.state in (PARTING, READY_TO_PART) and not self.following.claim

    def take(self, port: Port, message: Message) -> None:
        if isinstance(message, MaglevOrders):
            order = message.pair
            self.order = order if self._number in (order.leader, order.follower) else Pairing()
            if self.order.step != Step.NONE:
                self.follows = order.follower == self._number
        elif isinstance(message, UnitReport) and self.follows and port is self.partner.port:
            self.following.take_report(message)

    def work(self) -> None:
        self._keep_session()
        if (state := self._next(self.partner.live)) != self.state:
            self.state, other = state, self.other_train or self.partner.number
            self.emit(
                "formation",
                state=state.name.lower(),
                role="follower" if self.follows else "leader",
                partner=f"T{other}" if other else None,
                **({"cause": self.cause} if state == FAULT else {}),
            )
        if self._drops_back:
            self.following.withdraw()
        self.following.update()

    def cruise_mps(self) -> float | None:
        """The leader leaves the follower speed to spare, and a follower that is to part goes slower."""
        other = self.partner.live
        if self.following.claim and self._drops_back:
            return max(0.0, other.min_speed_mps - _DROP_BACK_MPS) if other else 0.0
        if self.follows or self.state in (SINGLE, CHECKING, FAULT):
            return None
        pair_mps = min(self.maglev.pair_kmh / 3.6, _CEILING_SHARE * self.supervision.curve.ceiling_mps)
        if self.state in (SEEKING, PREPARED):
            return None if self.order.stop else _CLOSING_UP_SHARE * pair_mps
        return pair_mps

    @property
    def _drops_back(self) -> bool:
        """In SEEKING, a claim is left from an earlier order, and must end before a new one can begin."""
        return self.state not in (PREPARED, READY, COUPLED)

    def _keep_session(self) -> None:
        partner, step = self.partner, self.order.step
        if step != Step.NONE and not (self.following.guarding and partner.port):
            if not self.follows:
                partner.listen(self.order.follower)
            elif self.following.named_leader == self.order.leader:
                partner.call(self.order.leader)
        other = partner.live
        shares_a_call = (
            other is not None and self.call.phase != NO_CALL and other.stands_at == self.stand.stands_at
        )
        if step != Step.NONE or self.following.guarding or shares_a_call or (other and not self.follows):
            self._needed_s = self.clock.now_s
        elif partner.port and self.clock.now_s - self._needed_s > _FAREWELL_S:
            partner.hang_up()
            self.following.forget_leader()
        if partner.port:
            partner.port.peer_leaving = step == Step.NONE

    def _unfit(self) -> str:
        inputs = self.aboard.inputs
        stays_in_fam = self.ats.orders.fam_authorised and not self.creep.asked
        if self.automation.mode != DrivingMode.FAM or not stays_in_fam or inputs.partner:
            return "mode"
        if not self.here.located or not self.running.healthy:
            return "onboard_fault"
        if inputs.brake_fault or inputs.speed_limit_kmh:
            return "brake_fault"
        return "" if self.running.authority else "no_authority"

    def _next(self, other: UnitReport | None) -> PairState:
        state, order = self.state, self.order
        if order.step not in _VIRTUAL:
            return SINGLE
        if state == SINGLE:
            # A unit that has restarted finds a pair that it knows nothing of.
            self.cause = "restarted"
            return CHECKING if order.step == Step.FORM else FAULT
        if state in (CHECKING, SEEKING):
            if self._unfit():
                return CHECKING
            return PREPARED if state == SEEKING and other and self._prepare(other) else SEEKING
        if state not in _LINKED:
            return state
        cause = self._unfit() or ("" if other else "link_timeout")
        if cause or not other or other.state == FAULT:
            self.cause = cause or "partner_fault"
            return FAULT
        if state == PREPARED:
            return READY if self._ready(other) else state
        if state == READY:
            return state if order.step == Step.FORM else COUPLED
        if state == COUPLED:
            return PARTING if order.step == Step.PART and self._begins_to_part(other) else state
        if self.follows:
            return state if self.following.guarding else READY_TO_PART
        return READY_TO_PART if other.may_part else state

    def _prepare(self, other: UnitReport) -> bool:
        if not self.follows:
            return other.state == PREPARED
        return other.state == SEEKING and self.following.begin(self.order.leader)

    def _ready(self, other: UnitReport) -> bool:
        if self.follows == bool(self.order.stop):
            return other.state in (READY, COUPLED)
        if self.order.stop:
            return self._both_at_the_place(other)
        near = self.following.widest_gap_m <= self.maglev.forming_gap_m
        return near and not other.standing and not self.stand.zero_speed and self.berths.could_share(other)

    def _begins_to_part(self, other: UnitReport) -> bool:
        if not self.order.stop:
            return True
        return other.state in (PARTING, READY_TO_PART) if self.follows else self._both_at_the_place(other)

    def _both_at_the_place(self, other: UnitReport) -> bool:
        doors_open = other.doors_open and not self.vehicle.lines.doors_closed
        there = self.at_the_place and other.stands_at == self.order.stop and other.standing
        return there and (doors_open or not self.stand.platform)
