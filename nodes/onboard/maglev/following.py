"""The vital part of virtual coupling: a follower keeps itself clear of its leader, in the STC's place.

While it claims to, the STC gives it an authority that reaches past the leader. So the guard is on from
before the claim is made until no such authority can be left. What it knows of the leader is a bound that
stays true however old it gets: with no news the follower simply stops behind it.
"""

import math
from typing import TYPE_CHECKING

from railbed.nodes.core.config import ROLLBACK_RESERVE_M
from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.maglev import PairGuidance, PartnerPermit, UnitReport
from railbed.nodes.onboard.maglev.separation import Leader, safe_speed_mps
from railbed.nodes.track.resistance import LineResistance
from railbed.nodes.train.braking import SAMPLE_AGE_S, BrakingModel, Curve

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

# No train's brake, or its resistance, exceeds the data sheet's by more.
_BRAKE_TOLERANCE, _RESISTANCE_TOLERANCE = 1.05, 1.15
_SPEED_ERROR_MPS, _SPEED_ERROR_SHARE = 0.1, 0.01
_JOG_ROOM_M = JOG_RANGE_M + 3.0
_DRAG_STEP_M = 20.0
# A leader does not say how far ahead of its bound its tail may be. Between balises it is less than this.
_LEADER_DOUBT_M = 10.0
# Two messages in a row are missing.
_MISSED_S, _SILENT_S = 0.5, 0.8
# To run alone, a follower needs this much in hand under the curve to where the STC last saw the leader.
_ALONE_SPARE_MPS, _STC_LAG_S = 2.5, 1.5
_NO_PERMIT = PartnerPermit(0, False)
_NO_CURVE = PairGuidance()


