"""Paths: segments in running order, with one measure of distance along them all.

There are two kinds of place. A `Location` is on the map, and means the same to everyone. An *offset* is a
number of metres along one path, where ahead is always more, and means nothing on another path unless the two
were walked from the same step. A path's offsets begin as chainage times direction, so on a line whose
chainage neither jumps nor turns round, that is what they are everywhere.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from railbed.nodes.track.data import UP, Segment


class Location(NamedTuple):
    segment: int
    # The chainage on that segment.
    at_m: float


class Step(Struct, frozen=True, gc=False):
    """A segment as a path runs over it."""

    segment: Segment
    direction: int
    # What the path adds to chainage times direction.
    shift_m: float
    # The offsets of its ends.
    enters_m: float
    leaves_m: float

    @staticmethod
    def over(segment: Segment, direction: int) -> "Step":
        if direction == UP:
            return Step(segment, direction, 0.0, segment.low_m, segment.high_m)
        return Step(segment, direction, 0.0, -segment.high_m, -segment.low_m)

    def offset_m(self, at_m: float) -> float:
        return at_m * self.direction + self.shift_m

    def chainage_m(self, offset_m: float) -> float:
        return (offset_m - self.shift_m) * self.direction

    def shifted(self, by_m: float) -> "Step":
        return Step(
            self.segment, self.direction, self.shift_m + by_m, self.enters_m + by_m, self.leaves_m + by_m
        )

    def reversed(self) -> "Step":
        """The same the other way, where each offset has changed its sign."""
        return Step(self.segment, -self.direction, 0.0 - self.shift_m, -self.leaves_m, -self.enters_m)


class Stretch(NamedTuple):
    """Steps of a path along which one alignment's chainage runs on. The first and the last are endless."""

    alignment: int
    direction: int
    shift_m: float
    from_m: float
    to_m: float

    def reversed(self) -> "Stretch":
        return Stretch(self.alignment, -self.direction, 0.0 - self.shift_m, -self.to_m, -self.from_m)


class Path:
    """It never changes. Round a ring it may come to a segment again, which is found at its first step."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self.steps = tuple(steps)
        self.first, self.last = self.steps[0], self.steps[-1]
        # By segment.
        self.step_on = {step.segment.id: step for step in reversed(self.steps)}
        self._leaves_m = [step.leaves_m for step in self.steps[:-1]]
        self._stretches: tuple[Stretch, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Path) and self.steps == other.steps

    def __repr__(self) -> str:
        names = ", ".join(step.segment.name for step in self.steps)
        return f"<Path over {names}, from {self.first.enters_m:g} to {self.last.leaves_m:g} m>"

    @property
    def segments(self) -> tuple[int, ...]:
        return tuple(step.segment.id for step in self.steps)

    def step_at(self, offset_m: float) -> Step:
        """At a joint, the one that ends there. Beyond an end of the path, the one at that end."""
        return self.steps[bisect_left(self._leaves_m, offset_m)]

    def location_at(self, offset_m: float) -> Location:
        step = self.step_at(offset_m)
        return Location(step.segment.id, step.chainage_m(offset_m))

    def offset_m(self, location: Location) -> float | None:
        """None for a place that is not on the path."""
        step = self.step_on.get(location.segment)
        return step.offset_m(location.at_m) if step else None

    def steps_between(self, from_m: float, to_m: float) -> tuple[Step, ...]:
        """The steps that hold these two offsets, and all between."""
        return self.steps[bisect_left(self._leaves_m, from_m) : bisect_left(self._leaves_m, to_m) + 1]

    def between(self, from_m: float, to_m: float) -> "Path":
        steps = self.steps_between(from_m, to_m)
        return self if len(steps) == len(self.steps) else Path(steps)

    def reversed(self) -> "Path":
        """The same the other way, where each offset has changed its sign."""
        return Path(step.reversed() for step in self.steps[::-1])

    def measured_as(self, step: Step) -> "Path | None":
        """With the offsets of the path that a step is from. None unless it runs that segment that way."""
        own = self.step_on.get(step.segment.id)
        if own is None or own.direction != step.direction:
            return None
        by_m = step.shift_m - own.shift_m
        return Path(one.shifted(by_m) for one in self.steps) if by_m else self

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        if not self._stretches:
            found: list[Stretch] = []
            for step in self.steps:
                kind = (step.segment.alignment, step.direction, step.shift_m)
                if not found:
                    found.append(Stretch(*kind, -math.inf, math.inf))
                elif kind != found[-1][:3]:
                    found[-1] = found[-1]._replace(to_m=step.enters_m)
                    found.append(Stretch(*kind, step.enters_m, math.inf))
            self._stretches = tuple(found)
        return self._stretches
