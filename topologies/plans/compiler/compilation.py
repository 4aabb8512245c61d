"""Compiles a plan into track data that has, as yet, no routes, overlaps or boundaries.

A row with a mistake is left out and the rest goes on, so that one pass finds them all.
"""

from dataclasses import dataclass
from itertools import pairwise

from msgspec.structs import asdict

from railbed.nodes.track.data import DOWN, UP, Crossing, Points, Segment, TrackData
from railbed.topologies.plans.compiler.alignments import alignments
from railbed.topologies.plans.compiler.cutting import Pieces
from railbed.topologies.plans.compiler.lineside import Lineside
from railbed.topologies.plans.compiler.mistakes import Mistakes, PlanError
from railbed.topologies.plans.compiler.network import Laid, Network, Port
from railbed.topologies.plans.compiler.sections import Sectioning
from railbed.topologies.plans.format.records import (
    BaliseRow,
    BufferRow,
    Mistake,
    NamedRow,
    Plan,
    PlatformRow,
    SectionRow,
)

# To each side of the place where two tracks cross.
_DIAMOND_M = 5.0

# A track, and a place on it.
_Spot = tuple[Laid, float]


@dataclass(frozen=True)
class Compiled:
    plan: Plan
    track: TrackData
    mistakes: tuple[Mistake, ...]
    # Finds the segment of a place. Segment n is `pieces.all[n - 1]`, and has its track's chainage.
    pieces: Pieces
    # By the segment that ends at one, and the direction of a train that runs into it.
    buffers: dict[tuple[int, int], BufferRow]
    # In the order of the track's tables.
    section_rows: list[SectionRow]
    balise_rows: list[BaliseRow]
    platform_rows: list[PlatformRow]

    def track_name(self, segment: int) -> str:
        return self.pieces.all[segment - 1].track.row.name

    def checked(self) -> "Compiled":
        if self.mistakes:
            raise PlanError(self.mistakes)
        return self


def compile_plan(plan: Plan, top_speed_kmh: float = 80.0) -> Compiled:
    """`top_speed_kmh` is the limit wherever the plan gives none."""
    mistakes = Mistakes(plan)
    if not plan.tracks:
        mistakes.add(None, 'it has no track. Give a table of "tracks".')
    network = Network(plan, mistakes)
    sectioning = Sectioning(plan, network, mistakes)
    diamonds = _diamonds(plan, network, mistakes)
    lineside = Lineside(plan, network, mistakes)
    for berth in plan.berths:
        network.place(berth, berth.track, berth.at_m)
    for drawn in plan.drawing:
        network.place(drawn, drawn.track, drawn.at_m)
    pieces = Pieces(network.tracks.values())

    crossings = tuple(
        Crossing(id=number, name=row.name, segments=(_segment_at(one, pieces), _segment_at(other, pieces)))
        for number, (row, one, other) in enumerate(diamonds, 1)
    )
    joints = _joints(network, pieces)
    sections, section_of = sectioning.sections(pieces, joints, (one.segments for one in crossings))
    lines = alignments(plan, network, top_speed_kmh, mistakes)
    segments = _segments(pieces, joints, section_of, {line.name: n for n, line in enumerate(lines)})
    points = _points(network, pieces, section_of, mistakes)
    beyond = {(one.toe, one.facing): one.normal for one in points}

    def area_beyond(segment: int, direction: int) -> int:
        ahead = segments[segment - 1].above if direction == UP else segments[segment - 1].below
        return sections[section_of[ahead or beyond.get((segment, direction), segment)] - 1].area

    platforms, stops = lineside.platforms_and_stops(pieces)
    signals = lineside.signals(pieces, stops, area_beyond)
    track = TrackData(
        **asdict(lines[0]),
        other_alignments=tuple(lines[1:]),
        version=0,
        zones=max((1, *(section.zone for section in sections))),
        segments=segments,
        sections=sections,
        points=points,
        crossings=crossings,
        signals=signals,
        balises=lineside.balises(pieces, signals),
        platforms=platforms,
        stops=stops,
        routes=(),
        boundaries=(),
    )
    buffers = {(pieces.leaving(port).id, port.outwards): row for port, row in network.buffers.items()}
    return Compiled(
        plan,
        track,
        tuple(mistakes.found),
        pieces,
        buffers,
        sectioning.rows,
        list(lineside.balise_rows.values()),
        lineside.platform_rows,
    )


