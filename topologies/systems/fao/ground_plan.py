"""The day's duties of a driverless line: from its timetable, or else from its headway and dwell."""

import re
from itertools import pairwise

from railbed.nodes.centre.timetable.day_plan import Duty, PlannedCall, PlannedTrip
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.core.timetable import Trip
from railbed.nodes.track.data import UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.fao import FaoLayout

# The links of a train that begins the day awake take this long to come up.
_START_UP_S = 5.0
# Setting a route and opening a depot door, and the two starts and stops of a way out.
_DEPOT_ALLOWANCE_S = 25.0
# From the warning until every section is live, besides the warning and the dispatcher.
_POWER_UP_S = 6.0


def exit_s(topology: Topology, layout: FaoLayout, times: RunningTimes) -> float:
    """From a road of the depot until a train can leave the first platform."""
    if not (depot := layout.site.depot):
        return 0.0
    first, length_m = times.stops[0], topology.stock.length_m
    furthest_m = min(layout.track.stops[road.stop - 1].mark_m for road in depot.stabling) + length_m
    slow_s = (depot.boundary_m + length_m - furthest_m) / (topology.driverless.depot_kmh / 3.6 - 1.5)
    fast_s = (first.mark_m - depot.boundary_m - length_m) / (topology.signalling.crossover_kmh / 3.6 - 1.5)
    return round(_DEPOT_ALLOWANCE_S + slow_s + fast_s + topology.fleet.dwell_s)


def on_the_line(topology: Topology, layout: FaoLayout) -> dict[str, int]:
    """The trains that begin on the circuit, each with the index of its leg."""
    leg_on = {
        (segment, layout.track.stops[leg.stop - 1].direction): index
        for index, leg in enumerate(layout.circuit)
        for segment in leg.segments
    }
    return {
        name: leg_on[place]
        for name, berth in zip(topology.train_names, layout.starts, strict=True)
        if (place := (berth.segment, berth.direction)) in leg_on and topology.train(name).equipped
    }


def duties(topology: Topology, layout: FaoLayout, times: RunningTimes) -> tuple[Duty, ...]:
    if topology.timetable:
        by_train: dict[str, list[PlannedTrip]] = {}
        for count, trip in enumerate(topology.timetable.trips, 1):
            by_train.setdefault(trip.train, []).append(_planned(trip, count, times, topology.fleet.dwell_s))
        for train, trips in by_train.items():
            _check_alternation(train, trips, times, topology.timetable.source)
        return tuple(
            Duty(service=int(train[1:]), train=train, trips=tuple(trips)) for train, trips in by_train.items()
        )
    settings, legs = topology.centre, on_the_line(topology, layout)
    begins_s, ready = settings.service_begins_s, {}
    if settings.power == "off":
        begins_s = max(begins_s, settings.power_warning_s + settings.reaction_s + _POWER_UP_S)
    for number, (name, berth) in enumerate(zip(topology.train_names, layout.starts, strict=True), 1):
        if name in legs:
            stop, asleep = times.stops[legs[name]], topology.driverless.asleep == "all"
            at_s = begins_s + settings.wake_lead_s if asleep else _START_UP_S
            if to_go_s := times.remaining_s(stop, berth.head_m * berth.direction, 0.0, 100):
                at_s += to_go_s * (1 + settings.recovery) + times.standing_s(stop, topology.fleet.dwell_s)
            ready[number] = name, legs[name], at_s
        elif layout.site.depot and topology.train(name).equipped:
            lead_s = _START_UP_S if topology.driverless.asleep == "none" else settings.wake_lead_s
            ready[number] = "", 0, begins_s + lead_s + exit_s(topology, layout, times)
    round_trip = times.round_trip(settings.recovery, topology.fleet.dwell_s)
    return round_trip.regular(ready, topology.fleet.headway_s, settings.service_ends_s, spread=False)


def _planned(trip: Trip, count: int, times: RunningTimes, dwell_s: float) -> PlannedTrip:
    stops = {
        stop.station: stop.id for stop in times.stops if stop.platform and stop.direction == trip.direction
    }
    calls = tuple(
        PlannedCall(
            stops[call.station],
            call.last_s - dwell_s * call.stops if call.arrival_s is None else call.arrival_s,
            call.first_s + dwell_s if call.departure_s is None else call.departure_s,
            call.stops,
        )
        for call in trip.calls
    )
    digits = re.sub(r"\D", "", trip.name)
    number = int(digits) if 0 < len(digits) <= 5 and 0 < int(digits) <= 0xFFFF else count % 0xFFFF + 1
    return PlannedTrip(number, calls, trip.name)


def _check_alternation(train: str, trips: list[PlannedTrip], times: RunningTimes, source: str) -> None:
    for before, after in pairwise(trips):
        first, second = (times.stops[times.index[trip.calls[0].stop]].direction for trip in (before, after))
        if first == second:
            raise InputError(
                f"{source}: {train} is to work {before.name} and then {after.name}, which both run "
                f"{'up' if first == UP else 'down'}. Add the trip back between them, or name another train."
            )
