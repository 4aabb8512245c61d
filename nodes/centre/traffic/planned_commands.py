"""A driverless train's command: by its plan on the line, and by its way at a junction or in the depot."""

from msgspec.structs import replace

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import CommandsTrains
from railbed.nodes.centre.signalling.wayfinder import Way
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.commands import dwell_field
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.junctions import Junction
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.vobc_ats import AtsCommand, Turnback


class PlannedCommanding(Function, CommandsTrains):
    known_as = "commands"

    def __init__(
        self,
        commands: CommandsTrains,
        places: Places,
        clock: Clock,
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
        self._moves, self._held = moves, held

    def command(self, train: str, now_s: float) -> AtsCommand | None:
        unit, command = self._units[train], self._unplanned.command(train, now_s)
        way = self._moves.ways.get(unit.number)
        if junction := self._journeys.turning_at(unit):
            return self._turn(unit, junction)
        if command is None:
            return self._shunt(unit, way) if unit.service.direction else None
        return self._on_the_line(unit, command, way)

    def _on_the_line(self, unit: Unit, command: AtsCommand, way: Way | None) -> AtsCommand:
        state, service = unit.state, unit.service
        stop = self._journeys.heading_for(unit)
        assert stop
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
            unit.level = self._regulation.level(ahead, self._workings.call(state, ahead), leaves_s)
            hold |= unit.calling_at == state.parked_at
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

    def _turn(self, unit: Unit, junction: Junction) -> AtsCommand:
        train, going_in = unit.state, unit.service.direction == junction.stop.direction
        stop, trip = junction.stop if going_in else junction.first_call, self._workings.trip(train.service)
        return AtsCommand(
            service=train.service,
            unit=unit.number,
            trip=trip.number if trip else train.number,
            destination=str(stop.id),
            direction=stop.direction,
            arrival_platform=stop.platform,
            next_stop=stop.id,
            dwell_s=None,
            run_level=unit.service.speed_percent,
            hold=False,
            held_platform=0,
            turnback=Turnback.UNATTENDED if going_in else Turnback.NONE,
            to_depot=train.withdrawn,
        )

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
