"""Finding one's way over the track graph.

A walk begins with a `Step` on some segment, and takes the steps `ahead` of it or `behind` it.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from heapq import heappop, heappush

from railbed.nodes.messages.common import Position
from railbed.nodes.track.data import (
    DOWN,
    UP,
    Balise,
    Boundary,
    Lie,
    Platform,
    Points,
    Route,
    Segment,
    Signal,
    Stop,
    TrackData,
)
from railbed.nodes.track.path import Path, Step, Stretch
from railbed.nodes.track.profile import RunningProfile, projected

# Each train, and each node that follows one, is on one profile at a time.
_PROFILES_KEPT = 256


class Track:
    @staticmethod
    def of(data: TrackData) -> "Track":
        """The indexes never change, so the nodes in a process can use one set, or one for each build."""
        track: Track | None = vars(data).get(__name__)
        if track is None:
            track = vars(data)[__name__] = Track(data)
        return track

    def __init__(self, data: TrackData) -> None:
        self.data = data
        self.segments = {segment.id: segment for segment in data.segments}
        self.stops = {stop.id: stop for stop in data.stops}
        self.balises = {balise.id: balise for balise in data.balises}
        self.platforms = {platform.id: platform for platform in data.platforms}
        self.platform_on: dict[int, Platform] = {platform.segment: platform for platform in data.platforms}
        # These two by (segment, direction).
        self.stop_on: dict[tuple[int, int], Stop] = {(s.segment, s.direction): s for s in data.stops}
        self.boundary_leaving: dict[tuple[int, int], Boundary] = {
            (boundary.segment_before, boundary.direction): boundary for boundary in data.boundaries
        }
        self.routes_from: dict[int, list[Route]] = {signal.id: [] for signal in data.signals}
        for route in data.routes:
            self.routes_from[route.signal].append(route)
        self.zone_of = {segment.id: data.sections[segment.section - 1].zone for segment in data.segments}
        self.area_of = {segment.id: data.sections[segment.section - 1].area for segment in data.segments}
        self.signal_leaving: dict[tuple[int, int], Signal] = {
            (s.segment, s.direction): s for s in data.signals
        }
        self.balises_on: dict[int, list[Balise]] = {segment.id: [] for segment in data.segments}
        for balise in data.balises:
            self.balises_on[balise.segment].append(balise)
        self._lies = {
            pair: (points, lie)
            for points in data.points
            for leg, lie in ((points.normal, Lie.NORMAL), (points.reverse, Lie.REVERSE))
            for pair in ((points.toe, leg), (leg, points.toe))
        }
        self._onward = _steps_onward(data, self.segments)
        # One chainage runs through the whole track, so every path has the same offsets.
        self.one_axis = not any(segment.alignment for segment in data.segments) and all(
            step.direction == direction and not step.shift_m
            for (_, direction), steps in self._onward.items()
            for step in steps
        )
        self.profile_along = lru_cache(_PROFILES_KEPT)(self._project)

    def step(self, segment: int, direction: int) -> Step:
        """The first of a walk. On it, an offset is the chainage times the direction."""
        return Step.over(self.segments[segment], direction)

    def ahead(self, step: Step) -> list[Step]:
        """None at a buffer stop, and two at facing points, of which the normal one is first."""
        onward = self._onward[step.segment.id, step.direction]
        return [one.shifted(step.shift_m) for one in onward] if step.shift_m else onward

    def behind(self, step: Step) -> list[Step]:
        """The steps from which this one can be reached."""
        return [one.reversed() for one in self.ahead(step.reversed())]

    def lie_between(self, before: Step, after: Step) -> tuple[Points, Lie] | None:
        """The points that lead from one step to the next, if any do, and how they must lie."""
        return self._lies.get((before.segment.id, after.segment.id))

    def along(self, first: Step, segments: Iterable[int]) -> Path | None:
        """From a step over these segments, such as a route's. None if they do not follow each other."""
        steps = [first]
        for segment in segments:
            step = next((one for one in self.ahead(steps[-1]) if one.segment.id == segment), None)
            if step is None:
                return None
            steps.append(step)
        return Path(steps)

    def find(
        self, first: Step, last: int, lies: Mapping[int, Lie] | None = None, within_m: float = math.inf
    ) -> Path | None:
        """The shortest way from a step to a segment, both included, if it enters that within a distance.

        Given lies, it goes only over points that lie so.
        """
        came_from: dict[tuple[int, int], Step | None] = {}
        queue: list[tuple[float, int, Step, Step | None]] = [(first.enters_m, 0, first, None)]
        pushed = 0
        while queue:
            _, _, step, before = heappop(queue)
            if (key := (step.segment.id, step.direction)) in came_from:
                continue
            came_from[key] = before
            if step.segment.id == last:
                steps = [step]
                while before := came_from[steps[-1].segment.id, steps[-1].direction]:
                    steps.append(before)
                return Path(steps[::-1])
            for following in self.ahead(step) if step.leaves_m - first.leaves_m <= within_m else ():
                needed = self.lie_between(step, following)
                if lies is None or not needed or lies.get(needed[0].id) == needed[1]:
                    pushed += 1
                    heappush(queue, (following.enters_m, pushed, following, step))
        return None

    def distances_m(
        self, segments: Iterable[int], within_m: float = math.inf
    ) -> Iterator[tuple[int, int, float]]:
        """(segment, the nearest of these, the gap between them), nearest first, whichever way the rails lead.

        It goes from one leg of points into the other too, so it is no measure of a train's way.
        """
        queue = sorted((0.0, segment, segment) for segment in segments)
        seen: set[int] = set()
        while queue:
            gap_m, segment, source = heappop(queue)
            if segment not in seen and gap_m <= within_m:
                seen.add(segment)
                yield segment, source, gap_m
                here = self.segments[segment]
                beyond_m = gap_m + (here.high_m - here.low_m) * (segment != source)
                for step in (*self._onward[segment, UP], *self._onward[segment, DOWN]):
                    heappush(queue, (beyond_m, step.segment.id, source))

    def neutral_sections(self, path: Path) -> list[tuple[float, float]]:
        """From and to, in running order. Beyond the path's ends, its alignments are taken to go on."""
        found: list[tuple[float, float]] = []
        for alignment, direction, shift_m, from_m, to_m in path.stretches:
            for ends_m in self.data.alignment(alignment).neutral_sections[::direction]:
                near_m, far_m = (at_m * direction + shift_m for at_m in ends_m[::direction])
                near_m, far_m = max(near_m, from_m), min(far_m, to_m)
                if near_m < far_m:
                    # One that goes on over a joint is still one.
                    found.append((found.pop()[0] if found and found[-1][1] >= near_m else near_m, far_m))
        return found

    def profile(self, path: Path) -> RunningProfile:
        """By offsets on the path. Beyond its ends, the alignments that it ends on are taken to go on."""
        return self.profile_along(path.stretches)

    def _project(self, stretches: tuple[Stretch, ...]) -> RunningProfile:
        return RunningProfile(projected(self.data, stretches), UP)

    def alignment_profile(self, direction: int, alignment: int = 0) -> RunningProfile:
        """Of a path that keeps to one alignment, where an offset is the chainage times the direction."""
        return self.profile_along((Stretch(alignment, direction, 0.0, -math.inf, math.inf),))


