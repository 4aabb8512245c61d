"""A line as a timetable sees it before any track is laid: which station follows which, and how far on."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.train.stock import Stock
from railbed.topologies.input.line_shapes import unrolled
from railbed.topologies.input.schema import Line, Signalling, Station
from railbed.topologies.plans.running_time import Runner

# A station, and the direction of a train there.
Place = tuple[str, int]


class Distance(NamedTuple):
    turns: int
    length_m: float


class Chart:
    """The stations of a plan are taken as one plain line, as only its track can tell otherwise."""

    def __init__(self, line: Line, signalling: Signalling) -> None:
        self.line = line
        self._next: dict[Place, list[tuple[str, float]]] = defaultdict(list)
        for stations in (line.stations_round, *(branch.stations for branch in line.branches)):
            for one, other in pairwise(stations):
                self._next[one.name, UP].append((other.name, other.at_m - one.at_m))
                self._next[other.name, DOWN].append((one.name, other.at_m - one.at_m))
        self._turns = {(one.name, way) for one in line.stations for way in (UP, DOWN)} - self._next.keys()
        for junction in (*signalling.crossovers, *signalling.sidings):
            way = UP if junction.direction == "up" else DOWN
            behind = [one for one in line.own_stations[::way] if (junction.at_m - one.at_m) * way > 0]
            self._turns.update((one.name, way) for one in behind[-1:])
        self.distances = cache(self._distances)
        self._runner = cache(self._runner_on)

    def along_m(self, start: str, end: str, direction: int) -> float | None:
        """None unless a train gets there with no change of ends."""
        found = self.distances((start, direction)).get((end, direction))
        return found.length_m if found and not found.turns and start != end else None

    def direction_of(self, stations: Sequence[str]) -> int:
        """The one in which the most of them follow each other. Round a ring, the shorter."""

        def fit(direction: int) -> tuple[int, float]:
            hops_m = [self.along_m(*hop, direction) for hop in pairwise(stations)]
            return hops_m.count(None), sum(filter(None, hops_m))

        up, down = fit(UP), fit(DOWN)
        if up[0] == down[0] != 0:
            return UP if self.along_m(stations[0], stations[1], UP) is not None else DOWN
        return UP if up <= down else DOWN

    def least_s(self, start: str, end: str, direction: int, stock: Stock) -> float:
        """From rest to rest. Over a fork, only the top speed is counted."""
        length_m = self.along_m(start, end, direction) or 0.0
        for number, part in enumerate((self.line, *self.line.branches)):
            stations = {one.name: one for one in part.own_stations}
            if start in stations and end in stations:
                goal = Station(name=end, at_m=stations[start].at_m + length_m * direction)
                return self._runner(number, stock, direction).run(stations[start], goal).time_s
        return length_m / (stock.max_speed_kmh / 3.6)

    def _runner_on(self, number: int, stock: Stock, direction: int) -> Runner:
        part = (self.line, *self.line.branches)[number]
        return Runner(unrolled(part, part.lap_m + stock.length_m), stock, direction)

    def _distances(self, start: Place) -> dict[Place, Distance]:
        """To each place, with the fewest changes of ends."""
        found: dict[Place, Distance] = {}
        queue = [(Distance(0, 0.0), start)]
        while queue:
            distance, place = heappop(queue)
            if found.setdefault(place, distance) is distance:
                (turns, length_m), (station, direction) = distance, place
                for following, hop_m in self._next.get(place, ()):
                    heappush(queue, (Distance(turns, length_m + hop_m), (following, direction)))
                if place in self._turns:
                    heappush(queue, (Distance(turns + 1, length_m), (station, -direction)))
        return found
