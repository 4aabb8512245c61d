"""The referee's own walk over the plan, so that it shares no mistake with the nodes' paths.

A walk has one measure of distance, the *run coordinate*, in which ahead is always more. A walk that begins
at a train has the train's own measure, times its heading.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush, merge
from itertools import count

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.track.data import DOWN, UP, Lie, Points, Segment, TrackData


class Step:
    """Onto a segment, in one direction."""

    def __init__(
        self,
        segment: Segment,
        direction: int,
        shift_m: float = 0.0,
        points: Points | None = None,
        lie: int = 0,
    ) -> None:
        self.segment, self.direction, self.shift_m = segment, direction, shift_m
        self.way = (segment.id, direction)
        self.start_m = (segment.low_m if direction == UP else -segment.high_m) + shift_m
        self.end_m = (segment.high_m if direction == UP else -segment.low_m) + shift_m
        # Those at its start, and the Lie that leads onto it.
        self.points, self.lie = points, lie

    def run_m(self, chainage_m: float) -> float:
        return chainage_m * self.direction + self.shift_m

    def chainage_m(self, run_m: float) -> float:
        return (run_m - self.shift_m) * self.direction

    def span_m(self, low_m: float, high_m: float) -> tuple[float, float]:
        """The near and the far end of a stretch of its chainage."""
        near_m, far_m = (low_m, high_m) if self.direction == UP else (high_m, low_m)
        return self.run_m(near_m), self.run_m(far_m)

    def moved(self, by_m: float) -> "Step":
        return (
            Step(self.segment, self.direction, self.shift_m + by_m, self.points, self.lie) if by_m else self
        )

    def turned(self) -> "Step":
        return Step(self.segment, -self.direction, -self.shift_m)


def head_m(truth: VehicleTruth) -> float:
    """As a chainage."""
    return truth.head[1]


def front_m(truth: VehicleTruth) -> float:
    """As a run coordinate."""
    return truth.high_m if truth.heading > 0 else -truth.low_m


def rear_m(truth: VehicleTruth) -> float:
    """As a run coordinate."""
    return truth.low_m if truth.heading > 0 else -truth.high_m


def front_segment(truth: VehicleTruth) -> int:
    return truth.segments[-1 if truth.heading > 0 else 0]


def extent_on(step: Step, truth: VehicleTruth) -> tuple[float, float, int]:
    """Of a train that is on a step's segment: its near end, its far end, and 1 if the far one is end A."""
    direction, shift_m = truth.axis(truth.segments.index(step.segment.id))
    sign = direction * step.direction
    near_m, far_m = (truth.low_m, truth.high_m) if sign > 0 else (truth.high_m, truth.low_m)
    return (near_m - shift_m) * sign + step.shift_m, (far_m - shift_m) * sign + step.shift_m, sign


def rows_between(
    rows: tuple[tuple[float, float], ...], low_m: float, high_m: float
) -> Iterator[tuple[float, float, float]]:
    """(from, to, value) of an alignment's limits or gradients between two chainages: one or more."""
    first, last = (bisect_right(rows, (at_m, math.inf), 1) - 1 for at_m in (low_m, high_m))
    for n in range(first, last + 1):
        yield rows[n][0] if n > first else low_m, rows[n + 1][0] if n < last else high_m, rows[n][1]


