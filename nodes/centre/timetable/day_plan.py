"""The day's plan: for each service its trips, and for each trip its calls.

Times count from the run's start.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, groupby
from typing import NamedTuple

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
        self,
        stops: Sequence[Stop],
        running_s: Callable[[Stop], float],
        standing_s: Callable[[Stop], float],
        bound_of: Callable[[Stop], int],
    ) -> None:
        self.calls: list[PlannedCall] = []
        self.stops, self._bound_of = stops, bound_of
        departure_s = 0.0
        for stop in stops:
            arrival_s = departure_s + running_s(stop) if self.calls else -standing_s(stop)
            departure_s = arrival_s + standing_s(stop)
            self.calls.append(PlannedCall(stop.id, arrival_s, departure_s))
        self.duration_s = departure_s + running_s(stops[0]) + standing_s(stops[0])

    def trips(self, from_index: int, offset_s: float, slack_s: float = 0.0) -> tuple[PlannedTrip, ...]:
        """One each way, with any slack between the two. A turnback track is no call."""
        made = [
            pair
            for pair in zip(self.stops[from_index:], self.calls[from_index:], strict=True)
            if pair[0].platform
        ]
        return tuple(
            PlannedTrip(0, tuple(call for _, call in trip)).later(offset_s + slack_s * bool(number), 0)
            for number, (_, trip) in enumerate(groupby(made, lambda pair: self._bound_of(pair[0])))
        )

    def left_s(self, index: int) -> float:
        """From leaving a stop until it next leaves the first platform."""
        return self.duration_s - self.calls[index].departure_s if index else 0.0


class Ready(NamedTuple):
    """A service that is to be planned."""

    train: str
    # The round trip that it is on, the index of the stop that it leaves next, and how soon it can.
    on: RoundTrip
    at: int
    at_s: float


def regular(
    rota: Sequence[RoundTrip],
    ready: Mapping[int, Ready],
    headway_s: float,
    ends_s: float | None,
    *,
    spread: bool,
) -> tuple[Duty, ...]:
    """Duties that leave one platform a headway apart, and make these round trips in turn.

    A short round trip takes as long as the longest, so that the trains come back in the order that they left.
    A train that is early for its turn waits at the first platform, or with `spread` where it is now.
    """
    duration_s = max(one.duration_s for one in rota)
    earliest_s = {service: one.at_s + one.on.left_s(one.at) for service, one in ready.items()}
    in_turn = sorted(ready, key=earliest_s.__getitem__)
    turns_s: dict[int, float] = {}
    turn_s = -math.inf
    for second_time in range(1 + spread):
        # The first in turn runs behind the last, which is to wait where it is, and cannot pass it.
        turn_s -= second_time * max(duration_s, len(ready) * headway_s)
        for service in in_turn:
            turn_s = turns_s[service] = max(earliest_s[service], turn_s + headway_s)
    period_s = max(duration_s, turn_s - min(turns_s.values(), default=0.0) + headway_s)
    # After this many round trips, a train is at the same place in the rota again.
    cycle, duties = len(rota) // math.gcd(len(rota), len(ready)), []
    for service, (train, on, index, _) in ready.items():
        turn_s = turns_s[service]
        spread_s = turn_s - (period_s - duration_s) if spread else -math.inf
        first = on.trips(index, max(earliest_s[service], spread_s) - on.duration_s) if index else ()
        rounds = None if ends_s is None else max(int(not index), 1 + math.floor((ends_s - turn_s) / period_s))
        own = [rota[(in_turn.index(service) + n * len(ready)) % len(rota)] for n in range(cycle)]
        laps = [one.trips(0, turn_s + n * period_s, duration_s - one.duration_s) for n, one in enumerate(own)]
        # The round trips that do not make up a whole cycle come first.
        whole, odd = (None, 0) if rounds is None else divmod(rounds, cycle)
        again = [tuple(trip.later(cycle * period_s, 0) for trip in lap) for lap in laps[:odd]]
        duties.append(
            Duty(
                service=service,
                train=train,
                trips=(*first, *chain(*laps[:odd])),
                lap=tuple(chain(*laps[odd:], *again)),
                period_s=cycle * period_s,
                laps=whole,
            )
        )
    return tuple(duties)
