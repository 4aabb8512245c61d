"""A plan by headway (GB/T 46097 7.8.4.3). Circuits that share an origin share its headway."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railbed.nodes.centre.routing.junctions import Junction
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.centre.routing.routing import rota, sharing_the_origin
from railbed.nodes.centre.timetable.day_plan import Duty, Ready, RoundTrip, regular
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.track.data import Stop


class Whereabouts(NamedTuple):
    # Empty for a train that the depot is to choose.
    train: str
    circuit: int
    # The stop that it leaves next, or None for the first of its circuit, and how soon it can.
    stop: Stop | None
    at_s: float


class HeadwayPlanner:
    def __init__(self, network: Network, times: RunningTimes, recovery: float, dwell_s: float) -> None:
        self._network, self._times, self._recovery, self._dwell_s = network, times, recovery, dwell_s
        # By circuit.
        self.round_trips = [times.round_trip(one.stops, recovery, dwell_s) for one in network.circuits]

    def duties(
        self,
        services: Mapping[int, Whereabouts],
        headway_s: float | None,
        ends_s: float | None,
        *,
        spread: bool,
        turn_at: Junction | None = None,
        shares: Sequence[int] = (),
    ) -> tuple[Duty, ...]:
        """With no headway, the trains are evenly spaced. `shares` take the place of the circuits' ratios.

        Trains that are beyond the junction `turn_at` first come back by the terminus.
        """
        network, groups = self._network, dict[tuple[int, ...], dict[int, Ready]]()
        trips = [self._short_of(one, turn_at) for one in self.round_trips] if turn_at else self.round_trips
        for service, one in services.items():
            group = tuple(sharing_the_origin(network, network.circuits[one.circuit]))
            own = [trips[one.circuit], *(trips[number] for number in group), *self.round_trips]
            groups.setdefault(group, {})[service] = self._ready(one, own)
        ratios, duties = shares or [one.ratio for one in network.circuits], list[Duty]()
        for group, ready in groups.items():
            turns = [trips[number] for number in rota(ratios, group) or group]
            even_s = sum(one.duration_s for one in turns) / len(turns) / len(ready)
            duties += regular(turns, ready, even_s if headway_s is None else headway_s, ends_s, spread=spread)
        return tuple(sorted(duties, key=lambda duty: duty.service))

    def from_origin_s(self, stop: int) -> float:
        """From leaving the first platform until a train leaves this stop."""
        return next(
            (call.departure_s for one in self.round_trips for call in one.calls if call.stop == stop), 0.0
        )

    def _ready(self, one: Whereabouts, round_trips: Sequence[RoundTrip]) -> Ready:
        """On the first of these that has its stop, or another platform of that station."""
        goal = self._network.goal
        for trip in round_trips if one.stop else ():
            for index, stop in enumerate(trip.stops):
                if stop is one.stop or (
                    one.stop and stop.platform and one.stop.platform and goal(stop) == goal(one.stop)
                ):
                    return Ready(one.train, trip, index, one.at_s)
        return Ready(one.train, round_trips[0], 0, one.at_s)

    def _short_of(self, trip: RoundTrip, junction: Junction) -> RoundTrip:
        """The same, if it does not pass the junction."""
        stops = [stop.id for stop in trip.stops]
        if not {junction.last_call.id, junction.first_call.id} <= set(stops):
            return trip
        last, first = stops.index(junction.last_call.id), stops.index(junction.first_call.id)
        short = [*stops[: last + 1], junction.stop.id, *stops[first:]]
        return self._times.round_trip(short, self._recovery, self._dwell_s) if last < first else trip
