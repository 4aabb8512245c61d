"""The ways that the route table offers from stop to stop.

A train halts at each platform on its way, and changes ends at each turnback mark. A leg is the way from one
such stop to the next, and a circuit is the stops that the trains of one service make, round and round.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple

from msgspec import Struct

from railbed.nodes.centre.routing.bounds import Heading, heading_of, senses
from railbed.nodes.track.data import Lie, Route, Stop, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path

# What a way costs, in metres of plain running. Ends are never changed to get round an obstacle.
_CHANGE_OF_ENDS_M = 1e9
_CLOSED_M = 1e6
_REVERSED_POINTS_M = 20.0
_PLATFORM_OF_THE_OTHER_WAY_M = 200.0
# For each metre of a track that the circuits mostly use the other way, and of one that none uses this way.
_WRONG_LINE, _UNUSED = 3.0, 0.25
_WAYS_KEPT = 8192
NOTHING: frozenset[int] = frozenset()


class Circuit(Struct, frozen=True, kw_only=True):
    name: str
    # From the platform that the service leaves first.
    stops: tuple[int, ...]
    # The track that it takes while nothing is in its way.
    headings: tuple[Heading, ...]
    # Its share of the trains.
    ratio: int = 1


class Goal(NamedTuple):
    """A call at any of a station's platforms."""

    station: str
    # UP or DOWN the line, or 0 for either.
    bound: int = 0


@dataclass(frozen=True, eq=False)
class Leg:
    # None where it begins wherever a train happens to be.
    origin: Stop | None
    stop: Stop
    path: Path
    cost_m: float

    @property
    def mark_m(self) -> float:
        """The offset of its stop."""
        return self.path.last.offset_m(self.stop.mark_m)

    @cached_property
    def headings(self) -> tuple[Heading, ...]:
        return tuple(map(heading_of, self.path.steps))


Way = tuple[Leg, ...]


def cost_m(way: Way) -> float:
    return sum(leg.cost_m for leg in way)


def changes_ends(way: Way) -> bool:
    return any(leg.origin and leg.origin.turns_back for leg in way)


