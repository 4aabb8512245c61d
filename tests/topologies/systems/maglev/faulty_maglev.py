"""Maglev nodes with one deliberate fault each."""

from typing import ClassVar

from msgspec.structs import replace

from railbed.nodes.centre.supervision.power_warnings import LineWarning
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.onboard.maglev.atp import MaglevAtp
from railbed.nodes.onboard.maglev.following import Following
from railbed.nodes.onboard.maglev.formation import Formation
from railbed.nodes.onboard.maglev.perception import Perception
from railbed.nodes.onboard.maglev.separation import Leader


class _Ageless(Following):
    """Its last message is as good as new: the leader still runs as that said, and has yet to brake."""

    def leader_now(self):
        heard_s, self._heard_s = self._heard_s, self._atp.now_s
        leader = super().leader_now()
        self._heard_s = heard_s
        return leader and leader._replace(
            rear_m=leader.rear_m + leader.speed_mps * (self._atp.now_s - heard_s)
        )


class FollowerThatIgnoresTheAge(MaglevAtp):
    following_type = _Ageless

    def cycle(self):
        if self.partner.report:
            self.partner.fresh_s = self.now_s
        super().cycle()


class _Unchecked(Formation):
    def _unfit(self):
        return ""


class UnitThatSkipsItsChecks(MaglevAtp):
    def start(self):
        super().start()
        self.formation = _Unchecked(self)


class _Eager(Following):
    @property
    def named_leader(self):
        return self._atp.formation.order.leader


class FollowerThatCallsUnasked(MaglevAtp):
    following_type = _Eager


class _RunsOn(Following):
    """It takes a silent leader to have kept its speed, and still has its timeout."""

    def leader_now(self):
        leader, report = super().leader_now(), self._report
        if not leader:
            return None
        run_m = report.min_speed_mps * (self._atp.now_s - self._heard_s)
        return Leader(report.min_rear_m - report.rollback_m + run_m, report.min_speed_mps, leader.brake_mps2)


class FollowerThatTakesASilentLeaderToRunOn(MaglevAtp):
    following_type = _RunsOn


class _OnTheLevel(Following):
    def own_bounds(self):
        speed_mps, _, rollback_m = super().own_bounds()
        return speed_mps, 1.1 * self._atp.config.stock.emergency_brake_mps2, rollback_m


class LeaderThatForgetsTheClimb(MaglevAtp):
    following_type = _OnTheLevel


class AtpOfOneEnd(MaglevAtp):
    def receive(self, port, message):
        super().receive(port, message)
        self.odometer.end_b = None


class PerceptionByLidarAlone(Perception):
    def _judge(self, echoes):
        if self.camera.value:
            self.camera.value = replace(self.camera.value, objects=())
        super()._judge(echoes)


class _NoWarning(LineWarning):
    def warn(self, demands):
        pass


class SupervisionOfTheDepotAlone(Supervision):
    variants: ClassVar = {LineWarning: _NoWarning}
