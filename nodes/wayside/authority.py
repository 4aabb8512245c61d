"""How far a train may go: a walk ahead of it to the first obstacle of CZJS/T 0028 7.4.1."""

import math
from itertools import pairwise

from msgspec import Struct

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.messages import wayside
from railbed.nodes.messages.common import CBTC
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.data import DOWN, UP, Boundary, Route, Signal
from railbed.nodes.track.graph import Exit, Track, enters_m, leaves_m
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts

# Half of what a message can list, as two zones' parts may be spliced.
_MOST_POINTS, _MOST_PLATFORMS = 8, 3
# A standing train that has no more than this of swept track ahead has, in effect, no authority.
_USELESS_M = 20.0
# What a train is left of an authority that is taken back with no danger in it: enough for an ordinary stop.
_GENTLE_MARGIN_M, _GENTLE_REACTION_S, _GENTLE_BRAKE_MPS2 = 30.0, 4.0, 0.6
_OPEN = RouteState.OPEN.value


class Reach(Struct, frozen=True, gc=False):
    """Places are run coordinates."""

    # From the train's tail, or from the boundary by which it will come, to the protection point.
    path: list[Exit]
    obstacle_m: float
    protection_m: float
    # Where it ends at a signal at stop, at the edge of the zone, or at the edge of the CBTC area.
    signal: Signal | None = None
    boundary: Boundary | None = None
    to_depot: bool = False
    # Not 0 where the interlocking waits to hear that the train can stop at the signal.
    guarantee_number: int = 0


class _Step(Struct, frozen=True, gc=False):
    """What the map says of a segment to a walk in one direction."""

    start_m: float
    end_m: float
    boundary: Boundary | None
    signal: Signal | None
    exits: list[Exit]


def _steps(track: Track, direction: int) -> dict[int, _Step]:
    return {
        number: _Step(
            enters_m(segment, direction),
            leaves_m(segment, direction),
            track.boundary_leaving.get((number, direction)),
            track.signal_leaving.get((number, direction)),
            track.exits[number, direction],
        )
        for number, segment in track.segments.items()
    }


