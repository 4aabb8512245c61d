"""What a timetable asks of each train, followed from where the train really stood.

A trip is known by its stations alone, so it may take a branch, turn short, or go round a ring.
"""

from collections import deque
from dataclasses import dataclass

from railbed.nodes.core.timetable import Call, Timetable, Trip
from railbed.nodes.track.data import Stop, TrackData
from railbed.topologies.referee.steps import Walker


@dataclass
class _Working:
    trip: Trip
    # The index of the call that it last stood at.
    reached: int = 0

    @property
    def calls_left(self) -> tuple[Call, ...]:
        return self.trip.calls[self.reached + 1 :]


class Plan:
    def __init__(self, track: TrackData, timetable: Timetable | None) -> None:
        self._walker = Walker(track)
        self._station_on = {(stop.segment, stop.direction): stop.station for stop in track.stops}
        self._ahead: dict[str, deque[Trip]] = {}
        for trip in timetable.trips if timetable else ():
            self._ahead.setdefault(trip.train, deque()).append(trip)
        self._working: dict[str, _Working] = {}

    def stand(self, train: str, platform: Stop) -> None:
        """A train has come to a platform, or turned in it."""
        ahead, station = self._ahead.get(train, deque()), platform.station
        if working := self._working.pop(train, None):
            stations = [call.station for call in working.calls_left]
            if station in stations:
                working.reached += 1 + stations.index(station)
            elif not working.reached and not self._leads_to(platform, stations[0]):
                # It was only on its way to the start.
                ahead.appendleft(working.trip)
                working = None
            if working and working.calls_left and self._leads_to(platform, working.calls_left[0].station):
                self._working[train] = working
                return
        if (
            ahead
            and ahead[0].calls[0].station == station
            and self._leads_to(platform, ahead[0].calls[1].station)
        ):
            self._working[train] = _Working(ahead.popleft())

    def waits_until_s(self, train: str) -> float:
        """Its time at its last call or, between trips, the start of its next."""
        if working := self._working.get(train):
            call = working.trip.calls[working.reached]
            return call.last_s if call.stops else 0.0
        ahead = self._ahead.get(train)
        return ahead[0].calls[0].last_s if ahead else 0.0

    def is_done(self, train: str) -> bool:
        """There is a timetable, and it has no more for this train."""
        return bool(self._ahead) and not self._ahead.get(train) and train not in self._working

    def passes(self, train: str, platform: Stop) -> bool:
        working = self._working.get(train)
        if not working:
            return False
        return not any(call.stops and call.station == platform.station for call in working.calls_left)

    def _leads_to(self, platform: Stop, station: str) -> bool:
        steps = self._walker.beyond(self._walker.step(platform.segment, platform.direction))
        return any(self._station_on.get(step.way) == station for step in steps)
