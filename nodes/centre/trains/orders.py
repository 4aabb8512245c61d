"""The orders that a driverless train is sent in each cycle: its work, and what is in force for it."""

from abc import ABC, abstractmethod

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import TellsTrains
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.ground import Job
from railbed.nodes.messages.fao.vobc_ats import Formation, TrainOrders, Work
from railbed.nodes.track.data import DOWN

_WORK_OF = {Job.WASH: Work.WASH, Job.CLEAN: Work.CLEANING}


class OrdersTrains(ABC):
    """A later function builds on an earlier one's orders, and the last are sent."""

    @abstractmethod
    def orders(self, unit: Unit) -> TrainOrders: ...


class DriverlessOrders(Function, OrdersTrains):
    known_as = "train_orders"

    def __init__(
        self, places: Places, clock: Clock, journeys: Journeys, moves: Moves, state: AtsState
    ) -> None:
        self._places, self._track, self._depot = places, places.track, places.ground.site.depot
        self._clock, self._journeys, self._moves, self._state = clock, journeys, moves, state

    def orders(self, unit: Unit) -> TrainOrders:
        state, train, stop = self._state, unit.state, self._journeys.heading_for(unit)
        protections = state.protections.values()
        # One that waits at a platform's signal is past the mark, and must not jog back to open its doors.
        under = self._track.platform_on.get(unit.service.segment)
        platforms = (under.id if under else 0, stop.platform if stop else 0)
        burning = next((p for p in platforms if any(p in one.burning for one in protections)), 0)
        tunnel = self._places.tunnel_on.get(unit.service.segment)
        return TrainOrders(
            work=train.work or self._work(unit),
            formation=train.formation if self._clock.plan_s >= train.formation_from_s else Formation.KEEP,
            clear_at=self._journeys.clears_at(unit),
            fire_at=burning,
            fam_authorised=train.authorised,
            emergency_brake=train.braked,
            rain_and_snow=state.rain_and_snow,
            depart_now=unit.depart_now,
            smoke_outside=bool(burning) or any(one.smoky_tunnel == tunnel for one in protections),
            save_energy=state.save_energy and unit.level < 100,
        )

    def _work(self, unit: Unit) -> Work:
        """GB/T 46097 7.8.1.5, 7.8.1.6 and 7.10.7.2. With none given, a standing train falls to standby."""
        train, depot, job = unit.state, self._depot, self._moves.job_of(unit.number)
        service = unit.service
        if not service.direction or (depot and not service.on_line and not self._moves.depot_heard):
            # An ATS that has just started knows no better than the train.
            return unit.driverless.work if unit.driverless else Work.NONE
        if depot and not service.on_line:
            stops = self._track.stops
            if service.segment in (stops[stop].segment for stop in depot.ways_out):
                return Work.SERVICE
            in_neck = service.segment == stops[depot.neck].segment
            if self._track.segments[service.segment].section not in depot.sections and not in_neck:
                return Work.OUT_OF_SERVICE if service.bound == DOWN else Work.SERVICE
            moving = unit.number in self._moves.ways and self._moves.ways[unit.number].stop != unit.stands_at
            return _WORK_OF.get(job.job, Work.DEPOT if moving else Work.NONE)
        return Work.OUT_OF_SERVICE if train.emptied and (train.withdrawn or train.parked_at) else Work.SERVICE


class OrderSender(Function, TellsTrains):
    def __init__(self, fleet: Fleet, train_orders: OrdersTrains) -> None:
        self._units, self._orders = fleet.units, train_orders

    def to_train(self, train: str, now_s: float) -> tuple[Message, ...]:
        """A train keeps its last orders, so one that has not been heard yet is given none."""
        unit = self._units[train]
        return (self._orders.orders(unit), *unit.to_atp.due(now_s)) if unit.driverless else ()
