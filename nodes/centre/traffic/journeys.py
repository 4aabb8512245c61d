"""Each train's orders, from its plan, its job in the depot, and what is in force for the line."""

from collections.abc import Iterator

from msgspec.structs import replace

from railbed.nodes.centre.config import FaoAtsConfig
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.signalling.wayfinder import Way
from railbed.nodes.centre.state import AtsState, TrainState
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.junctions import Junction
from railbed.nodes.centre.traffic.services import Service, Services
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.fao.ground import Job, TrainJob
from railbed.nodes.messages.fao.vobc_ats import Formation, TrainOrders, Work
from railbed.nodes.messages.vobc_ats import AtsCommand, Turnback
from railbed.nodes.track.data import DOWN, Stop

_WORK_OF = {Job.WASH: Work.WASH, Job.CLEAN: Work.CLEANING}


class Traffic(Services):
    def __init__(self, config: FaoAtsConfig, ports: dict[str, SafePort]) -> None:
        super().__init__(config, ports)
        self.config, self.places = config, Places(config.ground)
        self.times = RunningTimes(
            self._track, config.circuit, config.stock, config.atp_cycle_s, config.change_ends_s
        )
        self.units: dict[str, Unit] = {}
        # Set in each cycle. The time is the plan's, and a way is for a train that the circuit does not guide.
        self.time_s = 0.0
        self.jobs: dict[int, TrainJob] = {}
        self.depot_heard = False
        self.ways: dict[int, Way] = {}
        self.passed: set[int] = set()
        stations = config.ground.places[: len(config.ground.places) - bool(config.ground.site.depot)]
        self._termini = {stations[0], stations[-1]}
        # The last platform before the depot, whose way in passes by a platform at which trains turn.
        self.gate = next(s for s in reversed(self._stops) if s.platform and not s.turns_back)
        self._junction_on = {
            segment: junction
            for junction in self.places.junctions.values()
            for route in filter(None, (junction.route_in, junction.route_out))
            for segment in route.segments
        }
        # Beyond the points at which the depot's way in leaves the last leg.
        self._turning = set(config.circuit[-1].segments[-4:])

    def resume(self, state: AtsState) -> None:
        self.state = state
        self.workings = Workings(self.config, self.times, state)
        self.regulation = Regulation(self.config, self.times, state)

    def of(self, unit: Unit) -> TrainState:
        return self.state.trains[unit.number]

    def stops_ahead(self, unit: Unit) -> Iterator[Stop]:
        """Once round the circuit, from the stop that the train is running to."""
        if (leg := unit.service.leg) is not None:
            for index in range(leg, leg + len(self._stops)):
                yield self._stops[index % len(self._stops)]

    def heading_for(self, unit: Unit) -> Stop | None:
        """The platform that it stands at or comes to next."""
        if unit.calling_at:
            return self._track.stops[unit.calling_at]
        return next((stop for stop in self.stops_ahead(unit) if stop.platform), None)

    def turning_at(self, unit: Unit) -> Junction | None:
        """The crossover or siding that it has left the circuit for."""
        service = unit.service
        off_the_circuit = service.direction and service.leg is None
        return self._junction_on.get(service.segment) if off_the_circuit else None

    def turns_after(self, unit: Unit) -> Stop | None:
        """The last platform before the junction at which it is to turn, while that is still to come."""
        junction, stop = self.places.junctions.get(self.of(unit).turns_at), self.heading_for(unit)
        coming = junction and stop and stop.direction == junction.stop.direction
        return (
            junction.last_call if coming and junction and stop and junction.lies_beyond(stop.mark_m) else None
        )

    def leaving_the_line(self, unit: Unit) -> bool:
        """It is bound for the depot, and has called at the last platform."""
        service = unit.service
        last_leg = service.leg == len(self._stops) - 1 and service.segment not in self._turning
        return self.of(unit).withdrawn and (service.leg is None or last_leg) and not self.turning_at(unit)

    def ends_at(self, unit: Unit) -> Stop | None:
        """Where its present journey ends for its passengers."""
        ends = filter(None, (self._booked_to(unit), self.turns_after(unit)))
        return min(ends, key=lambda stop: stop.mark_m * stop.direction, default=None)

    def _booked_to(self, unit: Unit) -> Stop | None:
        train, stop = self.of(unit), self.heading_for(unit)
        if stop and (trip := self.workings.trip_for(train, stop)):
            return self._track.stops[trip.calls[-1].stop]
        onward = [one for one in self._stops if one.platform and stop and one.direction == stop.direction]
        return next(
            (one for one in onward if one.station == train.destination), onward[-1] if onward else None
        )

    def finishes_at(self, unit: Unit) -> int:
        """The platform at which it leaves service or turns short, once it is on the trip that ends there."""
        train, end = self.of(unit), self.ends_at(unit)
        if not end:
            return 0
        if train.withdrawn and end.direction == DOWN:
            planned = self.workings.on_last_trip(train) and not end.turns_back
            return end.platform if planned else self.gate.platform
        last = self.workings.on_last_trip(train) or end.station == train.destination or train.parked_at
        return end.platform if last or self.turns_after(unit) else 0

    def clears_at(self, unit: Unit) -> int:
        train, end = self.of(unit), self.ends_at(unit)
        if train.clear_at or train.emptied or not end:
            return train.clear_at
        return self.finishes_at(unit) or end.platform * (self.config.ground.settings.clearing == "terminus")

    def skips(self, unit: Unit, stop: Stop) -> bool:
        return self._skips(unit.name, stop.platform)

    def command(self, train: str, service: Service, now_s: float) -> AtsCommand | None:
        unit = self.units[train]
        state, command = self.of(unit), super().command(train, service, now_s)
        way = self.ways.get(unit.number)
        if junction := self.turning_at(unit):
            return self._turn(unit, junction)
        if command is None:
            return self._shunt(unit, way) if service.direction else None
        stop = self.heading_for(unit)
        assert stop
        trip, end = self.workings.trip_for(state, stop), self.ends_at(unit)
        call, hold, dwell_s = self.workings.call(state, stop), bool(command.hold), float(command.dwell_s or 0)
        if self.regulation.mode != "none":
            # CBTC's hold for the headway would have an unplanned train stand in the planned ones' way.
            hold = command.arrival_platform in self.held
        if call and self.regulation.automatic and stop.platform == command.arrival_platform:
            stay = self.regulation.stay(unit, call, self.time_s)
            hold |= stay.hold and not unit.depart_now
            dwell_s = dwell_s if stop.platform in self.dwells_s else stay.dwell_s
        if unit.calling_at:
            ahead = self._track.stops[command.next_stop]
            leaves_s = max(self.time_s, call.departure_s if call else 0.0)
            unit.level = self.regulation.level(ahead, self.workings.call(state, ahead), leaves_s)
            hold |= unit.calling_at == state.parked_at
        return replace(
            command,
            service=state.service,
            trip=trip.number if trip else state.number or command.trip,
            destination="DPT" if state.withdrawn else str(end.id if end else 0),
            next_stop=way.stop if way else command.next_stop,
            turnback=Turnback.NONE if way else command.turnback,
            dwell_s=min(0xFFFE, max(2, round(dwell_s))),
            run_level=unit.level if service.speed_percent == 100 else service.speed_percent,
            hold=hold,
            held_platform=command.arrival_platform if hold else 0,
        )

    def orders(self, unit: Unit) -> TrainOrders:
        state, train, stop = self.state, self.of(unit), self.heading_for(unit)
        protections = state.protections.values()
        # One that waits at a platform's signal is past the mark, and must not jog back to open its doors.
        under = self._track.platform_on.get(unit.service.segment)
        platforms = (under.id if under else 0, stop.platform if stop else 0)
        burning = next((p for p in platforms if any(p in one.burning for one in protections)), 0)
        tunnel = self.places.tunnel_on.get(unit.service.segment)
        return TrainOrders(
            work=train.work or self.work(unit),
            formation=train.formation if self.time_s >= train.formation_from_s else Formation.KEEP,
            clear_at=self.clears_at(unit),
            fire_at=burning,
            fam_authorised=train.authorised,
            emergency_brake=train.braked,
            rain_and_snow=state.rain_and_snow,
            depart_now=unit.depart_now,
            smoke_outside=bool(burning) or any(one.smoky_tunnel == tunnel for one in protections),
            save_energy=state.save_energy and unit.level < 100,
        )

    def work(self, unit: Unit) -> Work:
        """GB/T 46097 7.8.1.5, 7.8.1.6 and 7.10.7.2. With none given, a standing train falls to standby."""
        train, depot, job = self.of(unit), self.config.ground.site.depot, self.jobs.get(unit.number)
        service = unit.service
        if self.turning_at(unit):
            return Work.SERVICE
        if not service.direction or (depot and service.leg is None and not self.depot_heard):
            # An ATS that has just started knows no better than the train.
            return unit.driverless.work if unit.driverless else Work.NONE
        if depot and service.leg is None:
            stops = self._track.stops
            if service.segment in (stops[stop].segment for stop in depot.ways_out):
                return Work.SERVICE
            in_neck = service.segment == stops[depot.neck].segment
            if service.front_m * service.direction > depot.boundary_m and not in_neck:
                return Work.OUT_OF_SERVICE if service.direction == DOWN else Work.SERVICE
            moving = unit.number in self.ways and self.ways[unit.number].stop != unit.stands_at
            return _WORK_OF.get(job.job if job else Job.NONE, Work.DEPOT if moving else Work.NONE)
        return Work.OUT_OF_SERVICE if train.emptied and (train.withdrawn or train.parked_at) else Work.SERVICE

    def _turn(self, unit: Unit, junction: Junction) -> AtsCommand:
        train, going_in = self.of(unit), unit.service.direction == junction.stop.direction
        stop, trip = junction.stop if going_in else junction.first_call, self.workings.trip(train.service)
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
        if not self.config.ground.site.depot:
            return None
        train, stop = self.of(unit), self._track.stops.get(way.stop if way else unit.stands_at)
        trip = self.workings.trip(train.service)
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

    def _skips(self, train: str, platform: int) -> bool:
        found, unit = self._track.platforms.get(platform), self.units[train]
        state = self.of(unit)
        if not found or found.station in self._termini or platform == state.clear_at:
            return False
        if super()._skips(train, platform) or platform in self.passed or state.rescues:
            return True
        if state.emptied and (state.withdrawn or state.turns_at):
            return True
        stop = self._track.stop_on[found.segment, found.direction]
        call = self.workings.call(state, stop)
        return not (call and call.stops) and self.workings.trip_for(state, stop) is not None
