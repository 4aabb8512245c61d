"""Which train works which trip of a timetable."""

import re
from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from railbed.nodes.core.timetable import Trip
from railbed.nodes.track.data import UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Line

MOST_TRAINS = 200
# Illustrative: to unload, run into the turnback track, change ends and come out again.
_TURNBACK_S = 120.0


def roster(trips: Sequence[Trip], places: Sequence[str], line: Line) -> list[Trip]:
    """The trips, which are in order of time, each with a train from T1 up. `places` are for messages."""
    names = _named(trips, places) if any(trip.train for trip in trips) else _chained(trips, line)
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


def _chained(trips: Sequence[Trip], line: Line) -> list[str]:
    """As few trains as will do. They cannot pass each other, so those that wait at a station leave first."""
    span_m = line.stations[-1].at_m - line.stations[0].at_m
    along = {station.name: (station.at_m - line.stations[0].at_m) / span_m for station in line.stations}

    def round_the_line(trip: Trip, end: int) -> float:
        """0 to 1 going up, and 1 to 2 coming down."""
        share = along[trip.calls[end].station]
        return share if trip.direction == UP else 2 - share

    def ready_s(before: Trip, trip: Trip) -> float:
        """When a train can be at the start of a trip, running empty at the pace of its last."""
        from_, to = round_the_line(before, -1), round_the_line(trip, 0)
        pace_s = (before.calls[-1].first_s - before.calls[0].last_s) / (from_ - round_the_line(before, 0))
        turns = 1 if before.direction != trip.direction else 2 * (to < from_)
        return before.calls[-1].first_s + (to - from_ + 2 * (to < from_)) * pace_s + turns * _TURNBACK_S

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