class Following:
    def __init__(self, atp: "MaglevAtp") -> None:
        # The train that the STC is told of. The guard outlasts the claim.
        self.claim = 0
        self.guarding = bool(atp.recall("guarding"))
        self.binding = False
        self.guidance = _NO_CURVE
        self._atp = atp
        self._models = {
            way: BrakingModel(atp.config.stock, profile, atp.config.atp_cycle_s)
            for way, profile in atp.track.profiles.items()
        }
        data = atp.config.track
        self._drag = (
            LineResistance(data.curves, data.tunnels, atp.config.stock)
            if data.curves or data.tunnels
            else None
        )
        self._permits: dict[Port, tuple[PartnerPermit, float]] = {}
        self._report: UnitReport | None = None
        self._heard_s = -math.inf
        self._claimed_s: float | None = None

    @property
    def named_leader(self) -> int:
        """The train that an STC has said may be called."""
        return next((one.leader for port, (one, _) in self._permits.items() if port.up and one.leader), 0)

    @property
    def gap_m(self) -> float:
        leader = self.leader_now()
        return leader.rear_m - self._atp.here.max_front_m if leader else math.inf

    @property
    def widest_gap_m(self) -> float:
        """`gap_m` is the least, with both units' doubts and the leader's room to roll back taken off."""
        rollback_m = self._report.rollback_m if self._report else 0.0
        return self.gap_m + rollback_m + _LEADER_DOUBT_M + 2 * self._atp.here.uncertainty_m

    @property
    def silent(self) -> bool:
        return self._atp.now_s - self._heard_s > _SILENT_S

    def take_permit(self, port: Port, permit: PartnerPermit, fresh_s: float) -> None:
        self._permits[port] = permit, fresh_s

    def take_report(self, report: UnitReport) -> None:
        if report.located and report.direction == self._atp.here.direction and report.best_brake_mps2 > 0:
            self._report, self._heard_s = report, self._atp.now_s

    def leader_now(self) -> Leader | None:
        """It may have braked ever since it sent its message. The time on the link is not counted: that is not
        known to be more than nothing, and a longer time could only put the leader further on.
        """
        if not (report := self._report):
            return None
        then = Leader(
            report.min_rear_m - report.rollback_m, max(0.0, report.min_speed_mps), report.best_brake_mps2
        )
        return then.after(self._atp.now_s - self._heard_s)

    def begin(self, leader: int) -> bool:
        """Only with fresh news of the leader, and with no earlier guard still on."""
        if self.guarding or not self._report or self.silent:
            return False
        self.claim = leader
        self._set_guard(True)
        return True

    def could_run_alone(self) -> bool:
        atp, leader = self._atp, self.leader_now()
        if atp.zero_speed or not atp.authority or not leader:
            return atp.zero_speed
        end_m = min(atp.supervision.end_m, leader.rear_m - leader.speed_mps * _STC_LAG_S)
        curve = atp.supervision.curve_for(atp.authority, end_m)
        return not curve.by_target or atp.here.odometer.safe_speed_mps < curve.trigger_mps - _ALONE_SPARE_MPS

    def update(self) -> None:
        atp, port = self._atp, self._atp.zones.controlling.port
        permit, fresh_s = self._permits.get(port, (_NO_PERMIT, -math.inf))
        if self.claim or self._claimed_s is None:
            self._claimed_s = atp.now_s
        if permit.past_leader:
            self._set_guard(True)
        elif self.guarding:
            # A neighbouring STC believes a claim for one timeout, and its part of an authority lives for
            # another.
            lingers_s = 2 * port.timeout_s * (len(atp.zones.dialogues) > 1)
            self._set_guard(fresh_s <= self._claimed_s + lingers_s)

    def supervise(self) -> None:
        """Lower the ATP's curve to that behind the leader."""
        atp, self.binding, self.guidance = self._atp, False, _NO_CURVE
        if not self.guarding or not atp.authority:
            return
        here, model, curve = atp.here, self._models[atp.here.direction], atp.supervision.curve
        report, front_m = self._report, here.max_front_m
        leader = self.leader_now() if report and report.direction == here.direction else None
        leader = leader or Leader(front_m, 0.0, 1.0)
        fall = max(0.0, model.profile.worst_fall(here.min_rear_m, max(front_m, leader.stops_at_m)))
        brake_mps2 = model.stock.guaranteed_brake_mps2 - model.stock.gravity_mps2 * fall
        peak_mps = safe_speed_mps(leader, front_m, brake_mps2, model.unbraked_s)
        gain_mps = model.speed_gain_mps(here.odometer.safe_speed_mps, fall)
        end_m = front_m + peak_mps * (model.unbraked_s + peak_mps / (2 * brake_mps2))
        if peak_mps - gain_mps < curve.trigger_mps:
            self.binding = True
            atp.supervision.curve = Curve(peak_mps - gain_mps, curve.ceiling_mps, end_m, 0.0, True)
        end_mps = 0.0
        if report and atp.now_s - self._heard_s < _MISSED_S:
            end_mps = max(0.0, leader.speed_mps * (1 + report.accel_mps2 / leader.brake_mps2))
        self.guidance = PairGuidance(end_m, end_mps, brake_mps2, model.unbraked_s, gain_mps)

    def own_bounds(self) -> tuple[float, float, float]:
        """What this unit promises one behind it: its least speed, its hardest braking, and its rollback."""
        atp, stock = self._atp, self._atp.config.stock
        here, speed_mps = atp.here, max(0.0, atp.here.speed_mps)
        service_mps2 = max(
            [stock.service_brake_mps2, *(kn / stock.inertia_t for _, kn in stock.service_brake_table)]
        )
        brake_mps2 = _BRAKE_TOLERANCE * max(stock.emergency_brake_mps2, service_mps2)
        reach_m = here.max_front_m + speed_mps**2 / (2 * brake_mps2)
        # A climb is a fall to a train that goes the other way.
        climb = atp.track.profiles[-here.direction].worst_fall(-reach_m, -here.min_rear_m)
        resistance_mps2 = stock.resistance_mps2(speed_mps) + self._most_drag_mps2(reach_m, speed_mps)
        brake_mps2 += stock.gravity_mps2 * max(0.0, climb) + _RESISTANCE_TOLERANCE * resistance_mps2
        doubt_mps = (
            _SPEED_ERROR_MPS + _SPEED_ERROR_SHARE * speed_mps + here.odometer.safe_speed_mps - speed_mps
        )
        age_s = max(SAMPLE_AGE_S, atp.now_s - here.sample_heard_s)
        rollback_m = max(atp.config.onboard.rollback_m + ROLLBACK_RESERVE_M, _JOG_ROOM_M)
        return max(0.0, speed_mps - doubt_mps - brake_mps2 * age_s), brake_mps2, rollback_m

    def forget_leader(self) -> None:
        if not self.guarding:
            self._report = None

    def _most_drag_mps2(self, reach_m: float, speed_mps: float) -> float:
        here, drag, most_mps2 = self._atp.here, self._drag, 0.0
        for step in range(int((reach_m - here.front_m) / _DRAG_STEP_M) + 2) if drag else ():
            front_m = here.front_m + step * _DRAG_STEP_M
            ends_m = sorted(
                (front_m * here.direction, (front_m - self._atp.config.stock.length_m) * here.direction)
            )
            most_mps2 = max(most_mps2, drag.mps2(ends_m[0], ends_m[1], speed_mps) if drag else 0.0)
        return most_mps2

    def _set_guard(self, on: bool) -> None:
        if on != self.guarding:
            self.guarding = on
            self._atp.remember("guarding", on)
