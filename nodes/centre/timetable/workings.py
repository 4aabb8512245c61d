"""Which train works which service, and how far each has come (GB/T 46097 7.8.1, 7.8.2).

unmatched   the depot sends a train out, or an operator numbers one   ->  on its service
on a trip   it heads for a platform of the other direction,
            or has passed the last call round a ring                  ->  on the next trip
last trip   it stands at the last call                                ->  withdrawn, or parked with no depot
withdrawn   it has left the line                                      ->  unmatched
"""

from collections.abc import Iterable, Sequence

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.config import AtsConfig, Ground
from railbed.nodes.centre.places import train_number
from railbed.nodes.centre.roles import Restores
from railbed.nodes.centre.routing.junctions import Junction
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.centre.state import AtsState, TrainState
from railbed.nodes.centre.timetable.day_plan import Duty, PlannedCall, PlannedTrip
from railbed.nodes.centre.timetable.headway_plan import HeadwayPlanner, Whereabouts
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Working
from railbed.nodes.track.data import DOWN, UP, Stop


class Workings(Function, Restores):
    def __init__(
        self,
        config: AtsConfig,
        ground: Ground,
        network: Network,
        clock: Clock,
        running_times: RunningTimes,
        state: AtsState,
    ) -> None:
        self._config, self._ground, self._network, self._state = config, ground, network, state
        self._track, self._clock = network.track, clock
        self.planner = HeadwayPlanner(network, running_times, ground.settings.recovery, config.dwell_s)
        self._trips: dict[tuple[int, int], PlannedTrip | None] = {}
        self.restore()

    def restore(self) -> None:
        config, state = self._config, self._state
        self._index_duties()
        if not state.trains:
            state.trains = {train_number(train): TrainState() for train in config.trains}
            for duty in config.duties:
                if duty.train in config.on_the_line:
                    state.trains[train_number(duty.train)].service = duty.service

    def trip(self, service: int, ahead: int = 0) -> PlannedTrip | None:
        if (duty := self.duties.get(service)) is None:
            return None
        key = service, self._state.progress.get(service, 0) + ahead
        if key not in self._trips:
            if len(self._trips) > 4 * len(self.duties):
                self._trips.clear()
            self._trips[key] = duty.trip(key[1])
        return self._trips[key]

    def trip_for(self, train: TrainState, stop: Stop) -> PlannedTrip | None:
        """The one on which a train next comes to a stop."""
        trip, following = self.trip(train.service), self.trip(train.service, 1) if train.on_trip else None
        bound = self._network.bound_of(stop)
        same_way = [one for one in (trip, following) if one and self._direction(one) == bound]
        if len(same_way) == 2 and self._call_number(same_way[0], stop) < train.call:
            # Round a ring, what lies behind the train comes again.
            return following
        return same_way[0] if same_way else None

    def call(self, train: TrainState, stop: Stop) -> PlannedCall | None:
        trip = self.trip_for(train, stop)
        return trip.calls[number - 1] if trip and (number := self._call_number(trip, stop)) else None

    def on_last_trip(self, train: TrainState) -> bool:
        return train.on_trip and bool(self.trip(train.service)) and not self.trip(train.service, 1)

    def is_last_train(self, trip: PlannedTrip) -> bool:
        """Of the day, in its direction."""
        return trip.calls[-1].arrival_s == self._last_arrival_s.get(self._direction(trip))

    def follow(self, unit: Unit, heading_for: Stop | None) -> None:
        """`heading_for` is the platform that it stands at or comes to next, and None off the line."""
        train, progress = unit.state, self._state.progress
        if not (trip := self.trip(train.service)) or not heading_for:
            return
        bound = self._network.bound_of(heading_for)
        if self._direction(trip) == bound and not self._runs_on(unit, trip, heading_for):
            self._advance(train, trip, heading_for)
        elif train.on_trip and not self._has_yet_to_leave(unit, trip):
            train.call = 0
            progress[train.service] = progress.get(train.service, 0) + 1
            if not self.trip(train.service):
                train.service, train.on_trip = 0, False
                train.withdrawn = bool(self._ground.site.depot)
            return
        if self.on_last_trip(train):
            if not self._ground.site.depot:
                if unit.calling_at and train.call == len(trip.calls) == self._call_number(trip, heading_for):
                    progress[train.service] = progress.get(train.service, 0) + 1
                    train.service, train.on_trip, train.parked_at = 0, False, unit.calling_at
            elif bound == DOWN and not (train.turns_at and train.emptied):
                # One that is still turning short has yet to take on its passengers.
                train.withdrawn = True

    def release(self, train: TrainState, time_s: float) -> None:
        """Its service is left for another train to take up."""
        if train.service in self.duties:
            self.catch_up(train.service, self._state.progress.get(train.service, 0) + train.on_trip, time_s)
        train.service, train.on_trip = 0, False

    def catch_up(self, service: int, index: int, time_s: float) -> None:
        """A service with no train goes on at the first round trip that one from the depot can reach."""
        soonest_s, duty = time_s + self._ground.exit_s, self.duties[service]
        while (trip := duty.trip(index)) and (
            self._direction(trip) == DOWN or trip.calls[0].departure_s < soonest_s
        ):
            index += 1
        self._state.progress[service] = index

    def join(self, train: TrainState, service: int, heading_for: Stop | None, time_s: float) -> None:
        """Put a train on the first trip of a service that runs its way and is not yet over."""
        for other in self._state.trains.values():
            if other.service == service:
                other.service, other.on_trip = 0, False
        if not (duty := self.duties.get(service)):
            return
        direction, index = self._network.bound_of(heading_for) if heading_for else UP, 0
        while (trip := duty.trip(index)) and (
            self._direction(trip) != direction or trip.calls[-1].arrival_s < time_s
        ):
            index += 1
        self._state.progress[service] = index
        train.service, train.on_trip = service if trip else 0, False
        train.number, train.destination, train.parked_at = 0, "", 0

    def replan(self, duties: tuple[Duty, ...] | None) -> None:
        """None goes back to the day's timetable."""
        self._state.duties = duties
        self._state.progress.clear()
        self._index_duties()
        for train in self._state.trains.values():
            train.service, train.on_trip, train.turns_at = 0, False, train.turns_at * train.emptied

    def by_headway(
        self,
        running: Iterable[tuple[Unit, Stop, float]],
        headway_s: float | None,
        count: int | None,
        time_s: float,
        turn_at: Junction | None = None,
        shares: Sequence[int] = (),
    ) -> tuple[Duty, ...]:
        """A plan for the trains on the line, each with the stop that it leaves next and how soon (7.8.4.3).

        Of a count of trains, those too many finish their round trip, and those too few come from the depot.
        """
        ground, planner = self._ground, self.planner
        ready = {
            service: Whereabouts(unit.name, unit.service.circuit, stop, at_s)
            for service, (unit, stop, at_s) in enumerate(running, 1)
        }
        wanted = count or max(len(ready), sum(not working.over for working in self.day(0.0)))
        for service in range(len(ready) + 1, wanted + 1) if ground.site.depot else ():
            ready[service] = Whereabouts("", 0, None, time_s + ground.settings.wake_lead_s + ground.exit_s)
        surplus = {service: ready.pop(service) for service in list(ready)[wanted:]}
        ends_s = ground.settings.service_ends_s
        return (
            *planner.duties(ready, headway_s, ends_s, spread=True, turn_at=turn_at, shares=shares),
            *planner.duties(surplus, 0.0, time_s - 1e6, spread=False, turn_at=turn_at, shares=shares),
        )

    def day(self, start_time_s: float) -> tuple[Working, ...]:
        bound = {train.service: number for number, train in self._state.trains.items()}
        workings = []
        for service, duty in self.duties.items():
            trip, last = self.trip(service), self._last[service]
            first = trip.calls[0] if trip else None
            # A trip that begins along the line is reached by running empty.
            empty_s = self.planner.from_origin_s(first.stop) if first else 0.0
            workings.append(
                Working(
                    service=service,
                    train=bound.get(service, 0),
                    wanted=train_number(duty.train) if duty.train else 0,
                    first_trip=trip.number if trip else 0,
                    last_trip=last.number if last else 0,
                    begins_s=max(0, round(start_time_s + first.departure_s - empty_s)) if first else 0,
                    ends_s=max(0, round(start_time_s + last.calls[-1].arrival_s)) if last else 0,
                    over=trip is None,
                )
            )
        return tuple(workings)

    def _advance(self, train: TrainState, trip: PlannedTrip, heading_for: Stop) -> None:
        """On a ring, a train may pass the end of a trip on its way to the beginning."""
        number, before = self._call_number(trip, heading_for), train.call * train.on_trip
        begins_later = not before and number > 1 and self._comes_round(trip) and self._is_early(trip)
        train.on_trip, train.call = True, before if begins_later else max(before, number)

    def _runs_on(self, unit: Unit, trip: PlannedTrip, heading_for: Stop) -> bool:
        """Whether it has done a trip round a ring, and the next goes the same way."""
        train, following = unit.state, self.trip(unit.state.service, 1)
        if not (train.on_trip and train.call == len(trip.calls) and following):
            return False
        if self._direction(following) != self._direction(trip):
            return False
        is_past = self._call_number(trip, heading_for) != train.call
        return is_past or bool(unit.calling_at and self._call_number(following, heading_for) == 1)

    def _comes_round(self, trip: PlannedTrip) -> bool:
        first, last = (self._track.stops[call.stop] for call in (trip.calls[0], trip.calls[-1]))
        return self._network.leads_to(last, first)

    def _is_early(self, trip: PlannedTrip) -> bool:
        return self._clock.plan_s < trip.calls[0].departure_s

    def _call_number(self, trip: PlannedTrip, stop: Stop) -> int:
        """From 1, or 0 if it has none at that station. Any platform will do."""
        stops = self._track.stops
        calls = enumerate(trip.calls, 1) if stop.platform else ()
        return next((number for number, call in calls if stops[call.stop].station == stop.station), 0)

    def _has_yet_to_leave(self, unit: Unit, trip: PlannedTrip) -> bool:
        """It stands at the trip's first platform, whichever way it faces."""
        stops = self._track.stops
        here = stops[unit.calling_at].platform if unit.calling_at else None
        return here == stops[trip.calls[0].stop].platform != stops[trip.calls[-1].stop].platform

    def _index_duties(self) -> None:
        duties = self._config.duties if self._state.duties is None else self._state.duties
        self.duties = {duty.service: duty for duty in duties}
        self._last = {duty.service: duty.last for duty in duties}
        self._trips.clear()
        self._last_arrival_s: dict[int, float] = {}
        for duty in duties if all(duty.trip_count is not None for duty in duties) else ():
            for trip in filter(None, map(duty.trip, range(duty.trip_count or 0)[-2:])):
                direction, ends_s = self._direction(trip), trip.calls[-1].arrival_s
                self._last_arrival_s[direction] = max(ends_s, self._last_arrival_s.get(direction, ends_s))

    def _direction(self, trip: PlannedTrip) -> int:
        return self._network.bound_of(self._track.stops[trip.calls[0].stop])
