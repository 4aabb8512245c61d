"""The track as it truly is: where the trains stand, how the points lie, and what lies ahead of a place."""

import math
from collections.abc import Iterable, Mapping

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import DOWN, UP, Lie, Points, Segment, Signal, TrackData


class Step:
    """Onto a segment, in one direction. Places are run coordinates."""

    def __init__(self, segment: Segment, direction: int, points: Points | None = None, lie: int = 0) -> None:
        self.segment = segment
        self.start_m = segment.low_m if direction == UP else -segment.high_m
        self.end_m = segment.high_m if direction == UP else -segment.low_m
        # Those at its start, and the Lie that leads onto it.
        self.points, self.lie = points, lie


def head_m(truth: VehicleTruth) -> float:
    """As a chainage."""
    return truth.high_m if truth.heading > 0 else truth.low_m


def front_m(truth: VehicleTruth) -> float:
    """As a run coordinate."""
    return truth.high_m if truth.heading > 0 else -truth.low_m


def front_segment(truth: VehicleTruth) -> int:
    return truth.segments[-1 if truth.heading > 0 else 0]


class Ways:
    def __init__(self, track: TrackData) -> None:
        self.track = track
        self.segments = segments = {segment.id: segment for segment in track.segments}
        # By the segment that is left, and the direction.
        self.signals: dict[tuple[int, int], Signal] = {(s.segment, s.direction): s for s in track.signals}
        self.exits: dict[tuple[int, int], list[Step]] = {
            (segment.id, way): [Step(segments[other], way)] if other else []
            for segment in track.segments
            for way, other in ((UP, segment.above), (DOWN, segment.below))
        }
        for points in track.points:
            way = points.facing
            for leg, lie in ((points.normal, Lie.NORMAL), (points.reverse, Lie.REVERSE)):
                self.exits[points.toe, way].append(Step(segments[leg], way, points, lie))
                self.exits[leg, -way].append(Step(segments[points.toe], -way, points, lie))
        # The two legs of a set of points are too close together for a train on each.
        self._trains_in: dict[int, dict[str, None]] = {number: {} for number in segments}
        for points in track.points:
            self._trains_in[points.reverse] = self._trains_in[points.normal]
        self.trains: dict[str, VehicleTruth] = {}
        # By section: the trains on it, each with when it came.
        self.occupants: dict[int, dict[str, float]] = {section.id: {} for section in track.sections}
        self.lies = bytes([Lie.NORMAL] * len(track.points))
        # By index: when each set of points last came to lie in each way, or left it.
        self._changed_s = [[-math.inf] * len(Lie) for _ in track.points]

    def move(self, t: float, now: VehicleTruth, before: tuple[int, ...]) -> None:
        """A train that was on these segments is on others."""
        for number in before:
            self._trains_in[number].pop(now.train, None)
        for number in now.segments:
            self._trains_in[number][now.train] = None
        sections = {self.segments[number].section for number in now.segments}
        for section in {self.segments[number].section for number in before} - sections:
            del self.occupants[section][now.train]
        for section in sections:
            self.occupants[section].setdefault(now.train, t)

    def throw(self, t: float, truth: TracksideTruth) -> None:
        if truth.points != self.lies:
            for changed_s, old, new in zip(self._changed_s, self.lies, truth.points, strict=True):
                if old != new:
                    changed_s[old] = changed_s[new] = t
            self.lies = truth.points

    def trains_in(self, segment: int) -> dict[str, None]:
        """On it, or on the other leg of its points."""
        return self._trains_in[segment]

    def unset_since_s(self, points: int, lie: int) -> float:
        """Infinite while they lie so."""
        return math.inf if self.lies[points - 1] == lie else self._changed_s[points - 1][lie]

    def ahead(self, truth: VehicleTruth, until_m: float, lies: bytes = b"") -> list[Step]:
        """From the segment of a train's head, as far as the points lead. They lie as now, unless given."""
        lies, direction = lies or self.lies, truth.heading
        steps = [Step(self.segments[front_segment(truth)], direction)]
        while steps[-1].end_m < until_m:
            for step in self.exits[steps[-1].segment.id, direction]:
                if not step.points or lies[step.points.id - 1] == step.lie:
                    steps.append(step)
                    break
            else:
                break
        return steps

    def path(self, first: int, last: int, direction: int, lies: Mapping[int, int]) -> list[Step]:
        """Over points that are to lie as given, by their ids. Empty if there is none."""
        if first not in self.segments:
            return []
        last_m = Step(self.segments[last], direction).end_m
        paths = [[Step(self.segments[first], direction)]]
        while paths:
            path = paths.pop()
            if path[-1].segment.id == last:
                return path
            for step in self.exits[path[-1].segment.id, direction] if path[-1].end_m < last_m else ():
                if not step.points or lies.get(step.points.id, step.lie) == step.lie:
                    paths.append([*path, step])
        return []

    def trains_before(self, truth: VehicleTruth, steps: Iterable[Step], end_m: float) -> dict[str, float]:
        """The other trains on these steps between a train's head and a place, each with its near end."""
        found, from_m = {}, front_m(truth)
        for step in steps:
            for name in self._trains_in[step.segment.id]:
                if name != truth.train and name not in found:
                    other = self.trains[name]
                    near_m = max(step.start_m, other.low_m if truth.heading > 0 else -other.high_m)
                    if near_m < end_m and (other.high_m if truth.heading > 0 else -other.low_m) > from_m:
                        found[name] = near_m
        return found
