"""Lets a train run up to another to couple, and the two then run as one (FAO 7.4.11.3).

A train's *target* is the one ahead, if that stands braked for it, and this one has come up slowly. Two trains
are *partners* while each names the other, and neither is then an obstacle to the other.
"""

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.wayside.search import Reach, Search, ShapesSearch, Walk
from railbed.nodes.wayside.tracking import Tracking
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from railbed.nodes.wayside.zone_roles import Advances, ZoneFunction

# A train that is to couple is given this much beyond the other's tail, which its curve needs to reach it.
_ROOM_M = 25.0
_NEAR_M, _SLOW_CMPS = 40.0, 130


class Coupling(ZoneFunction, Advances, ShapesSearch):
    def __init__(self, config: ZoneControllerConfig, tracking: Tracking, train_reports: TrainReports) -> None:
        # By train.
        self.partners: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self._rollback_m = config.worst_rollback_m
        self._tracking, self._reports = tracking, train_reports.latest

    def advance(self, now_s: float) -> None:
        reports = self._reports
        self.partners = {
            name: f"T{report.partner}"
            for name, report in reports.items()
            if report.partner and (other := reports.get(f"T{report.partner}")) and f"T{other.partner}" == name
        }
        self.targets = {
            name: target
            for name, report in reports.items()
            if report.asks == Movement.COUPLE and (target := self._target(name))
        }

    def shape(self, walk: Walk, search: Search) -> Reach | None:
        if not self.partners and not self.targets:
            return walk(search)
        where, partner = search.where, self.partners.get(search.train.name)
        search.target = self.targets.get(search.train.name)
        if partner:
            search.overlooked += (partner,)
        elif search.target:
            search.room_m = _ROOM_M
        front = self._tracking.present.get(partner or "")
        ahead = front.where if front else None
        shift_m = self._tracking.distances.shift_m(where.path, ahead.path) if ahead else None
        if front and ahead and shift_m is not None:
            tail_m = ahead.min_rear_m + shift_m
            # It stays in front even when its last report is so old that this unit has run past it.
            if search.follows is front or tail_m > where.min_rear_m:
                search.clear_to_m = max(search.clear_to_m, front.clear_to_m + shift_m)
                reach = walk(search)
                # The unit in front stands on the track beyond, and would be lost in it if it fell silent.
                search.clear_to_m, search.follows = tail_m - self._rollback_m, front
                return reach
        reach = walk(search)
        if search.follows and search.follows.name == search.target:
            # The room for coupling lies under the other train, so it is not free if that falls silent.
            search.clear_to_m -= _ROOM_M
        return reach

    def _target(self, name: str) -> str | None:
        train = self._tracking.trains[name]
        where, other = train.where, train.follows
        if not where or not other or not other.where or other.where.report.speed_cmps:
            return None
        report = self._reports.get(other.name)
        shift_m = self._tracking.distances.shift_m(where.path, other.where.path)
        near = shift_m is not None and other.where.min_rear_m + shift_m - where.max_front_m < _NEAR_M
        slow = where.report.speed_cmps <= _SLOW_CMPS or name in self.targets
        return other.name if report and report.receiving and near and slow else None
