"""Maglev nodes with one deliberate fault each."""

from railbed.nodes.maglev.onboard.atp import MaglevAtp
from railbed.nodes.maglev.onboard.following import Following
from railbed.nodes.maglev.onboard.formation import Formation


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
