"""Where the trips of a timetable run on the track, and when they are at each platform."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from railbed.nodes.centre.routing.course import Course
from railbed.nodes.centre.routing.network import Goal, Network
from railbed.nodes.core.timetable import Call, Timetable, Trip
from railbed.nodes.track.data import Stop
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown


class Passage(NamedTuple):
    trip: Trip
    stop: Stop
    arrival_s: float
    departure_s: float
    # None where the trip passes with no time of its own.
    call: Call | None


def passages(timetable: Timetable, network: Network) -> list[list[Passage]]:
    """For each trip. One that the track has no way for is refused."""

    @cache
    def platforms(stations: tuple[str, ...], direction: int) -> list[tuple[Stop, float]]:
        """Each with its distance, as far as a train gets with no change of ends."""
        starts = [stop for stop in network.stops_for(Goal(stations[0], direction)) if not stop.turns_back]
        first = tuple(leg for stop in starts for leg in network.legs_from(stop))
        way = network.through(first, map(Goal, stations[1:]))
        if not (way and (origin := way[0].origin)):
            return []
        course, found = Course(network, way), [(origin, origin.mark_m * origin.direction)]
        for number, stop in enumerate(course.stops):
            found += [(stop, course.to_stop_m(number))] * bool(stop.platform)
            if stop.turns_back:
                break
        return found

    return [
        _timed(
            trip, platforms(tuple(c.station for c in trip.calls if c.stops), trip.direction), timetable.source
        )
        for trip in timetable.trips
    ]


def _timed(trip: Trip, platforms: Sequence[tuple[Stop, float]], source: str) -> list[Passage]:
    calls: dict[int, Call] = {}
    first = 0
    for call in trip.calls:
        ahead = (n for n in range(first, len(platforms)) if platforms[n][0].station == call.station)
        if (number := next(ahead, None)) is not None:
            calls[number], first = call, number + 1
        elif call.stops:
            last = calls[first - 1].station if calls else None
            cause = f"from {shown(last)} to a platform at" if last else "for it out of"
            raise InputError(
                f"{source}, trip {shown(trip.name)}: no route leads {cause} {shown(call.station)}, unless "
                "the train changes ends. Correct the trip, or split it in two."
            )
    found = [Passage(trip, platforms[n][0], call.first_s, call.last_s, call) for n, call in calls.items()]
    for (start, left), (end, reached) in pairwise(calls.items()):
        for stop, at_m in platforms[start + 1 : end]:
            share = (at_m - platforms[start][1]) / (platforms[end][1] - platforms[start][1])
            at_s = left.last_s + share * (reached.first_s - left.last_s)
            found.append(Passage(trip, stop, at_s, at_s, None))
    return sorted(found, key=lambda one: one.arrival_s)
