"""The shape of each section, and the ways in which it is signalled.

The segments of a section need not count the same way. A direction *in a section* is that on its first
segment, carried over the joints and points within it.
"""

from collections.abc import Iterable
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP, Route
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step


class Passage(NamedTuple):
    """A run through a section."""

    section: int
    direction: int
    # The first segment of it that crosses another, or 0.
    crossing: int = 0

    def conflicts_with(self, other: "Passage") -> bool:
        """Of two in one section. Where they part at points, it is the points that conflict."""
        crosses = 0 != self.crossing != other.crossing != 0
        return crosses or self.direction != other.direction


class Sections:
    def __init__(self, track: Track) -> None:
        self._track = track
        self._crossing = {segment for crossing in track.data.crossings for segment in crossing.segments}
        # By segment: 1 if it counts as its section does, or else -1; and the chainages on it of the section's
        # two ends.
        self._senses: dict[int, int] = {}
        self._extents_m: dict[int, tuple[float, float]] = {}
        # By section: how much more track it has than from end to end.
        self.side_track_m: dict[int, float] = {}
        for segment in track.data.segments:
            if segment.id not in self._senses:
                self._measure(track.step(segment.id, UP))
        self.with_points = {points.section for points in track.data.points}
        # Each (segment, direction) that a route or a signal is for.
        self.signalled = set(track.signal_leaving)
        for route in track.data.routes:
            self.signalled.update((step.segment.id, step.direction) for step in self.steps_of(route))
        self.two_way = {
            track.segments[segment].section
            for segment, direction in self.signalled
            if (segment, -direction) in self.signalled
        }

    def direction(self, step: Step) -> int:
        return step.direction * self._senses[step.segment.id]

    def extent_m(self, step: Step) -> tuple[float, float]:
        """The offsets at which the step's section begins and ends, by its longest legs."""
        low_m, high_m = self._extents_m[step.segment.id]
        return (
            (step.offset_m(low_m), step.offset_m(high_m))
            if step.direction == UP
            else (step.offset_m(high_m), step.offset_m(low_m))
        )

    def passages(self, steps: Iterable[Step]) -> tuple[Passage, ...]:
        found: dict[int, Passage] = {}
        for step in steps:
            segment = step.segment
            passage = found.setdefault(segment.section, Passage(segment.section, self.direction(step)))
            if segment.id in self._crossing and not passage.crossing:
                found[segment.section] = passage._replace(crossing=segment.id)
        return tuple(found.values())

    def steps_of(self, route: Route) -> tuple[Step, ...]:
        return self.steps_beyond(route.signal, route.segments)

    def steps_beyond(self, signal: int, segments: Iterable[int]) -> tuple[Step, ...]:
        """Those of a route or an overlap."""
        found = self._track.data.signals[signal - 1]
        path = self._track.along(self._track.step(found.segment, found.direction), segments)
        return path.steps[1:] if path else ()

    def _measure(self, first: Step) -> None:
        """All of a section that is joined to a segment. A crossing track is measured by itself."""
        track, section = self._track, first.segment.section
        steps, unvisited = {first.segment.id: first}, [first]
        while unvisited:
            step = unvisited.pop()
            for other in (*track.ahead(step), *track.behind(step)):
                if other.segment.section == section and other.segment.id not in steps:
                    steps[other.segment.id] = other
                    unvisited.append(other)
        ends_m = min(step.enters_m for step in steps.values()), max(step.leaves_m for step in steps.values())
        for number, step in steps.items():
            self._senses[number] = step.direction
            low_m, high_m = map(step.chainage_m, ends_m)
            self._extents_m[number] = (high_m, low_m) if step.direction == DOWN else (low_m, high_m)
        length_m = sum(step.leaves_m - step.enters_m for step in steps.values())
        self.side_track_m[section] = self.side_track_m.get(section, ends_m[0] - ends_m[1]) + length_m
