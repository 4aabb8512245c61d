"""Which section each segment is in, and which zone each section.

A section is all the track that is joined without an edge between. Detectors are edges, and so are the ends
of a stretch or a track that is given a section, except at points, whose legs go with their toe.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import count
from typing import TypeVar

from railbed.nodes.track.data import DOWN, UP, Section
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.compiler.cutting import Piece, Pieces
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.compiler.network import SAME_M, Laid, Network, Port
from railbed.topologies.plans.format.records import SIGNS, Plan, Row, SectionRow, ZoneRow

MOST_ZONES = 20

Key = TypeVar("Key")
Value = TypeVar("Value")


class Sectioning:
    """It marks the edges on the tracks when it is made, and is asked for the sections once they are cut."""

    def __init__(self, plan: Plan, network: Network, mistakes: Mistakes) -> None:
        self._network, self._mistakes = network, mistakes
        self._zones = defaultdict[str, list[ZoneRow]](list)
        lines = dict.fromkeys(track.line for track in network.tracks.values())
        for zone in sorted(plan.zones, key=lambda row: row.from_m):
            mistakes.look_up(zone, "line", zone.line, lines)
            self._zones[zone.line].append(zone)
        self._rows: dict[str, SectionRow] = {}
        # Of the sections, once they are known.
        self.rows: list[SectionRow] = []
        self._stretches: list[tuple[Row, str, Laid, float, float]] = []
        self._labels: list[tuple[SectionRow, Laid, float]] = []
        self._detectors = [
            (track, row.at_m) for row in plan.detectors if (track := network.place(row, row.track, row.at_m))
        ]
        for track, at_m in self._detectors:
            track.edges_m.append(at_m)
        for row in plan.sections:
            self._rows.setdefault(row.name, row)
            if row.track:
                self._mark(row)
        for track in network.tracks.values():
            if name := track.row.section:
                self._rows.setdefault(name, SectionRow(name=name, place=track.row.place))
                self._stretches.append((track.row, name, track, track.low_m, track.high_m))

    def _mark(self, row: SectionRow) -> None:
        given_m = [at_m for at_m in (row.at_m, row.from_m, row.to_m) if at_m is not None]
        if not (track := self._network.place(row, row.track, *given_m)):
            return
        if row.at_m is not None:
            self._labels.append((row, track, row.at_m))
            return
        low_m, high_m = sorted(
            (
                track.low_m if row.from_m is None else row.from_m,
                track.high_m if row.to_m is None else row.to_m,
            )
        )
        track.edges_m += (low_m, high_m)
        self._stretches.append((row, row.name, track, low_m, high_m))

    def sections(
        self, pieces: Pieces, joints: Sequence[tuple[Port, Port]], crossed: Iterable[tuple[int, int]]
    ) -> tuple[tuple[Section, ...], dict[int, int]]:
        """And by segment, its section."""
        names: dict[int, str] = {}
        for row, name, track, low_m, high_m in self._stretches:
            for piece in pieces.between(track.row.name, low_m, high_m):
                self._name(row, piece, name, names)
        at_detectors = {
            (piece.id, way)
            for track, at_m in self._detectors
            for way in (UP, DOWN)
            if abs((piece := pieces.at(track.row.name, at_m, way)).end(way).at_m - at_m) <= 2 * SAME_M
        }
        at_points = [(one.toe, leg) for one in self._network.turnouts for leg in (one.normal, one.reverse)]
        beside: dict[int, list[int]] = {piece.id: [] for piece in pieces.all}
        within: dict[int, list[int]] = {piece.id: [] for piece in pieces.all}
        for is_joint, pairs in ((True, joints), (False, at_points)):
            for ports in pairs:
                ends = [(pieces.leaving(port).id, port.outwards) for port in ports]
                (one, _), (other, _) = ends
                is_edge = not at_detectors.isdisjoint(ends) or (is_joint and (one in names or other in names))
                for links in (beside,) if is_edge else (beside, within):
                    links[one].append(other)
                    links[other].append(one)
        for one, other in crossed:
            within[one].append(other)
            within[other].append(one)
        self._name_the_rest(pieces, names, within)
        return self._numbered(pieces, names, beside)

    def _name(self, row: Row, piece: Piece, name: str, names: dict[int, str]) -> None:
        if (other := names.setdefault(piece.id, name)) != name:
            self._mistakes.add(
                row,
                f"{shown(piece.track.row.name)} from {piece.low_m:.12g} to {piece.high_m:.12g} m is in the "
                f"section {shown(other)} too. Part the two with a detector, or mend their chainages.",
            )

    def _name_the_rest(self, pieces: Pieces, names: dict[int, str], within: dict[int, list[int]]) -> None:
        _spread(names, list(names), within)
        for row, track, at_m in self._labels:
            piece = pieces.at(track.row.name, at_m)
            self._name(row, piece, row.name, names)
            _spread(names, [piece.id], within)
        unused = (name for number in count(1) if (name := f"G{number}") not in self._rows)
        for piece in pieces.all:
            if piece.id not in names:
                name = names[piece.id] = next(unused)
                self._rows[name] = SectionRow(name=name, generated=True)
                _spread(names, [piece.id], within)

    def _zone_of(self, piece: Piece) -> int | None:
        rows, at_m = self._zones[piece.track.line], (piece.low_m + piece.high_m) / 2
        count = bisect_right(rows, at_m, key=lambda row: row.from_m)
        if piece.track.row.zone is None and count and ((to_m := rows[count - 1].to_m) is None or at_m < to_m):
            return rows[count - 1].zone
        return piece.track.row.zone

    def _numbered(
        self, pieces: Pieces, names: dict[int, str], beside: dict[int, list[int]]
    ) -> tuple[tuple[Section, ...], dict[int, int]]:
        zones: dict[str, int] = {name: row.zone for name, row in self._rows.items() if row.zone is not None}
        neighbours: dict[str, list[str]] = {name: [] for name in names.values()}
        for piece in pieces.all:
            neighbours[names[piece.id]] += (names[other] for other in beside[piece.id])
            if (zone := self._zone_of(piece)) is not None:
                zones.setdefault(names[piece.id], zone)
        for name, row in self._rows.items():
            if name not in neighbours and not row.track:
                self._mistakes.add(row, "no track is in it. Give its track, or name it in a track's row.")
        # A section that is given no zone has that of the nearest which is.
        nearest = {name: zone for name, zone in zones.items() if zone and name in neighbours}
        _spread(nearest, list(nearest), neighbours)
        self.rows = self._mistakes.in_order(row for name, row in self._rows.items() if name in neighbours)
        sections = tuple(
            Section(
                id=number,
                name=row.name,
                area=row.interlocking or nearest.get(row.name, 1),
                zone=zones.get(row.name, nearest.get(row.name, 1)),
                depot_direction=SIGNS[row.unsignalled] if row.unsignalled else 0,
            )
            for number, row in enumerate(self.rows, 1)
        )
        used = {section.zone for section in sections} - {0}
        if max(used, default=0) > min(len(used), MOST_ZONES):
            self._mistakes.add(
                None,
                f"its zones are {', '.join(map(str, sorted(used)[: MOST_ZONES + 1]))}. Number them from 1 "
                f"with no gap, up to {MOST_ZONES}.",
            )
        numbers = {section.name: section.id for section in sections}
        return sections, {segment: numbers[name] for segment, name in names.items()}


def _spread(values: dict[Key, Value], sources: list[Key], links: dict[Key, list[Key]]) -> None:
    """Give whatever has no value that of the nearest source."""
    queue = deque(sources)
    while queue:
        here = queue.popleft()
        for other in links[here]:
            if other not in values:
                values[other] = values[here]
                queue.append(other)
