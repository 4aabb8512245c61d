"""A plan in the making, as an importer finds its parts. Every track has a chainage of its own from 0."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import replace

from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.format import records
from railbed.topologies.plans.format.records import End, Lies, Mistake, Plan, Problem, Row

AnyRow = TypeVar("AnyRow", bound=Row)

# Files round their figures, so a place may be this far beyond the end of its track.
ROUNDING_M = 0.05
# Of one track, and of all together.
LONGEST_M = 2e7
_MOST_NAMED = 3

_TABLES: dict[type[Row], str] = {
    records.JointRow: "joints",
    records.PointsRow: "points",
    records.CrossingRow: "crossings",
    records.SlipRow: "slips",
    records.BufferRow: "buffers",
    records.DetectorRow: "detectors",
    records.SectionRow: "sections",
    records.SignalRow: "signals",
    records.BaliseRow: "balises",
    records.PlatformRow: "platforms",
    records.StopRow: "stops",
    records.RouteRow: "routes",
    records.LimitRow: "speed_limits",
    records.GradientRow: "gradients",
    records.CurveRow: "curves",
    records.StretchRow: "neutral_sections",
    records.DrawingRow: "drawing",
}


class TrackEnd(NamedTuple):
    track: str
    end: End

    @staticmethod
    def ahead(track: str, direction: int) -> "TrackEnd":
        return TrackEnd(track, "end" if direction == UP else "start")

    @property
    def outwards(self) -> int:
        return UP if self.end == "end" else DOWN


class Spot(NamedTuple):
    track: str
    at_m: float


class Draft:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.tracks: dict[str, records.TrackRow] = {}
        self.lengths_m: dict[str, float] = {}
        # Where a train can go from each end, the normal way first, and how the points must lie for that.
        self.onward: dict[TrackEnd, dict[TrackEnd, Lies]] = {}
        # The ends that meet at each set of points, crossing or slip.
        self.junctions: list[list[TrackEnd]] = []
        self.mistakes: list[Mistake] = []
        self.problems: list[Problem] = []
        self._total_m = 0.0
        self._rows: dict[type[Row], list[Any]] = defaultdict(list)
        self._noted: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, *rows: Row) -> None:
        for row in rows:
            self._rows[type(row)].append(row)

    def rows(self, kind: type[AnyRow]) -> list[AnyRow]:
        return self._rows[kind]

    def add_track(self, row: records.TrackRow, length_m: float) -> None:
        self._total_m += length_m
        if self._total_m > LONGEST_M:
            raise InputError(
                f"{row.place}: with {shown(row.name)} the file has over {LONGEST_M / 1000:,.0f} km of track, "
                "which is more than Railbed reads. Check the lengths, or export a part."
            )
        if row.name in self.tracks:
            self.mistakes.append(Mistake(row.place, f"there are two tracks {shown(row.name)}. Rename one."))
        else:
            self.tracks[row.name], self.lengths_m[row.name] = replace(row, length_m=length_m), length_m

    def end_m(self, end: TrackEnd) -> float:
        return self.lengths_m[end.track] if end.end == "end" else 0.0

    def extent_m(self, track: str) -> tuple[float, float]:
        """Between its buffer stops."""
        row = self.tracks[track]
        return row.from_m or 0.0, self.lengths_m[track] if row.to_m is None else row.to_m

    def spot(self, place: str, track: str, at_m: float) -> Spot | None:
        """None, and a mistake, for a place that is on no track."""
        if track not in self.tracks:
            self.mistakes.append(Mistake(place, f"there is no track {shown(track)}. Correct the name."))
            return None
        length_m = self.lengths_m[track]
        if not -ROUNDING_M <= at_m <= length_m + ROUNDING_M:
            text = f"{at_m:.12g} m is not on {shown(track)}, which is {length_m:.12g} m long. Correct it."
            self.mistakes.append(Mistake(place, text))
            return None
        return Spot(track, round(min(max(at_m, 0.0), length_m), 3))

    def add_buffer(self, name: str, place: str, spot: Spot) -> None:
        """Once the tracks are joined. One that stands short of the end of its track ends the track there."""
        ends = [end for way in (DOWN, UP) if (end := TrackEnd.ahead(spot.track, way)) not in self.onward]
        if not ends:
            text = f"{shown(name)} is on a track that leads on at both ends, and is left out. Move it."
            self.problems.append(Problem("misplaced", place, text))
            return
        end = min(ends, key=lambda end: abs(self.end_m(end) - spot.at_m))
        if abs(self.end_m(end) - spot.at_m) > ROUNDING_M:
            low_m, high_m = self.extent_m(spot.track)
            low_m, high_m = (low_m, spot.at_m) if end.end == "end" else (spot.at_m, high_m)
            row = self.tracks[spot.track]
            self.tracks[spot.track] = replace(row, length_m=None, from_m=low_m, to_m=high_m, line=row.name)
        self.add(records.BufferRow(name=name, place=place, track=end.track, track_end=end.end))

    def draw(self, track: str, line: Sequence[tuple[float, float]]) -> None:
        """Spread the track evenly along a line. One of no length draws nothing."""
        along = [0.0, *accumulate(math.dist(*pair) for pair in pairwise(line))]
        low_m, high_m = self.extent_m(track)
        for so_far, (x, y) in dict(zip(along, line, strict=True)).items() if along[-1] else ():
            at_m = round(low_m + (high_m - low_m) * so_far / along[-1], 3)
            self.add(records.DrawingRow(track=track, at_m=at_m, x=round(x, 3), y=round(y, 3)))

    def note(self, text: str, name: str) -> None:
        """Say what was assumed or left out. Things with the same text share one note."""
        self._noted[text][name] = None

    def finish(self, name: str = "") -> tuple[Plan, tuple[str, ...]]:
        tables: dict[str, Any] = {table: tuple(self._rows[kind]) for kind, table in _TABLES.items()}
        drawn = {row.track for row in tables["drawing"]}
        if not all(row.name in drawn or row.generated for row in self.tracks.values()):
            tables["drawing"] = ()
        plan = Plan(
            name=name or self.path.name.partition(".")[0],
            source=str(self.path),
            mistakes=tuple(self.mistakes),
            problems=tuple(self.problems),
            tracks=tuple(self.tracks.values()),
            **tables,
        )
        return plan, tuple(f"{self.path}: {text}: {_some(names)}" for text, names in self._noted.items())


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(map(shown, listed[:_MOST_NAMED])) + more
