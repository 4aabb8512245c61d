"""Maglev nodes with one deliberate fault each."""

from typing import ClassVar

from msgspec.structs import replace

from railbed.nodes.centre.supervision.power_warnings import LineWarning
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.messages.maglev import MaglevOrders
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.pair.separation import Leader
from railbed.nodes.onboard.pair.unit_reports import UnitReports
from railbed.nodes.onboard.perception import Perception


class _Ageless(Following):
    """Its last message is as good as new: the leader still runs as that said, and has yet to brake."""

    def leader_now(self):
        heard_s, self._heard_s = self._heard_s, self.clock.now_s
        leader = super().leader_now()
        self._heard_s = heard_s
        return leader and leader._replace(
            rear_m=leader.rear_m + leader.speed_mps * (self.clock.now_s - heard_s)
        )


class FollowerThatIgnoresTheAge(Atp):
    variants: ClassVar = {Following: _Ageless}

    def cycle(self):
        if (partner := self.functions.one(Partner)).report:
            partner.fresh_s = self.now_s
        super().cycle()


class _Unchecked(PairFormation):
    def _unfit(self):
        return ""


class UnitThatSkipsItsChecks(Atp):
    variants: ClassVar = {PairFormation: _Unchecked}


class _Eager(Following):
    takes = (*Following.takes, MaglevOrders)
    named_leader = 0

    def take(self, port, message):
        if isinstance(message, MaglevOrders):
            self.named_leader = message.pair.leader
        else:
            super().take(port, message)


class FollowerThatCallsUnasked(Atp):
    variants: ClassVar = {Following: _Eager}


class _RunsOn(Following):
    """It takes a silent leader to have kept its speed, and still has its timeout."""

    def leader_now(self):
        leader, report = super().leader_now(), self._report
        if not leader:
            return None
        run_m = report.min_speed_mps * (self.clock.now_s - self._heard_s)
        return Leader(report.min_rear_m - report.rollback_m + run_m, report.min_speed_mps, leader.brake_mps2)


class FollowerThatTakesASilentLeaderToRunOn(Atp):
    variants: ClassVar = {Following: _RunsOn}


class _OnTheLevel(UnitReports):
    def own_bounds(self):
        speed_mps, _, rollback_m = super().own_bounds()
        return speed_mps, 1.1 * self.stock.emergency_brake_mps2, rollback_m


class LeaderThatForgetsTheClimb(Atp):
    variants: ClassVar = {UnitReports: _OnTheLevel}


class AtpOfOneEnd(Atp):
    def receive(self, port, message):
        super().receive(port, message)
        self.here.odometer.end_b = None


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
