"""A route over the wash road asks the washer to wash the train or let it pass, and waits for its consent (FAO
7.8.3.3). While the washer's emergency stop is pressed, nothing may move there.
"""

from railbed.nodes.messages.fao.signalling import Guard
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot
from railbed.nodes.wayside.interlocking_functions.platform_requests import PlatformRequests
from railbed.nodes.wayside.interlocking_functions.road_doors import routes_over
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_roles import Concludes, InterlockingFunction, Prepares
from railbed.nodes.wayside.locks import Locks
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions


class WashRoad(InterlockingFunction, Prepares, Concludes):
    def __init__(
        self,
        track: Track,
        depot: Depot | None,
        locks: Locks,
        route_states: memoryview,
        site_wires: SiteWires,
        platform_requests: PlatformRequests,
    ) -> None:
        # Wash request, pass request, and a train at the front and at the rear mark.
        self.lines = (False, False, False, False)
        # By section.
        self.guards: dict[int, Guard] = {}
        self._road = depot.wash if depot else None
        self._routes = routes_over(track, depot.wash) if depot else []
        self._locks, self._states = locks, route_states
        self._site_wires, self._requests = site_wires, platform_requests.by_train

    def prepare(self) -> Conditions:
        if not self._road:
            return NO_CONDITIONS
        seen = self._site_wires.seen
        washer, to_wash = seen.washer if seen else None, any(one.wash for one in self._requests.values())
        self.guards = {self._road.section: Guard.WASHER_STOP} if washer and washer.emergency_stop else {}
        waiting = []
        for route in self._routes:
            entering = route.signal != self._road.signal and to_wash
            if not washer or not (washer.wash_agreed if entering else washer.may_pass):
                waiting.append(route.id)
        return Conditions(waiting=frozenset(waiting))

    def conclude(self, status: InterlockingStatus | None) -> None:
        if not self._road:
            return
        is_set = (route for route in self._routes if self._states[route.id - 1] != RouteState.FREE)
        outward = [route.signal == self._road.signal for route in is_set]
        washing = [request for request in self._requests.values() if request.wash]
        coming = not any(outward) if outward else not self._locks.counted_clear[self._road.section - 1]
        wash = bool(washing) and coming
        self.lines = (
            wash,
            bool(outward) and not wash,
            any(request.at_front_wash for request in washing),
            any(request.at_rear_wash for request in washing),
        )
