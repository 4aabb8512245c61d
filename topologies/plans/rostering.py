"""Which train works which trip of a timetable."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.core.timetable import Trip
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.chart import Chart

MOST_TRAINS = 200
# Illustrative: to unload, run into the turnback track, change ends and come out again.
_TURNBACK_S = 120.0


def roster(trips: Sequence[Trip], places: Sequence[str], chart: Chart) -> list[Trip]:
    """The trips, which are in order of time, each with a train from T1 up. `places` are for messages."""
    names = _named(trips, places) if any(trip.train for trip in trips) else _chained(trips, chart)
    for name, place in zip(names, places, strict=True):
        if int(name[1:]) > MOST_TRAINS:
            raise InputError(
                f"{place}: this trip needs more than the {MOST_TRAINS} trains that Railbed runs. "
                "Give a part of the timetable."
            )
    return [replace(trip, train=name) for trip, name in zip(trips, names, strict=True)]


def _named(trips: Sequence[Trip], places: Sequence[str]) -> list[str]:
    last: dict[str, Trip] = {}
    for trip, place in zip(trips, places, strict=True):
        if not trip.train:
            raise InputError(f"{place}: trip {shown(trip.name)} has no train, unlike others. Name one.")
        before = last.get(trip.train)
        if before and before.calls[-1].first_s > trip.calls[0].last_s:
            raise InputError(
                f"{place}: train {shown(trip.train)} is still on trip {shown(before.name)} when trip "
                f"{shown(trip.name)} leaves. Correct the times, or give it another train."
            )
        last[trip.train] = trip
    if all(re.fullmatch(r"T[1-9]\d{0,3}", unit) for unit in last):
        return [trip.train for trip in trips]
    names = {unit: f"T{number}" for number, unit in enumerate(last, 1)}
    return [names[trip.train] for trip in trips]


def _chained(trips: Sequence[Trip], chart: Chart) -> list[str]:
    """As few trains as will do. They cannot pass each other, so those that wait at a station leave first."""

    def pace_s_per_m(trip: Trip) -> float:
        hops = pairwise(call.station for call in trip.calls)
        length_m = sum(chart.along_m(*hop, trip.direction) or 0.0 for hop in hops)
        return (trip.calls[-1].first_s - trip.calls[0].last_s) / (length_m or math.inf)

    def ready_s(before: Trip, trip: Trip) -> float:
        """When a train can be at the start of a trip, running empty at the pace of its last."""
        ways = chart.distances((before.calls[-1].station, before.direction))
        if not (way := ways.get((trip.calls[0].station, trip.direction))):
            return math.inf
        return before.calls[-1].first_s + way.length_m * paces_s_per_m[before.name] + way.turns * _TURNBACK_S

    paces_s_per_m = {trip.name: pace_s_per_m(trip) for trip in trips}

    def assign(waiting: Counter[tuple[str, int]]) -> tuple[list[int], Counter[tuple[str, int]]]:
        last: list[Trip] = []
        numbers, started = [], Counter[tuple[str, int]]()
        for trip in trips:
            origin = trip.calls[0].station, trip.direction
            # A train that has come in along the same direction's track would have to go all the way round.
            able = [
                (before.direction == trip.direction, at_s, number)
                for number, before in enumerate(last[: MOST_TRAINS + 1])
                if (at_s := ready_s(before, trip)) <= trip.calls[0].last_s
            ]
            if able and started[origin] >= waiting[origin]:
                last[number := min(able)[2]] = trip
            else:
                number = len(last)
                last.append(trip)
                started[origin] += 1
            numbers.append(number)
        return numbers, started

    return [f"T{number + 1}" for number in assign(assign(Counter())[1])[0]]
