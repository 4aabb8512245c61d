"""What a timetable asks of each train, followed from where the train really stood."""

from collections import deque

from railbed.nodes.timetable import Timetable, Trip
from railbed.nodes.track_data import Stop


class Plan:
    def __init__(self, timetable: Timetable | None) -> None:
        self._ahead: dict[str, deque[Trip]] = {}
        for trip in timetable.trips if timetable else ():
            self._ahead.setdefault(trip.train, deque()).append(trip)
        self._working: dict[str, Trip] = {}

    def stand(self, train: str, platform: Stop) -> float:
        """A train has come to a platform, or turned in it. Gives the time until which it is to wait there."""
        trip, ahead = self._working.get(train), self._ahead.get(train)
        if trip and (platform.direction != trip.direction or platform.station == trip.calls[-1].station):
            del self._working[train]
            trip = None
        if not trip and ahead and (ahead[0].calls[0].station, ahead[0].direction) == _where(platform):
            trip = self._working[train] = ahead.popleft()
        calls = trip.calls if trip else ()
        return next((call.last_s for call in calls if call.station == platform.station and call.stops), 0.0)

    def passes(self, train: str, platform: Stop) -> bool:
        trip = self._working.get(train)
        if not trip or trip.direction != platform.direction:
            return False
        return not any(call.stops and call.station == platform.station for call in trip.calls)


def _where(platform: Stop) -> tuple[str, int]:
    return platform.station, platform.direction
