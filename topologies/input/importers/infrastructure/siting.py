"""Fits what a file puts along its track to the way that Railbed signals it.

A signal governs from the edge of a section, which real plans put a little beyond the post. A station that
is only a point on a track gets a platform there for the train.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from msgspec.structs import replace

from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.input.importers.infrastructure.draft import LONGEST_M, Draft, Spot, TrackEnd
from railbed.topologies.input.importers.infrastructure.junctions import groups
from railbed.topologies.input.schema import Signalling
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.format.records import (
    SIGNS,
    WAYS,
    BufferRow,
    DetectorRow,
    PlatformRow,
    RouteRow,
    SignalRow,
)

# A signal's detector is no further beyond it than this, or at most this little before it.
_TO_DETECTOR_M, _PAST_DETECTOR_M = 200.0, 2.0
# Points take no room in these files. A detector right at them is moved clear, to leave them a section.
_CLEAR_M = 0.05
# To each side of a station that is only a point.
_SECTIONS_TRIED = 2
# Beyond each mark.
_PLATFORM_END_M = 1.0
_PROTECTION_M = Signalling().protection_m


class Passed(NamedTuple):
    """A detector, as a walk comes to it."""

    after_m: float
    spot: Spot
    direction: int


class Region(NamedTuple):
    """All the track between some detectors and buffer stops."""

    bounds: frozenset[str]
    inside: Spot


class Siting:
    """It is made once the tracks are joined, and have their buffer stops."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._at_junction = {end for ends in draft.junctions for end in ends}
        self.detectors: dict[str, Spot] = {}
        self._edges_m: dict[str, list[float]] = defaultdict(list)
        # By the place that it governs from, and its direction.
        self._signals: dict[tuple[Spot, int], SignalRow] = {}
        # By track: where the platforms that were made begin.
        self._platforms_m: dict[str, list[float]] = defaultdict(list)

    def add_detector(self, name: str, place: str, spot: Spot, *, generated: bool = False) -> Spot:
        for way in (UP, DOWN):
            end = TrackEnd.ahead(spot.track, way)
            if end in self._at_junction and abs(self._draft.end_m(end) - spot.at_m) < _CLEAR_M:
                spot = Spot(spot.track, round(abs(self._draft.end_m(end) - way * _CLEAR_M), 3))
        if name:
            self.detectors[name] = spot
        insort(self._edges_m[spot.track], spot.at_m)
        self._draft.add(
            DetectorRow(name=name, place=place, generated=generated, track=spot.track, at_m=spot.at_m)
        )
        return spot

    def ahead(
        self, spot: Spot, direction: int, within_m: float, lies: Mapping[str, str] | None = None
    ) -> Iterator[Passed]:
        """Over points as they lie, or else normal. Without `lies`, only up to the first junction."""
        draft, (track, at_m), gone_m, seen = self._draft, spot, 0.0, set[TrackEnd]()
        while gone_m <= within_m:
            edges_m = self._edges_m[track]
            first, last = sorted((at_m, at_m + direction * (within_m - gone_m)))
            for edge_m in edges_m[bisect_left(edges_m, first) : bisect_right(edges_m, last)][::direction]:
                yield Passed(gone_m + abs(edge_m - at_m), Spot(track, edge_m), direction)
            end = TrackEnd.ahead(track, direction)
            if end in seen or (lies is None and end in self._at_junction):
                return
            seen.add(end)
            choices = draft.onward.get(end, {}).items()
            allowed = (
                to for to, needed in choices if all((lies or {}).get(n, lie) == lie for n, lie in needed)
            )
            if not (entered := next(allowed, None)):
                return
            gone_m += abs(draft.end_m(end) - at_m)
            track, at_m, direction = entered.track, draft.end_m(entered), -entered.outwards

    def add_signals(self, rows: Iterable[SignalRow]) -> dict[str, SignalRow]:
        """Each is given at its post. Returns, by name, the row that governs the trains there."""
        has_detectors, placed = bool(self.detectors), {}
        found = [(row, self._detector_of(row)) for row in rows]
        # Of two signals before one detector, the nearer has it.
        for row, passed in sorted(found, key=lambda pair: abs(pair[1].after_m) if pair[1] else 0.0):
            post, way = Spot(row.track, row.at_m), SIGNS[row.direction]
            rival = self._signals.get((passed.spot, passed.direction)) if passed else None
            if rival and passed and abs(passed.after_m) - (rival.standoff_m or 0.0) > _PAST_DETECTOR_M:
                passed = None
            if not passed:
                is_at_buffer = abs(self._draft.extent_m(row.track)[way == UP] - row.at_m) < _CLEAR_M and (
                    TrackEnd.ahead(row.track, way) not in self._draft.onward
                )
                if not is_at_buffer and has_detectors:
                    post = self.add_detector("", row.place, post, generated=True)
                    self._draft.note("a section is made to begin at each signal with no detector", row.name)
                passed = Passed(0.0, post, way)
            placed[row.name] = self._add_signal(row, passed)
        self._draft.add(*(placed[row.name] for row, _ in found if placed[row.name].name == row.name))
        return placed

    def _detector_of(self, row: SignalRow) -> Passed | None:
        post, way = Spot(row.track, row.at_m), SIGNS[row.direction]
        if behind := next(self.ahead(post, -way, _PAST_DETECTOR_M), None):
            return Passed(0.0, behind.spot, -behind.direction)
        return next(self.ahead(post, way, _TO_DETECTOR_M), None)

    def _add_signal(self, row: SignalRow, at: Passed) -> SignalRow:
        sited = replace(
            row,
            track=at.spot.track,
            at_m=at.spot.at_m,
            direction=WAYS[at.direction],
            standoff_m=max(STANDOFF_M, round(at.after_m, 3)),
        )
        if (first := self._signals.setdefault((at.spot, at.direction), sited)) is not sited:
            self._draft.note("of signals at one place, only the first is kept. Left out", row.name)
        return first

    def signal_at(self, detector: str, direction: int) -> SignalRow:
        """Where the file has none, a route that begins or ends at the detector is given one of its name."""
        spot = self.detectors[detector]
        return self._signals.get((spot, direction)) or self._new_signal(detector, spot, direction, "main")

    def signal_departures(self) -> None:
        """A route from a buffer stop can be set only from a signal, so it gets one before any points."""
        entries = {row.entry for row in self._draft.rows(RouteRow)}
        names = {spot: name for name, spot in self.detectors.items()}
        for buffer in self._draft.rows(BufferRow):
            end = TrackEnd(buffer.track, buffer.track_end)
            start = Spot(end.track, self._draft.extent_m(end.track)[end.outwards == UP])
            passed = list(self.ahead(start, -end.outwards, LONGEST_M)) if buffer.name in entries else []
            if passed and not any((one.spot, one.direction) in self._signals for one in passed):
                _, spot, direction = passed[-1]
                self._new_signal(names.get(spot, buffer.name), spot, direction, "block")

    def _new_signal(self, near: str, spot: Spot, direction: int, kind: Literal["main", "block"]) -> SignalRow:
        way = WAYS[direction]
        row = SignalRow(
            name=f"{near}.{way}", generated=True, track=spot.track, at_m=spot.at_m, direction=way, kind=kind
        )
        self._draft.add(sited := self._add_signal(row, Passed(0.0, spot, direction)))
        self._draft.note("signals are added for routes that have none", sited.name)
        return sited

    def regions(self) -> list[Region]:
        """They are bounded by the file's own detectors."""
        draft, names_at = self._draft, defaultdict[Spot, list[str]](list)
        for name, spot in self.detectors.items():
            names_at[spot].append(name)
        buffers = {TrackEnd(row.track, row.track_end): row.name for row in draft.rows(BufferRow)}
        # A member is the middle of a stretch of track, or an end that no detector cuts off from its stretch.
        links: list[list[Spot | TrackEnd]] = [[*ends] for ends in draft.junctions]
        links += [[end, *others] for end, others in draft.onward.items()]
        bounds = defaultdict[Spot | TrackEnd, list[str]](list, {end: [name] for end, name in buffers.items()})
        for track in draft.tracks:
            low_m, high_m = draft.extent_m(track)
            cuts_m = [at_m for at_m in self._edges_m[track] if names_at[Spot(track, at_m)]]
            ends = {low_m: TrackEnd(track, "start"), high_m: TrackEnd(track, "end")}
            for span_m in pairwise(sorted({low_m, high_m, *cuts_m})):
                middle = Spot(track, sum(span_m) / 2)
                links.append([middle])
                for at_m in span_m:
                    bounds[middle] += (names := names_at[Spot(track, at_m)])
                    if at_m in ends and names and ends[at_m] in draft.onward:
                        bounds[ends[at_m]] += names
                    elif at_m in ends:
                        links[-1].append(ends[at_m])
        return [
            Region(frozenset(name for member in group for name in bounds[member]), spots[0])
            for group in groups(links)
            if (spots := [member for member in group if isinstance(member, Spot)])
        ]

    def add_platform(self, station: str, place: str, spot: Spot, train_m: float) -> None:
        """In the nearest section of its track that has room for the train, as near to the spot as can be."""
        low_m, high_m = self._draft.extent_m(spot.track)
        edges_m = self._edges_m[spot.track]
        at = bisect_left(edges_m, spot.at_m)
        first, last = max(0, at - _SECTIONS_TRIED), at + _SECTIONS_TRIED
        near_m = [
            *([low_m] if first == 0 else []),
            *edges_m[first:last],
            *([high_m] * (last >= len(edges_m))),
        ]
        for span_m in sorted(
            pairwise(near_m), key=lambda span_m: max(span_m[0] - spot.at_m, spot.at_m - span_m[1])
        ):
            if (from_m := self._fitted_m(spot, *span_m, train_m)) is None:
                continue
            if all(abs(from_m - other_m) > train_m + STANDOFF_M for other_m in self._platforms_m[spot.track]):
                self._platforms_m[spot.track].append(from_m)
                self._draft.add(
                    PlatformRow(
                        place=place,
                        generated=True,
                        station=station,
                        track=spot.track,
                        from_m=round(from_m - _PLATFORM_END_M, 3),
                        to_m=round(from_m + train_m + _PLATFORM_END_M, 3),
                    )
                )
                return
        self._draft.note(f"no platform is made where a train of {train_m:g} m has no room", station)

    def _fitted_m(self, spot: Spot, low_m: float, high_m: float, train_m: float) -> float | None:
        """Where the lower end of the train stands. The ATP wants room beyond both marks."""
        (least_below_m, below_m), (least_above_m, above_m) = (
            self._room_m(Spot(spot.track, at_m), way) for at_m, way in ((low_m, DOWN), (high_m, UP))
        )
        first_m, last_m = low_m + below_m, high_m - above_m - train_m
        wanted_m = spot.at_m - train_m / 2
        if first_m > last_m:
            # A buffer stop gives up some of its room. A signal cannot.
            wanted_m = (first_m + last_m) / 2
            first_m, last_m = low_m + least_below_m, high_m - least_above_m - train_m
        return min(max(wanted_m, first_m), last_m) if first_m <= last_m else None

    def _room_m(self, edge: Spot, direction: int) -> tuple[float, float]:
        """From a mark to the edge of its section: the least, and what it should be."""
        if signal := self._signals.get((edge, direction)):
            return (signal.standoff_m or STANDOFF_M,) * 2
        end = TrackEnd.ahead(edge.track, direction)
        is_buffer = end not in self._draft.onward and edge.at_m in self._draft.extent_m(edge.track)
        return 2 * _PLATFORM_END_M, _PROTECTION_M if is_buffer else STANDOFF_M
