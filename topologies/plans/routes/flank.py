"""Flank protection: points beside a route that lie so as to turn a runaway away from it.

The search goes outwards from each leg and each crossing track that the route does not use. It ends at a
signal, at a buffer stop, or at points that it enters by a leg, which must then lie for their other leg.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.topologies.plans.routes.ways import Heading, Way, heading

# Points that are further from the route than this belong to another place.
_REACH_M = 300.0
_OTHER = {Lie.NORMAL: Lie.REVERSE, Lie.REVERSE: Lie.NORMAL}


class Flanks:
    def __init__(self, track: Track, ways: Iterable[Way]) -> None:
        """`ways` are those of the whole table."""
        self._track = track
        self._crossed: dict[int, list[int]] = defaultdict(list)
        for crossing in track.data.crossings:
            for segment, other in (crossing.segments, crossing.segments[::-1]):
                self._crossed[segment].append(other)
        self._wanted = {piece.key: (piece, self._search(piece)) for way in ways for piece in way.pieces()}
        askers: dict[tuple[int, Lie], list[set[int]]] = defaultdict(list)
        for way, lies in self._wanted.values():
            for lie in lies.items():
                askers[lie].append(set(way.sections))
        # Two routes that could be set together want these to lie differently, so they protect neither.
        self._torn = {
            points
            for (points, lie), ones in askers.items()
            if lie == Lie.NORMAL
            and any(one.isdisjoint(other) for other in askers.get((points, Lie.REVERSE), ()) for one in ones)
        }

    def of(self, way: Way) -> dict[int, Lie]:
        return {
            points: lie
            for piece in way.pieces()
            for points, lie in self._wanted[piece.key][1].items()
            if points not in self._torn and points not in way.lies
        }

    def _search(self, way: Way) -> dict[int, Lie]:
        track, own = self._track, {step.segment.id for step in way.steps}
        area = way.signal.area if way.signal else 0
        found: dict[int, Lie] = {}
        seen = set[Heading]()
        outwards = [(step, step.enters_m + _REACH_M) for step in self._beside(way)]
        while outwards:
            step, until_m = outwards.pop()
            segment = step.segment.id
            if segment in own or heading(step) in seen or step.leaves_m > until_m:
                continue
            seen.add(heading(step))
            if heading(step) in track.signal_leaving or (segment, -step.direction) in track.signal_leaving:
                continue
            for following in track.ahead(step):
                between = track.lie_between(step, following)
                if not between or len(track.behind(following)) == 1:
                    outwards.append((following, until_m))
                    continue
                points, lie = between
                # Another interlocking's points cannot be called.
                if points.id not in way.lies and track.area_of[points.toe] == area:
                    # Where it is wanted both ways, as in a scissors crossover, it stays normal.
                    found[points.id] = min(_OTHER[lie], found.get(points.id, Lie.REVERSE))
        return found

    def _beside(self, way: Way) -> Iterator[Step]:
        """The first step away from the way, on each track that touches it."""
        track = self._track
        for before, after in way.moves:
            for toe, leg in ((before, after), (after.reversed(), before.reversed())):
                yield from (other for other in track.ahead(toe) if other.segment.id != leg.segment.id)
        for step in way.steps:
            for other in self._crossed.get(step.segment.id, ()):
                yield from (track.step(other, direction) for direction in (UP, DOWN))
