"""Where each train is in its trips of a timetable."""

from railbed.nodes.core.timetable import Call, Timetable, Trip
from railbed.nodes.track.data import Platform


class Duty:
    """One train's trips. Before and between them it runs empty, and stops everywhere."""

    def __init__(self, timetable: Timetable, train: str) -> None:
        self._trips = [trip for trip in timetable.trips if trip.train == train]
        # Twice the number of trips that are done, plus one while a trip is being worked.
        self.progress = 0

    @property
    def done(self) -> bool:
        return self.progress >= 2 * len(self._trips)

    @property
    def _trip(self) -> Trip | None:
        return None if self.done else self._trips[self.progress // 2]

    @property
    def number(self) -> int:
        """That of the trip being worked, or 0 if there is none or the radio cannot carry its name."""
        name = self._trip.name if self._trip and self.progress % 2 else ""
        return int(name) if name.isdecimal() and len(name) <= 5 and int(name) < 0xFFFF else 0

    def stand_at(self, platform: Platform, arrived_going: int) -> None:
        """A terminus with its crossover before it is come to in one direction and left in the other."""
        trip = self._trip
        if trip and self.progress % 2:
            if (platform.station, arrived_going) != (trip.calls[-1].station, trip.direction):
                return
            self.progress += 1
            trip = self._trip
        if trip and (platform.station, platform.direction) == (trip.calls[0].station, trip.direction):
            self.progress += 1

    def call_at(self, platform: Platform) -> Call | None:
        trip = self._trip
        if not trip or not self.progress % 2:
            return None
        return next((call for call in trip.calls if call.station == platform.station and call.stops), None)

    def passes(self, platform: Platform) -> bool:
        trip = self._trip
        on_trip = trip is not None and self.progress % 2 == 1 and platform.direction == trip.direction
        return on_trip and self.call_at(platform) is None
