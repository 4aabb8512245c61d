"""The route table as the test reads it. It comes from the track, by no logic of an interlocking's."""

from collections.abc import Iterator
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP, Lie, Route, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.topologies.plans.routes.conflicts import conflicts

# By segment and direction: the indexes of the routes that run over it so.
_Running = dict[tuple[int, int], set[int]]


class Row(NamedTuple):
    route: Route
    signal: Signal
    # The section of a train that waits at its signal, and the one after its last, if the track goes on.
    berth: int
    beyond: int | None
    # The routes that may not be set with it.
    rivals: tuple[Route, ...]
    # The interlockings that have any of its track.
    areas: frozenset[int]

    @property
    def run(self) -> tuple[int, ...]:
        """The sections that a train passes, from its signal until it has left the route."""
        return tuple(dict.fromkeys(filter(None, (self.berth, *self.route.sections, self.beyond))))

    def rival_for(self, points: int, lie: Lie) -> Route | None:
        return next((rival for rival in self.rivals if (points, lie) in rival.points), None)


def rows_of(track: Track) -> list[Row]:
    """In the order of the routes' ids."""
    data = track.data
    ways = [_steps(track, route) for route in data.routes]
    running: _Running = {}
    for index, way in enumerate(ways):
        for step in way:
            running.setdefault((step.segment.id, step.direction), set()).add(index)
    with_points = {points.section for points in data.points}
    lines = [list(_single_line(track, way[-1], running, with_points)) for way in ways]
    clashes = conflicts([(route.sections, dict(route.points)) for route in data.routes])
    rows = []
    for route, way, line, clashing, opposing in zip(
        data.routes, ways, lines, clashes, _opposing(lines, running), strict=True
    ):
        signal = data.signals[route.signal - 1]
        berth = track.segments[signal.segment].section
        beyond = next((step.segment.section for step in track.ahead(way[-1])), None)
        sections = [
            berth,
            *filter(None, [beyond]),
            *(step.segment.section for step in (*way, *line)),
            *(data.points[points - 1].section for points, _ in route.points),
        ]
        areas = frozenset({signal.area, *(data.sections[section - 1].area for section in sections)})
        rivals = tuple(data.routes[index] for index in sorted({*clashing, *opposing}))
        rows.append(Row(route, signal, berth, beyond, rivals, areas))
    return rows


def _steps(track: Track, route: Route) -> tuple[Step, ...]:
    signal = track.data.signals[route.signal - 1]
    path = track.along(track.step(signal.segment, signal.direction), route.segments)
    assert path
    return path.steps[1:]


def _single_line(track: Track, step: Step, running: _Running, with_points: set[int]) -> Iterator[Step]:
    """Beyond a step: the track that routes run over both ways, as far as the next points."""
    walked = {step.segment.id}
    while len(ahead := track.ahead(step)) == 1:
        step = ahead[0]
        segment = step.segment
        is_two_way = (segment.id, UP) in running and (segment.id, DOWN) in running
        if not is_two_way or segment.section in with_points or segment.id in walked:
            return
        walked.add(segment.id)
        yield step


def _opposing(lines: list[list[Step]], running: _Running) -> list[set[int]]:
    """By index: the routes that would bring a train face to face with this one's, with no points between."""
    met = [set[int]().union(*(running[step.segment.id, -step.direction] for step in line)) for line in lines]
    return [{other for other in others if index in met[other]} - {index} for index, others in enumerate(met)]
