"""Tells each train whether it may move where it is, and grants the movements that an ordinary authority does
not cover: a jog, coupling, and a run with no position.

While the interlocking is silent, what is closed stays closed and nothing is granted.
"""

from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.messages.fao.signalling import Guard, Movement, TrainPermit
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking
from railbed.nodes.wayside.zone_functions.blind_runs import BlindRuns
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_functions.guards import Guards
from railbed.nodes.wayside.zone_functions.protection import Protection
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from railbed.nodes.wayside.zone_roles import TellsTrains, ZoneFunction

# What a jog may need behind the tail, with its brake.
_JOG_ROOM_M = JOG_RANGE_M + 3.0
_NO_PERMIT = TrainPermit(Guard.NONE, Movement.NONE, 0.0, 0.0, False)


class Permits(ZoneFunction, TellsTrains):
    def __init__(
        self,
        tracking: Tracking,
        protection: Protection,
        guards: Guards,
        coupling: Coupling,
        blind_runs: BlindRuns,
        train_reports: TrainReports,
    ) -> None:
        self._tracking, self._reports = tracking, train_reports.latest
        self._protection, self._guards = protection, guards
        self._coupling, self._blind_runs = coupling, blind_runs

    def for_train(self, name: str, status: InterlockingStatus | None, now_s: float) -> TrainPermit:
        report, train = self._reports.get(name), self._tracking.trains[name]
        if not report:
            return _NO_PERMIT
        grants, from_m, limit_m = Movement.NONE, 0.0, 0.0
        if status and report.asks is not Movement.NONE:
            if report.asks == Movement.JOG and _jog_is_safe(self._tracking, train, now_s):
                grants = Movement.JOG
            elif report.asks == Movement.COUPLE and name in self._coupling.targets:
                grants = Movement.COUPLE
            elif report.asks == Movement.BLIND and (run := self._blind_runs.run(name, report, status)):
                grants, (from_m, limit_m) = Movement.BLIND, run
        guard = self._guards.of_train(train.where) if train.where else Guard.NONE
        return TrainPermit(guard, grants, from_m, limit_m, self._protection.covers(name, report.hazard))


def _jog_is_safe(tracking: Tracking, train: TrackedTrain, now_s: float) -> bool:
    """FAO 7.4.4.5: no other train is, or may soon be, where this one could back into."""
    where = train.where
    if not where:
        return False
    if tracking.suspect_beyond(where.path.first.reversed()):
        return False
    for other in tracking.present.values():
        behind = other.where
        if other.follows is train and behind:
            speed_mps = behind.report.speed_cmps / 100
            reach_m = behind.could_reach_m(now_s) + speed_mps * speed_mps
            shift_m = tracking.distances.shift_m(behind.path, where.path)
            if shift_m is None or reach_m > where.min_rear_m + shift_m - _JOG_ROOM_M:
                return False
    return True
