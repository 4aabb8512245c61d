"""Where each train is bound: its next platform, the end of its journey, and where its passengers leave."""

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.junctions import Junction
from railbed.nodes.centre.traffic.services import Routing
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import DOWN, Stop


class Journeys(Function):
    def __init__(self, places: Places, routing: Routing, workings: Workings) -> None:
        self._track, self._junctions = places.track, places.junctions
        self._routing, self._workings = routing, workings
        self._clears_at_termini = places.ground.settings.clearing == "terminus"
        self._junction_on = {
            segment: junction
            for junction in places.junctions.values()
            for route in filter(None, (junction.route_in, junction.route_out))
            for segment in route.segments
        }

    def heading_for(self, unit: Unit) -> Stop | None:
        """The platform that it stands at or comes to next."""
        if unit.calling_at:
            return self._track.stops[unit.calling_at]
        for stop in self._routing.stops_ahead(unit.service):
            if stop.platform:
                return stop
        return None

    def turning_at(self, unit: Unit) -> Junction | None:
        """The crossover or siding that it has left the circuit for."""
        service = unit.service
        off_the_circuit = service.direction and service.leg is None
        return self._junction_on.get(service.segment) if off_the_circuit else None

    def turns_after(self, unit: Unit) -> Stop | None:
        """The last platform before the junction at which it is to turn, while that is still to come."""
        junction = self._junctions.get(unit.state.turns_at)
        if junction and (stop := self.heading_for(unit)):
            coming = stop.direction == junction.stop.direction and junction.lies_beyond(stop.mark_m)
            return junction.last_call if coming else None
        return None

    def leaving_the_line(self, unit: Unit) -> bool:
        """It is bound for the depot, and has called at the last platform."""
        service = unit.service
        beyond = service.leg is None or self._routing.can_turn_off_to_depot(service)
        return unit.state.withdrawn and beyond and not self.turning_at(unit)

    def ends_at(self, unit: Unit) -> Stop | None:
        """Where its present journey ends for its passengers."""
        ends = filter(None, (self._booked_to(unit), self.turns_after(unit)))
        return min(ends, key=lambda stop: stop.mark_m * stop.direction, default=None)

    def unplanned_end(self, unit: Unit, direction: int) -> Stop:
        """The station that it has been given as its destination, or else the last that way."""
        onward = self._routing.platforms_towards(direction)
        return next((one for one in onward if one.station == unit.state.destination), onward[-1])

    def finishes_at(self, unit: Unit) -> int:
        """The platform at which it leaves service or turns short, once it is on the trip that ends there."""
        train, end = unit.state, self.ends_at(unit)
        if not end:
            return 0
        if train.withdrawn and end.direction == DOWN:
            planned = self._workings.on_last_trip(train) and not end.turns_back
            return end.platform if planned else self._routing.last_before_depot().platform
        last = self._workings.on_last_trip(train) or end.station == train.destination or train.parked_at
        return end.platform if last or self.turns_after(unit) else 0

    def clears_at(self, unit: Unit) -> int:
        train, end = unit.state, self.ends_at(unit)
        if train.clear_at or train.emptied or not end:
            return train.clear_at
        return self.finishes_at(unit) or end.platform * self._clears_at_termini

    def _booked_to(self, unit: Unit) -> Stop | None:
        if not (stop := self.heading_for(unit)):
            return None
        trip = self._workings.trip_for(unit.state, stop)
        return self._track.stops[trip.calls[-1].stop] if trip else self.unplanned_end(unit, stop.direction)
