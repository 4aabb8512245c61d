"""The layout generator: from a line's stations to two tracks with turnbacks, sections, signals and balises.

Real line files hold no signalling, so all of this is Railbed's own. Each direction has one track, and at
its far end a crossover into the other's turnback track:

    turnback  points   platform          platform  points   stub
    |========--+--------[====]S--- ... ---[====]S----+--------|     up
              /                                       \\
    |--------+----S[====]------ ... ----S[====]--------+--========|  down

The two tracks mirror each other, so both are laid out by the same code in run coordinates.
"""

import math
import zlib
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import msgspec

from railbed.nodes.config import ANTENNA_M, Leg
from railbed.nodes.track_data import DOWN, UP, Balise, Lie, Points, Route, Segment, Signal, Stop, TrackData
from railbed.topologies.schema import Topology

# A platform's section begins this far behind the tail of a train on its mark.
PLATFORM_SLACK_M = 5.0
_TOE_M, _LEG_M = 10.0, 30.0
# From the signal out of a turnback track to the train that waits at it.
_STANDOFF_M = 30.0
# Ever closer to each mark, so that little odometer error is left when it matters. The last is read at rest.
_STOP_BALISES_M = (100.0, 25.0, 6.0, 0.0)
# From the head of a train that starts on the open line to the end of its section.
_OPEN_LINE_STANDOFF_M = 30.0
# The interlocking reports every section in one packet, so a long line gets longer sections.
_MOST_OPEN_SECTIONS_A_TRACK = 120


class Berth(NamedTuple):
    """A place where a train can stand when a run begins: its antenna is then over a balise."""

    segment: int
    head_m: float
    direction: int
    at_stop: bool


@dataclass(frozen=True)
class Layout:
    track: TrackData
    circuit: tuple[Leg, ...]
    # In running order round the circuit, from the first station's up platform.
    berths: tuple[Berth, ...]


@dataclass
class _Side:
    """One direction's track, in running order."""

    direction: int
    letter: str
    turnback: int = 0
    trailing_toe: int = 0
    trailing_leg: int = 0
    facing_toe: int = 0
    facing_leg: int = 0
    # For each platform: the segments that lead to it from the signal before, itself last.
    approaches: list[list[int]] = field(default_factory=list)
    platforms: list[Stop] = field(default_factory=list)
    # Out of the turnback track, then out of each platform.
    signals: list[int] = field(default_factory=list)
    berths: list[Berth] = field(default_factory=list)
    end_m: float = 0.0


def generate(topology: Topology) -> Layout:
    return _Generator(topology).layout()


