"""Cuts tracks into segments, and finds the segment that holds a place."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.path import Location
from railbed.topologies.plans.compiler.network import SAME_M, Laid, Port


class Piece(NamedTuple):
    """A segment to be."""

    id: int
    name: str
    track: Laid
    low_m: float
    high_m: float

    def end(self, outwards: int) -> Port:
        return Port(self.track, self.high_m if outwards == UP else self.low_m, outwards)


class Pieces:
    def __init__(self, tracks: Iterable[Laid]) -> None:
        self.all: list[Piece] = []
        # By track: the index of its first piece, and the places between its pieces.
        self._cuts: dict[str, tuple[int, list[float]]] = {}
        for track in tracks:
            cuts_m, name = _distinct(track), track.row.name
            self._cuts[name] = (len(self.all), cuts_m)
            for count, span_m in enumerate(pairwise((track.low_m, *cuts_m, track.high_m)), 1):
                self.all.append(
                    Piece(len(self.all) + 1, f"{name}/{count}" if cuts_m else name, track, *span_m)
                )

    def at(self, track: str, at_m: float, direction: int = DOWN) -> Piece:
        """At a cut, the one that a train in this direction leaves there."""
        first, cuts_m = self._cuts[track]
        count = bisect_left(cuts_m, at_m - SAME_M) if direction == UP else bisect_right(cuts_m, at_m + SAME_M)
        return self.all[first + count]

    def leaving(self, port: Port) -> Piece:
        return self.at(port.track.row.name, port.at_m, port.outwards)

    def between(self, track: str, low_m: float, high_m: float) -> list[Piece]:
        return self.all[self.at(track, low_m, DOWN).id - 1 : self.at(track, high_m, UP).id]

    def location(self, track: str, at_m: float, direction: int = DOWN) -> Location | None:
        """None if the plan has no such track."""
        return Location(self.at(track, at_m, direction).id, at_m) if track in self._cuts else None


def _distinct(track: Laid) -> list[float]:
    cuts_m = [track.low_m]
    for at_m in sorted((*track.cuts_m, *track.edges_m)):
        if cuts_m[-1] + SAME_M < at_m < track.high_m - SAME_M:
            cuts_m.append(at_m)
    return cuts_m[1:]
