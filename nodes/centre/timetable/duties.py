"""Where each train is in its trips of a timetable."""

from railbed.nodes.centre.routing.network import Goal, Way
from railbed.nodes.core.timetable import Call, Timetable, Trip

# On the safe side for a train that runs empty: its speed, and what each stop costs besides the dwell.
_EMPTY_RUN_MPS, _STOPPING_S = 14.0, 20.0


def empty_run_s(way: Way, dwell_s: float) -> float:
    lengths_m = (leg.mark_m - leg.path.first.leaves_m for leg in way)
    return sum(max(0.0, length_m) / _EMPTY_RUN_MPS + _STOPPING_S + dwell_s for length_m in lengths_m)


class Duty:
    """One train's trips. Before and between them it runs empty, and stops everywhere."""

    def __init__(self, timetable: Timetable, train: str) -> None:
        self._trips = [trip for trip in timetable.trips if trip.train == train]
        self._others = [trip for trip in timetable.trips if trip.train != train]
        # Twice the number of trips that are done, plus one while a trip is being worked.
        self.progress = 0
        # The number of that trip's stops which it has made.
        self.made = 0

    @property
    def stage(self) -> tuple[int, int]:
        return self.progress, self.made

    @property
    def coming(self) -> Trip | None:
        """The trip that it is on its way to begin."""
        return None if self.progress % 2 else self._trip(0)

    @property
    def working(self) -> Trip | None:
        return self._trip(0) if self.progress % 2 else None

    @property
    def number(self) -> int:
        """That of the trip being worked, or 0 if there is none or the radio cannot carry its name."""
        name = self.working.name if self.working else ""
        return int(name) if name.isdecimal() and len(name) <= 5 and int(name) < 0xFFFF else 0

    def goals(self) -> list[Goal]:
        """Its stops to come, on this trip and the next. Only the first of a trip has to face one way."""
        trips = [trip for trip in (self._trip(0), self._trip(1)) if trip]
        goals = [
            Goal(call.station, 0 if number else trip.direction)
            for trip in trips
            for number, call in enumerate(_stops(trip))
            # On a ring one trip may begin at the very platform where the last has ended.
            if number or trip is trips[0] or not _runs_on(trips[0], trip)
        ]
        return goals[self.made :]

    def booked(self) -> dict[Goal, float]:
        """When its present trip, or its next, is to leave or pass each station."""
        trip = self._trip(0)
        return {Goal(call.station, trip.direction): call.last_s for call in trip.calls} if trip else {}

    def stand_at(self, stop: Goal, *, turns_back: bool, time_s: float, round_s: float) -> None:
        """A terminus with its crossover before it is come to in one direction and left in the other.

        A train that would keep another waiting lets it by, if going round in `round_s` makes less delay.
        """
        if trip := self.working:
            stops = _stops(trip)
            if stop.station != stops[-1].station or self.made < len(stops) - 1:
                return
            self._end_trip()
        leaving = Goal(stop.station, -stop.bound if turns_back else stop.bound)
        if (trip := self.coming) and leaving == (trip.calls[0].station, trip.direction):
            due_s = trip.calls[0].last_s
            calls = (
                call for other in self._others if other.direction == trip.direction for call in other.calls
            )
            others_s = (
                call.first_s for call in calls if call.station == stop.station and call.first_s > time_s
            )
            if due_s - min(others_s, default=due_s) <= max(0.0, time_s + round_s - due_s):
                self.progress, self.made = self.progress + 1, int(not turns_back)

    def leave(self, stop: Goal) -> None:
        """It has made that stop, or passed it."""
        stops = _stops(self.working) if self.working else []
        if stops and stop.station == stops[self.made].station:
            self.made += 1
            if self.made == len(stops):
                self._end_trip()

    def call_at(self, station: str) -> Call | None:
        """The one that it is making, or else the next there."""
        stops = _stops(self.working)[max(0, self.made - 1) :] if self.working else []
        return next((call for call in stops if call.station == station), None)

    def passes(self, station: str, bound: int) -> bool:
        return bool(self.working and bound == self.working.direction and not self.call_at(station))

    def _trip(self, ahead: int) -> Trip | None:
        index = self.progress // 2 + ahead
        return self._trips[index] if index < len(self._trips) else None

    def _end_trip(self) -> None:
        self.progress, self.made = self.progress + 1, 0


def _stops(trip: Trip) -> list[Call]:
    return [call for call in trip.calls if call.stops]


def _runs_on(trip: Trip, following: Trip) -> bool:
    return (trip.calls[-1].station, trip.direction) == (following.calls[0].station, following.direction)
