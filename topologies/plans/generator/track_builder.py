"""Collects the tables of a track as the layout generator lays it, and hands out the ids.

Places are given as run coordinates of a direction, and stored as chainage.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, get_args

from msgspec.structs import asdict, replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import (
    UP,
    Alignment,
    Balise,
    Crossing,
    Lie,
    Platform,
    Points,
    Role,
    Route,
    Section,
    Segment,
    Signal,
    Stop,
    TrackData,
)
from railbed.topologies.input.schema import Line
from railbed.topologies.plans.compiler.decompilation import plan_of
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import LEG_M, STOP_BALISES_M, TO_VARIABLE_BALISE_M, TOE_M
from railbed.topologies.plans.format.records import Plan, StationRow

CROSSOVER_M = 2 * (TOE_M + LEG_M)


class Locking(NamedTuple):
    """What a route over a junction needs, as `TrackBuilder.route` takes it."""

    points: tuple[int, ...]
    lie: Lie = Lie.NORMAL
    clear: int = 0


class TrackBuilder:
    def __init__(self, line: Line) -> None:
        self.segments: list[Segment] = []
        self.sections: list[Section] = []
        self.points: list[Points] = []
        self.signals: list[Signal] = []
        self.routes: list[Route] = []
        self.balises: list[Balise] = []
        self.platforms: list[Platform] = []
        self.stops: list[Stop] = []
        self._crossings: list[Crossing] = []
        self._alignments: list[Alignment] = []
        self._names = Counter[str]()
        self._initials = Counter[str]()
        self.begin(line, name="")

    def begin(self, line: Line, name: str) -> None:
        """The segments from now on have this line's gradients and limits."""
        self._alignments.append(
            Alignment(
                name=name,
                speed_limits=tuple((row.from_m, row.kmh) for row in line.speed_limits),
                gradients=tuple((row.from_m, row.permille) for row in line.gradients),
                curves=line.curves,
                tunnels=line.tunnels,
                neutral_sections=tuple((one.from_m, one.to_m) for one in line.neutral_sections),
            )
        )

    def plan(self, line: Line) -> Plan:
        stations = tuple(StationRow(name=one.name, at_m=one.at_m) for one in line.stations)
        track = TrackData(
            version=0,
            zones=0,
            segments=tuple(self.segments),
            sections=tuple(self.sections),
            points=tuple(self.points),
            signals=tuple(self.signals),
            routes=tuple(self.routes),
            balises=tuple(self.balises),
            platforms=tuple(self.platforms),
            stops=tuple(self.stops),
            boundaries=(),
            crossings=tuple(self._crossings),
            other_alignments=tuple(self._alignments[1:]),
            **asdict(self._alignments[0]),
        )
        return replace(plan_of(track), name=line.name, source=line.source, stations=stations)

    def section(self, direction: int, area: int, *, equipped: bool = True, depot: bool = False) -> int:
        letter = "U" if direction == UP else "D"
        # Counted only now, as the last section may have been given another name.
        self._initials.update(section.name[0] for section in self.sections[self._initials.total() :])
        name = f"{letter}{1 + self._initials[letter]}"
        number, zone = len(self.sections) + 1, area if equipped else 0
        self.sections.append(
            Section(id=number, name=name, area=area, zone=zone, depot_direction=direction * depot)
        )
        return number

    def segment(
        self,
        section: int,
        part: str,
        direction: int,
        from_m: float,
        to_m: float,
        limit_kmh: float | None = None,
    ) -> int:
        """`part` is a role, or some other word for a part of the running line. It goes into the name."""
        low_m, high_m = sorted((_chainage_m(from_m, direction), _chainage_m(to_m, direction)))
        number, name = len(self.segments) + 1, self.sections[section - 1].name + (f".{part}" if part else "")
        self._names[name] += 1
        if self._names[name] > 1:
            name += f".{self._names[name]}"
        role: Role = next((role for role in get_args(Role) if role == part), "line")
        segment = Segment(
            id=number,
            name=name,
            low_m=low_m,
            high_m=high_m,
            section=section,
            limit_kmh=limit_kmh,
            role=role,
            alignment=len(self._alignments) - 1,
        )
        self.segments.append(segment)
        return number

    def join(self, behind: int, ahead: int, direction: int) -> None:
        lower, upper = (behind, ahead) if direction == UP else (ahead, behind)
        self.segments[lower - 1] = replace(self.segments[lower - 1], above=upper)
        self.segments[upper - 1] = replace(self.segments[upper - 1], below=lower)

    def cross(self, one: int, other: int) -> None:
        number = len(self._crossings) + 1
        self._crossings.append(Crossing(id=number, name=f"K{number}", segments=(one, other)))

    def section_of(self, segment: int) -> int:
        return self.segments[segment - 1].section

    def end_m(self, segment: int, direction: int) -> float:
        found = self.segments[segment - 1]
        return found.high_m if direction == UP else -found.low_m

    def add_points(self, toe: int, normal: int, reverse: int, facing: int) -> int:
        number, at_m = len(self.points) + 1, self.end_m(toe, facing) * facing
        self.points.append(
            Points(
                id=number, name=f"P{number}", toe=toe, normal=normal, reverse=reverse, at_m=at_m,
                facing=facing, section=self.section_of(toe),
            )
        )  # fmt: skip
        return number

    def signal(self, segment: int, direction: int) -> int:
        """At the end of a segment, with its variable balise."""
        letter = "U" if direction == UP else "D"
        number, at_m = len(self.signals) + 1, self.end_m(segment, direction)
        name = f"S{letter}{1 + sum(signal.direction == direction for signal in self.signals)}"
        self.signals.append(
            Signal(
                id=number, name=name, segment=segment, direction=direction, at_m=at_m * direction,
                wait_m=_chainage_m(at_m - STANDOFF_M, direction), area=0,
            )
        )  # fmt: skip
        self.balise([segment], direction, at_m - STANDOFF_M - ANTENNA_M + TO_VARIABLE_BALISE_M, signal=number)
        return number

    def overlap(
        self, signal: int, beyond: Sequence[int], length_m: float, points: Sequence[int] = ()
    ) -> None:
        found = self.signals[signal - 1]
        direction = found.direction
        end_m = min(found.at_m * direction + length_m, self.end_m(beyond[-1], direction))
        count = 1 + sum(self.end_m(segment, direction) < end_m for segment in beyond)
        self.signals[signal - 1] = replace(
            found,
            overlap=tuple(beyond[:count]),
            overlap_points=tuple((one, Lie.NORMAL) for one in points),
            overlap_end_m=end_m * direction,
        )

    def route(
        self,
        signal: int,
        segments: Sequence[int],
        exit_signal: int,
        *,
        points: Sequence[int] = (),
        lie: Lie = Lie.NORMAL,
        clear: int = 0,
        called_by: Sequence[int] = (),
        to_depot: bool = False,
    ) -> None:
        """`clear` counts the sections, from the first, that must be clear. `called_by` are segments."""
        entry = self.signals[signal - 1]
        sections = tuple(dict.fromkeys(map(self.section_of, segments)))
        goal = self.signals[exit_signal - 1].name if exit_signal else self.sections[sections[-1] - 1].name
        route = Route(
            id=len(self.routes) + 1,
            name=f"{entry.name}-{goal}",
            signal=signal,
            direction=entry.direction,
            segments=tuple(segments),
            sections=sections,
            exit_signal=exit_signal,
            points=tuple((one, lie) for one in points),
            must_be_clear=sections[:clear],
            called_by=tuple(map(self.section_of, called_by)),
            to_depot=to_depot,
        )
        self.routes.append(route)

    def platform(self, station: str, segment: int, direction: int, mark_m: float, length_m: float) -> int:
        low_m, high_m = sorted(((mark_m - length_m - 1) * direction, (mark_m + 1) * direction))
        number = len(self.platforms) + 1
        self.segments[segment - 1] = replace(self.segments[segment - 1], role="platform")
        # An island between the tracks of a line that keeps right.
        self.platforms.append(
            Platform(
                id=number, station=station, segment=segment, direction=direction, low_m=low_m, high_m=high_m,
                on_left=direction == UP,
            )
        )  # fmt: skip
        return number

    def stop(
        self,
        station: str,
        approach: Sequence[int],
        direction: int,
        mark_m: float,
        *,
        platform: int = 0,
        turns_back: bool = False,
        before_turnback: bool = False,
    ) -> int:
        number = len(self.stops) + 1
        self.stops.append(
            Stop(
                id=number,
                station=station,
                segment=approach[-1],
                direction=direction,
                mark_m=mark_m * direction,
                platform=platform,
                turns_back=turns_back,
                before_turnback=before_turnback,
            )
        )
        for before_m in STOP_BALISES_M:
            self.balise(approach, direction, mark_m - ANTENNA_M - before_m)
        return number

    def balise(self, among: Sequence[int], direction: int, at_m: float, *, signal: int = 0) -> None:
        """On whichever of the segments holds the place; nowhere if none does."""
        chainage_m = at_m * direction
        for segment in (self.segments[number - 1] for number in among):
            if segment.low_m <= chainage_m < segment.high_m:
                self.balises.append(
                    Balise(id=len(self.balises) + 1, segment=segment.id, at_m=chainage_m, signal=signal)
                )
                return

    def rear_balises(self, among: Sequence[int], direction: int, mark_m: float, behind_m: float) -> None:
        """For a second train that stops this far behind the mark at a chainage: the last ones of any stop."""
        for before_m in STOP_BALISES_M[1:]:
            at_m = mark_m * direction - behind_m - ANTENNA_M - before_m
            if not any(
                one.segment in among and abs(one.at_m * direction - at_m) < 0.01 for one in self.balises
            ):
                self.balise(among, direction, at_m)


def _chainage_m(run_m: float, direction: int) -> float:
    # Rounded, so that the two sides of a joint agree exactly however each was arrived at.
    return round(run_m * direction, 3) + 0.0
