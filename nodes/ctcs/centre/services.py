"""Each train's service: where it calls and when. It is a user's timetable, or the CTC's own plan."""

import itertools
import math

from msgspec import Struct

from railbed.nodes.core.timetable import Trip
from railbed.nodes.ctcs.config import CtcConfig, Duty, train_number
from railbed.nodes.ctcs.onboard.running_plan import PLAN_STRATEGY
from railbed.nodes.ctcs.pilot import margin_mps
from railbed.nodes.ctcs.run_curve import RunCurve
from railbed.nodes.ctcs.sections import section_ahead
from railbed.nodes.messages.ctcs.ground import Calling
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.stock import Stock

# For the driver to start the equipment up when the run begins, and for the signal to open and the way under
# PS until the ATO drives.
FIRST_DEPARTURE_S, _BY_HAND_S = 14.0, 11.0


class Visit(Struct):
    """Times are seconds from the start of the run."""

    station: int
    calling: Calling
    arrival_s: float
    # Infinite where the service ends.
    departure_s: float


class Service(Struct):
    number: str
    direction: int
    # One for every station on the way.
    visits: list[Visit]
    # Where it begins, if that is on the line beyond its first station.
    from_m: float | None = None


class StandingOrders(Struct):
    """What the dispatcher has changed, which holds for later trips too."""

    # By (station, direction), and by (train, station, direction).
    dwells_s: dict[tuple[int, int], float] = {}
    callings: dict[tuple[str, int, int], Calling] = {}


class Planner:
    def __init__(self, config: CtcConfig, orders: StandingOrders) -> None:
        self.orders = orders
        self._config, self._track = config, Track.of(config.track)
        self._running_s: dict[tuple[Stock, int, float, int, bool, bool], float] = {}
        # By (station, direction): the last departure that has been planned from it.
        self.departures_s: dict[tuple[int, int], float] = {}

    def service(
        self, duty: Duty, trip: int, station: int, direction: int, ready_s: float, from_m: float | None
    ) -> Service | None:
        """From a station, or with `from_m` from the line beyond it.

        None once a timetable has no more trips.
        """
        if duty.trips:
            return self._of_trip(duty, duty.trips[trip]) if trip < len(duty.trips) else None
        config = self._config
        if from_m is None:
            ready_s = max(ready_s, self.departures_s.get((station, direction), -math.inf) + config.headway_s)
            self.departures_s[station, direction] = ready_s
        last = len(config.line.stations) if direction == UP else 1
        visits = [Visit(station, Calling.WITH_PASSENGERS, 0.0, math.ceil(ready_s))]
        for number in range(station + direction, last + direction, direction):
            calling = Calling.PASSES if duty.non_stop and number != last else Calling.WITH_PASSENGERS
            calling = self.orders.callings.get((duty.train, number, direction), calling)
            visits.append(Visit(number, calling, 0.0, math.inf))
        service = Service(train_number(duty.train_numbers, trip), direction, visits, from_m)
        self.retime(duty.stock, service, 0)
        return service

    def retime(self, stock: Stock, service: Service, first: int) -> None:
        """Work the times out again, from the departure of one visit on."""
        config, visits = self._config, service.visits
        for n in range(first + 1, len(visits)):
            before, visit = visits[n - 1], visits[n]
            running_s = self.running_s(
                stock, service.direction, before, visit, service.from_m if n == 1 else None
            )
            visit.arrival_s = math.ceil(
                before.departure_s + running_s * (1 + config.ctcs.supplement) + _BY_HAND_S * (n == 1)
            )
            dwell_s = self.orders.dwells_s.get((visit.station, service.direction), config.dwell_s)
            dwell_s *= visit.calling != Calling.PASSES
            visit.departure_s = visit.arrival_s + dwell_s if n + 1 < len(visits) else math.inf

    def running_s(
        self, stock: Stock, direction: int, start: Visit, end: Visit, from_m: float | None = None
    ) -> float:
        """The least."""
        config, stations = self._config, self._config.line.stations
        from_rest, stops = start.calling != Calling.PASSES, end.calling != Calling.PASSES
        start_m = stations[start.station - 1].mark_m(direction) if from_m is None else from_m
        key = (stock, direction, start_m, end.station, from_rest, stops)
        if key not in self._running_s:
            span_m = (start_m, stations[end.station - 1].mark_m(direction))
            stopping_at = [start.station] * (from_rest and from_m is None) + [end.station] * stops
            section = section_ahead(
                self._track, config.line, direction, (span_m[0] - 600, span_m[1] + 300), stopping_at
            )
            curve = RunCurve(
                stock,
                config.track,
                section,
                (),
                span_m,
                stops=stops,
                margin_mps=margin_mps(PLAN_STRATEGY),
                atp_cycle_s=config.atp_cycle_s,
            )
            self._running_s[key] = curve.time_s(start_m, 0.0 if from_rest else curve.first_mps)
        return self._running_s[key]

    def _of_trip(self, duty: Duty, trip: Trip) -> Service:
        """What the timetable leaves out is filled in: a dwell, and the times of stations that are passed."""
        config, direction = self._config, trip.direction
        numbers = {station.name: station.number for station in config.line.stations}
        calls = {numbers[call.station]: call for call in trip.calls}
        first, last = numbers[trip.calls[0].station], numbers[trip.calls[-1].station]
        visits = []
        for number in range(first, last + direction, direction):
            call = calls.get(number)
            if not call:
                visits.append(Visit(number, Calling.PASSES, math.nan, math.nan))
                continue
            stops = call.stops or number in (first, last)
            dwell_s = config.dwell_s * (stops and number != last)
            arrival_s = call.last_s - dwell_s if call.arrival_s is None else call.arrival_s
            departure_s = arrival_s + dwell_s if call.departure_s is None else call.departure_s
            calling = Calling.WITH_PASSENGERS if stops else Calling.PASSES
            visits.append(
                Visit(number, calling, max(0.0, arrival_s), math.inf if number == last else departure_s)
            )
        timed = [n for n, visit in enumerate(visits) if visit.station in calls]
        for start, end in itertools.pairwise(timed):
            least_s = [
                self.running_s(duty.stock, direction, visits[n], visits[n + 1]) for n in range(start, end)
            ]
            stretch = (visits[end].arrival_s - visits[start].departure_s) / sum(least_s)
            for n in range(start + 1, end):
                visits[n].arrival_s = visits[n].departure_s = (
                    visits[n - 1].departure_s + stretch * least_s[n - start - 1]
                )
        # The timetable's own times stand.
        for visit in visits:
            visit.calling = self.orders.callings.get((duty.train, visit.station, direction), visit.calling)
        return Service(trip.name, direction, visits)
