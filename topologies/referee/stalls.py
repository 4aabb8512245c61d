"""Finds the trains that stand for longer than anything explains.

A train's wait is counted from when it last moved, or from the end of its last excuse. It is excused by the
plan, by a fault or an order that could hold it where it stands, and by an excused train that is in its way.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from msgspec import Struct

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.track.data import TrackData
from railbed.topologies.referee.scene import Report
from railbed.topologies.referee.trips import Plan
from railbed.topologies.referee.ways import front_segment, head_m

# A train may be kept at a platform until the next but one is free.
_PLATFORMS_AHEAD = 2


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
    # Of chainage: any train on one of these.
    stretches_m: tuple[tuple[float, float], ...] = ()
    # How long after its end they may still stand.
    lingers_s: float = 0.0

    def covers(self, truth: VehicleTruth) -> bool:
        return truth.train in self.trains or any(
            low_m <= truth.high_m and truth.low_m <= high_m for low_m, high_m in self.stretches_m
        )


@dataclass
class _Watched:
    truth: VehicleTruth
    moved_s: float
    excused_s: float
    # It is not looked at again before this time.
    review_s: float = 0.0


class StallReferee:
    def __init__(self, track: TrackData, waits: Waits, plan: Plan, report: Report) -> None:
        self._track = track
        self._waits = waits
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
            watched.moved_s = t

    def vehicle(self, t: float, now: VehicleTruth) -> None:
        watched = self._trains.get(now.train)
        if watched is None:
            self._trains[now.train] = _Watched(now, t, self._waits.first_move_s.get(now.train, 0.0))
            return
        before, watched.truth = watched.truth, now
        if now.velocity_mps:
            watched.moved_s, watched.review_s = t, 0.0
        elif now.heading != before.heading:
            watched.excused_s = max(watched.excused_s, watched.moved_s + self._waits.turnaround_s)
        elif t - watched.moved_s > self._waits.limit_s and t > watched.review_s:
            self._review(t, watched)

    def _review(self, t: float, watched: _Watched) -> None:
        truth = watched.truth
        if truth.train in self._resting or not self._depot.isdisjoint(truth.segments):
            watched.review_s = t + self._waits.limit_s
            return
        for hindrance in self._in_force.values():
            self._excuse(t, hindrance)
        watched.excused_s = max(self._own_excuse_s(t, one) for one in self._queue_from(watched))
        watched.review_s = watched.excused_s + self._waits.limit_s
        if t > watched.review_s:
            watched.review_s = math.inf
            details = {"at_m": round(head_m(truth), 1), "standing_s": round(t - watched.moved_s)}
            self._report(t, "stall", truth.train, details)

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

    def _queue_from(self, last: _Watched) -> list[_Watched]:
        """This train, those in its way, those in theirs, and so on."""
        queue = {last.truth.train: last}
        unvisited = [last.truth]
        while unvisited:
            truth = unvisited.pop()
            way = self._way_of(truth)
            for name, other in self._trains.items():
                if name not in queue and self._holds(other.truth, truth, way):
                    queue[name] = other
                    unvisited.append(other.truth)
        return list(queue.values())

    def _holds(self, other: VehicleTruth, truth: VehicleTruth, way: set[int]) -> bool:
        if not way.isdisjoint(other.segments):
            return True
        if front_segment(truth) in other.segments and (other.low_m - truth.low_m) * truth.heading > 0:
            return True
        gap_m = max(other.low_m - truth.high_m, truth.low_m - other.high_m)
        return other.heading == truth.heading and abs(gap_m) < self._waits.coupled_within_m

    def _way_of(self, truth: VehicleTruth) -> set[int]:
        """The segments beyond its head that it may need next, and those from which others join them."""
        track = self._track
        platforms = {platform.segment for platform in track.platforms}
        seen: set[tuple[int, int, int]] = set()
        unvisited = [(front_segment(truth), truth.heading, _PLATFORMS_AHEAD)]
        while unvisited:
            segment, direction, platforms_left = unvisited.pop()
            ahead, joining = _beyond(track, segment, direction)
            # At a buffer it turns back.
            steps = [(one, direction, platforms_left - (one in platforms)) for one in ahead] or [
                (segment, -direction, platforms_left)
            ]
            for step in (*steps, *((one, -direction, int(one not in platforms)) for one in joining)):
                if step not in seen:
                    seen.add(step)
                    unvisited += [step] * (step[2] > 0)
        return {step[0] for step in seen} - {front_segment(truth)}


def _beyond(track: TrackData, segment: int, direction: int) -> tuple[list[int], list[int]]:
    """The segments that follow one, and the other leg of any points that it trails."""
    here = track.segments[segment - 1]
    if plain := here.above if direction > 0 else here.below:
        return [plain], []
    for points in track.points:
        legs = [points.normal, points.reverse]
        if points.toe == segment and points.facing == direction:
            return legs, []
        if segment in legs and points.facing != direction:
            return [points.toe], [leg for leg in legs if leg != segment]
    return [], []
