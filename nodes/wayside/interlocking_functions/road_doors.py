"""A route into a depot's road, or out of it, opens the road's door and waits for that (FAO 7.4.7).

If a door is lost under a train, nothing may move in the road or the throat. A door closes once its routes are
free and the throat is clear; where the ATS gives orders for the doors, only on its word (MAG 10.14.4).
"""

from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.signalling import Guard
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.data import Route
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot, Road
from railbed.nodes.wayside.interlocking_functions.centre_orders import CentreOrders
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_roles import Concludes, InterlockingFunction, Prepares
from railbed.nodes.wayside.locks import Locks
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions


def routes_over(track: Track, road: Road) -> list[Route]:
    return [one for one in track.data.routes if one.signal == road.signal or road.segment in one.segments]


class RoadDoors(InterlockingFunction, Prepares, Concludes):
    def __init__(
        self,
        track: Track,
        depot: Depot | None,
        locks: Locks,
        route_states: memoryview,
        site_wires: SiteWires,
        centre_orders: CentreOrders | None = None,
    ) -> None:
        roads = depot.roads if depot else ()
        self.commands = bytearray(len(roads))
        # By section.
        self.guards: dict[int, Guard] = {}
        self._depot, self._locks, self._states = depot, locks, route_states
        self._site_wires, self._orders = site_wires, centre_orders
        self._routes = [[route.id for route in routes_over(track, road)] for road in roads]

    def prepare(self) -> Conditions:
        if not (depot := self._depot):
            return NO_CONDITIONS
        seen, self.guards = self._site_wires.seen, {}
        waiting: list[int] = []
        for index, (road, routes) in enumerate(zip(depot.roads, self._routes, strict=True)):
            door = seen.depot_doors[index] if seen else None
            if not door or not (door.open_and_locked or door.bypassed):
                waiting += routes
                if any(self._states[route - 1] == RouteState.IN_USE for route in routes):
                    self.guards |= dict.fromkeys((depot.throat, road.section), Guard.DEPOT_DOOR)
        return Conditions(waiting=frozenset(waiting))

    def conclude(self, status: InterlockingStatus | None) -> None:
        throat_clear = self._depot and self._locks.counted_clear[self._depot.throat - 1]
        for index, routes in enumerate(self._routes):
            if any(self._states[route - 1] != RouteState.FREE for route in routes):
                self.commands[index] = wires.OPEN_DOORS
            elif throat_clear and self._may_close(index):
                self.commands[index] = wires.CLOSE_DOORS

    def _may_close(self, index: int) -> bool:
        return not self._orders or self.commands[index] != wires.OPEN_DOORS or self._orders.may_close(index)
