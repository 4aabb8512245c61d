"""Turns the rows of a route table into the routes that interlockings run on.

A row may run past signals, or begin at a buffer stop. An interlocking sets a route from one signal to the
next, so each row is cut at the signals on it, and the track before its first signal needs no route.

A route must be clear as far as anything contests it: points, a crossing, or traffic the other way. The
plain line beyond that is left to the moving block, so a route with nothing contested stays set.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Sequence

from railbed.nodes.track.data import Lie, Route, Signal
from railbed.nodes.track.graph import Track
from railbed.topologies.plans.routes.flank import Flanks
from railbed.topologies.plans.routes.rows import Names, Resolved
from railbed.topologies.plans.routes.ways import Way, heading


def unique(name: str, taken: Counter[str]) -> str:
    taken[name] += 1
    return name if taken[name] == 1 else unique(f"{name}.{taken[name]}", taken)


class RouteMaker:
    def __init__(self, track: Track, names: Names, flanks: Flanks, found: Sequence[Resolved]) -> None:
        self._track, self._names, self._flanks = track, names, flanks
        # By the key of a piece: it, and the rows that have it, first any that is no more than it.
        self._pieces: dict[tuple[int, ...], tuple[Way, list[Resolved]]] = {}
        for one in found:
            for piece in one.way.pieces():
                owners = self._pieces.setdefault(piece.key, (piece, []))[1]
                owners.insert(0 if piece is one.way else len(owners), one)
        ways = [piece for piece, _ in self._pieces.values()]
        used = {heading(step) for way in ways for step in way.steps} | track.signal_leaving.keys()
        self._two_way = {track.segments[segment].section for segment, way in used if (segment, -way) in used}
        self._contested = self._two_way | {points.section for points in track.data.points}
        self._contested.update(track.segments[one.segments[0]].section for one in track.data.crossings)
        self._leading_to: dict[int, list[Way]] = defaultdict(list)
        for way in ways:
            if way.exit_signal:
                self._leading_to[way.exit_signal.id].append(way)
        self._choices = Counter(way.key[0] for way in ways)
        self._taken = Counter(one.row.name for one in found)

    def routes(self) -> tuple[Route, ...]:
        return tuple(self._route(number, *piece) for number, piece in enumerate(self._pieces.values(), 1))

    def _route(self, number: int, way: Way, owners: list[Resolved]) -> Route:
        signal, owner, names = way.signal, owners[0], self._names
        assert signal
        row, is_whole = owner.row, way.key == owner.way.key
        is_first = signal == owner.way.signal
        if is_whole and row.must_be_clear is not None:
            must_be_clear = self._from_the_first(way, names.sections(row, row.must_be_clear))
        else:
            must_be_clear = self._from_the_first(
                way, self._contested if self._leads_on(way) else way.sections
            )
        if is_whole and row.called_by is not None:
            called_by = names.sections(row, row.called_by)
        else:
            called_by = self._approach(way, signal) if must_be_clear else ()
        has_name = is_whole or (is_first and len(owners) == 1)
        return Route(
            id=number,
            name=row.name if has_name else unique(f"{signal.name}-{way.end_name}", self._taken),
            signal=signal.id,
            direction=signal.direction,
            segments=way.key[1:],
            sections=way.sections,
            exit_signal=way.exit_signal.id if way.exit_signal else 0,
            points=tuple((owner.lies if is_whole else way.lies | self._flank(way, owner)).items()),
            must_be_clear=must_be_clear,
            called_by=called_by,
            to_depot=row.to_depot,
        )

    def _leads_on(self, way: Way) -> bool:
        return bool(self._track.ahead(way.steps[-1]))

    def _from_the_first(self, way: Way, wanted: Container[int]) -> tuple[int, ...]:
        """Its sections up to the last of these. The interlocking releases them in that order."""
        places = [count for count, section in enumerate(way.sections, 1) if section in wanted]
        return way.sections[: max(places, default=0)]

    def _approach(self, way: Way, signal: Signal) -> tuple[int, ...]:
        """Where a train can only be bound for this route. Elsewhere the ATS goes by the train's service."""
        leading, berth = self._leading_to[signal.id], self._track.segments[signal.segment].section
        approach = leading[0].sections[-2:] if len(leading) == 1 else (berth,)
        if self._choices[signal.id] > 1 or not self._two_way.isdisjoint((berth, *way.sections)):
            return ()
        return tuple(section for section in approach if section == berth or section not in self._contested)

    def _flank(self, way: Way, owner: Resolved) -> dict[int, Lie]:
        """A row's flank points go with the piece that they protect, or else with its first."""
        needed = self._flanks.of(way)
        others = self._flanks.of(owner.way)
        is_first = way.signal == owner.way.signal
        return {
            points: lie
            for points, lie in owner.flank.items()
            if points in needed or (is_first and points not in others)
        }