class Walker:
    def __init__(self, track: TrackData) -> None:
        self.track = track
        self.segments = {segment.id: segment for segment in track.segments}
        # By segment: the arms that cross it.
        self.crossed_by: dict[int, list[int]] = {number: [] for number in self.segments}
        for crossing in track.crossings:
            for arm, other in (crossing.segments, crossing.segments[::-1]):
                self.crossed_by[arm].append(other)
        # By the segment that is left, and the direction: what follows a step with no shift.
        self.exits: dict[tuple[int, int], list[Step]] = {
            (n, way): [] for n in self.segments for way in (UP, DOWN)
        }
        for one in track.segments:
            for way, other, turns in (
                (UP, one.above, one.above_reversed),
                (DOWN, one.below, one.below_reversed),
            ):
                if other:
                    self._join(one.id, way, other, -way if turns else way)
        for points in track.points:
            for leg, turns, lie in (
                (points.normal, points.normal_reversed, Lie.NORMAL),
                (points.reverse, points.reverse_reversed, Lie.REVERSE),
            ):
                way = -points.facing if turns else points.facing
                self._join(points.toe, points.facing, leg, way, points, lie)
                self._join(leg, -way, points.toe, -points.facing, points, lie)

    def _join(
        self, left: int, leaving: int, entered: int, entering: int, points: Points | None = None, lie: int = 0
    ) -> None:
        jump_m = self.step(left, leaving).end_m - self.step(entered, entering).start_m
        self.exits[left, leaving].append(Step(self.segments[entered], entering, jump_m, points, lie))

    def step(self, segment: int, direction: int) -> Step:
        return Step(self.segments[segment], direction)

    def after(self, step: Step) -> list[Step]:
        exits = self.exits[step.way]
        return [one.moved(step.shift_m) for one in exits] if step.shift_m else exits

    def step_under(self, truth: VehicleTruth, index: int, cab: int) -> Step:
        """On one of a train's segments, as the end that a heading names would run over it."""
        direction, shift_m = truth.axis(index)
        return Step(self.segments[truth.segments[index]], direction * cab, shift_m * cab)

    def head(self, truth: VehicleTruth) -> Step:
        return self.step_under(truth, -1 if truth.heading > 0 else 0, truth.heading)

    def under(self, truth: VehicleTruth, cab: int) -> list[Step]:
        """Towards the end that a heading names."""
        return [self.step_under(truth, index, cab) for index in range(len(truth.segments))[::cab]]

    def along(self, first: Step, segments: Iterable[int]) -> list[Step]:
        """Those after a step. It ends early at one that does not follow."""
        steps = [first]
        for segment in segments:
            if not (step := next((one for one in self.after(steps[-1]) if one.segment.id == segment), None)):
                break
            steps.append(step)
        return steps[1:]

    def beyond(self, first: Step, until_m: float = math.inf) -> Iterator[Step]:
        """All that can be reached and begin by a place, however the points lie. The nearest come first."""
        return (step for step, _ in self._spread(first, until_m, {}))

    def path(self, first: Step, last: int, lies: Mapping[int, int]) -> list[Step]:
        """The shortest that leaves a step and comes to a segment, over points that lie as given by their ids.

        Empty if there is none.
        """
        came_from: dict[Step, Step] = {}
        for step, before in self._spread(first, math.inf, lies):
            came_from[step] = before
            if step.segment.id == last:
                path = [step, before]
                while path[-1] is not first:
                    path.append(came_from[path[-1]])
                return path[::-1]
        return []

    def _spread(self, first: Step, until_m: float, lies: Mapping[int, int]) -> Iterator[tuple[Step, Step]]:
        """Each with the step before it. Round a ring, the first segment comes once more."""
        queue: list[tuple[float, int, Step, Step]] = []
        seen, order, step = set[tuple[int, int]](), count(), first
        while True:
            for one in self.after(step) if step.end_m <= until_m else ():
                if not one.points or lies.get(one.points.id, one.lie) == one.lie:
                    heappush(queue, (one.start_m, next(order), one, step))
            while queue and queue[0][2].way in seen:
                heappop(queue)
            if not queue:
                return
            _, _, step, before = heappop(queue)
            seen.add(step.way)
            yield step, before

    def around(self, truth: VehicleTruth, within_m: float = math.inf) -> Iterator[Step]:
        """The steps under a train, and then those ahead of it or behind it, the nearest first."""
        under, from_m, to_m = self.under(truth, truth.heading), rear_m(truth), front_m(truth)
        yield from under[::-1]
        ahead = self.beyond(under[-1], to_m + within_m)
        behind = (step.turned() for step in self.beyond(under[0].turned(), within_m - from_m))
        yield from merge(ahead, behind, key=lambda step: max(step.start_m - to_m, from_m - step.end_m))

    def locate(self, truth: VehicleTruth, segment: int, within_m: float = math.inf) -> Step | None:
        """A segment as a train would come to it, or has come from it."""
        if segment in truth.segments:
            return self.step_under(truth, truth.segments.index(segment), truth.heading)
        return next((step for step in self.around(truth, within_m) if step.segment.id == segment), None)

    def other_train(
        self, truth: VehicleTruth, other: VehicleTruth, within_m: float = math.inf
    ) -> tuple[float, float, int] | None:
        """As `extent_on` gives it, in a train's run coordinates. None if it is not on that train's track."""
        for step in self.around(truth, within_m):
            if step.segment.id in other.segments:
                return extent_on(step, other)
        return None
