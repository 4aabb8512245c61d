"""Finds the trains that stand for longer than anything explains.

A train's wait is counted from when it last moved, or from the end of its last excuse. It is excused by the
plan, by a fault or an order that could hold it where it stands, and by an excused train that is in its way.
Where track is used both ways, a moving train in its way excuses it too, for as long as that track takes.
Only its moving on shows that such a wait was no stall, so a run that ends before then is inconclusive.
A stall names the standing trains that it waits for, and those that wait for each other with it.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from msgspec import Struct

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.track.data import DOWN, UP, TrackData
from railbed.topologies.referee.scene import Report
from railbed.topologies.referee.steps import Step, Walker, extent_on, front_m, head_m, rear_m
from railbed.topologies.referee.trips import Plan

# A train may be kept at a platform until the next but one is free.
_PLATFORMS_AHEAD = 2
# Others are taken to get over two-way track at no less than this, with their stops.
_SLOW_MPS = 5.0


class Waits(Struct, frozen=True):
    """How long the topology has its trains stand."""

    # Standing for longer than this with no excuse is a stall.
    limit_s: float
    # By train: the time before which it need not make its first move.
    first_move_s: dict[str, float] = {}
    turnaround_s: float = 0.0
    service_ends_s: float = math.inf
    stays_after_last_trip: bool = False
    # Trains this close are joined, so that the one behind holds the one ahead too.
    coupled_within_m: float = 0.0


class Hindrance(Struct, frozen=True):
    """Which trains a fault or an order could hold."""

    trains: frozenset[str] = frozenset()
    # Any train on one of these.
    segments: frozenset[int] = frozenset()
    # How long after its end they may still stand.
    lingers_s: float = 0.0

    def covers(self, truth: VehicleTruth) -> bool:
        return truth.train in self.trains or not self.segments.isdisjoint(truth.segments)


@dataclass
class _Watched:
    truth: VehicleTruth
    moved_s: float
    excused_s: float
    # It is not looked at again before this time.
    review_s: float = 0.0
    # It is overdue, and only the trains that move on two-way track excuse it.
    is_giving_way: bool = False


class StallReferee:
    def __init__(self, track: TrackData, waits: Waits, plan: Plan, report: Report) -> None:
        self._walker = Walker(track)
        self._platforms = {platform.segment for platform in track.platforms}
        self._waits = waits
        self._two_way_s = _two_way_m(track, self._walker) / _SLOW_MPS
        self._plan = plan
        self._report = report
        self._depot = {s.id for s in track.segments if track.sections[s.section - 1].depot_direction}
        self._trains: dict[str, _Watched] = {}
        self._resting: set[str] = set()
        self._in_force: dict[Hashable, Hindrance] = {}
        self._dwells: dict[Hashable, Hindrance] = {}

    def lengthen(self, cause: Hashable, dwell: Hindrance) -> None:
        """From now on, a train that comes to a stand there may stay for as long as this lingers."""
        self._dwells[cause] = dwell

    def hinder(self, cause: Hashable, hindrance: Hindrance) -> None:
        self._in_force[cause] = hindrance

    def release(self, t: float, cause: Hashable) -> None:
        if hindrance := self._in_force.pop(cause, None):
            self._excuse(t, hindrance)

    def rest(self, t: float, train: str, resting: bool) -> None:
        (self._resting.add if resting else self._resting.discard)(train)
        if watched := self._trains.get(train):
            watched.moved_s, watched.is_giving_way = t, False

    def vehicle(self, t: float, now: VehicleTruth) -> None:
        watched = self._trains.get(now.train)
        if watched is None:
            self._trains[now.train] = _Watched(now, t, self._waits.first_move_s.get(now.train, 0.0))
            return
        before, watched.truth = watched.truth, now
        if now.velocity_mps:
            watched.moved_s, watched.review_s, watched.is_giving_way = t, 0.0, False
        elif now.heading != before.heading:
            watched.excused_s = max(watched.excused_s, watched.moved_s + self._waits.turnaround_s)
        elif t - watched.moved_s > self._waits.limit_s and t > watched.review_s:
            self._review(t, watched)

    def giving_way_s(self, t: float) -> dict[str, float]:
        """By train: how long it has stood, where it is not yet known whether it will ever get its turn."""
        return {name: t - one.moved_s for name, one in self._trains.items() if one.is_giving_way}

    def _review(self, t: float, watched: _Watched) -> None:
        truth = watched.truth
        if truth.train in self._resting or not self._depot.isdisjoint(truth.segments):
            watched.review_s = t + self._waits.limit_s
            return
        for hindrance in self._in_force.values():
            self._excuse(t, hindrance)
        queue = {truth.train} | self._reached(truth.train, self._holding)
        watched.excused_s = max(self._own_excuse_s(t, self._trains[name]) for name in queue)
        watched.review_s = watched.excused_s + self._waits.limit_s
        watched.is_giving_way = t > watched.review_s
        if watched.is_giving_way and t - watched.moved_s < self._two_way_s:
            # Kept out of its excuse, or trains that wait together would pass it to and fro.
            watched.review_s = max(self._trains[name].moved_s for name in queue) + self._waits.limit_s
        if t > watched.review_s:
            watched.review_s, watched.is_giving_way = math.inf, False
            details = {"at_m": round(head_m(truth), 1), "standing_s": round(t - watched.moved_s)}
            self._report(t, "stall", truth.train, details | self._blame(truth))

    def _excuse(self, t: float, hindrance: Hindrance) -> None:
        for watched in self._trains.values():
            if hindrance.covers(watched.truth):
                watched.excused_s = max(watched.excused_s, t + hindrance.lingers_s)

    def _own_excuse_s(self, t: float, watched: _Watched) -> float:
        train, waits = watched.truth.train, self._waits
        if t >= waits.service_ends_s or (waits.stays_after_last_trip and self._plan.is_done(train)):
            return t
        dwells_s = [
            watched.moved_s + one.lingers_s for one in self._dwells.values() if one.covers(watched.truth)
        ]
        return max(watched.excused_s, self._plan.waits_until_s(train), *dwells_s)

    def _blame(self, truth: VehicleTruth) -> dict[str, str]:
        queue = self._reached(truth.train, self._awaited)
        circle = [name for name in queue if truth.train in self._reached(name, self._awaited)]
        named = {"with": self._awaited(truth.train), "deadlock": circle}
        return {
            field: ", ".join(name for name in self._trains if name in names)
            for field, names in named.items()
            if names
        }

    def _reached(self, train: str, next_to: Callable[[str], set[str]]) -> set[str]:
        """Those in a train's way, those in theirs, and so on."""
        reached, unvisited = set[str](), [train]
        while unvisited:
            found = next_to(unvisited.pop()) - reached
            reached |= found
            unvisited += found
        return reached

    def _holding(self, train: str) -> set[str]:
        """All that could keep it where it is."""
        truth, within_m = self._trains[train].truth, self._waits.coupled_within_m
        found = set(self._in_the_way(truth, past_trains=True))
        for name, watched in self._trains.items() if within_m else ():
            if seen := self._walker.other_train(truth, watched.truth, within_m):
                near_m, far_m, sign = seen
                gap_m = max(near_m - front_m(truth), rear_m(truth) - far_m)
                if watched.truth.heading * sign > 0 and abs(gap_m) < within_m:
                    found.add(name)
        return found

    def _awaited(self, train: str) -> set[str]:
        """The first on each way that it could take, if it stands."""
        nearest = self._in_the_way(self._trains[train].truth, past_trains=False)
        return {name for name in nearest if not self._trains[name].truth.velocity_mps}

    def _in_the_way(self, truth: VehicleTruth, *, past_trains: bool) -> Iterator[str]:
        """Those on the track that it may need next, and on that from which others join or cross it."""
        others = [watched.truth for watched in self._trains.values() if watched.truth is not truth]
        head = self._walker.head(truth)
        ahead = [
            (extent_on(head, other)[0], other.train)
            for other in others
            if head.segment.id in other.segments and extent_on(head, other)[1] > front_m(truth)
        ]
        if ahead and not past_trains:
            yield min(ahead)[1]
            return
        yield from (name for _, name in ahead)
        seen, unvisited = set[tuple[tuple[int, int], int]](), [(head, _PLATFORMS_AHEAD)]
        while unvisited:
            for step, platforms_left in self._onward(*unvisited.pop()):
                if (step.way, platforms_left) in seen:
                    continue
                seen.add((step.way, platforms_left))
                number = step.segment.id
                on_it = [one for one in others if number in one.segments and number != head.segment.id]
                on_it.sort(key=lambda one: extent_on(step, one)[0])
                yield from (one.train for one in (on_it if past_trains else on_it[:1]))
                if platforms_left > 0 and (past_trains or not on_it):
                    unvisited.append((step, platforms_left))

    def _onward(self, step: Step, platforms_left: int) -> Iterator[tuple[Step, int]]:
        walker, ahead = self._walker, self._walker.after(step)
        if not ahead:
            # At a buffer it turns back.
            yield step.turned(), platforms_left
        for following in ahead:
            yield following, platforms_left - (following.segment.id in self._platforms)
            arms = walker.crossed_by[following.segment.id]
            joining = [one for one in walker.after(following.turned()) if one.segment is not step.segment]
            for other in joining + [walker.step(arm, direction) for arm in arms for direction in (UP, DOWN)]:
                yield other, int(other.segment.id not in self._platforms)


def _two_way_m(track: TrackData, walker: Walker) -> float:
    """The length of the plain line that routes run over both ways."""
    routed = set[tuple[int, int]]()
    for route in track.routes:
        signal = track.signals[route.signal - 1]
        step = walker.step(signal.segment, signal.direction)
        for segment in route.segments:
            step = next((one for one in walker.after(step) if one.segment.id == segment), step)
            routed.add(step.way)
    with_points = {points.section for points in track.points}
    both_ways = (one for one in track.segments if {(one.id, UP), (one.id, DOWN)} <= routed)
    return sum(one.high_m - one.low_m for one in both_ways if one.section not in with_points)
