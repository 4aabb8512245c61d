"""How far a train may go: a walk ahead of it to the first obstacle of CZJS/T 0028 7.4.1."""

from typing import NamedTuple

from railbed.nodes.config import WORST_ROLLBACK_M
from railbed.nodes.messages.vobc_zc import MOST_PLATFORMS, MOST_POINTS
from railbed.nodes.messages.wayside import LOCKED, InterlockingStatus, RouteState
from railbed.nodes.track import Exit, Track, enters_m, leaves_m
from railbed.nodes.track_data import UP, Route, Signal
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts


class Reach(NamedTuple):
    # From the train's tail to the end of the authority.
    path: list[Exit]
    end_m: float


class AuthorityFinder:
    def __init__(self, track: Track, tracking: Tracking, reach_m: float) -> None:
        self._track = track
        self._tracking = tracking
        self._reach_m = reach_m
        self._routes_from: dict[int, list[Route]] = {}
        for route in track.data.routes:
            self._routes_from.setdefault(route.signal, []).append(route)
        # By route: the train that was last given an authority past its open signal.
        self._given_to: dict[int, TrackedTrain] = {}

    def find(self, train: TrackedTrain, where: Whereabouts, status: InterlockingStatus) -> Reach:
        track, direction, unexplained = self._track, where.direction, self._tracking.unexplained
        path = where.path.copy()
        if unexplained and path[-1].segment.section in unexplained:
            return Reach(path, where.max_front_m)
        points_left = MOST_POINTS - len(path)
        platforms_left = MOST_PLATFORMS - 2
        while True:
            segment = path[-1].segment
            end_m = leaves_m(segment, direction)
            if (tail_m := self._nearest_train_m(train, where, segment.id)) is not None:
                return self._behind_train(path, tail_m, direction)
            if end_m - where.max_front_m > self._reach_m or points_left <= 0 or platforms_left <= 0:
                return Reach(path, end_m)
            signal = track.signal_leaving.get((segment.id, direction))
            if signal and not self._may_pass(train, signal, status):
                return Reach(path, end_m)
            for way_out in track.exits[segment.id, direction]:
                if not way_out.points or status.points[way_out.points.id - 1] == way_out.lie:
                    break
            else:
                return Reach(path, end_m)
            section = way_out.segment.section
            if section in unexplained:
                # Whatever is in there may roll back out of it.
                return self._behind_train(path, end_m - WORST_ROLLBACK_M, direction)
            if section != segment.section and not status.sections[section - 1] & LOCKED[direction]:
                return Reach(path, end_m)
            path.append(way_out)
            points_left -= way_out.points is not None
            platforms_left -= way_out.segment.id in track.stop_on

    def _nearest_train_m(self, train: TrackedTrain, where: Whereabouts, segment: int) -> float | None:
        """The near end of the first other train ahead, as if it could stop dead (CZJS/T 0028 7.7.4)."""
        nearest_m = None
        for other, low_m, high_m in self._tracking.bodies.get(segment, ()):
            near_m, far_m = (low_m, high_m) if where.direction == UP else (-high_m, -low_m)
            if other is not train and far_m > where.min_front_m and (nearest_m is None or near_m < nearest_m):
                nearest_m = near_m
        return nearest_m

    def _behind_train(self, path: list[Exit], end_m: float, direction: int) -> Reach:
        while len(path) > 1 and enters_m(path[-1].segment, direction) > end_m:
            path.pop()
        return Reach(path, end_m)

    def _may_pass(self, train: TrackedTrain, signal: Signal, status: InterlockingStatus) -> bool:
        for route in self._routes_from.get(signal.id, ()):
            state = status.routes[route.id - 1]
            if state == RouteState.OPEN and status.signals[signal.id - 1]:
                self._given_to[route.id] = train
                return True
            # The signal returns to stop behind the leading axle, before a report can say that it is past.
            if state == RouteState.IN_USE and self._given_to.get(route.id) is train:
                return True
        return False