def _steps_onward(data: TrackData, segments: Mapping[int, Segment]) -> dict[tuple[int, int], list[Step]]:
    """By (segment, direction): what follows the first step of a walk."""
    onward: dict[tuple[int, int], list[Step]] = {(one, way): [] for one in segments for way in (UP, DOWN)}

    def lead(segment: int, direction: int, into: int, reversed_: bool) -> None:
        step = Step.over(segments[into], -direction if reversed_ else direction)
        jump_m = Step.over(segments[segment], direction).leaves_m - step.enters_m
        onward[segment, direction].append(step.shifted(jump_m))

    for one in data.segments:
        if one.above:
            lead(one.id, UP, one.above, one.above_reversed)
        if one.below:
            lead(one.id, DOWN, one.below, one.below_reversed)
    for points in data.points:
        for leg, reversed_ in (
            (points.normal, points.normal_reversed),
            (points.reverse, points.reverse_reversed),
        ):
            lead(points.toe, points.facing, leg, reversed_)
            lead(leg, points.facing if reversed_ else -points.facing, points.toe, reversed_)
    return onward


def position_on(segment: Segment, chainage_m: float) -> Position:
    low_m = segment.low_m
    if chainage_m > segment.high_m:
        chainage_m = segment.high_m
    return Position(segment.id, round((chainage_m - low_m) * 100) if chainage_m > low_m else 0)
