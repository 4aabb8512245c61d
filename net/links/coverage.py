"""Where along a line a radio network carries nothing: between cells, and in holes."""

from bisect import bisect_right
from math import floor, inf
from typing import NamedTuple

from msgspec import Struct


class Coverage(Struct, frozen=True, kw_only=True):
    # The length of a cell, and the chainage of one cell's edge. 0 is one cell for the whole line.
    cell_m: float = 0.0
    edge_m: float = 0.0
    # Or every edge, in rising order.
    edges_m: tuple[float, ...] = ()
    holes_m: tuple[tuple[float, float], ...] = ()


class Change(NamedTuple):
    t: float
    # "handover", "coverage_lost" or "coverage_found".
    what: str
    cell: int


class Terminal:
    """One train's radio on one network, which is told where the train is."""

    def __init__(self, coverage: Coverage) -> None:
        self._coverage = coverage
        self._at_m: float | None = None
        self._in_hole = False

    def jump(self, t: float, at_m: float) -> list[Change]:
        """The train has come onto track whose chainage does not go on from the last."""
        from_m, self._at_m = self._at_m, at_m
        was_in_hole, self._in_hole = self._in_hole, self._is_hole(at_m)
        if self._in_hole != was_in_hole:
            return [Change(t, "coverage_lost" if self._in_hole else "coverage_found", self._cell(at_m))]
        if from_m is None or self._in_hole or self._cell(from_m) == self._cell(at_m):
            return []
        return [Change(t, "handover", self._cell(at_m))]

    def move(self, t: float, at_m: float, velocity_mps: float, ahead_s: float) -> list[Change]:
        """The changes of the next `ahead_s`, foreseen so that a host can make them on time."""
        coverage, from_m = self._coverage, self._at_m
        if from_m is None:
            return self.jump(t, at_m)
        to_m = at_m + velocity_mps * ahead_s
        # A train that brakes falls short of what was foreseen, and has not gone back for all that.
        if (to_m - from_m) * velocity_mps <= 0:
            return []
        self._at_m = to_m
        low_m, high_m = sorted((from_m, to_m))
        cells = range(self._cell(low_m) + 1, self._cell(high_m) + 1)
        edges = [
            (
                coverage.edges_m[cell - 1] if coverage.edges_m else coverage.edge_m + cell * coverage.cell_m,
                True,
            )
            for cell in cells
        ]
        edges += [(end_m, False) for hole in coverage.holes_m for end_m in hole if low_m < end_m <= high_m]
        changes = []
        for edge_m, of_cell in sorted(edges, reverse=velocity_mps < 0):
            beyond_m = edge_m + (1e-6 if velocity_mps > 0 else -1e-6)
            crossed_s = t + min(ahead_s, max(0.0, (edge_m - at_m) / velocity_mps))
            was_in_hole, self._in_hole = self._in_hole, self._is_hole(beyond_m)
            if self._in_hole != was_in_hole:
                what = "coverage_lost" if self._in_hole else "coverage_found"
                changes.append(Change(crossed_s, what, self._cell(beyond_m)))
            elif of_cell and not self._in_hole:
                changes.append(Change(crossed_s, "handover", self._cell(beyond_m)))
        return changes

    def _cell(self, at_m: float) -> int:
        if self._coverage.edges_m:
            return bisect_right(self._coverage.edges_m, at_m)
        return floor((at_m - self._coverage.edge_m) / (self._coverage.cell_m or inf))

    def _is_hole(self, at_m: float) -> bool:
        return any(low_m <= at_m < high_m for low_m, high_m in self._coverage.holes_m)
