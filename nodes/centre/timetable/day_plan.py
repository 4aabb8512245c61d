"""The day's plan: for each service its trips, and for each trip its calls.

Times count from the run's start.
"""

import math
from collections.abc import Callable, Mapping, Sequence

from msgspec import Struct

from railbed.nodes.track.data import Stop

_TRIPS_A_SERVICE = 99


class PlannedCall(Struct, frozen=True):
    stop: int
    arrival_s: float
    departure_s: float
    stops: bool = True


class PlannedTrip(Struct, frozen=True):
    number: int
    calls: tuple[PlannedCall, ...]
    # As a user's timetable calls it.
    name: str = ""

    def later(self, by_s: float, number: int) -> "PlannedTrip":
        return PlannedTrip(
            number,
            tuple(PlannedCall(c.stop, c.arrival_s + by_s, c.departure_s + by_s, c.stops) for c in self.calls),
        )


class Duty(Struct, frozen=True, kw_only=True):
    """One service: `trips` once, then `lap` again and again. So an endless day takes no memory."""

    service: int
    # Empty leaves the choice to the depot.
    train: str = ""
    trips: tuple[PlannedTrip, ...] = ()
    lap: tuple[PlannedTrip, ...] = ()
    period_s: float = 0.0
    # None is no end.
    laps: int | None = 0

    @property
    def trip_count(self) -> int | None:
        return None if self.laps is None else len(self.trips) + self.laps * len(self.lap)

    def trip(self, index: int) -> PlannedTrip | None:
        if self.trip_count is not None and index >= self.trip_count:
            return None
        number = 100 * self.service + index % _TRIPS_A_SERVICE + 1
        if index < len(self.trips):
            trip = self.trips[index]
            return trip if trip.number else trip.later(0.0, number)
        lap, part = divmod(index - len(self.trips), len(self.lap))
        return self.lap[part].later(lap * self.period_s, number)

    @property
    def last(self) -> PlannedTrip | None:
        return self.trip(self.trip_count - 1) if self.trip_count else None


class RoundTrip:
    """The times of a train that goes once round some stops, and leaves the first platform at 0."""

    def __init__(
        self, stops: Sequence[Stop], running_s: Callable[[Stop], float], standing_s: Callable[[Stop], float]
    ) -> None:
        self.calls: list[PlannedCall] = []
        self._stops = stops
        departure_s = 0.0
        for stop in stops:
            arrival_s = departure_s + running_s(stop) if self.calls else -standing_s(stop)
            departure_s = arrival_s + standing_s(stop)
            self.calls.append(PlannedCall(stop.id, arrival_s, departure_s))
        self.duration_s = departure_s + running_s(stops[0]) + standing_s(stops[0])

    def trips(self, from_index: int, offset_s: float) -> tuple[PlannedTrip, ...]:
        """One for each direction. A turnback track is no call."""
        by_direction: dict[int, list[PlannedCall]] = {}
        for stop, call in zip(self._stops[from_index:], self.calls[from_index:], strict=True):
            if stop.platform:
                by_direction.setdefault(stop.direction, []).append(call)
        return tuple(PlannedTrip(0, tuple(calls)).later(offset_s, 0) for calls in by_direction.values())

    def left_s(self, index: int) -> float:
        """From leaving a stop until it next leaves the first platform."""
        return self.duration_s - self.calls[index].departure_s if index else 0.0

    def regular(
        self,
        ready: Mapping[int, tuple[str, int, float]],
        headway_s: float,
        ends_s: float | None,
        *,
        spread: bool,
        coming_round: Mapping[int, "RoundTrip"] = {},
    ) -> tuple[Duty, ...]:
        """Duties that leave the first platform a headway apart.

        `ready` gives by service its train, the index of the stop that it leaves next, and how soon it can.
        A train that is early for its turn waits at the first platform, or with `spread` where it is now.
        `coming_round` has the services that are outside this round trip, each with the one that it is on.
        """
        now_on = {service: coming_round.get(service, self) for service in ready}
        earliest_s = {
            service: at_s + now_on[service].left_s(index) for service, (_, index, at_s) in ready.items()
        }
        turns_s: dict[int, float] = {}
        turn_s = -math.inf
        for again in range(1 + spread):
            # The first in turn runs behind the last, which is to wait where it is, and cannot pass it.
            turn_s -= again * max(self.duration_s, len(ready) * headway_s)
            for service in sorted(ready, key=earliest_s.__getitem__):
                turn_s = turns_s[service] = max(earliest_s[service], turn_s + headway_s)
        period_s = max(self.duration_s, turn_s - min(turns_s.values(), default=0.0) + headway_s)
        duties = []
        for service, (train, index, _) in ready.items():
            turn_s = turns_s[service]
            spread_s = turn_s - (period_s - self.duration_s) if spread else -math.inf
            before_s = max(earliest_s[service], spread_s) - now_on[service].duration_s
            laps = (
                None if ends_s is None else max(int(not index), 1 + math.floor((ends_s - turn_s) / period_s))
            )
            duties.append(
                Duty(
                    service=service,
                    train=train,
                    trips=now_on[service].trips(index, before_s) if index else (),
                    lap=self.trips(0, turn_s),
                    period_s=period_s,
                    laps=laps,
                )
            )
        return tuple(duties)
