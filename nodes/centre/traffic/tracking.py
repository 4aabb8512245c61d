"""Each train's calls as they happen: its progress through its plan, and the record of what it did
(GB/T 46097 7.9.3, 7.9.4).
"""

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.roles import Listens, Plans
from railbed.nodes.centre.routing.network import Goal, Network
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.vobc_ats import Formation
from railbed.nodes.messages.vobc_ats import TrainStatus
from railbed.nodes.track.data import UP, Stop


class Tracking(Function, Listens, Plans):
    hears = (TrainStatus,)

    def __init__(
        self,
        network: Network,
        clock: Clock,
        routing: Routing,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        emit: Emit,
    ) -> None:
        self._track, self._clock, self._routing, self._units = network.track, clock, routing, fleet.units
        self._network = network
        self._journeys, self._workings, self._emit = journeys, workings, emit
        # By train: the record of its last call.
        self.last_calls: dict[str, dict[str, object]] = {}
        self._last_departure_s: dict[int, float] = {}
        # By train: the stop that it last left, and when it came to its platform, whichever way it now faces.
        self._came_from: dict[int, Stop] = {}
        self._came_s: dict[int, float | None] = {}
        # By train: what its circuit was last chosen for.
        self._steered: dict[int, object] = {}

    def receive(self, source: str, message: Message, now_s: float) -> None:
        """With each report, so that the times are not those of the ATS's cycle."""
        unit, time_s = self._units[source], self._clock.plan_time_s(now_s)
        service, track = unit.service, self._track
        stop = track.stop_on.get((service.segment, service.direction)) if service.standing_at else None
        calling_at = stop.id if stop and stop.platform else 0
        if calling_at != unit.calling_at:
            if not calling_at:
                self._departed(unit, track.stops[unit.calling_at], time_s)
            # One that only changed ends there, or was there before the ATS, was not seen to come.
            unit.arrived_s = (
                time_s if calling_at and not unit.calling_at and unit.moved_s is not None else None
            )
            if not unit.calling_at:
                self._came_s[unit.number] = unit.arrived_s
            unit.calling_at = calling_at
        unit.seen_s = unit.seen_s or time_s
        if unit.status and unit.status.speed_cmps:
            unit.moved_s = time_s

    def plan(self, now_s: float) -> None:
        for unit in self._units.values():
            self._update(unit)

    def _update(self, unit: Unit) -> None:
        train = unit.state
        cleared_here = unit.calling_at and unit.driverless and unit.driverless.cleared
        stop = self._journeys.heading_for(unit)
        if stop and cleared_here and stop.platform == self._journeys.finishes_at(unit):
            train.emptied = True
        if stop and unit.calling_at and stop.station == train.destination:
            train.parked_at = stop.id
        under = self._track.platform_on.get(unit.service.segment)
        if not (under and stop and stop.platform != under.id):
            # A trip is not over while the train, just past its last mark, may yet jog back to it.
            self._workings.follow(unit, stop)
        off_the_line = unit.service.direction and not unit.service.on_line
        if train.withdrawn and off_the_line and train.service:
            self._workings.release(train, self._clock.plan_s)
        if train.parked_at and not train.destination and train.emptied and self._in_the_way(unit):
            train.parked_at = next(
                stop.id for stop in self._routing.stops_ahead(unit.service) if stop.platform
            )
        unit.service.withdrawn = train.withdrawn
        unit.service.couples = bool(train.rescues) or train.formation == Formation.APPROACH
        self._steer(unit)

    def _steer(self, unit: Unit) -> None:
        """It takes the circuit that its trip, or its destination, lies on."""
        network, service, train = self._network, unit.service, unit.state
        trip, following = (self._workings.trip(train.service, ahead) for ahead in (0, 1))
        if self._steered.get(unit.number) == (trip, train.destination, train.withdrawn):
            return
        self._steered[unit.number] = trip, train.destination, train.withdrawn
        calls = trip.calls if trip else ()
        service.booked = {network.goal(self._track.stops[call.stop]): call.departure_s for call in calls}
        goals = {*service.booked, *map(network.goal, network.stops_for(Goal(train.destination)))}
        goals.update([network.goal(self._track.stops[following.calls[0].stop])] if following else ())
        service.takes_turns = not goals
        self._routing.put_on(service, self._routing.circuit_for(service, goals))

    def _in_the_way(self, unit: Unit) -> bool:
        """With no depot to go to, a train that has finished moves up for the one behind it."""
        return unit.calling_at == unit.state.parked_at and any(
            other is not unit
            and not other.asleep
            and (other.state.parked_at or getattr(self._journeys.heading_for(other), "id", 0))
            == unit.calling_at
            for other in self._units.values()
        )

    def _departed(self, unit: Unit, stop: Stop, time_s: float) -> None:
        train = unit.state
        call, trip = self._workings.call(train, stop), self._workings.trip_for(train, stop)
        before, came_s = self._came_from.get(unit.number), self._came_s.get(unit.number)
        record = self.last_calls[unit.name] = {
            "trip": (trip.name or trip.number) if trip else train.number,
            "station": stop.station,
            "direction": "up" if self._network.bound_of(stop) == UP else "down",
            "came_from": before.station if before else None,
            "turned_back": bool(before and self._network.bound_of(before) != self._network.bound_of(stop)),
            "running_s": _between(unit.departed_s, came_s),
            "dwell_s": _between(came_s, time_s),
            "headway_s": _between(self._last_departure_s.get(stop.id), time_s),
            "late_s": _between(call.departure_s if call else None, time_s),
        }
        self._emit("call_recorded", train=unit.name, **record)
        self._came_from[unit.number], self._last_departure_s[stop.id] = stop, time_s
        unit.departed_s, unit.depart_now = time_s, False
        if train.clear_at == stop.platform:
            train.clear_at = 0


def _between(from_s: float | None, to_s: float | None) -> float | None:
    return None if from_s is None or to_s is None else round(to_s - from_s, 1)