class _Generator:
    def __init__(self, topology: Topology) -> None:
        self._line = topology.line
        self._signalling = topology.signalling
        self._length_m = topology.stock.length_m
        self._turnback_m = _STANDOFF_M + self._length_m + self._signalling.protection_m
        span_m = self._line.stations[-1].at_m - self._line.stations[0].at_m
        self._section_m = max(self._signalling.section_m, span_m / _MOST_OPEN_SECTIONS_A_TRACK)
        self._segments: list[Segment] = []
        self._sections: list[str] = []
        self._points: list[Points] = []
        self._signals: list[Signal] = []
        self._routes: list[Route] = []
        self._balises: list[Balise] = []
        self._stops: list[Stop] = []

    def layout(self) -> Layout:
        up, down = self._side(UP, "U"), self._side(DOWN, "D")
        far, near = self._crossover(up, down), self._crossover(down, up)
        circuit = (*self._legs(up, near, far), *self._legs(down, far, near))
        track = TrackData(
            version=0,
            segments=tuple(self._segments),
            sections=tuple(self._sections),
            points=tuple(self._points),
            signals=tuple(self._signals),
            routes=tuple(self._routes),
            balises=tuple(self._balises),
            stops=tuple(self._stops),
            speed_limits=tuple((row.from_m, row.kmh) for row in self._line.speed_limits),
            gradients=tuple((row.from_m, row.permille) for row in self._line.gradients),
        )
        track = msgspec.structs.replace(track, version=zlib.crc32(msgspec.msgpack.encode(track)))
        return Layout(track, circuit, (*up.berths[1:], *down.berths, up.berths[0]))

    def _marks_m(self, direction: int) -> list[tuple[str, float]]:
        """Both platforms of a station lie side by side, so the marks are a train's length apart."""
        stations = self._line.stations
        if direction == UP:
            return [(station.name, station.at_m) for station in stations]
        return [(station.name, self._length_m - station.at_m) for station in reversed(stations)]

    def _side(self, direction: int, letter: str) -> _Side:
        side, protection_m = _Side(direction, letter), self._signalling.protection_m
        # The points at this track's start lie where the other track's crossover comes over.
        at_m = -(self._marks_m(-direction)[-1][1] + protection_m + 2 * (_TOE_M + _LEG_M))
        side.turnback = last = self._segment(side, "turnback", at_m - self._turnback_m, at_m, None)
        side.signals.append(self._signal(side, last, at_m))
        side.berths.append(self._berth(side, last, at_m - _STANDOFF_M, at_stop=True))
        side.trailing_toe = self._segment(side, "out", at_m, at_m + _TOE_M, last)
        side.trailing_leg = last = self._leg(side, side.trailing_toe, "normal", at_m + _TOE_M)
        at_m += _TOE_M + _LEG_M
        for station, mark_m in self._marks_m(direction):
            platform_m = mark_m - self._length_m - PLATFORM_SLACK_M
            approach = self._open_line(side, last, at_m, platform_m)
            at_m = mark_m + protection_m
            last = self._segment(side, "platform", platform_m, at_m, approach[-1])
            side.approaches.append([*approach, last])
            side.platforms.append(
                self._stop(direction, station, side.approaches[-1], mark_m, is_platform=True)
            )
            side.signals.append(self._signal(side, last, at_m))
            side.berths.append(Berth(last, mark_m * direction, direction, True))
        side.facing_toe = self._segment(side, "in", at_m, at_m + _TOE_M, last)
        side.facing_leg = last = self._leg(side, side.facing_toe, "normal", at_m + _TOE_M)
        side.end_m = at_m
        at_m += _TOE_M + _LEG_M
        self._segment(side, "stub", at_m, at_m + _LEG_M + _TOE_M + self._turnback_m, last)
        return side

    def _open_line(self, side: _Side, last: int, from_m: float, to_m: float) -> list[int]:
        count = math.ceil((to_m - from_m) / self._section_m)
        joints_m = [from_m + (to_m - from_m) * n / count for n in range(count)] + [to_m]
        segments = []
        for start_m, end_m in pairwise(joints_m):
            last = self._segment(side, "line", start_m, end_m, last)
            segments.append(last)
            head_m = end_m - _OPEN_LINE_STANDOFF_M
            balise_m = head_m - ANTENNA_M
            if head_m - self._length_m > start_m + PLATFORM_SLACK_M:
                side.berths.append(self._berth(side, last, head_m, at_stop=False))
                balise_m -= self._signalling.balise_spacing_m
            while balise_m > start_m:
                self._balise(last, balise_m * side.direction)
                balise_m -= self._signalling.balise_spacing_m
        return segments

    def _crossover(self, side: _Side, other: _Side) -> "_Turnback":
        """From the end of one track into the turnback track at the start of the other."""
        direction, at_m = side.direction, side.end_m + _TOE_M
        limit_kmh = self._signalling.crossover_kmh
        first = self._leg(side, side.facing_toe, "reverse", at_m, limit_kmh)
        second = self._leg(other, other.trailing_toe, "reverse", -(at_m + 2 * _LEG_M), limit_kmh)
        self._join(first, second, direction)
        points = (
            self._add_points(side.facing_toe, side.facing_leg, first, at_m, direction),
            self._add_points(
                other.trailing_toe, other.trailing_leg, second, -(at_m + 2 * _LEG_M), -direction
            ),
        )
        way_in = [side.facing_toe, first, second, other.trailing_toe, other.turnback]
        mark_m = at_m + 2 * _LEG_M + _TOE_M + _STANDOFF_M + self._length_m
        stop = self._stop(direction, side.platforms[-1].station, way_in, mark_m, is_platform=False)
        return _Turnback(points, way_in, stop)

    def _legs(self, side: _Side, start: "_Turnback", end: "_Turnback") -> list[Leg]:
        # Both ends of a crossover move together, so that each protects the other's flank.
        way_out = [side.trailing_toe, side.trailing_leg, *side.approaches[0]]
        route = self._route(side, 0, way_out, start.points, Lie.NORMAL, clear=1)
        legs = [
            Leg(
                stop=side.platforms[0].id, routes=(route,), segments=(side.turnback, *way_out), regulated=True
            )
        ]
        for n in range(1, len(side.platforms)):
            route = self._route(side, n, side.approaches[n], (), Lie.NORMAL, clear=0)
            legs.append(
                Leg(
                    stop=side.platforms[n].id,
                    routes=(route,),
                    segments=tuple(side.approaches[n]),
                    regulated=False,
                )
            )
        route = self._route(side, len(side.platforms), end.way_in, end.points, Lie.REVERSE, clear=3)
        return [*legs, Leg(stop=end.stop.id, routes=(route,), segments=tuple(end.way_in), regulated=False)]

    def _route(
        self, side: _Side, number: int, segments: list[int], points: tuple[int, ...], lie: Lie, *, clear: int
    ) -> int:
        signal = self._signals[side.signals[number] - 1]
        sections = tuple(dict.fromkeys(self._segments[segment - 1].section for segment in segments))
        route = Route(
            id=len(self._routes) + 1,
            name=f"{signal.name}-{self._segments[segments[-1] - 1].name}",
            signal=signal.id,
            direction=side.direction,
            sections=sections,
            points=tuple((one, lie) for one in points),
            must_be_clear=sections[:clear],
        )
        self._routes.append(route)
        return route.id

    def _segment(self, side: _Side, role: str, from_m: float, to_m: float, behind: int | None) -> int:
        """A segment that is a section of its own."""
        number = 1 + sum(name.startswith(side.letter) for name in self._sections)
        self._sections.append(f"{side.letter}{number}")
        name = self._sections[-1] if role in ("line", "platform") else f"{self._sections[-1]}.{role}"
        segment = self._add_segment(
            name, from_m * side.direction, to_m * side.direction, len(self._sections), None
        )
        if behind:
            self._join(behind, segment, side.direction)
        return segment

    def _leg(self, side: _Side, toe: int, role: str, from_m: float, limit_kmh: float | None = None) -> int:
        section = self._segments[toe - 1].section
        name, to_m = f"{self._sections[section - 1]}.{role}", from_m + _LEG_M
        return self._add_segment(name, from_m * side.direction, to_m * side.direction, section, limit_kmh)

    def _add_segment(
        self, name: str, one_m: float, other_m: float, section: int, limit_kmh: float | None
    ) -> int:
        # Rounded, so that the two sides of a joint agree exactly however each was arrived at.
        low_m, high_m = sorted((round(one_m, 3), round(other_m, 3)))
        number = len(self._segments) + 1
        self._segments.append(
            Segment(id=number, name=name, low_m=low_m, high_m=high_m, section=section, limit_kmh=limit_kmh)
        )
        return number

    def _join(self, behind: int, ahead: int, direction: int) -> None:
        lower, upper = (behind, ahead) if direction == UP else (ahead, behind)
        self._segments[lower - 1] = msgspec.structs.replace(self._segments[lower - 1], above=upper)
        self._segments[upper - 1] = msgspec.structs.replace(self._segments[upper - 1], below=lower)

    def _add_points(self, toe: int, normal: int, reverse: int, at_m: float, facing: int) -> int:
        number, section = len(self._points) + 1, self._segments[toe - 1].section
        self._points.append(
            Points(
                id=number, name=f"P{number}", toe=toe, normal=normal, reverse=reverse,
                at_m=round(at_m * facing, 3), facing=facing, section=section,
            )
        )  # fmt: skip
        return number

    def _signal(self, side: _Side, segment: int, at_m: float) -> int:
        number, name = len(self._signals) + 1, f"S{side.letter}{len(side.signals)}"
        chainage_m = round(at_m * side.direction, 3)
        self._signals.append(
            Signal(id=number, name=name, segment=segment, direction=side.direction, at_m=chainage_m)
        )
        return number

    def _stop(
        self, direction: int, station: str, approach: list[int], mark_m: float, *, is_platform: bool
    ) -> Stop:
        low_m, high_m = sorted(((mark_m - self._length_m - 1) * direction, (mark_m + 1) * direction))
        stop = Stop(
            id=len(self._stops) + 1, station=station, segment=approach[-1], direction=direction,
            mark_m=mark_m * direction, is_platform=is_platform, low_m=low_m, high_m=high_m,
        )  # fmt: skip
        self._stops.append(stop)
        for before_m in _STOP_BALISES_M:
            chainage_m = (mark_m - ANTENNA_M - before_m) * direction
            for segment in (self._segments[number - 1] for number in approach):
                if segment.low_m <= chainage_m < segment.high_m:
                    self._balise(segment.id, chainage_m)
        return stop

    def _berth(self, side: _Side, segment: int, head_m: float, *, at_stop: bool) -> Berth:
        self._balise(segment, (head_m - ANTENNA_M) * side.direction)
        return Berth(segment, head_m * side.direction, side.direction, at_stop)

    def _balise(self, segment: int, chainage_m: float) -> None:
        self._balises.append(Balise(id=len(self._balises) + 1, segment=segment, at_m=chainage_m))


class _Turnback(NamedTuple):
    points: tuple[int, int]
    way_in: list[int]
    stop: Stop


def starting_berths(layout: Layout, trains: int) -> list[Berth]:
    """T1 at the first station, and each later train behind the one before it.

    Platforms and turnback tracks are taken first. A larger fleet is spread over the open line as well.
    """
    behind = [layout.berths[0], *reversed(layout.berths[1:])]
    on_line = [berth for berth in behind if not berth.at_stop]
    extra = max(0, trains - (len(behind) - len(on_line)))
    chosen = {on_line[n * len(on_line) // extra] for n in range(extra)}
    return [berth for berth in behind if berth.at_stop or berth in chosen][:trains]
