"""When the next train will come to each platform, and leave it (GB/T 46097 7.8.4.7, 10.4.3)."""

from collections.abc import Iterator

from msgspec.structs import replace

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.routing.network import Leg
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.state import TrainState
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.skips import Skips
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Arrival
from railbed.nodes.track.data import Stop
from railbed.nodes.track.graph import Track

# A display that changed with every second's doubt would be no use, and would fill the ring.
_STEADY_S = 3
# A train is announced from this far before the platform.
_ENTERING_M = 200.0
# The soonest that a train which stands can be gone.
_LEAVING_S = 2.0


class Predictions(Function):
    def __init__(
        self,
        track: Track,
        clock: Clock,
        routing: Routing,
        fleet: Fleet,
        journeys: Journeys,
        running_times: RunningTimes,
        workings: Workings,
        regulation: Regulation,
        standing_orders: StandingOrders,
        skips: Skips,
        held: set[int],
    ) -> None:
        self._track, self._clock, self._routing, self._units = track, clock, routing, fleet.units.values()
        self._journeys, self._times, self._workings = journeys, running_times, workings
        self._regulation, self._by_hand, self._skips, self._held = regulation, standing_orders, skips, held
        self._given: dict[int, Arrival] = {}

    def calls(self, unit: Unit, *, planned: bool = True) -> Iterator[tuple[Stop, float, float]]:
        """Its platforms ahead, each with its arrival and departure in the plan's time.

        Without `planned` they are the soonest that it could make.
        """
        times, time_s = self._times, self._clock.plan_s
        train = unit.state if planned and self._regulation.automatic else TrainState()
        left_s: float | None = None
        if unit.calling_at:
            stop = self._track.stops[unit.calling_at]
            arrived_s = time_s if unit.arrived_s is None else unit.arrived_s
            earliest_s = time_s if unit.arrived_s is None else self._departure_s(unit, train, stop, arrived_s)
            call = self._workings.call(train, stop)
            left_s = max(time_s + _LEAVING_S, earliest_s, call.departure_s if call else 0.0)
            yield stop, arrived_s, left_s
        level = unit.level
        service = unit.service
        for leg in service.course.legs if service.course and service.on_line else ():
            stop = leg.stop
            if stop.id == unit.calling_at or (
                unit.service.withdrawn and self._routing.is_past_the_depot(stop)
            ):
                if unit.service.withdrawn or not stop.turns_back:
                    return
                continue
            arrival_s = (
                self._next_arrival_s(unit, leg)
                if left_s is None
                else left_s + times.leg_s(times.whole(leg), level)
            )
            if left_s is not None and (call := self._workings.call(train, stop)):
                arrival_s = max(arrival_s, call.arrival_s)
            left_s, level = self._departure_s(unit, train, stop, arrival_s), 100
            if stop.platform:
                yield stop, arrival_s, left_s

    def arrivals(self, door_faults: set[int]) -> tuple[Arrival, ...]:
        first: dict[int, tuple[float, float, Unit, Stop]] = {}
        for unit in self._units:
            last = self._journeys.finishes_at(unit)
            for stop, arrival_s, departure_s in () if unit.asleep or unit.trailing else self.calls(unit):
                known = first.get(stop.platform)
                is_later = known and known[2] is not unit and known[0] <= arrival_s
                if is_later and len(self._routing.calls) == 1:
                    # With one way to go, the other is first at all the platforms beyond too.
                    break
                if not known or not (is_later or known[2] is unit):
                    first[stop.platform] = arrival_s, departure_s, unit, stop
                if stop.platform == last:
                    break
        self._given = {
            platform: self._steadied(self._arrival(*first[platform], platform in door_faults))
            for platform in sorted(first)
        }
        return tuple(self._given.values())

    def _next_arrival_s(self, unit: Unit, rest: Leg) -> float:
        """No sooner than its run level gives, nor than what is left of the way allows."""
        times, time_s = self._times, self._clock.plan_s
        leg = times.whole(rest)
        leg_s, length_m = times.leg_s(leg, unit.level), leg.mark_m - times.start_m(leg)
        share = min(1.0, max(0.0, unit.service.to_go_m / max(1.0, length_m)))
        unhindered = unit.departed_s is not None and leg.origin and leg.origin.platform
        return max(time_s + share * leg_s * 0.85, (unit.departed_s or 0.0) + leg_s if unhindered else 0.0)

    def _departure_s(self, unit: Unit, train: TrainState, stop: Stop, arrival_s: float) -> float:
        if self._skips.skips(unit.name, stop.platform):
            return arrival_s
        call = self._workings.call(train, stop)
        dwell_s = self._by_hand.dwells_s.get(stop.platform, self._regulation.least_dwell_s(call))
        planned_s = call.departure_s if call else 0.0
        return max(planned_s, arrival_s + self._times.standing_s(stop, dwell_s))

    def _arrival(
        self, arrival_s: float, departure_s: float, unit: Unit, stop: Stop, door_fault: bool
    ) -> Arrival:
        workings, train = self._workings, unit.state
        start_s, platform = self._clock.start_time_s, self._track.platforms[stop.platform]
        trip, call, standing = (
            workings.trip_for(train, stop),
            workings.call(train, stop),
            unit.calling_at == stop.id,
        )
        end = self._journeys.unplanned_end(unit, stop)
        to_go_m = unit.service.to_go_m - (platform.high_m - platform.low_m)
        return Arrival(
            platform=stop.platform,
            train=unit.number,
            trip=trip.number if trip else train.number,
            destination=trip.calls[-1].stop if trip else end.id,
            planned_arrival_s=_stamp(start_s + call.arrival_s) if call else 0,
            planned_departure_s=_stamp(start_s + call.departure_s) if call else 0,
            arrival_s=_stamp(start_s + arrival_s),
            departure_s=_stamp(start_s + departure_s),
            entering=not unit.calling_at
            and stop in self._routing.stops_ahead(unit.service)[:1]
            and to_go_m < _ENTERING_M,
            standing=standing,
            last_train=trip is not None and workings.is_last_train(trip),
            held=stop.platform in self._held,
            skips=self._skips.skips(unit.name, stop.platform),
            clears=self._journeys.clears_at(unit) == stop.platform,
            train_fire=bool(unit.vehicle and unit.vehicle.cars_on_fire),
            train_door_fault=bool(unit.driverless and unit.driverless.isolated_doors),
            platform_door_fault=door_fault,
        )

    def _steadied(self, arrival: Arrival) -> Arrival:
        given = self._given.get(arrival.platform)
        if not given or given.train != arrival.train:
            return arrival
        times = {
            name: getattr(given, name)
            for name in ("arrival_s", "departure_s")
            if abs(getattr(given, name) - getattr(arrival, name)) < _STEADY_S
        }
        return replace(arrival, **times)


def _stamp(time_s: float) -> int:
    return min(0xFFFFFFFF, max(0, round(time_s)))
