"""Turning a train back short of the terminus, by its plan or on an order (GB/T 46097 7.4.5.1, 7.6.5.1).

    it stands at its last platform   ->  its course leads into the junction, and it is kept back
    it is empty                      ->  it may have its route
    it has changed ends, or has gone past after all   ->  all is as before

The step follows from where the trains are, so a restarted ATS or its standby carries on.
"""

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.routing.junctions import Junction
from railbed.nodes.centre.routing.network import NOTHING, cost_m
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.service import Service
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function


class ShortWorkings(Function, Plans):
    def __init__(
        self, places: Places, routing: Routing, fleet: Fleet, workings: Workings, regulation: Regulation
    ) -> None:
        self._network, self._junctions, self._routing = places.network, places.junctions, routing
        self._units, self._workings, self._regulation = fleet.units.values(), workings, regulation

    def plan(self, now_s: float) -> None:
        for unit in self._units if self._junctions else ():
            train, service, turns_at = unit.state, unit.service, 0
            if junction := self._junctions.get(train.turns_at) or self._planned(unit):
                train.turns_at = junction.stop.id
                turns_at = junction.stop.id * (bool(service.direction) and self._is_turning(unit, junction))
            service.kept_back = bool(turns_at) and not train.emptied
            if turns_at != service.guidance.turns_at:
                service.guidance = service.guidance._replace(turns_at=turns_at)
                self._routing.follow(service)

    def _planned(self, unit: Unit) -> Junction | None:
        """The first beyond the end of its trip, the beginning of its next, and the train itself."""
        network, train, stops = self._network, unit.state, self._network.track.stops
        trip, following = (self._workings.trip(train.service, ahead) for ahead in (0, 1))
        if not (train.on_trip and trip and following and self._regulation.automatic):
            return None
        end, beginning = stops[trip.calls[-1].stop], stops[following.calls[0].stop]
        if network.leads_to(end, beginning):
            return None
        usable = [
            one
            for one in self._junctions.values()
            if network.leads_to(end, one.last_call) and network.leads_to(one.first_call, beginning)
            if self._lies_ahead(unit.service, one)
        ]
        return min(usable, key=lambda one: cost_m(network.way(end, one.stop) or ()), default=None)

    def _is_turning(self, unit: Unit, junction: Junction) -> bool:
        train, service = unit.state, unit.service
        if not self._lies_ahead(service, junction):
            # A train that was told too late, or on its way back, turns the next time that it comes.
            if train.emptied or service.segment == junction.stop.segment:
                train.turns_at, train.emptied = 0, False
            return False
        if train.withdrawn or unit.partner:
            # A pair does not fit the turnback track.
            train.turns_at, train.emptied = 0, train.emptied and train.withdrawn
            return False
        return train.emptied or unit.calling_at == junction.last_call.id

    def _lies_ahead(self, service: Service, junction: Junction) -> bool:
        if not service.direction:
            return False
        legs = self._network.legs((service.segment, service.direction), service.left, NOTHING, NOTHING)
        if any(leg.stop is junction.stop for leg in legs):
            return True
        # Round a ring it always does, but not for a train that has been emptied for it and has gone past.
        return not service.guidance.turns_at and any(
            self._network.leads_to(leg.stop, junction.stop) for leg in legs
        )
