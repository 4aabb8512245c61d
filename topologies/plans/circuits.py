"""Finds the circuit of each service on the track, and shares the trains among them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product

from msgspec.structs import replace

from railbed.nodes.centre.routing.bounds import Heading
from railbed.nodes.centre.routing.network import Circuit, Goal, Leg, Network, Way, changes_ends, cost_m
from railbed.nodes.centre.routing.routing import sharing_the_origin
from railbed.nodes.track.data import DOWN, UP, Stop, TrackData
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.schema import Line, Service

_BOUNDS = {"up": (UP,), "down": (DOWN,), "both": (UP, DOWN)}
# A platform on a loop is called at, if the way through it is no more than this longer than the way past it.
_DETOUR_M = 2000.0


def stations_of(line: Line, track: TrackData) -> tuple[str, ...]:
    """In their order up the line."""
    names = (*(one.name for one in line.stations), *(one.station for one in track.platforms))
    return tuple(dict.fromkeys(names))


def circuits_of(
    track: TrackData, stations: tuple[str, ...], services: Sequence[Service]
) -> tuple[Circuit, ...]:
    """With no services, there is one between each two ends of the line, and one each way round a ring."""
    network = Network.of(track, stations)
    found = [one for service in services for one in _given(network, service)] if services else _usual(network)
    settled: list[Circuit] = []
    for one in found:
        # Each is found again, to keep off the track that runs the other way wherever there is another.
        up = replace(
            one, headings=tuple(heading for heading in one.headings if network.bound(*heading) == UP)
        )
        used = {heading for other in (*settled, one) for heading in other.headings}
        if any((segment, -direction) in used for segment, direction in one.headings):
            again = Network(network.track, stations, (*settled, up))
            origin, *goals = (
                again.goal(stop) for stop in map(again.track.stops.__getitem__, one.stops) if stop.platform
            )
            settled.append(_circuit(again, _round(again, origin, goals), one.name, one.ratio))
        else:
            settled.append(one)
    return tuple(settled)


def first_circuits(network: Network, places: Mapping[str, Heading]) -> dict[str, int]:
    """By train. Each origin gets its share of the trains, first those that stand on its circuits."""
    circuits, taken, found = network.circuits, Counter[int](), {}
    if len(circuits) < 2:
        return dict.fromkeys(places, 0)
    groups = [sharing_the_origin(network, one) for one in circuits]
    per_ratio = len(places) / sum(one.ratio for one in circuits)
    tracks = [set(one.headings) for one in circuits]
    for train, place in sorted(places.items(), key=lambda item: sum(item[1] in one for one in tracks)):
        reach, ranks = network.reach([place]), []
        for number, (circuit, group) in enumerate(zip(circuits, groups, strict=True)):
            is_full = sum(taken[one] for one in group) >= per_ratio * sum(
                circuits[one].ratio for one in group
            )
            load = (taken[number] + 0.5) / circuit.ratio
            ranks.append(
                (reach.isdisjoint(tracks[number]), is_full, place not in tracks[number], load, number)
            )
        found[train] = min(ranks)[-1]
        taken[found[train]] += 1
    return found


def _usual(network: Network) -> tuple[Circuit, ...]:
    calls = [stop for stop in network.halts.values() if stop.platform]
    goals = sorted(
        {network.goal(stop) for stop in calls}, key=lambda g: (network.stations.index(g.station), -g.bound)
    )
    ends = [goal for goal in goals if not any(_leads_on(network, stop) for stop in network.stops_for(goal))]
    found, served = [], set[Goal]()

    def add(way: Way, name: str) -> None:
        found.append(_circuit(network, way, name))
        served.update(network.goal(network.track.stops[stop]) for stop in found[-1].stops)

    for origin, end in product(ends, ends):
        if (origin.bound, end.bound) == (DOWN, UP) and origin.station != end.station:
            way = _there_and_back(network, Goal(origin.station, UP), (), end.station)
            if way and _turns(way) <= 2:
                add(way, f"{origin.station} to {end.station}")
    # What is left lies on a ring, a loop or a spur.
    for goal in goals:
        if goal not in served and (way := _round(network, goal, ())):
            add(way, f"{goal.station} {'up' if goal.bound == UP else 'down'}")
    return tuple(found)


def _given(network: Network, service: Service) -> list[Circuit]:
    origin, destination, place = service.origin, service.destination, service.place
    for station in (origin, destination, *service.via):
        if not network.stops_for(Goal(station)):
            raise unknown(place, "station", station, network.stations)
    starts, via = [Goal(origin, bound) for bound in _BOUNDS[service.direction]], list(map(Goal, service.via))
    if origin == destination:
        ways = [
            way
            for start in starts
            if (way := _round(network, start, via)) and _turns(way) <= _turns_last(way)
        ]
        if not ways:
            raise InputError(
                f'{place}: no way leads from {shown(origin)} round to it again. Give another "to".'
            )
        names = (f"{origin} {'up' if network.bound_of(way[-1].stop) == UP else 'down'}" for way in ways)
        return [_circuit(network, way, name, service.ratio) for way, name in zip(ways, names, strict=True)]
    ways = [way for start in starts if (way := _there_and_back(network, start, via, destination))]
    way = min(ways, key=cost_m, default=())
    if not way or _turns(way) > 2:
        raise InputError(
            f"{place}: no train can run from {shown(origin)} to {shown(destination)} and back without "
            "changing ends on the way. Give each branch a service of its own."
        )
    end = station = origin
    for stop in (leg.stop for leg in way):
        station = stop.station if stop.platform else station
        end = station if station in (origin, destination) else end
        if stop.turns_back and station != end:
            raise InputError(
                f"{place}: trains cannot turn back at {shown(end)}, and would run on to {shown(station)}. "
                "Put one of signalling.crossovers or sidings beyond it, or name another station."
            )
    return [_circuit(network, way, f"{origin} to {destination}", service.ratio)]


def _there_and_back(network: Network, origin: Goal, via: Sequence[Goal], destination: str) -> Way:
    out = [Goal(goal.station, origin.bound) for goal in (*via, Goal(destination))]
    back = [Goal(goal.station, -origin.bound) for goal in (*out[::-1], origin)]
    return _round(network, origin, (*out, *back))


def _round(network: Network, origin: Goal, goals: Sequence[Goal]) -> Way:
    """The cheapest way from a platform by these goals to the same platform, or none."""
    ways = []
    for start in network.stops_for(origin):
        way = network.through(network.legs_from(start), goals) if goals and not start.turns_back else ()
        reached = iter(leg.stop for leg in way)
        if start.turns_back or not all(
            any(stop in network.stops_for(goal) for stop in reached) for goal in goals
        ):
            continue
        if home := network.way(way[-1].stop if way else start, start):
            ways.append(way + home)
    return min(ways, key=cost_m, default=())


def _circuit(network: Network, way: Way, name: str, ratio: int = 1) -> Circuit:
    legs = [part for leg in way for part in _calling_on_the_way(network, leg)]
    stops = tuple(leg.stop.id for leg in (legs[-1], *legs[:-1]))
    headings = dict.fromkeys(heading for leg in legs for heading in leg.headings)
    return Circuit(name=name, stops=stops, headings=tuple(headings), ratio=ratio)


def _calling_on_the_way(network: Network, leg: Leg) -> Way:
    """The shortest way may be a through line, past a station whose platform is on a loop."""
    assert leg.origin
    for first in network.legs_from(leg.origin):
        between = first.stop
        if not between.turns_back and between.station not in (leg.origin.station, leg.stop.station):
            rest = network.way(between, leg.stop)
            if rest and not changes_ends(rest) and first.cost_m + cost_m(rest) < leg.cost_m + _DETOUR_M:
                return first, *(part for one in rest for part in _calling_on_the_way(network, one))
    return (leg,)


def _leads_on(network: Network, stop: Stop) -> bool:
    """To another station, with no change of ends."""
    legs = () if stop.turns_back else network.legs_from(stop)
    return any(leg.stop.platform and leg.stop.station != stop.station for leg in legs)


def _turns(way: Way) -> int:
    return sum(leg.stop.turns_back for leg in way)


def _turns_last(way: Way) -> bool:
    """Whether it changes ends just before it begins again, as it does with a loop at its far end."""
    return _turns(way) == 1 and any(leg.stop.turns_back for leg in way[-2:])
