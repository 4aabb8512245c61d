"""The day's duties of a driverless line: from its timetable, or else from its headway and dwell."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railbed.nodes.centre.routing.network import NOTHING, Leg, Network
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.timetable.day_plan import Duty, PlannedCall, PlannedTrip
from railbed.nodes.centre.timetable.headway_plan import HeadwayPlanner, Whereabouts
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.track.data import UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.fao import FaoLayout
from railbed.topologies.plans.passages import Passage, passages

# The links of a train that begins the day awake take this long to come up.
_START_UP_S = 5.0
# Setting a route and opening a depot door, and the two starts and stops of a way out.
_DEPOT_ALLOWANCE_S = 25.0
# From the warning until every section is live, besides the warning and the dispatcher.
_POWER_UP_S = 6.0


def exit_s(topology: Topology, layout: FaoLayout) -> float:
    """From a road of the depot until a train can leave the first platform."""
    if not (depot := layout.site.depot):
        return 0.0
    track, length_m = layout.network.track, topology.stock.length_m
    first, slow_m, fast_m = Routing(layout.network).first_stop(), 0.0, 0.0
    for stop in (track.stops[road.stop] for road in depot.stabling):
        if path := track.find(track.step(stop.segment, -stop.direction), first.segment):
            edge_m = next(step.enters_m for step in path.steps if step.segment.section not in depot.sections)
            slow_m = max(slow_m, edge_m - path.first.offset_m(stop.mark_m))
            fast_m = path.last.offset_m(first.mark_m) - edge_m - length_m
    slow_s = slow_m / (topology.driverless.depot_kmh / 3.6 - 1.5)
    fast_s = fast_m / (topology.signalling.crossover_kmh / 3.6 - 1.5)
    return round(_DEPOT_ALLOWANCE_S + slow_s + fast_s + topology.fleet.dwell_s)


def on_the_line(topology: Topology, layout: FaoLayout) -> dict[str, Leg]:
    """The trains that begin outside the depot, each with the way to its first stop."""
    network, depot, found = layout.network, layout.site.depot, {}
    for name, berth in zip(topology.train_names, layout.starts, strict=True):
        legs = network.legs((berth.segment, berth.direction), None, NOTHING, NOTHING)
        is_stabled = depot and network.track.segments[berth.segment].section in depot.sections
        if legs and topology.train(name).equipped and not is_stabled:
            found[name] = min(legs, key=lambda leg: leg.cost_m)
    return found


def duties(
    topology: Topology, layout: FaoLayout, times: RunningTimes, circuits: Mapping[str, int]
) -> tuple[Duty, ...]:
    """`circuits` has the one that each train begins on."""
    if topology.timetable:
        by_train: dict[str, list[PlannedTrip]] = {}
        for count, trip in enumerate(passages(topology.timetable, layout.network), 1):
            by_train.setdefault(trip[0].trip.train, []).extend(
                _planned(trip, count, layout.network, topology.fleet.dwell_s)
            )
        for train, trips in by_train.items():
            _check_connections(train, trips, layout.network, topology.timetable.source)
        return tuple(
            Duty(service=int(train[1:]), train=train, trips=tuple(trips)) for train, trips in by_train.items()
        )
    settings, legs = topology.centre, on_the_line(topology, layout)
    begins_s, ready = settings.service_begins_s, {}
    if settings.power == "off":
        begins_s = max(begins_s, settings.power_warning_s + settings.reaction_s + _POWER_UP_S)
    for number, (name, berth) in enumerate(zip(topology.train_names, layout.starts, strict=True), 1):
        if name in legs:
            leg, asleep = legs[name], topology.driverless.asleep == "all"
            at_s = begins_s + settings.wake_lead_s if asleep else _START_UP_S
            if to_go_s := times.remaining_s(leg, berth.head_m * berth.direction, 0.0, 100):
                at_s += to_go_s * (1 + settings.recovery) + times.standing_s(leg.stop, topology.fleet.dwell_s)
            ready[number] = Whereabouts(name, circuits[name], leg.stop, at_s)
        elif layout.site.depot and topology.train(name).equipped:
            lead_s = _START_UP_S if topology.driverless.asleep == "none" else settings.wake_lead_s
            ready[number] = Whereabouts(
                "", circuits[name], None, begins_s + lead_s + exit_s(topology, layout)
            )
    planner = HeadwayPlanner(layout.network, times, settings.recovery, topology.fleet.dwell_s)
    return planner.duties(ready, topology.fleet.headway_s, settings.service_ends_s, spread=False)


def _planned(way: Sequence[Passage], count: int, network: Network, dwell_s: float) -> Iterator[PlannedTrip]:
    """One that comes to a station again, round a ring or a loop, is worked in parts that do not."""
    parts: list[dict[str, PlannedCall]] = []
    trip, bound = way[0].trip, 0
    for _, stop, _, _, call in way:
        if not call:
            continue
        if network.bound_of(stop) != bound or call.station in parts[-1]:
            parts.append({})
            bound = network.bound_of(stop)
        parts[-1][call.station] = PlannedCall(
            stop.id,
            call.last_s - dwell_s * call.stops if call.arrival_s is None else call.arrival_s,
            call.first_s + dwell_s if call.departure_s is None else call.departure_s,
            call.stops,
        )
    digits = re.sub(r"\D", "", trip.name)
    number = int(digits) if 0 < len(digits) <= 5 and 0 < int(digits) <= 0xFFFF else count % 0xFFFF + 1
    return (PlannedTrip(number, tuple(part.values()), trip.name) for part in parts)


def _check_connections(train: str, trips: list[PlannedTrip], network: Network, source: str) -> None:
    """A driverless train has a trip each time that it runs up or down the line."""
    for before, after in pairwise(trips):
        end, beginning = (network.track.stops[call.stop] for call in (before.calls[-1], after.calls[0]))
        if network.leads_to(end, beginning):
            continue
        start = f"{source}: {train} is to work {before.name} and then {after.name}, which"
        if (bound := network.bound_of(end)) == network.bound_of(beginning):
            raise InputError(
                f"{start} both run {'up' if bound == UP else 'down'}. Add the trip back between them, or "
                "name another train."
            )
        if sum(leg.stop.turns_back for leg in network.way(end, beginning) or ()) > 1:
            raise InputError(
                f"{start} begins on another branch, at {beginning.station}. Add the trips that take it "
                "there, or name another train."
            )
