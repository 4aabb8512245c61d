"""Which platforms a train runs through. Each of these functions builds on the one listed before it."""

from abc import ABC, abstractmethod

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Function
from railbed.nodes.track.graph import Track


class Skips(ABC):
    @abstractmethod
    def skips(self, train: str, platform: int) -> bool: ...


class OrderedSkips(Function, Skips):
    """By the dispatcher's order, or where a timetable has no call."""

    known_as = "skips"

    def __init__(self, track: Track, services: Services, standing_orders: StandingOrders) -> None:
        self._platforms, self._services, self._orders = track.platforms, services.by_train, standing_orders

    def skips(self, train: str, platform: int) -> bool:
        duty = self._services[train].duty
        return train in self._orders.skipped.get(platform, ()) or bool(
            duty and platform and duty.passes(self._platforms[platform].station, self._services[train].bound)
        )


class PlannedSkips(Function, Skips):
    """Also for an incident, on the way to a rescue, when running empty, and by the day's plan.

    A train never skips a terminus, nor the platform at which it is to be cleared.
    """

    known_as = "skips"

    def __init__(
        self, skips: Skips, places: Places, fleet: Fleet, workings: Workings, state: AtsState
    ) -> None:
        self._ordered, self._track, self._units = skips, places.track, fleet.units
        self._workings, self._state = workings, state
        self._network = network = places.network
        self._termini = {
            stop.station
            for stop in network.halts.values()
            if stop.platform
            and (stop.turns_back or not any(leg.stop.platform for leg in network.legs_from(stop)))
        }

    def skips(self, train: str, platform: int) -> bool:
        found, state = self._track.platforms.get(platform), self._units[train].state
        if not found or found.station in self._termini or platform == state.clear_at:
            return False
        if self._ordered.skips(train, platform) or state.rescues:
            return True
        if any(platform in one.skips for one in self._state.protections.values()):
            return True
        if state.emptied and (state.withdrawn or state.turns_at):
            return True
        marks = (self._network.halts.get((found.segment, way * found.direction)) for way in (1, -1))
        bound = self._units[train].service.bound
        stop = min(filter(None, marks), key=lambda one: self._network.bound_of(one) != bound, default=None)
        if not stop:
            return False
        call = self._workings.call(state, stop)
        return not (call and call.stops) and self._workings.trip_for(state, stop) is not None