def _diamonds(plan: Plan, network: Network, mistakes: Mistakes) -> list[tuple[NamedRow, _Spot, _Spot]]:
    """Each gets a short segment of both its tracks, unless it is said to take the whole of them."""

    def cut(track: Laid, at_m: float | None) -> _Spot:
        if at_m is None:
            return track, (track.low_m + track.high_m) / 2
        track.cuts_m += (at_m - _DIAMOND_M, at_m + _DIAMOND_M)
        return track, at_m

    found: list[tuple[NamedRow, _Spot, _Spot]] = []
    for row in mistakes.by_name(plan.crossings).values():
        one, other = (
            network.place(row, name, *(() if at_m is None else (at_m,)))
            for name, at_m in ((row.track, row.at_m), (row.other, row.other_at_m))
        )
        if one and other:
            found.append((row, cut(one, row.at_m), cut(other, row.other_at_m)))
    return found + [(row, cut(a.track, a.at_m), cut(b.track, b.at_m)) for row, a, b in network.diamonds]


def _segment_at(spot: _Spot, pieces: Pieces) -> int:
    return pieces.at(spot[0].row.name, spot[1]).id


def _joints(network: Network, pieces: Pieces) -> list[tuple[Port, Port]]:
    """Each from both sides: those of the plan, and the cuts that are not at points."""
    at_points = {(pieces.leaving(one.toe).id, one.toe.outwards) for one in network.turnouts}
    joints = list(network.joints.items())
    for lower, upper in pairwise(pieces.all):
        if lower.track is upper.track and at_points.isdisjoint(((lower.id, UP), (upper.id, DOWN))):
            joints += [(lower.end(UP), upper.end(DOWN)), (upper.end(DOWN), lower.end(UP))]
    return joints


def _segments(
    pieces: Pieces, joints: list[tuple[Port, Port]], section_of: dict[int, int], lines: dict[str, int]
) -> tuple[Segment, ...]:
    onward = {
        (pieces.leaving(port).id, port.outwards): (pieces.leaving(other).id, other.outwards == port.outwards)
        for port, other in joints
    }
    segments = []
    for piece in pieces.all:
        below, below_reversed = onward.get((piece.id, DOWN), (0, False))
        above, above_reversed = onward.get((piece.id, UP), (0, False))
        segments.append(
            Segment(
                id=piece.id,
                name=piece.name,
                low_m=piece.low_m,
                high_m=piece.high_m,
                section=section_of[piece.id],
                below=below,
                above=above,
                limit_kmh=piece.track.row.limit_kmh,
                role=piece.track.row.role,
                alignment=lines[piece.track.line],
                below_reversed=below_reversed,
                above_reversed=above_reversed,
            )
        )
    return tuple(segments)


def _points(
    network: Network, pieces: Pieces, section_of: dict[int, int], mistakes: Mistakes
) -> tuple[Points, ...]:
    turnouts = {id(one.row): one for one in network.turnouts}
    points = []
    for number, row in enumerate(mistakes.by_name(one.row for one in network.turnouts).values(), 1):
        _, toe, normal, reverse = turnouts[id(row)]
        piece = pieces.leaving(toe)
        points.append(
            Points(
                id=number,
                name=row.name,
                toe=piece.id,
                normal=pieces.leaving(normal).id,
                reverse=pieces.leaving(reverse).id,
                at_m=piece.end(toe.outwards).at_m,
                facing=toe.outwards,
                section=section_of[piece.id],
                normal_reversed=normal.outwards == toe.outwards,
                reverse_reversed=reverse.outwards == toe.outwards,
            )
        )
    return tuple(points)
