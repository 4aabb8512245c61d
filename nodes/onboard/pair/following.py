"""The vital part of virtual coupling: a follower keeps itself clear of its leader, in the STC's place.

While it claims to, the STC gives it an authority that reaches past the leader. So the guard is on from
before the claim is made until no such authority can be left. What it knows of the leader is a bound that
stays true however old it gets: with no news the follower simply stops behind it.
"""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function, Recall, Remember
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import PairGuidance, PartnerPermit, UnitReport
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.pair.separation import Leader, safe_speed_mps
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Bounds, Brakes, Explains, Takes
from railbed.nodes.onboard.state import Automation, Clock, Running
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Curve, stopping_m

# A leader does not say how far ahead of its bound its tail may be. Between balises it is less than this.
_LEADER_DOUBT_M = 10.0
# Two messages in a row are missing.
_MISSED_S, _SILENT_S = 0.5, 0.8
# To run alone, a follower needs this much in hand under the curve to where the STC last saw the leader.
_ALONE_SPARE_MPS, _STC_LAG_S = 2.5, 1.5
_NO_PERMIT = PartnerPermit(0, False)
_NO_CURVE = PairGuidance()


@dataclass
class Following(Function, Takes, Bounds, Brakes, Explains):
    takes = (PartnerPermit,)

    track: Track
    clock: Clock
    running: Running
    automation: Automation
    here: Localisation
    stand: Standstill
    zones: Zones
    supervision: Supervision
    partner: Partner
    remember: Remember
    recall: Recall

    def __post_init__(self) -> None:
        # The train that the STC is told of. The guard outlasts the claim.
        self.claim = 0
        self.guarding = bool(self.recall("guarding"))
        self.binding = False
        self.guidance = _NO_CURVE
        self._permits: dict[Port, tuple[PartnerPermit, float]] = {}
        self._report: UnitReport | None = None
        self._segment = 0
        self._heard_s = -math.inf
        self._claimed_s: float | None = None

    @property
    def named_leader(self) -> int:
        """The train that an STC has said may be called."""
        return next((one.leader for port, (one, _) in self._permits.items() if port.up and one.leader), 0)

    @property
    def gap_m(self) -> float:
        leader = self.leader_now()
        return leader.rear_m - self.here.max_front_m if leader else math.inf

    @property
    def widest_gap_m(self) -> float:
        """`gap_m` is the least, with both units' doubts and the leader's room to roll back taken off."""
        rollback_m = self._report.rollback_m if self._report else 0.0
        return self.gap_m + rollback_m + _LEADER_DOUBT_M + 2 * self.here.uncertainty_m

    @property
    def silent(self) -> bool:
        return self.clock.now_s - self._heard_s > _SILENT_S

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, PartnerPermit)
        self._permits[port] = message, self.zones.by_port[port].port.fresh_s

    def danger(self) -> str | None:
        unheard = self.claim and self.automation.unattended and not self.partner.live
        return "leader_silent" if unheard and self.here.odometer.safe_speed_mps else None

    def explain(self, cause: str) -> str:
        if cause == "end_of_authority" and self.binding:
            return "leader_silent" if self.silent else "leader_curve"
        return cause

    def take_report(self, report: UnitReport) -> None:
        segment = self.partner.segment
        if report.located and report.best_brake_mps2 > 0 and self._tail_m(report, segment) is not None:
            self._report, self._segment, self._heard_s = report, segment, self.clock.now_s

    def _tail_m(self, report: UnitReport, segment: int) -> float | None:
        """On our path, or by the shortest way there. None unless the leader runs as we would there."""
        here = self.here
        if not segment:
            return report.min_rear_m if self.track.one_axis and report.direction == here.direction else None
        step = here.step_on(segment)
        return report.min_rear_m + step.shift_m if step and step.direction == report.direction else None

    def leader_now(self) -> Leader | None:
        """It may have braked ever since it sent its message. The time on the link is not counted: that is not
        known to be more than nothing, and a longer time could only put the leader further on.
        """
        if not (report := self._report) or (tail_m := self._tail_m(report, self._segment)) is None:
            return None
        then = Leader(tail_m - report.rollback_m, max(0.0, report.min_speed_mps), report.best_brake_mps2)
        return then.after(self.clock.now_s - self._heard_s)

    def begin(self, leader: int) -> bool:
        """Only with fresh news of the leader, and with no earlier guard still on."""
        if self.guarding or not self._report or self.silent:
            return False
        self.claim = leader
        self._set_guard(True)
        return True

    def withdraw(self) -> None:
        """End the claim, once the follower could run alone."""
        if self.claim and self._could_run_alone():
            self.claim = 0

    def _could_run_alone(self) -> bool:
        leader = self.leader_now()
        if self.stand.zero_speed or not self.running.authority or not leader:
            return self.stand.zero_speed
        end_m = min(self.supervision.end_m, leader.rear_m - leader.speed_mps * _STC_LAG_S)
        curve = self.supervision.curve_for(self.running.authority, end_m)
        return not curve.by_target or self.here.odometer.safe_speed_mps < curve.trigger_mps - _ALONE_SPARE_MPS

    def update(self) -> None:
        port = self.zones.controlling.port
        permit, fresh_s = self._permits.get(port, (_NO_PERMIT, -math.inf))
        if self.claim or self._claimed_s is None:
            self._claimed_s = self.clock.now_s
        if permit.past_leader:
            self._set_guard(True)
        elif self.guarding:
            # A neighbouring STC believes a claim for one timeout, and its part of an authority lives for
            # another.
            lingers_s = 2 * port.timeout_s * (len(self.zones.dialogues) > 1)
            self._set_guard(fresh_s <= self._claimed_s + lingers_s)

    def bound(self) -> Curve | None:
        """The curve behind the leader."""
        self.binding, self.guidance = False, _NO_CURVE
        if not self.guarding or not self.running.authority:
            return None
        here, model, curve = self.here, self.supervision.model(self.here.profile), self.supervision.curve
        report, front_m = self._report, here.max_front_m
        leader = self.leader_now() or Leader(front_m, 0.0, 1.0)
        fall = max(0.0, model.profile.worst_fall(here.min_rear_m, max(front_m, leader.stops_at_m)))
        brake_mps2 = model.stock.guaranteed_brake_mps2 - model.stock.gravity_mps2 * fall
        peak_mps = safe_speed_mps(leader, front_m, brake_mps2, model.unbraked_s)
        gain_mps = model.speed_gain_mps(here.odometer.safe_speed_mps, fall)
        end_m = front_m + stopping_m(peak_mps, model.unbraked_s, brake_mps2)
        self.binding = peak_mps - gain_mps < curve.trigger_mps
        end_mps = 0.0
        if report and self.clock.now_s - self._heard_s < _MISSED_S:
            end_mps = max(0.0, leader.speed_mps * (1 + report.accel_mps2 / leader.brake_mps2))
        self.guidance = PairGuidance(end_m, end_mps, brake_mps2, model.unbraked_s, gain_mps)
        return Curve(peak_mps - gain_mps, curve.ceiling_mps, end_m, 0.0, True) if self.binding else None

    def forget_leader(self) -> None:
        if not self.guarding:
            self._report = None

    def _set_guard(self, on: bool) -> None:
        if on != self.guarding:
            self.guarding = on
            self.remember("guarding", on)
