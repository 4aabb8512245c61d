"""The interlocking's work in the depot: a route opens its road's door, and asks the washer (FAO
7.4.7, 7.8.3.3).
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.signalling import Guard, PlatformRequest
from railbed.nodes.messages.fao.wires import SiteIndications
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import DOWN
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot

if TYPE_CHECKING:
    from railbed.nodes.wayside.fao.interlocking import GuardedRoutes


class DepotWorking:
    def __init__(self, track: Track, depot: Depot, routes: "GuardedRoutes") -> None:
        self.doors = bytearray(len(depot.roads))
        # Wash request, pass request, and a train at the front and at the rear mark.
        self.washer_lines = (False, False, False, False)
        self._depot = depot
        self._routes = routes
        self._over = [
            [
                route
                for route in track.data.routes
                if route.signal == road.signal or road.segment in route.segments
            ]
            for road in depot.roads
        ]

    def supervise(
        self, seen: SiteIndications | None, requests: Iterable[PlatformRequest]
    ) -> dict[int, Guard]:
        """Hold the routes that cannot open yet, and return the sections in which no train may move."""
        depot, states = self._depot, self._routes.states
        guards: dict[int, Guard] = {}
        waiting: set[int] = set()
        for number, (road, routes) in enumerate(zip(depot.roads, self._over, strict=True)):
            door = seen.depot_doors[number] if seen else None
            if not door or not (door.open_and_locked or door.bypassed):
                waiting.update(route.id for route in routes)
                if any(states[route.id - 1] == RouteState.IN_USE for route in routes):
                    guards |= dict.fromkeys((depot.throat, road.section), Guard.DEPOT_DOOR)
        washer, to_wash = seen.washer if seen else None, any(request.wash for request in requests)
        for route in self._over[-1]:
            entering = route.direction == DOWN and to_wash
            if not washer or not (washer.wash_agreed if entering else washer.may_pass):
                waiting.add(route.id)
        if washer and washer.emergency_stop:
            guards[depot.wash.section] = Guard.WASHER_STOP
        self._routes.waiting = frozenset(waiting)
        return guards

    def command(self, clear: bytes, requests: Iterable[PlatformRequest]) -> None:
        depot, states = self._depot, self._routes.states
        for number, routes in enumerate(self._over):
            if any(states[route.id - 1] != RouteState.FREE for route in routes):
                self.doors[number] = wires.OPEN_DOORS
            elif clear[depot.throat - 1]:
                self.doors[number] = wires.CLOSE_DOORS
        set_routes = [route for route in self._over[-1] if states[route.id - 1] != RouteState.FREE]
        washing = [request for request in requests if request.wash]
        coming = any(route.direction == DOWN for route in set_routes) or not clear[depot.wash.section - 1]
        wash = bool(washing) and coming and all(route.direction == DOWN for route in set_routes)
        self.washer_lines = (
            wash,
            bool(set_routes) and not wash,
            any(request.at_front_wash for request in washing),
            any(request.at_rear_wash for request in washing),
        )
