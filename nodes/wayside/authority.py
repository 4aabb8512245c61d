"""How far a train may go: a walk ahead of it to the first obstacle of CZJS/T 0028 7.4.1."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.messages import wayside
from railbed.nodes.messages.common import CBTC
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.data import DOWN, UP, Boundary, Route, Signal
from railbed.nodes.track.graph import Exit, Track, enters_m, leaves_m
from railbed.nodes.wayside.search import ClosesTrack, HoldsBack, Reach, Search, ShapesSearch, Walk
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts

# Half of what a message can list, as two zones' parts may be spliced.
_MOST_POINTS, _MOST_PLATFORMS = 8, 3
# A standing train that has no more than this of swept track ahead has, in effect, no authority.
_USELESS_M = 20.0
# What a train is left of an authority that is taken back with no danger in it: enough for an ordinary stop.
_GENTLE_MARGIN_M, _GENTLE_REACTION_S, _GENTLE_BRAKE_MPS2 = 30.0, 4.0, 0.6
_OPEN = RouteState.OPEN.value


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
    def __init__(
        self,
        track: Track,
        tracking: Tracking,
        config: ZoneControllerConfig,
        shapers: Sequence[ShapesSearch] = (),
        closers: Sequence[ClosesTrack] = (),
        holders: Sequence[HoldsBack] = (),
    ) -> None:
        # For the interlocking, by signal. The owner clears it before each round of walks.
        self.signal_flags = bytearray(len(track.data.signals))
        self._track = track
        self._tracking = tracking
        self._config = config
        self._closers, self._holders = closers, holders
        self._shaped: Walk = self._search
        for shaper in shapers:
            self._shaped = partial(shaper.shape, self._shaped)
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
        search = Search(train, where, status, now_s, entry, train.clear_to_m, train.follows)
        reach = self._shaped(search)
        train.clear_to_m, train.follows = search.clear_to_m, search.follows
        train.authority_end_m, train.authority_path = (
            (reach.protection_m, reach.path) if reach else (-math.inf, [])
        )
        return reach

    def _search(self, search: Search) -> Reach | None:
        where, entry = search.where, search.entry
        path = [Exit(self._track.segments[entry.segment_before])] if entry else where.path.copy()
        leader = search.follows.where if search.follows else None
        if leader and leader.direction == where.direction:
            search.clear_to_m = max(search.clear_to_m, leader.min_rear_m - self._config.worst_rollback_m)
        search.follows = None
        if where.report.level == CBTC and not entry:
            self._flag_signals_under(where)
        # A train that has changed ends on the open line faces the authorities of those that followed it.
        wrong_way = (path[-1].segment.id, where.direction) in self._wrong_way
        if wrong_way or (not entry and self._is_at_closed_signal(search)):
            return None
        least = len(path)
        reach = self._walk(search, path)
        for closer in self._closers:
            for low_m, high_m in closer.closed_m():
                near_m = low_m if where.direction == UP else -high_m
                if reach and where.max_front_m < near_m < reach.protection_m:
                    short = _ending_at(near_m, reach.path, least, where.direction)
                    # A closure that begins in an overlap shortens that: the signal is still where to stop.
                    in_overlap = reach.obstacle_m < near_m
                    reach = replace(reach, path=short.path, protection_m=near_m) if in_overlap else short
        return reach

    def _nearest_train(self, search: Search, segment: int) -> tuple[float, TrackedTrain] | None:
        """The near end of the first other train ahead, as if it could stop dead (CZJS/T 0028 7.7.4)."""
        where, nearest = search.where, None
        for other, low_m, high_m in self._tracking.bodies.get(segment, ()):
            if other is not search.train and other.name not in search.overlooked:
                near_m, far_m = (low_m, high_m) if where.direction == UP else (-high_m, -low_m)
                if far_m > where.min_front_m and (nearest is None or near_m < nearest[0]):
                    nearest = near_m, other
        if nearest and search.room_m and nearest[1].name == search.target:
            end_m = nearest[0] + search.room_m
            # Otherwise the end lies on a later segment, where the walk will meet the train again.
            return (end_m, nearest[1]) if end_m <= self._steps[where.direction][segment].end_m else None
        return nearest

    def _end_behind(self, search: Search, segment: int, near_m: float, other: TrackedTrain) -> float:
        end_m = near_m
        for holder in self._holders:
            end_m = min(end_m, holder.end_behind(search, segment, near_m, other))
        return end_m

    def _may_pass(self, search: Search, signal: Signal) -> bool:
        for route in self._track.routes_from[signal.id]:
            state = search.status.routes[route.id - 1]
            if state == _OPEN:
                self._given_to[route.id] = search.train
                return True
            # The signal returns to stop behind the leading axle, before a report can say that it is past.
            if state == RouteState.IN_USE and self._given_to.get(route.id) is search.train:
                return search.where.could_reach_m(search.now_s) >= signal.at_m * signal.direction
        return False

    def _is_at_closed_signal(self, search: Search) -> bool:
        """The walk begins where the front may be, which can be past a signal that no axle has passed."""
        where, path = search.where, search.where.path
        if len(path) < 2 or where.min_front_m > enters_m(path[-1].segment, where.direction):
            return False
        for behind, beyond in pairwise(path):
            signal = self._track.signal_leaving.get((behind.segment.id, where.direction))
            if (
                signal
                and signal.area == self._config.zone
                and where.min_front_m <= signal.at_m * where.direction
                and not search.status.sections[beyond.segment.section - 1] & wayside.OCCUPIED
                and not self._may_pass(search, signal)
            ):
                return True
        return False

    def _walk(self, search: Search, path: list[Exit]) -> Reach | None:
        where, status = search.where, search.status
        track, direction, suspects = self._track, where.direction, self._tracking.suspects
        points_left, platforms_left, least = _MOST_POINTS, _MOST_PLATFORMS, len(path)
        steps, bodies, locked = self._steps[direction], self._tracking.bodies, wayside.LOCKED[direction]
        telling, max_front_m, reach_m = locked | wayside.BLOCKED, where.max_front_m, self._config.reach_m
        # The segment before a boundary is the neighbour's to look at.
        segment, ours = path[-1].segment, search.entry is None
        while True:
            step = steps[segment.id]
            if ours:
                ahead = self._nearest_train(search, segment.id) if segment.id in bodies else None
                if segment.section in suspects and self._hidden_before(
                    search, path, ahead[0] if ahead else step.end_m
                ):
                    return self._short_of_hidden(search, path, least)
                if ahead:
                    search.follows = ahead[1]
                    end_m = self._end_behind(search, segment.id, *ahead)
                    return self._end(search, path, least, end_m)
                if step.start_m - max_front_m > reach_m or points_left < 0 or platforms_left < 0:
                    # Far enough. It ends behind a segment that has been seen to be free, and not at a
                    # signal, which would tell the train that the signal is at stop.
                    return self._end(search, path, least, step.start_m - 1.0)
                if step.boundary:
                    search.clear_to_m = step.end_m
                    return Reach(path, step.end_m, step.end_m, boundary=step.boundary)
            if signal := step.signal:
                if where.report.level == CBTC:
                    self.signal_flags[signal.id - 1] |= wayside.CBTC_APPROACHING
                if not self._may_pass(search, signal):
                    return self._at_signal(search, path, signal)
            for way_out in step.exits:
                points = way_out.points
                if not points or status.points[points.id - 1] == way_out.lie:
                    break
            else:
                return self._end(search, path, least, step.end_m)
            following = way_out.segment
            if (section := following.section) != segment.section:
                if not track.zone_of[following.id]:
                    search.clear_to_m = step.end_m
                    to_depot = track.data.sections[section - 1].depot_direction == direction
                    return Reach(path, step.end_m, step.end_m, to_depot=to_depot)
                if status.sections[section - 1] & telling != locked:
                    return self._end(search, path, least, step.end_m)
            path.append(way_out)
            segment, ours = following, True
            if points:
                points_left -= 1
            if segment.id in track.platform_on:
                platforms_left -= 1

    def _hidden_before(self, search: Search, path: list[Exit], until_m: float) -> bool:
        """Whether a suspect section may hide a vehicle between the train and a place in its last segment."""
        where = search.where
        section, direction = path[-1].segment.section, where.direction
        if search.clear_to_m < until_m and section == where.path[-1].segment.section:
            exit_m = self._tracking.extent_m(section, direction)[1]
            # Sweeping: too little of the section lies ahead to hold a train, and none can reach in from the
            # next.
            no_room = exit_m - where.min_front_m < self._config.shortest_train_m
            if no_room and not self._tracking.suspect_beyond(section, direction):
                search.clear_to_m = exit_m
        return search.clear_to_m < until_m

    def _short_of_hidden(self, search: Search, path: list[Exit], least: int) -> Reach | None:
        """One clear section short (7.7.6 b).

        A train keeps what it needs to stop in, if that is known free.
        """
        where = search.where
        direction, section = where.direction, path[-1].segment.section
        before = [step.segment.section for step in path if step.segment.section != section]
        if section == where.path[-1].segment.section or not before:
            standing = not where.report.speed_cmps
            if search.clear_to_m < where.max_front_m + (_USELESS_M if standing else 0.0):
                return None
            safe_m = wanted_m = search.clear_to_m
        else:
            entry_m = self._tracking.extent_m(section, direction)[0]
            safe_m = max(search.clear_to_m, entry_m - self._config.worst_rollback_m)
            speed_mps = where.report.speed_cmps / 100
            needs_m = _GENTLE_MARGIN_M + speed_mps * (
                _GENTLE_REACTION_S + speed_mps / (2 * _GENTLE_BRAKE_MPS2)
            )
            kept_m = min(search.train.authority_end_m, where.max_front_m + needs_m)
            wanted_m = max(self._tracking.extent_m(before[-1], direction)[0], kept_m, where.max_front_m)
        reach = self._end(search, path, least, min(safe_m, wanted_m))
        search.clear_to_m = safe_m
        return reach

    def _at_signal(self, search: Search, path: list[Exit], signal: Signal) -> Reach:
        where, status = search.where, search.status
        direction, report, track = where.direction, where.report, self._track
        search.clear_to_m = obstacle_m = protection_m = signal.at_m * direction
        own_report = report if isinstance(report, PositionReport) else None
        stands = own_report is not None and own_report.overlap_release_allowed and path[-1] is where.path[-1]
        number = self._guarantee_number(track.routes_from[signal.id], status)
        if report.level == CBTC and search.answers_for_itself:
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
                    self._end_behind(search, step.segment.id, *found)
                    for step in steps[1:]
                    if (found := self._nearest_train(search, step.segment.id))
                ]
                protection_m = min([signal.overlap_end_m * direction, *tails])
                if protection_m < obstacle_m:
                    return self._end(search, path, len(path), protection_m)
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

    def _end(self, search: Search, path: list[Exit], least: int, end_m: float) -> Reach:
        search.clear_to_m = end_m
        return _ending_at(end_m, path, least, search.where.direction)


def _ending_at(end_m: float, path: list[Exit], least: int, direction: int) -> Reach:
    """The path is cut back, but never to fewer than `least` segments."""
    while len(path) > least and enters_m(path[-1].segment, direction) > end_m:
        path.pop()
    return Reach(path, end_m, end_m)
