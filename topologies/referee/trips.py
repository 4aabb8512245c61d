"""What a timetable asks of each train, followed from where the train really stood."""

from collections import deque

from railbed.nodes.core.timetable import Timetable, Trip
from railbed.nodes.track.data import Stop


class Plan:
    def __init__(self, timetable: Timetable | None) -> None:
        self._ahead: dict[str, deque[Trip]] = {}
        for trip in timetable.trips if timetable else ():
            self._ahead.setdefault(trip.train, deque()).append(trip)
        self._working: dict[str, Trip] = {}
        self._leaves_s: dict[str, float] = {}

    def stand(self, train: str, platform: Stop) -> None:
        """A train has come to a platform, or turned in it."""
        trip, ahead = self._working.get(train), self._ahead.get(train)
        if trip and (platform.direction != trip.direction or platform.station == trip.calls[-1].station):
            del self._working[train]
            trip = None
        if not trip and ahead and (ahead[0].calls[0].station, ahead[0].direction) == _where(platform):
            trip = self._working[train] = ahead.popleft()
        calls = trip.calls if trip else ()
        self._leaves_s[train] = next(
            (call.last_s for call in calls if call.station == platform.station and call.stops), 0.0
        )

    def waits_until_s(self, train: str) -> float:
        """Its time at its last call or, between trips, the start of its next."""
        if train not in self._working and (ahead := self._ahead.get(train)):
            return ahead[0].calls[0].last_s
        return self._leaves_s.get(train, 0.0)

    def is_done(self, train: str) -> bool:
        """There is a timetable, and it has no more for this train."""
        return bool(self._ahead) and not self._ahead.get(train) and train not in self._working

    def passes(self, train: str, platform: Stop) -> bool:
        trip = self._working.get(train)
        if not trip or trip.direction != platform.direction:
            return False
        return not any(call.stops and call.station == platform.station for call in trip.calls)


def _where(platform: Stop) -> tuple[str, int]:
    return platform.station, platform.direction