class Network:
    @staticmethod
    def of(data: TrackData, stations: tuple[str, ...], circuits: tuple[Circuit, ...] = ()) -> "Network":
        """It only keeps what it has worked out, so the nodes in a process can share one."""
        known: dict[object, Network] = vars(data).setdefault(__name__, {})
        if (stations, circuits) not in known:
            known[stations, circuits] = Network(Track.of(data), stations, circuits)
        return known[stations, circuits]

    def __init__(self, track: Track, stations: tuple[str, ...], circuits: tuple[Circuit, ...]) -> None:
        self.track, self.stations, self.circuits = track, stations, circuits
        self.halts = {
            place: stop for place, stop in track.stop_on.items() if stop.platform or stop.turns_back
        }
        self._use = Counter(heading for circuit in circuits for heading in circuit.headings)
        self.usual = set(self._use)
        # By route: from the first segment beyond its signal.
        self.headings_of: dict[int, tuple[Heading, ...]] = {}
        self.routes_over: dict[Heading, list[Route]] = defaultdict(list)
        for route in track.data.routes:
            signal = track.data.signals[route.signal - 1]
            path = track.along(track.step(signal.segment, signal.direction), route.segments)
            self.headings_of[route.id] = tuple(map(heading_of, path.steps[1:])) if path else ()
            for heading in self.headings_of[route.id]:
                self.routes_over[heading].append(route)
        self._senses = senses(track, stations)
        self._calls: dict[Goal, list[Stop]] = defaultdict(list)
        for stop in self.halts.values():
            if stop.platform:
                self._calls[self.goal(stop)].append(stop)
                self._calls[Goal(stop.station)].append(stop)
        self.legs = lru_cache(_WAYS_KEPT)(self._legs)
        self.way = lru_cache(_WAYS_KEPT)(self._way)

    def bound(self, segment: int, direction: int) -> int:
        """UP or DOWN the line, whichever way the chainage of that segment counts."""
        return direction * self._senses[segment]

    def bound_of(self, stop: Stop) -> int:
        return stop.direction * self._senses[stop.segment]

    def goal(self, stop: Stop) -> Goal:
        return Goal(stop.station, self.bound_of(stop))

    def stops_for(self, goal: Goal) -> Sequence[Stop]:
        return self._calls.get(goal, ())

    def legs_from(self, stop: Stop, closed: frozenset[int] = NOTHING) -> Way:
        direction = -stop.direction if stop.turns_back else stop.direction
        return self.legs((stop.segment, direction), stop, NOTHING, closed)

    def leads_to(self, stop: Stop, other: Stop) -> bool:
        """With no change of ends."""
        way = () if stop is other else self.way(stop, other)
        return way is not None and not changes_ends(way)

    def legs_of(self, circuit: Circuit) -> Way:
        """The leg into each of its stops."""
        stops = [self.track.stops[stop] for stop in circuit.stops]
        return tuple(self.leg(*ends) for ends in pairwise([stops[-1], *stops]))

    def leg(self, origin: Stop, stop: Stop) -> Leg:
        return next(leg for leg in self.legs_from(origin) if leg.stop is stop)

    def through(self, first: Way, goals: Iterable[Goal], closed: frozenset[int] = NOTHING) -> Way:
        """The cheapest way that begins with one of these legs, and meets as many goals in turn as it can."""
        # By the stop that each has come to: what it has cost, and its parts.
        best: dict[Stop, tuple[float, tuple[Way, ...]]] = {leg.stop: (leg.cost_m, ((leg,),)) for leg in first}
        for number, goal in enumerate(goals):
            reached: dict[Stop, tuple[float, tuple[Way, ...]]] = {}
            for stop in self.stops_for(goal):
                options = [
                    (spent_m + cost_m(way), (*parts, way))
                    for start, (spent_m, parts) in best.items()
                    if (way := () if start is stop and not number else self.way(start, stop, closed))
                    is not None
                ]
                if options:
                    reached[stop] = min(options, key=lambda option: option[0])
            if not reached:
                break
            best = reached
        _, parts = min(best.values(), key=lambda option: option[0], default=(0.0, ()))
        return tuple(leg for part in parts for leg in part)

    def nearest(self, first: Way, wanted: set[Goal]) -> Goal | None:
        """The first of these that a train can come to by one of those legs."""
        found = (way[-1].stop for way in self._ways_on(first, NOTHING))
        return next((self.goal(stop) for stop in found if stop.platform and self.goal(stop) in wanted), None)

    def reach(self, starts: Iterable[Heading]) -> set[Heading]:
        """Wherever a train can get to from these places, except by the way into a depot."""
        reached = set(starts)
        waiting = list(reached)
        while waiting:
            segment, direction = heading = waiting.pop()
            turns = heading in self.halts and self.halts[heading].turns_back
            for piece in [((segment, -direction),)] if turns else self._pieces(heading, NOTHING):
                if piece[-1] not in reached:
                    waiting.append(piece[-1])
                reached.update(piece)
        return reached

    def _way(self, origin: Stop, stop: Stop, closed: frozenset[int] = NOTHING) -> Way | None:
        """The cheapest. From a stop to itself, it goes all the way round."""
        ways = self._ways_on(self.legs_from(origin, closed), closed)
        return next((way for way in ways if way[-1].stop is stop), None)

    def _ways_on(self, first: Way, closed: frozenset[int]) -> Iterator[Way]:
        """To each stop, the cheapest first."""
        order, seen = count(), set()
        queue: list[tuple[float, int, Way]] = sorted((leg.cost_m, next(order), (leg,)) for leg in first)
        while queue:
            spent_m, _, way = heappop(queue)
            if (stop := way[-1].stop).id not in seen:
                seen.add(stop.id)
                yield way
                for leg in self.legs_from(stop, closed):
                    heappush(queue, (spent_m + leg.cost_m, next(order), (*way, leg)))

    def _legs(
        self, start: Heading, left: Stop | None, granted: frozenset[int], closed: frozenset[int]
    ) -> Way:
        """To each stop that can come next. `granted` routes are taken, and `closed` segments avoided."""
        found, seen, first = [], set(), self.track.step(*start)
        queue: list[tuple[float, tuple[Heading, ...]]] = [(0.0, (start,))]
        while queue:
            spent_m, way = heappop(queue)
            stop = self.halts.get(way[-1])
            if len(way) > 1:
                if way[-1] in seen:
                    continue
                seen.add(way[-1])
            if stop and (len(way) > 1 or stop is not left):
                path = self.track.along(first, (segment for segment, _ in way[1:]))
                assert path
                found.append(Leg(left, stop, path, spent_m + self._halting_m(stop)))
                continue
            for piece in self._pieces(way[-1], granted):
                heappush(queue, (spent_m + self._running_m(way[-1], piece, closed), way + piece))
        return tuple(found)

    def _pieces(self, heading: Heading, granted: frozenset[int]) -> list[tuple[Heading, ...]]:
        """The ways on to the end of a route, or to a stop in it. Where no route runs, the track decides."""
        signal = self.track.signal_leaving.get(heading)
        routes = self.track.routes_from[signal.id] if signal else self.routes_over.get(heading, [])
        pieces = []
        for route in [one for one in routes if one.id in granted] or routes:
            headings = self.headings_of[route.id]
            rest = headings if signal else headings[headings.index(heading) + 1 :]
            if rest and not route.to_depot:
                end = next((n for n, one in enumerate(rest, 1) if one in self.halts), len(rest))
                pieces.append(rest[:end])
        if pieces or signal:
            return pieces
        return [(heading_of(step),) for step in self.track.ahead(self.track.step(*heading))]

    def _running_m(self, start: Heading, piece: tuple[Heading, ...], closed: frozenset[int]) -> float:
        total_m, steps = 0.0, [self.track.step(*heading) for heading in (start, *piece)]
        for before, step in pairwise(steps):
            segment, points = step.segment.id, self.track.lie_between(before, step)
            own, opposite = self._use[segment, step.direction], self._use[segment, -step.direction]
            total_m += (step.leaves_m - step.enters_m) * (
                1 + _WRONG_LINE * (opposite > own) + _UNUSED * (not own)
            )
            total_m += _CLOSED_M * (segment in closed)
            total_m += _REVERSED_POINTS_M * bool(points and points[1] == Lie.REVERSE)
        return total_m

    def _halting_m(self, stop: Stop) -> float:
        if stop.turns_back:
            return _CHANGE_OF_ENDS_M
        platform = self.track.platforms[stop.platform]
        other_way = self.bound(platform.segment, platform.direction) != self.bound_of(stop)
        return _PLATFORM_OF_THE_OTHER_WAY_M * other_way
