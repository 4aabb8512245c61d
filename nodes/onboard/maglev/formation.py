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

from typing import TYPE_CHECKING

from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.messages.maglev import Pairing, PairState, Step, UnitReport
from railbed.nodes.onboard.station_call import NO_CALL

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

SINGLE, CHECKING, SEEKING, PREPARED, READY, COUPLED, PARTING, READY_TO_PART, FAULT = PairState
_LINKED = (PREPARED, READY, COUPLED, PARTING)
_VIRTUAL = (Step.FORM, Step.RUN, Step.PART)
# Shares of the pair's speed: the leader's while the follower closes up, and at most of the line's limit.
_CLOSING_UP_SHARE, _CEILING_SHARE = 0.65, 0.88
_DROP_BACK_MPS = 5.0
# The leader is left this long to hear that the follower is going, so that it does not take it for a fault.
_FAREWELL_S = 3.0


class Formation:
    def __init__(self, atp: "MaglevAtp") -> None:
        self.state = SINGLE
        self.order = Pairing()
        self.follows = False
        self.cause = ""
        self._atp = atp
        self._number = int(atp.name.partition(".")[0][1:])
        self._needed_s = 0.0

    @property
    def partner(self) -> int:
        return self.order.leader if self.follows else self.order.follower

    @property
    def at_the_place(self) -> bool:
        return self._atp.stands_at == self.order.stop != 0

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
        failed = self.state == FAULT and bool(self._atp.stands_at)
        return self.meets_here or (self.state == READY and self.at_the_place) or waits_to_part or failed

    @property
    def may_part(self) -> bool:
        return self.follows and self.state in (PARTING, READY_TO_PART) and not self._atp.following.claim

    def take(self, order: Pairing) -> None:
        self.order = order if self._number in (order.leader, order.follower) else Pairing()
        if self.order.step != Step.NONE:
            self.follows = order.follower == self._number

    def update(self) -> None:
        atp, following = self._atp, self._atp.following
        self._keep_session()
        if (state := self._next(atp.partner.live)) != self.state:
            self.state = state
            role, why = (
                "follower" if self.follows else "leader",
                {"cause": self.cause} if state == FAULT else {},
            )
            partner = f"T{self.partner or atp.partner.number}" if self.partner or atp.partner.number else None
            atp.emit("formation", state=state.name.lower(), role=role, partner=partner, **why)
        if following.claim and self._drops_back and following.could_run_alone():
            following.claim = 0
        following.update()

    def cruise_mps(self) -> float | None:
        """The leader leaves the follower speed to spare, and a follower that is to part goes slower."""
        atp, other = self._atp, self._atp.partner.live
        if atp.following.claim and self._drops_back:
            return max(0.0, other.min_speed_mps - _DROP_BACK_MPS) if other else 0.0
        if self.follows or self.state in (SINGLE, CHECKING, FAULT):
            return None
        pair_mps = min(atp.config.maglev.pair_kmh / 3.6, _CEILING_SHARE * atp.supervision.curve.ceiling_mps)
        if self.state in (SEEKING, PREPARED):
            return None if self.order.stop else _CLOSING_UP_SHARE * pair_mps
        return pair_mps

    @property
    def _drops_back(self) -> bool:
        """In SEEKING, a claim is left from an earlier order, and must end before a new one can begin."""
        return self.state not in (PREPARED, READY, COUPLED)

    def _keep_session(self) -> None:
        atp, partner, step = self._atp, self._atp.partner, self.order.step
        if step != Step.NONE and not (atp.following.guarding and partner.port):
            if not self.follows:
                partner.listen(self.order.follower)
            elif atp.following.named_leader == self.order.leader:
                partner.call(self.order.leader)
        other = partner.live
        shares_a_call = other is not None and atp.call.phase != NO_CALL and other.stands_at == atp.stands_at
        if step != Step.NONE or atp.following.guarding or shares_a_call or (other and not self.follows):
            self._needed_s = atp.now_s
        elif partner.port and atp.now_s - self._needed_s > _FAREWELL_S:
            partner.hang_up()
            atp.following.forget_leader()
        if partner.port:
            partner.port.peer_leaving = step == Step.NONE

    def _unfit(self) -> str:
        atp, inputs = self._atp, self._atp.inputs
        stays_in_fam = atp.orders.fam_authorised and not atp.modes.asks_cam
        if atp.modes.mode != DrivingMode.FAM or not stays_in_fam or inputs.partner:
            return "mode"
        if not atp.here.located or not atp.healthy:
            return "onboard_fault"
        if inputs.brake_fault or inputs.speed_limit_kmh:
            return "brake_fault"
        return "" if atp.authority else "no_authority"

    def _next(self, other: UnitReport | None) -> PairState:
        atp, state, order = self._atp, self.state, self.order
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
            return state if atp.following.guarding else READY_TO_PART
        return READY_TO_PART if other.may_part else state

    def _prepare(self, other: UnitReport) -> bool:
        if not self.follows:
            return other.state == PREPARED
        return other.state == SEEKING and self._atp.following.begin(self.order.leader)

    def _ready(self, other: UnitReport) -> bool:
        atp = self._atp
        if self.follows == bool(self.order.stop):
            return other.state in (READY, COUPLED)
        if self.order.stop:
            return self._both_at_the_place(other)
        near = atp.following.widest_gap_m <= atp.config.maglev.forming_gap_m
        return near and not other.standing and not atp.zero_speed and atp.berths.could_share(other)

    def _begins_to_part(self, other: UnitReport) -> bool:
        if not self.order.stop:
            return True
        return other.state in (PARTING, READY_TO_PART) if self.follows else self._both_at_the_place(other)

    def _both_at_the_place(self, other: UnitReport) -> bool:
        atp = self._atp
        doors_open = other.doors_open and not atp.interface.lines.doors_closed
        there = self.at_the_place and other.stands_at == self.order.stop and other.standing
        return there and (doors_open or not atp.platform)
