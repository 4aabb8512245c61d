"""Finds the way of each row of a plan's own route table, and says why a row has none."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from railbed.nodes.track.data import Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.format.records import BufferRow, Lies, RouteRow, Row
from railbed.topologies.plans.routes.ways import Entry, Heading, Way, heading, way_to


class Resolved(NamedTuple):
    row: RouteRow
    way: Way
    listed: dict[int, Lie]
    listed_sections: tuple[int, ...] = ()

    @property
    def lies(self) -> dict[int, Lie]:
        """The points that it lists, and those that it runs over, as they must lie for that."""
        return self.listed | self.way.lies

    @property
    def flank(self) -> dict[int, Lie]:
        return {points: lie for points, lie in self.listed.items() if points not in self.way.lies}


class Names:
    """Looks up what a row names. A name that leads nowhere is noted in `mistakes`."""

    def __init__(self, track: Track, buffers: Mapping[Heading, BufferRow], mistakes: Mistakes) -> None:
        data, self.mistakes = track.data, mistakes
        self.entries = {one.name: Entry(one, track.step(one.segment, one.direction)) for one in data.signals}
        self.exits = {one.name: (one.segment, one.direction) for one in data.signals}
        for (segment, direction), row in buffers.items():
            if row.name and row.name not in self.exits:
                self.exits[row.name] = segment, direction
                if not row.generated:
                    self.entries[row.name] = Entry(None, track.step(segment, -direction))
        self._points = {points.name: points.id for points in data.points}
        self._sections = {section.name: section.id for section in data.sections}

    def lies(self, row: Row, named: Lies) -> dict[int, Lie]:
        lies: dict[int, Lie] = {}
        for name, word in named:
            number, lie = self.mistakes.look_up(row, "set of points", name, self._points), Lie[word.upper()]
            if number and lies.setdefault(number, lie) != lie:
                self.mistakes.add(row, f"the points {shown(name)} are to lie both ways. Keep one.")
        return lies

    def sections(self, row: Row, named: Iterable[str]) -> tuple[int, ...]:
        found = (self.mistakes.look_up(row, "section", name, self._sections) for name in named)
        return tuple(filter(None, found))


def resolve(track: Track, names: Names, row: RouteRow) -> Resolved | None:
    """None for a row that has no way."""
    mistakes, what = names.mistakes, "signal or buffer stop"
    entry = mistakes.look_up(row, what, row.entry, names.entries)
    goal = mistakes.look_up(row, what, row.exit, names.exits) if row.exit else None
    lies, sections = names.lies(row, row.points), names.sections(row, row.sections)
    if not entry or (row.exit and not goal):
        return None
    is_last = _ending(track, goal, sections)
    if way := way_to(track, entry, is_last, lies, sections):
        return Resolved(row, way, lies, sections)
    end = shown(row.exit or row.sections[-1]) if row.exit or row.sections else "a buffer stop"
    mistakes.add(row, f"no track leads from {shown(row.entry)} to {end} in that direction. Check both.")
    return None


def _ending(track: Track, goal: Heading | None, sections: tuple[int, ...]) -> Callable[[Step], bool]:
    def leaves_last_section(step: Step) -> bool:
        inside = [one.segment.section == sections[-1] for one in (step, *track.ahead(step))]
        return inside[0] and not any(inside[1:])

    if goal:
        return lambda step: heading(step) == goal
    return leaves_last_section if sections else lambda step: not track.ahead(step)
