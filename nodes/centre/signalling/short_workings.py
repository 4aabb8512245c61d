"""Turning a train back short of the terminus, by its plan or on an order (GB/T 46097 7.4.5.1, 7.6.5.1).

    it stands at its last platform, and is first in line   ->  the route along its own track is withheld
    it is empty, and every other train can stop in time    ->  so are those across its way; its own is set
    it has changed ends in a siding, and is due            ->  the same for the route out
    it is on the other track, or has gone past after all   ->  all is as before

The step follows from where the trains are, so a restarted ATS or its standby carries on.
"""

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import CallsRoutes, Plans, RouteCalls
from railbed.nodes.centre.signalling.diversions import crossed_by
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.junctions import Junction
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route
from railbed.nodes.train.stock import Stock

# For cancelling the route along the track, setting the one out of a siding, and the slow run over its points.
_ROUTE_OUT_S = 20.0


class ShortWorkings(Function, Plans, CallsRoutes):
    def __init__(
        self,
        places: Places,
        stock: Stock,
        clock: Clock,
        services: Services,
        fleet: Fleet,
        interlockings: Interlockings,
        running_times: RunningTimes,
        workings: Workings,
        regulation: Regulation,
    ) -> None:
        self._track, self._data, self._train_length_m = places.track, places.track.data, stock.length_m
        self._junctions, self._tunnel_on = places.junctions, places.tunnel_on
        self._clock, self._services, self._units = clock, services, fleet.units.values()
        self._interlockings, self._times = interlockings, running_times
        self._workings, self._regulation = workings, regulation
        # By a junction's route: those along the tracks that it crosses.
        self._crossed = {
            route.id: crossed_by(route, self._data.routes)
            for junction in self._junctions.values()
            for route in filter(None, (junction.route_in, junction.route_out))
        }
        self._called: set[int] = set()
        self._withheld: set[int] = set()

    def route_calls(self) -> RouteCalls:
        called = frozenset(self._called)
        return RouteCalls(called=called, useful=called, withheld=frozenset(self._withheld))

    def plan(self, now_s: float) -> None:
        if not self._junctions:
            return
        self._called, self._withheld = set(), set()
        for unit in self._units:
            train = unit.state
            if junction := self._junctions.get(train.turns_at) or self._planned(unit):
                train.turns_at = junction.stop.id
                self._guide(unit, junction)

    def _planned(self, unit: Unit) -> Junction | None:
        """The first beyond both the end of its trip and the beginning of its next."""
        service = unit.service
        train, stops = unit.state, self._track.stops
        trip, following = (self._workings.trip(train.service, ahead) for ahead in (0, 1))
        if not (train.on_trip and trip and following and self._regulation.automatic):
            return None
        end, beginning = stops[trip.calls[-1].stop], stops[following.calls[0].stop]
        places_m = (end.mark_m, beginning.mark_m, service.front_m * service.direction)
        usable = [
            one
            for one in self._junctions.values()
            if one.stop.direction == end.direction == service.direction
            and all(map(one.lies_beyond, places_m))
        ]
        return min(usable, key=lambda one: one.signal.at_m * end.direction, default=None)

    def _guide(self, unit: Unit, junction: Junction) -> None:
        service, route_in = unit.service, junction.route_in
        train, facing_in = unit.state, service.direction == junction.stop.direction
        if not service.direction:
            return
        if (
            service.segment in route_in.segments
            and facing_in
            and self._interlockings.state(route_in) != RouteState.FREE
        ):
            self._take(unit, route_in)
        elif service.leg is None:
            if facing_in:
                # Nothing is let up behind it while it faces the wrong way.
                self._withheld.update(
                    route.id
                    for route in self._crossed[route_in.id]
                    if junction.stop.segment in route.segments
                )
            elif (
                junction.route_out and service.segment == junction.stop.segment and self._due(unit, junction)
            ):
                self._take(unit, junction.route_out)
        elif not (facing_in and junction.lies_beyond(service.front_m * service.direction)):
            # A train that was told too late, or on its way back, turns the next time that it comes.
            if train.emptied or service.segment == junction.stop.segment:
                train.turns_at, train.emptied = 0, False
        elif train.withdrawn or unit.partner:
            # A pair does not fit the turnback track.
            train.turns_at, train.emptied = 0, train.emptied and train.withdrawn
        elif (train.emptied or unit.calling_at == junction.last_call.id) and self._first(unit, junction):
            self._withheld.update(
                route.id for route in self._crossed[route_in.id] if route.signal == route_in.signal
            )
            if train.emptied and self._tunnel_on.get(service.segment) == junction.last_call.platform:
                self._take(unit, route_in)

    def _take(self, unit: Unit, route: Route) -> None:
        """A train that stood between two of the crossed routes' signals would be shut in there."""
        desk, crossed = self._interlockings.of_route(route), self._crossed[route.id]
        if self._interlockings.state(route) == RouteState.FREE and (
            desk.blocked(route)
            or any(map(desk.occupied, route.must_be_clear))
            or any(self._too_late(other, unit) for other in crossed)
        ):
            return
        self._called.add(route.id)
        self._withheld.update(other.id for other in crossed)

    def _too_late(self, route: Route, unit: Unit) -> bool:
        """To put its signal back, for some other train."""
        signal = self._data.signals[route.signal - 1]
        return self._interlockings.state(route) == RouteState.OPEN and self._services.too_late(
            signal, unit.service
        )

    def _first(self, unit: Unit, junction: Junction) -> bool:
        """The train ahead counts until it is well past the signal."""
        service = unit.service
        past_m = junction.signal.at_m * service.direction + self._train_length_m / 2
        return not any(
            other.service.direction == service.direction and service.front_m < other.service.front_m < past_m
            for other in self._units
        )

    def _due(self, unit: Unit, junction: Junction) -> bool:
        """A train that is early waits in the siding, where it is in no one's way."""
        stop = junction.first_call
        call = self._workings.call(unit.state, stop)
        if not (call and self._regulation.automatic):
            return True
        running_s = self._times.remaining_s(stop, unit.service.front_m, 0.0, 100)
        return self._clock.plan_s >= call.arrival_s - running_s - _ROUTE_OUT_S
