"""The ways from a train to a stop, route by route, with changes of ends (GB/T 46097 7.4.6.2, 7.8.3.2)."""

from collections import deque
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from railbed.nodes.centre.routing.bounds import Heading, heading_of
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.track.data import DOWN, UP, Route

# A change of ends costs as much as this many segments, so that it is never taken for a short cut.
_REVERSAL = 20


class Way(NamedTuple):
    # Where the train next stops: its goal, or where it changes ends.
    stop: int
    # The routes from the next signal that all lead there equally well, in the order of the track data.
    routes: tuple[Route, ...] = ()


class Wayfinder:
    def __init__(self, network: Network) -> None:
        self._track = track = network.track
        self._network = network
        self._distances: dict[int, dict[Heading, int]] = {}
        self._sources: dict[Heading, list[tuple[Heading, int]]] = {}
        for place in product(track.segments, (UP, DOWN)):
            for onward, cost in self._steps(place):
                self._sources.setdefault(onward, []).append((place, cost))

    def way(self, segment: int, direction: int, goal: int, is_set: Callable[[Route], bool]) -> Way | None:
        """None if there is no way. `is_set` says which way the points ahead of a train inside a route lie."""
        track, distances, target = self._track, self._distances_to(goal), self._track.stops[goal]
        place = segment, direction
        inside = [route for route in self._network.routes_over.get(place, ()) if is_set(route)]
        if len(inside) == 1:
            place = self._end_of(inside[0])
        if place not in distances:
            return None
        routes: tuple[Route, ...] = ()
        while place[0] != target.segment:
            steps = [
                (onward, cost + distances[onward])
                for onward, cost in self._steps(place)
                if onward in distances
            ]
            onward, least = min(steps, key=lambda step: step[1])
            if onward == (place[0], -place[1]):
                return Way(track.stop_on[place].id, routes)
            if not routes and (signal := track.signal_leaving.get(place)):
                near = {end for end, cost in steps if cost < least + _REVERSAL}
                routes = tuple(r for r in track.routes_from[signal.id] if self._end_of(r) in near)
            place = onward
        return Way(goal, routes)

    def _steps(self, place: Heading) -> list[tuple[Heading, int]]:
        track, (segment, direction) = self._track, place
        if (stop := track.stop_on.get(place)) and stop.turns_back:
            return [((segment, -direction), _REVERSAL)]
        if signal := track.signal_leaving.get(place):
            return [(self._end_of(route), len(route.segments)) for route in track.routes_from[signal.id]]
        return [(heading_of(step), 1) for step in track.ahead(track.step(*place))]

    def _end_of(self, route: Route) -> Heading:
        return self._network.headings_of[route.id][-1]

    def _distances_to(self, goal: int) -> dict[Heading, int]:
        if goal not in self._distances:
            stop = self._track.stops[goal]
            ends = [(stop.segment, stop.direction), *[(stop.segment, -stop.direction)] * stop.turns_back]
            distances, queue = dict.fromkeys(ends, 0), deque(ends)
            while queue:
                place = queue.popleft()
                for source, cost in self._sources.get(place, ()):
                    if source not in distances or distances[place] + cost < distances[source]:
                        distances[source] = distances[place] + cost
                        queue.append(source)
            self._distances[goal] = distances
        return self._distances[goal]
