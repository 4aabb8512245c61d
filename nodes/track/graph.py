"""Finding one's way over the track graph.

Distances along a journey are "run" coordinates: chainage times direction, so that ahead is always more.
"""

from collections.abc import Mapping
from typing import NamedTuple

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
from railbed.nodes.track.profile import RunningProfile


class Exit(NamedTuple):
    """One way out of a segment, with the lie that its points need, if it crosses any."""

    segment: Segment
    points: Points | None = None
    lie: Lie = Lie.UNDETECTED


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
        self.profiles = {direction: RunningProfile(data, direction) for direction in (UP, DOWN)}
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
        # By (segment, direction). Empty at a buffer, and two at facing points.
        self.exits: dict[tuple[int, int], list[Exit]] = {}
        for segment in data.segments:
            for direction, neighbour in ((UP, segment.above), (DOWN, segment.below)):
                self.exits[segment.id, direction] = [Exit(self.segments[neighbour])] if neighbour else []
        for points in data.points:
            for leg, lie in ((points.normal, Lie.NORMAL), (points.reverse, Lie.REVERSE)):
                self.exits[points.toe, points.facing].append(Exit(self.segments[leg], points, lie))
                self.exits[leg, -points.facing].append(Exit(self.segments[points.toe], points, lie))

    def path(
        self, first: int, last: int, direction: int, lies: Mapping[int, Lie] | None = None
    ) -> list[Exit] | None:
        """The way from one segment to another, both included. Given lies, only over points that lie so."""
        if first not in self.segments or last not in self.segments:
            return None
        limit_m = leaves_m(self.segments[last], direction)
        ways = [[Exit(self.segments[first])]]
        while ways:
            way = ways.pop()
            here = way[-1].segment
            if here.id == last:
                return way
            if leaves_m(here, direction) < limit_m:
                ways += [
                    [*way, way_out]
                    for way_out in reversed(self.exits[here.id, direction])
                    if lies is None or not way_out.points or lies.get(way_out.points.id) == way_out.lie
                ]
        return None


def enters_m(part: Segment | Platform, direction: int) -> float:
    return part.low_m if direction == UP else -part.high_m


def leaves_m(part: Segment | Platform, direction: int) -> float:
    return part.high_m if direction == UP else -part.low_m


def position_on(segment: Segment, chainage_m: float) -> Position:
    low_m = segment.low_m
    if chainage_m > segment.high_m:
        chainage_m = segment.high_m
    return Position(segment.id, round((chainage_m - low_m) * 100) if chainage_m > low_m else 0)