class AuthorityFinder:
    def __init__(self, track: Track, tracking: Tracking, config: ZoneControllerConfig) -> None:
        # For the interlocking, by signal. The owner clears it before each round of walks.
        self.signal_flags = bytearray(len(track.data.signals))
        self._track = track
        self._tracking = tracking
        self._config = config
        # By route: the train that was last given an authority past its open signal.
        self._given_to: dict[int, TrackedTrain] = {}
        self._guarantees: dict[int, int] = {}
        self._guarantee_count = 0
        self._steps = {direction: _steps(track, direction) for direction in (UP, DOWN)}
        signalled = {(segment, r.direction) for r in track.data.routes for segment in r.segments}
        signalled |= {(signal.segment, signal.direction) for signal in track.data.signals}
        self._wrong_way = {(segment, -direction) for segment, direction in signalled} - signalled

    def find(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        now_s: float,
        entry: Boundary | None = None,
    ) -> Reach | None:
        """For a train in this zone, or one that will come in by `entry`. None if a vehicle may hide
        before it.
        """
        path = [Exit(self._track.segments[entry.segment_before])] if entry else where.path.copy()
        leader = train.follows.where if train.follows else None
        if leader and leader.direction == where.direction:
            train.clear_to_m = max(train.clear_to_m, leader.min_rear_m - self._config.worst_rollback_m)
        train.follows = None
        if where.report.level == CBTC and not entry:
            self._flag_signals_under(where)
        # A train that has changed ends on the open line faces the authorities of those that followed it.
        wrong_way = (path[-1].segment.id, where.direction) in self._wrong_way
        first = 1 if entry else len(path) - 1
        barred = wrong_way or (not entry and self._is_at_closed_signal(train, where, status, now_s))
        reach = None if barred else self._walk(train, where, status, now_s, path, first)
        train.authority_end_m, train.authority_path = (
            (reach.protection_m, reach.path) if reach else (-math.inf, [])
        )
        return reach

    def nearest_train(
        self, train: TrackedTrain, where: Whereabouts, segment: int
    ) -> tuple[float, TrackedTrain] | None:
        """The near end of the first other train ahead, as if it could stop dead (CZJS/T 0028 7.7.4)."""
        nearest = None
        for other, low_m, high_m in self._tracking.bodies.get(segment, ()):
            near_m, far_m = (low_m, high_m) if where.direction == UP else (-high_m, -low_m)
            if other is not train and far_m > where.min_front_m and (nearest is None or near_m < nearest[0]):
                nearest = near_m, other
        return nearest

    def end_behind(
        self, train: TrackedTrain, where: Whereabouts, segment: int, near_m: float, other: TrackedTrain
    ) -> float:
        """Where an authority ends, once nothing is found to hide before `near_m`, the nearest train."""
        return near_m

    def may_pass(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        signal: Signal,
        status: InterlockingStatus,
        now_s: float,
    ) -> bool:
        for route in self._track.routes_from[signal.id]:
            state = status.routes[route.id - 1]
            if state == _OPEN:
                self._given_to[route.id] = train
                return True
            # The signal returns to stop behind the leading axle, before a report can say that it is past.
            if state == RouteState.IN_USE and self._given_to.get(route.id) is train:
                return where.could_reach_m(now_s) >= signal.at_m * signal.direction
        return False

    def _is_at_closed_signal(
        self, train: TrackedTrain, where: Whereabouts, status: InterlockingStatus, now_s: float
    ) -> bool:
        """The walk begins where the front may be, which can be past a signal that no axle has passed."""
        path = where.path
        if len(path) < 2 or where.min_front_m > enters_m(path[-1].segment, where.direction):
            return False
        for behind, beyond in pairwise(path):
            signal = self._track.signal_leaving.get((behind.segment.id, where.direction))
            if (
                signal
                and signal.area == self._config.zone
                and where.min_front_m <= signal.at_m * where.direction
                and not status.sections[beyond.segment.section - 1] & wayside.OCCUPIED
                and not self.may_pass(train, where, signal, status, now_s)
            ):
                return True
        return False

    def _walk(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        now_s: float,
        path: list[Exit],
        first: int,
    ) -> Reach | None:
        """`first` is the index in the path of the first segment that is ours to look at."""
        track, direction, suspects = self._track, where.direction, self._tracking.suspects
        points_left, platforms_left, least = _MOST_POINTS, _MOST_PLATFORMS, len(path)
        steps, bodies, locked = self._steps[direction], self._tracking.bodies, wayside.LOCKED[direction]
        telling, max_front_m, reach_m = locked | wayside.BLOCKED, where.max_front_m, self._config.reach_m
        segment, ours = path[-1].segment, least > first
        while True:
            step = steps[segment.id]
            if ours:
                ahead = self.nearest_train(train, where, segment.id) if segment.id in bodies else None
                if segment.section in suspects and self._hidden_before(
                    train, where, path, least, ahead[0] if ahead else step.end_m
                ):
                    return self._short_of_hidden(train, where, path, least)
                if ahead:
                    train.follows = ahead[1]
                    end_m = self.end_behind(train, where, segment.id, *ahead)
                    return self._end(train, path, least, end_m, direction)
                if step.start_m - max_front_m > reach_m or points_left < 0 or platforms_left < 0:
                    # Far enough. It ends behind a segment that has been seen to be free, and not at a
                    # signal, which would tell the train that the signal is at stop.
                    return self._end(train, path, least, step.start_m - 1.0, direction)
                if step.boundary:
                    train.clear_to_m = step.end_m
                    return Reach(path, step.end_m, step.end_m, boundary=step.boundary)
            if signal := step.signal:
                if where.report.level == CBTC:
                    self.signal_flags[signal.id - 1] |= wayside.CBTC_APPROACHING
                if not self.may_pass(train, where, signal, status, now_s):
                    return self._at_signal(train, where, status, path, signal)
            for way_out in step.exits:
                points = way_out.points
                if not points or status.points[points.id - 1] == way_out.lie:
                    break
            else:
                return self._end(train, path, least, step.end_m, direction)
            following = way_out.segment
            if (section := following.section) != segment.section:
                if not track.zone_of[following.id]:
                    train.clear_to_m = step.end_m
                    to_depot = track.data.sections[section - 1].depot_direction == direction
                    return Reach(path, step.end_m, step.end_m, to_depot=to_depot)
                if status.sections[section - 1] & telling != locked:
                    return self._end(train, path, least, step.end_m, direction)
            path.append(way_out)
            segment, ours = following, True
            if points:
                points_left -= 1
            if segment.id in track.platform_on:
                platforms_left -= 1

    def _hidden_before(
        self, train: TrackedTrain, where: Whereabouts, path: list[Exit], least: int, until_m: float
    ) -> bool:
        """Whether a suspect section may hide a vehicle between the train and a place in its last segment."""
        section, direction = path[-1].segment.section, where.direction
        if train.clear_to_m < until_m and section == where.path[-1].segment.section:
            exit_m = self._tracking.extent_m(section, direction)[1]
            # Sweeping: too little of the section lies ahead to hold a train, and none can reach in from the
            # next.
            no_room = exit_m - where.min_front_m < self._config.shortest_train_m
            if no_room and not self._tracking.suspect_beyond(section, direction):
                train.clear_to_m = exit_m
        return train.clear_to_m < until_m

    def _short_of_hidden(
        self, train: TrackedTrain, where: Whereabouts, path: list[Exit], least: int
    ) -> Reach | None:
        """One clear section short (7.7.6 b).

        A train keeps what it needs to stop in, if that is known free.
        """
        direction, section = where.direction, path[-1].segment.section
        before = [step.segment.section for step in path if step.segment.section != section]
        if section == where.path[-1].segment.section or not before:
            standing = not where.report.speed_cmps
            if train.clear_to_m < where.max_front_m + (_USELESS_M if standing else 0.0):
                return None
            safe_m = wanted_m = train.clear_to_m
        else:
            entry_m = self._tracking.extent_m(section, direction)[0]
            safe_m = max(train.clear_to_m, entry_m - self._config.worst_rollback_m)
            speed_mps = where.report.speed_cmps / 100
            needs_m = _GENTLE_MARGIN_M + speed_mps * (
                _GENTLE_REACTION_S + speed_mps / (2 * _GENTLE_BRAKE_MPS2)
            )
            kept_m = min(train.authority_end_m, where.max_front_m + needs_m)
            wanted_m = max(self._tracking.extent_m(before[-1], direction)[0], kept_m, where.max_front_m)
        reach = self._end(train, path, least, min(safe_m, wanted_m), direction)
        train.clear_to_m = safe_m
        return reach

    def _at_signal(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        path: list[Exit],
        signal: Signal,
    ) -> Reach:
        direction, report, track = where.direction, where.report, self._track
        train.clear_to_m = obstacle_m = protection_m = signal.at_m * direction
        own_report = report if isinstance(report, PositionReport) else None
        stands = own_report is not None and own_report.overlap_release_allowed and path[-1] is where.path[-1]
        number = self._guarantee_number(track.routes_from[signal.id], status)
        if report.level == CBTC:
            answered = (
                own_report
                and number
                and own_report.guarantee_number == number
                and own_report.guarantee_can_stop
            )
            self.signal_flags[signal.id - 1] |= wayside.STANDING * stands | wayside.CAN_STOP * bool(answered)
        if status.signals[signal.id - 1] & wayside.OVERLAP_LOCKED and not stands:
            steps = (
                track.path(signal.segment, signal.overlap[-1], direction, dict(signal.overlap_points)) or []
            )
            if not any(step.segment.section in self._tracking.suspects for step in steps[1:]):
                tails = [
                    self.end_behind(train, where, step.segment.id, *found)
                    for step in steps[1:]
                    if (found := self.nearest_train(train, where, step.segment.id))
                ]
                protection_m = min([signal.overlap_end_m * direction, *tails])
                if protection_m < obstacle_m:
                    return self._end(train, path, len(path), protection_m, direction)
                path += [step for step in steps[1:] if enters_m(step.segment, direction) < protection_m]
        return Reach(path, obstacle_m, protection_m, signal, guarantee_number=number)

    def _guarantee_number(self, routes: list[Route], status: InterlockingStatus) -> int:
        for route in routes:
            if status.routes[route.id - 1] == RouteState.CANCELLING:
                if route.id not in self._guarantees:
                    self._guarantee_count += 1
                    self._guarantees[route.id] = self._guarantee_count
                return self._guarantees[route.id]
            self._guarantees.pop(route.id, None)
        return 0

    def _flag_signals_under(self, where: Whereabouts) -> None:
        """A signal stays dark until the front is certainly past it."""
        for segment, _, _ in where.path[:-1]:
            if signal := self._track.signal_leaving.get((segment.id, where.direction)):
                unsure = where.min_front_m <= signal.at_m * where.direction
                self.signal_flags[signal.id - 1] |= wayside.CBTC_APPROACHING if unsure else wayside.CROSSING

    def _end(self, train: TrackedTrain, path: list[Exit], least: int, end_m: float, direction: int) -> Reach:
        while len(path) > least and enters_m(path[-1].segment, direction) > end_m:
            path.pop()
        train.clear_to_m = end_m
        return Reach(path, end_m, end_m)
