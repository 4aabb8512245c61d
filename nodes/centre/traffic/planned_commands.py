"""A driverless train's command: by its plan on the line, and by its way in the depot."""

import math

from msgspec.structs import replace

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import CommandsTrains
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.signalling.wayfinder import Way
from railbed.nodes.centre.timetable.day_plan import PlannedCall
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.commands import dwell_field
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.vobc_ats import AtsCommand, Turnback
from railbed.nodes.track.data import Stop

# For cancelling the route along the track, and the slow run over the points of a siding.
_ROUTE_OUT_S = 8.0


class PlannedCommanding(Function, CommandsTrains):
    known_as = "commands"

    def __init__(
        self,
        commands: CommandsTrains,
        places: Places,
        clock: Clock,
        routing: Routing,
        running_times: RunningTimes,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        regulation: Regulation,
        standing_orders: StandingOrders,
        moves: Moves,
        held: set[int],
    ) -> None:
        self._unplanned, self._track, self._depot = commands, places.track, places.depot
        self._clock, self._units, self._journeys = clock, fleet.units, journeys
        self._workings, self._regulation, self._by_hand = workings, regulation, standing_orders
        self._moves, self._held, self._routing, self._times = moves, held, routing, running_times

    def command(self, train: str, now_s: float) -> AtsCommand | None:
        unit, command = self._units[train], self._unplanned.command(train, now_s)
        way = self._moves.ways.get(unit.number)
        if command is None:
            return self._shunt(unit, way) if unit.service.direction else None
        return self._on_the_line(unit, command, way, now_s)

    def _on_the_line(self, unit: Unit, command: AtsCommand, way: Way | None, now_s: float) -> AtsCommand:
        state, service = unit.state, unit.service
        stop = self._journeys.heading_for(unit)
        if not stop:
            return command
        trip, end = self._workings.trip_for(state, stop), self._journeys.ends_at(unit)
        call, hold, dwell_s = (
            self._workings.call(state, stop),
            bool(command.hold),
            float(command.dwell_s or 0),
        )
        if self._regulation.mode != "none":
            # The hold for the headway would have an unplanned train stand in the planned ones' way.
            hold = command.arrival_platform in self._held
        if call and self._regulation.automatic and stop.platform == command.arrival_platform:
            stay = self._regulation.stay(unit, call, self._clock.plan_s)
            hold |= stay.hold and not unit.depart_now
            dwell_s = dwell_s if stop.platform in self._by_hand.dwells_s else stay.dwell_s
        if unit.calling_at:
            ahead = self._track.stops[command.next_stop]
            leaves_s = max(self._clock.plan_s, call.departure_s if call else 0.0)
            leg = (
                next((one for one in service.course.legs if one.stop is ahead), None)
                if service.course
                else None
            )
            unit.level = self._regulation.level(leg, self._workings.call(state, ahead), leaves_s)
            hold |= unit.calling_at == state.parked_at
        if self._regulation.mode != "none":
            service.leaves_s = self._leaves_s(unit, stop, call) - self._clock.plan_s + now_s
        return replace(
            command,
            service=state.service,
            trip=trip.number if trip else state.number or command.trip,
            destination="DPT" if state.withdrawn else str(end.id if end else 0),
            next_stop=way.stop if way else command.next_stop,
            turnback=Turnback.NONE if way else command.turnback,
            dwell_s=dwell_field(dwell_s),
            run_level=unit.level if service.speed_percent == 100 else service.speed_percent,
            hold=hold,
            held_platform=command.arrival_platform if hold else 0,
        )

    def _leaves_s(self, unit: Unit, stop: Stop, call: PlannedCall | None) -> float:
        """In the plan's time. A train that is early waits in its siding, where it is in no one's way."""
        if unit.calling_at and (unit.calling_at == unit.state.parked_at or stop.platform in self._held):
            return math.inf
        if not (call and self._regulation.automatic) or unit.depart_now:
            return -math.inf
        if unit.calling_at:
            return call.departure_s
        if self._routing.has_just_turned(unit.service) and (course := unit.service.course):
            running_s = self._times.leg_s(self._times.whole(course.legs[0]))
            return call.arrival_s - running_s - _ROUTE_OUT_S
        return -math.inf

    def _shunt(self, unit: Unit, way: Way | None) -> AtsCommand | None:
        if not self._depot:
            return None
        train, stop = unit.state, self._track.stops.get(way.stop if way else unit.stands_at)
        trip = self._workings.trip(train.service)
        return AtsCommand(
            service=train.service,
            unit=unit.number,
            trip=trip.number if trip else train.number,
            destination=str(trip.calls[-1].stop if trip else stop.id if stop else 0),
            direction=unit.service.direction,
            arrival_platform=stop.platform if stop else 0,
            next_stop=stop.id if stop else 0,
            dwell_s=None,
            run_level=unit.service.speed_percent,
            hold=way is None,
            held_platform=0,
            turnback=Turnback.UNATTENDED if way and stop and stop.turns_back else Turnback.NONE,
            to_depot=train.withdrawn,
        )
