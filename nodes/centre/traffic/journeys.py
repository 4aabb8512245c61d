"""Where each train is bound: its next platform, the end of its journey, and where its passengers leave."""

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import DOWN, Stop


class Journeys(Function):
    def __init__(self, places: Places, routing: Routing, workings: Workings) -> None:
        self._track, self._junctions = places.track, places.junctions
        self._routing, self._workings = routing, workings
        self._clears_at_termini = places.ground.settings.clearing == "terminus"
        self._network = places.network

    def heading_for(self, unit: Unit) -> Stop | None:
        """The platform that it stands at or comes to next."""
        if unit.calling_at:
            return self._track.stops[unit.calling_at]
        for stop in self._routing.stops_ahead(unit.service):
            if stop.platform:
                return stop
        return None

    def turns_after(self, unit: Unit) -> Stop | None:
        """The last platform before the junction at which it is to turn, while that is still to come."""
        junction = self._junctions.get(unit.state.turns_at)
        if junction and (stop := self.heading_for(unit)):
            return junction.last_call if self._network.leads_to(stop, junction.last_call) else None
        return None

    def leaving_the_line(self, unit: Unit) -> bool:
        """It is bound for the depot, and has called at the last platform."""
        service = unit.service
        return unit.state.withdrawn and (not service.on_line or self._routing.can_turn_off_to_depot(service))

    def ends_at(self, unit: Unit) -> Stop | None:
        """Where its present journey ends for its passengers."""
        booked, short = self._booked_to(unit), self.turns_after(unit)
        return short if short and not (booked and self._network.leads_to(booked, short)) else booked

    def unplanned_end(self, unit: Unit, stop: Stop) -> Stop:
        """The station that it has been given as its destination, or else the last the way of that stop."""
        onward = self._routing.platforms_towards(unit.service, self._network.bound_of(stop)) or [stop]
        return next((one for one in onward if one.station == unit.state.destination), onward[-1])

    def finishes_at(self, unit: Unit) -> int:
        """The platform at which it leaves service or turns short, once it is on the trip that ends there."""
        train, end = unit.state, self.ends_at(unit)
        if not end:
            return 0
        if train.withdrawn and self._network.bound_of(end) == DOWN:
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
        end = self._track.stops[trip.calls[-1].stop] if trip else self.unplanned_end(unit, stop)
        # It may have been given another of the station's platforms.
        return stop if self._network.goal(stop) == self._network.goal(end) else end
