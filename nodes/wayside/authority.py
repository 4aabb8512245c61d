"""How far a train may go: a walk ahead of it to the first obstacle of CZJS/T 0028 7.4.1.

The walk goes over points as they lie, and into sections that are locked its way. It never comes to a segment
twice, so round a ring it ends short of the train's own tail.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise, takewhile

from msgspec import Struct
from msgspec.structs import replace

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.messages import wayside
from railbed.nodes.messages.common import CBTC
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.data import DOWN, UP, Boundary, Lie, Route, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.nodes.track.sections import Sections
from railbed.nodes.wayside.search import ClosesTrack, HoldsBack, Reach, Search, ShapesSearch, Walk
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts

# Half of what a message can list, as two zones' parts may be spliced.
_MOST_POINTS, _MOST_PLATFORMS = 8, 3
# A standing train that has no more than this of swept track ahead has, in effect, no authority.
_USELESS_M = 20.0
# What a train is left of an authority that is taken back with no danger in it: enough for an ordinary stop.
_GENTLE_MARGIN_M, _GENTLE_REACTION_S, _GENTLE_BRAKE_MPS2 = 30.0, 4.0, 0.6
_OPEN = RouteState.OPEN.value


class _Onward(Struct, frozen=True, gc=False):
    """A step that can follow another, the points that lead to it or 0, and the lock that it needs."""

    step: Step
    points: int
    lie: int
    locked: int
    # Whether it begins another section, and whether it has a platform.
    new_section: bool
    platform: bool


class _Leaving(Struct, frozen=True, gc=False):
    """What the map says of one end of a segment."""

    boundary: Boundary | None
    signal: Signal | None
    onward: tuple[_Onward, ...]


def _leaving(track: Track, sections: Sections, segment: int, direction: int) -> _Leaving:
    step, onward = track.step(segment, direction), []
    for following in track.ahead(step):
        points, lie = track.lie_between(step, following) or (None, 0)
        locked = wayside.LOCKED[sections.direction(following)]
        new_section = following.segment.section != step.segment.section
        platform = following.segment.id in track.platform_on
        onward.append(_Onward(following, points.id if points else 0, lie, locked, new_section, platform))
    end = (segment, direction)
    return _Leaving(track.boundary_leaving.get(end), track.signal_leaving.get(end), tuple(onward))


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
        self._leader_shifts_m: dict[TrackedTrain, tuple[object, float | None]] = {}
        self._sections, self._distances = tracking.sections, tracking.distances
        self._leaving = {
            direction: {
                segment: _leaving(track, self._sections, segment, direction) for segment in track.segments
            }
            for direction in (UP, DOWN)
        }
        signalled = self._sections.signalled
        self._wrong_way = {(segment, -direction) for segment, direction in signalled} - signalled

    def find(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        now_s: float,
        entry: Step | None = None,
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
        path = [entry] if entry else list(where.path.steps)
        self._recall_clear_track(search)
        least = len(path)
        # Signals stand at joints, so only a train that is on several segments can be astride one.
        astride = least > 1
        if astride and where.report.level == CBTC:
            self._flag_signals_under(where)
        if not entry and (self._faces_the_traffic(search) or (astride and self._is_at_closed_signal(search))):
            return None
        reach = self._walk(search, path)
        for closer in self._closers:
            closed = closer.closed_m()
            for step in reach.path.copy() if reach and closed else ():
                for span in closed.get(step.segment.id, ()):
                    near_m = min(map(step.offset_m, span))
                    if reach and where.max_front_m < near_m < reach.protection_m:
                        short = _ending_at(near_m, reach.path, least)
                        # One that begins in an overlap shortens that: the signal is still where to stop.
                        in_overlap = reach.obstacle_m < near_m
                        reach = replace(reach, path=short.path, protection_m=near_m) if in_overlap else short
        return reach

    def _recall_clear_track(self, search: Search) -> None:
        """It grows behind the train ahead, and holds only for the way that the points still lead."""
        own, lies, distances = search.where.path, search.status.points, self._distances
        if self._tracking.suspects:
            for toe, points, lie in distances.facing_points(search.train.authority_path):
                if lies[points - 1] not in (lie, Lie.UNDETECTED) and toe.leaves_m >= own.last.leaves_m:
                    search.clear_to_m = min(search.clear_to_m, toe.leaves_m)
        leader, search.follows = search.follows.where if search.follows else None, None
        if leader and (shift_m := self._shift_to_leader_m(search.train, own, leader.path, lies)) is not None:
            tail_m = leader.min_rear_m + shift_m - self._config.worst_rollback_m
            search.clear_to_m = max(search.clear_to_m, tail_m)

    def _shift_to_leader_m(self, train: TrackedTrain, own: Path, leader: Path, lies: bytes) -> float | None:
        """None if the points turn the train away. It holds until they move or either train passes a joint."""
        given, known = (own, leader, lies), self._leader_shifts_m.get(train)
        if not known or known[0] != given:
            leads = self._distances.leads_to(own.first, leader.first.segment.id, lies)
            shift_m = self._distances.shift_m(own, leader) if leads else None
            known = self._leader_shifts_m[train] = given, shift_m
        return known[1]

    def _faces_the_traffic(self, search: Search) -> bool:
        """A train that has changed ends on the open line faces the authorities of those that followed it."""
        front, sections = search.where.path.last, self._sections
        if (section := front.segment.section) in sections.two_way:
            opposed = wayside.LOCKED[-sections.direction(front)]
            if search.status.sections[section - 1] & opposed:
                return True
        return (front.segment.id, front.direction) in self._wrong_way

    def _nearest_train(self, search: Search, step: Step) -> tuple[float, TrackedTrain] | None:
        """The near end of the first other train ahead, as if it could stop dead (CZJS/T 0028 7.7.4)."""
        where, nearest, shift_m = search.where, None, step.shift_m
        for other, low_m, high_m in self._tracking.bodies.get(step.segment.id, ()):
            if other is not search.train and other.name not in search.overlooked:
                near_m, far_m = (low_m, high_m) if step.direction == UP else (-high_m, -low_m)
                if far_m + shift_m > where.min_front_m and (nearest is None or near_m + shift_m < nearest[0]):
                    nearest = near_m + shift_m, other
        if nearest and search.room_m and nearest[1].name == search.target:
            end_m = nearest[0] + search.room_m
            # Otherwise the end lies on a later segment, where the walk will meet the train again.
            return (end_m, nearest[1]) if end_m <= step.leaves_m else None
        return nearest

    def _end_behind(self, search: Search, step: Step, near_m: float, other: TrackedTrain) -> float:
        end_m = near_m
        for holder in self._holders:
            end_m = min(end_m, holder.end_behind(search, step, near_m, other))
        return end_m

    def _may_pass(self, search: Search, step: Step, signal: Signal) -> bool:
        for route in self._track.routes_from[signal.id]:
            state = search.status.routes[route.id - 1]
            if state == _OPEN:
                self._given_to[route.id] = search.train
                return True
            # The signal returns to stop behind the leading axle, before a report can say that it is past.
            if state == RouteState.IN_USE and self._given_to.get(route.id) is search.train:
                return search.where.could_reach_m(search.now_s) >= step.offset_m(signal.at_m)
        return False

    def _is_at_closed_signal(self, search: Search) -> bool:
        """The walk begins where the front may be, which can be past a signal that no axle has passed."""
        where, path = search.where, search.where.path.steps
        if where.min_front_m > path[-1].enters_m:
            return False
        for behind, beyond in pairwise(path):
            signal = self._track.signal_leaving.get((behind.segment.id, behind.direction))
            if (
                signal
                and signal.area == self._config.zone
                and where.min_front_m <= behind.offset_m(signal.at_m)
                and not search.status.sections[beyond.segment.section - 1] & wayside.OCCUPIED
                and not self._may_pass(search, behind, signal)
            ):
                return True
        return False

    def _walk(self, search: Search, path: list[Step]) -> Reach | None:
        where, status, track, config = search.where, search.status, self._track, self._config
        suspects, bodies, walked = self._tracking.suspects, self._tracking.bodies, set(where.path.step_on)
        points_left, platforms_left, least = _MOST_POINTS, _MOST_PLATFORMS, len(path)
        # The segment before a boundary is the neighbour's to look at.
        step, ours = path[-1], search.entry is None
        while True:
            segment, start_m, end_m = step.segment, step.enters_m, step.leaves_m
            leaving = self._leaving[step.direction][segment.id]
            if ours:
                ahead = self._nearest_train(search, step) if segment.id in bodies else None
                if segment.section in suspects and self._hidden_before(
                    search, path, ahead[0] if ahead else end_m
                ):
                    return self._short_of_hidden(search, path, least)
                if ahead:
                    search.follows = ahead[1]
                    return self._end(search, path, least, self._end_behind(search, step, *ahead))
                if start_m - where.max_front_m > config.reach_m or points_left < 0 or platforms_left < 0:
                    # Far enough. It ends behind a segment that has been seen to be free, and not at a
                    # signal, which would tell the train that the signal is at stop.
                    return self._end(search, path, least, start_m - 1.0)
                if leaving.boundary:
                    search.clear_to_m = end_m
                    return Reach(path, end_m, end_m, boundary=leaving.boundary)
            if signal := leaving.signal:
                if where.report.level == CBTC:
                    self.signal_flags[signal.id - 1] |= wayside.CBTC_APPROACHING
                if not self._may_pass(search, step, signal):
                    return self._at_signal(search, path, signal)
            for onward in leaving.onward:
                if not onward.points or status.points[onward.points - 1] == onward.lie:
                    break
            else:
                return self._end(search, path, least, end_m)
            step, ours = onward.step.shifted(step.shift_m) if step.shift_m else onward.step, True
            number, section = step.segment.id, step.segment.section
            if onward.new_section:
                if not (zone := track.zone_of[number]):
                    search.clear_to_m = end_m
                    to_depot = track.data.sections[section - 1].depot_direction == self._sections.direction(
                        step
                    )
                    return Reach(path, end_m, end_m, to_depot=to_depot)
                telling = status.sections[section - 1] & (onward.locked | wayside.BLOCKED)
                if telling != onward.locked or zone != config.zone:
                    return self._end(search, path, least, end_m)
            if number in walked:
                return self._end(search, path, least, end_m - config.worst_rollback_m)
            walked.add(number)
            path.append(step)
            if onward.points:
                points_left -= 1
            if onward.platform:
                platforms_left -= 1

    def _hidden_before(self, search: Search, path: list[Step], until_m: float) -> bool:
        """Whether a suspect section may hide a vehicle between the train and a place in its last segment."""
        where, step = search.where, path[-1]
        if search.clear_to_m < until_m and step.segment.section == where.path.last.segment.section:
            exit_m = self._sections.extent_m(step)[1]
            # Sweeping: too little of the section lies ahead to hold a train, and none can reach in from the
            # next.
            no_room = exit_m - where.min_front_m < self._config.shortest_train_m
            if no_room and not self._tracking.suspect_beyond(step):
                search.clear_to_m = exit_m
        return search.clear_to_m < until_m

    def _short_of_hidden(self, search: Search, path: list[Step], least: int) -> Reach | None:
        """One clear section short (7.7.6 b).

        A train keeps what it needs to stop in, if that is known free.
        """
        where, section = search.where, path[-1].segment.section
        before = [step for step in path if step.segment.section != section]
        if section == where.path.last.segment.section or not before:
            standing = not where.report.speed_cmps
            if search.clear_to_m < where.max_front_m + (_USELESS_M if standing else 0.0):
                return None
            safe_m = wanted_m = search.clear_to_m
        else:
            entry_m = self._sections.extent_m(path[-1])[0]
            safe_m = max(search.clear_to_m, entry_m - self._config.worst_rollback_m)
            speed_mps = where.report.speed_cmps / 100
            needs_m = _GENTLE_MARGIN_M + speed_mps * (
                _GENTLE_REACTION_S + speed_mps / (2 * _GENTLE_BRAKE_MPS2)
            )
            kept_m = min(search.train.authority_end_m, where.max_front_m + needs_m)
            wanted_m = max(self._sections.extent_m(before[-1])[0], kept_m, where.max_front_m)
        reach = self._end(search, path, least, min(safe_m, wanted_m))
        search.clear_to_m = safe_m
        return reach

    def _at_signal(self, search: Search, path: list[Step], signal: Signal) -> Reach:
        where, status = search.where, search.status
        step, report, track = path[-1], where.report, self._track
        search.clear_to_m = obstacle_m = protection_m = step.offset_m(signal.at_m)
        own_report = report if isinstance(report, PositionReport) else None
        stands = own_report is not None and own_report.overlap_release_allowed and step is where.path.last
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
            overlap = self._overlap(search, path, signal)
            if overlap and not any(one.segment.section in self._tracking.suspects for one in overlap):
                tails = [
                    self._end_behind(search, one, *found)
                    for one in overlap
                    if (found := self._nearest_train(search, one))
                ]
                protection_m = min([step.offset_m(signal.overlap_end_m), overlap[-1].leaves_m, *tails])
                if protection_m < obstacle_m:
                    return self._end(search, path, len(path), protection_m)
                path += [one for one in overlap if one.enters_m < protection_m]
        return Reach(path, obstacle_m, protection_m, signal, guarantee_number=number)

    def _overlap(self, search: Search, path: list[Step], signal: Signal) -> list[Step]:
        """As far as it is in this zone, and is not the train's own way round a ring."""
        track, zone = self._track, self._config.zone
        walked = {step.segment.id for step in (*path, *search.where.path.steps)}
        ours = takewhile(lambda one: track.zone_of[one] in (zone, 0) and one not in walked, signal.overlap)
        found = track.along(path[-1], ours)
        return list(found.steps[1:]) if found else []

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
        for step in where.path.steps[:-1]:
            if signal := self._leaving[step.direction][step.segment.id].signal:
                unsure = where.min_front_m <= step.offset_m(signal.at_m)
                self.signal_flags[signal.id - 1] |= wayside.CBTC_APPROACHING if unsure else wayside.CROSSING

    def _end(self, search: Search, path: list[Step], least: int, end_m: float) -> Reach:
        search.clear_to_m = end_m
        return _ending_at(end_m, path, least)


def _ending_at(end_m: float, path: list[Step], least: int) -> Reach:
    """The path is cut back, but never to fewer than `least` segments."""
    while len(path) > least and path[-1].enters_m > end_m:
        path.pop()
    return Reach(path, end_m, end_m)
