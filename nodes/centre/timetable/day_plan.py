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
# A headway that there are too few trains for is lengthened by this factor at a time.
_HEADWAY_STEP = 1.01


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

    def trips(self, from_index: int, offset_s: float) -> tuple[PlannedTrip, ...]:
        """One each way. A turnback track is no call."""
        made = [
            pair
            for pair in zip(self.stops[from_index:], self.calls[from_index:], strict=True)
            if pair[0].platform
        ]
        return tuple(
            PlannedTrip(0, tuple(call for _, call in trip)).later(offset_s, 0)
            for _, trip in groupby(made, lambda pair: self._bound_of(pair[0]))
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

    A train that is early for its turn waits at the first platform, or with `spread` where it is now.
    """
    earliest_s = {service: one.at_s + one.on.left_s(one.at) for service, one in ready.items()}
    in_turn = sorted(ready, key=earliest_s.__getitem__)
    times_s = [earliest_s[service] for service in in_turn]
    cycles = (
        _in_turn(rota[0], times_s, headway_s, spread) if len(rota) == 1 else _mixed(rota, times_s, headway_s)
    )
    duties = []
    for service, (train, on, index, _) in ready.items():
        rounds, period_s = cycles[in_turn.index(service)]
        spread_s = rounds[-1][1] + rounds[-1][0].duration_s - period_s if spread else -math.inf
        first = on.trips(index, max(earliest_s[service], spread_s) - on.duration_s) if index else ()
        whole, odd = None, 0
        if ends_s is not None:
            count = sum(max(0, 1 + math.floor((ends_s - at_s) / period_s)) for _, at_s in rounds)
            whole, odd = divmod(max(int(not index), count), len(rounds))
        # The round trips that do not make up a whole cycle come first.
        laps = [one.trips(0, at_s + by_s) for by_s in (0.0, period_s) for one, at_s in rounds]
        lap = tuple(chain(*laps[odd : odd + len(rounds)]))
        trips = (*first, *chain(*laps[:odd]))
        duties.append(Duty(service=service, train=train, trips=trips, lap=lap, period_s=period_s, laps=whole))
    return tuple(duties)


# One train's round trips, each with its departure, and the time after which they all come again.
_Cycle = tuple[list[tuple[RoundTrip, float]], float]


def _in_turn(trip: RoundTrip, earliest_s: Sequence[float], headway_s: float, spread: bool) -> list[_Cycle]:
    turns_s, turn_s = list[float](), -math.inf
    for again in range(1 + spread):
        # The first in turn runs behind the last, which is to wait where it is, and cannot pass it.
        turn_s -= again * max(trip.duration_s, len(earliest_s) * headway_s)
        turns_s = [turn_s := max(at_s, turn_s + headway_s) for at_s in earliest_s]
    period_s = max(trip.duration_s, turn_s - min(turns_s, default=0.0) + headway_s)
    return [([(trip, at_s)], period_s) for at_s in turns_s]


def _mixed(rota: Sequence[RoundTrip], earliest_s: Sequence[float], headway_s: float) -> list[_Cycle]:
    """Departures are evenly spaced, and trains take them in the order in which they come back."""
    trains, size, durations_s = len(earliest_s), len(rota), [one.duration_s for one in rota]
    headway_s = max(headway_s, sum(durations_s) / size / trains)
    while True:
        reach = math.ceil(max(durations_s) / headway_s) + size
        order = sorted(range(-reach, size + reach), key=lambda n: n * headway_s + durations_s[n % size])
        # By place in the rota: how many departures later its train leaves again.
        gaps = [trains + order.index(n) - reach - n for n in range(size)]
        if all(gap * headway_s >= duration_s for gap, duration_s in zip(gaps, durations_s, strict=True)):
            break
        headway_s *= _HEADWAY_STEP
    firsts = sorted(later for n in range(-max(gaps), 0) if (later := n + gaps[n % size]) >= 0)
    begins_s = max(at_s - first * headway_s for at_s, first in zip(earliest_s, firsts, strict=True))
    cycles = []
    for first in firsts:
        own = [first]
        while ((later := own[-1] + gaps[own[-1] % size]) - first) % size:
            own.append(later)
        cycles.append(
            ([(rota[n % size], begins_s + n * headway_s) for n in own], (later - first) * headway_s)
        )
    return cycles
