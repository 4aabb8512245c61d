"""A timetable from CSV, xlsx or GTFS, checked against the line and the train, with a train for each trip."""

from functools import cache, partial
from itertools import accumulate, pairwise
from pathlib import Path

from msgspec.structs import replace

from railbed.nodes.core.timetable import Call, Timetable, Trip
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.importers import gtfs
from railbed.topologies.input.importers.timetable_grid import grid_trips
from railbed.topologies.input.importers.timetable_list import (
    NIGHT_ENDS_S,
    ROLES,
    Entry,
    Stations,
    WrittenTrip,
    listed_trips,
)
from railbed.topologies.input.schema import Line, Signalling
from railbed.topologies.input.tables.headers import likeliest_header
from railbed.topologies.input.tables.reading import read_sheets
from railbed.topologies.input.times import DAY_S, Time, clock_text
from railbed.topologies.input.values import Text
from railbed.topologies.plans.chart import Chart
from railbed.topologies.plans.rostering import roster

# For the first train to start up and make contact, and where there is a depot, to wake and come out of it
# too.
_LEAD_S, _DEPOT_LEAD_S = 30.0, 300.0


def read_timetable(
    path: Path,
    line: Line,
    stock: Stock,
    *,
    start_s: float | None,
    sheet: str | None,
    day: str | None,
    most_trains: int | None,
    signalling: Signalling,
) -> tuple[Timetable, list[str]]:
    """`start_s` is the time of day at which the run begins: by default, just before the first trip."""
    stations = Stations([station.name for station in line.stations])
    if gtfs.is_feed(path):
        written, notes = gtfs.read_trips(path, stations, day)
    elif day is not None:
        raise InputError(f"{path}: only a GTFS feed has days to choose from. Leave timetable.date out.")
    else:
        written, notes = _written_trips(path, line, stations, sheet)
    chart = Chart(line, signalling)
    times = [t for trip in written for entry in trip.entries for t in (entry.arrival, entry.departure) if t]
    written = [trip._replace(entries=_with_every_time(trip, chart)) for trip in written]
    if estimated := sum(entry.estimated for trip in written for entry in trip.entries):
        notes.append(f"{path.name} gives no time for {estimated:,} of its calls: interpolated by distance")
    trips = [_trip(trip, chart) for trip in written]
    if not line.plan:
        _check_running_times(written, trips, chart, stock, 60 if all(t.s % 60 == 0 for t in times) else 1)
    if len({t.dated for t in times}) > 1:
        raise InputError(
            f"{path}: some times have a date, and some have none. Give all of them one, or none."
        )
    firsts_s = [trip.calls[0].first_s for trip in trips]
    if times[0].dated:
        trips = [_later(trip, -(min(firsts_s) // DAY_S) * DAY_S) for trip in trips]
    elif min(firsts_s) < NIGHT_ENDS_S and max(firsts_s) > DAY_S / 2 and max(firsts_s) < DAY_S:
        trips = [_later(trip, DAY_S * (trip.calls[0].first_s < NIGHT_ENDS_S)) for trip in trips]
        notes.append(f"{path.name} has trips that begin between midnight and 03:00: taken as the day's last")
    order = sorted(range(len(trips)), key=lambda index: trips[index].calls[0].first_s)
    first_s, last_s = (trips[index].calls[0].first_s for index in (order[0], order[-1]))
    if start_s is None:
        start_s = first_s - (_DEPOT_LEAD_S if signalling.depot != "none" else _LEAD_S)
    elif start_s < NIGHT_ENDS_S and first_s >= NIGHT_ENDS_S and last_s >= DAY_S:
        start_s += DAY_S
    kept = [index for index in order if trips[index].calls[0].first_s >= start_s]
    if not kept:
        raise InputError(
            f"{path}: its last trip begins at {clock_text(last_s)}, before timetable.start "
            f"({clock_text(start_s)}). Start earlier."
        )
    if len(kept) < len(order):
        notes.append(f"{path.name} has {len(order) - len(kept)} trips before {clock_text(start_s)}: left out")
    worked = roster(
        [_later(trips[index], -start_s) for index in kept],
        [written[index].entries[0].place for index in kept],
        chart,
    )
    if most_trains is not None and (left := sum(int(trip.train[1:]) > most_trains for trip in worked)):
        notes.append(f"{path.name} needs more than {most_trains} trains: {left} of its trips are left out")
        worked = [trip for trip in worked if int(trip.train[1:]) <= most_trains]
    return Timetable(source=str(path), start_s=start_s % DAY_S, trips=tuple(worked)), notes


def _written_trips(
    path: Path, line: Line, stations: Stations, only: str | None
) -> tuple[list[WrittenTrip], list[str]]:
    sheets = read_sheets(path)
    if only is not None:
        if only not in (names := [sheet.name for sheet in sheets]):
            raise unknown(str(path), "sheet", only, names)
        sheets = [sheets[names.index(only)]]
    trips: dict[str, WrittenTrip] = {}
    notes: list[str] = []
    for sheet in sheets:
        if sheet.hidden and only is None:
            notes.append(f"{sheet.short} is hidden: ignored")
            continue
        if (found := listed_trips(sheet, stations, notes)) is None:
            found = grid_trips(sheet, stations)
        notes += sheet.encoding_notes
        if sheet.rows and not found:
            notes.append(f"{sheet.short} holds no trips: ignored")
        for trip in found:
            if len(trip.entries) < 2:
                place = trip.entries[0].place if trip.entries else sheet.place
                raise InputError(
                    f"{place}: trip {shown(trip.name)} has times at fewer than two stations. Add one."
                )
            if (other := trips.setdefault(trip.name, trip)) is not trip:
                raise InputError(
                    f"{trip.entries[0].place}: trip {shown(trip.name)} is also at {other.entries[0].place}. "
                    "Give each a name of its own, or choose one sheet with timetable.sheet."
                )
    if not trips:
        place, header = (
            (sheets[0].place, likeliest_header(sheets[0], ROLES)) if sheets else (str(path), "no sheet")
        )
        raise InputError(
            f"{place}: there are no trips ({header}). Write rows under the header: trip, station, arrival, "
            f"departure. Or write a grid of times, with the line's stations ({line.stations[0].name}, "
            f"{line.stations[1].name} and so on) along one side."
        )
    return list(trips.values()), notes


def _with_every_time(trip: WrittenTrip, chart: Chart) -> list[Entry]:
    entries = list(trip.entries)
    for end in (entries[0], entries[-1]):
        if not (end.arrival or end.departure):
            raise InputError(f"{end.place}: trip {shown(trip.name)} begins or ends with no time. Give one.")
    timed = [
        (n, reached, entry.departure or reached)
        for n, entry in enumerate(entries)
        if (reached := entry.arrival or entry.departure)
    ]
    stations = [entry.station for entry in entries]
    direction = chart.direction_of(stations)
    at_m = [0.0, *accumulate(chart.along_m(*hop, direction) or 0.0 for hop in pairwise(stations))]
    for (first, _, left), (last, reached, _) in pairwise(timed):
        from_m, to_m = at_m[first], at_m[last]
        for n in range(first + 1, last):
            share = (at_m[n] - from_m) / (to_m - from_m or 1)
            time = left._replace(s=left.s + round(share * ((reached.s - left.s) % DAY_S)))
            entries[n] = entries[n]._replace(arrival=time, departure=time, estimated=True)
    return entries


def _trip(written: WrittenTrip, chart: Chart) -> Trip:
    """Its times count from midnight of the day on which it begins."""
    entries = written.entries
    direction = chart.direction_of([entry.station for entry in entries])
    # The order of a plan's stations is held against its track.
    for before, entry in () if chart.line.plan else pairwise(entries):
        if chart.along_m(before.station, entry.station, direction) is None:
            raise InputError(
                f"{entry.place}: trip {shown(written.name)} comes to {entry.station} after {before.station}, "
                "which is not the order of the line. Sort its rows, and give a return journey its own name."
            )
    for end in (entries[0], entries[-1]):
        if not end.stops:
            raise InputError(
                f"{end.place}: a trip begins and ends with a stop. Give a stop, or remove the row."
            )
    latest_s = 0.0

    def in_order(time: Time | None, place: str) -> float | None:
        nonlocal latest_s
        if time is None:
            return None
        # Past midnight the clock begins again.
        time_s = time.s + (0 if time.has_day else DAY_S * max(0, round((latest_s - time.s) / DAY_S)))
        if time_s < latest_s:
            raise InputError(
                f"{place}: {clock_text(time_s)} is before the {clock_text(latest_s)} that trip "
                f"{shown(written.name)} has reached by then. Correct one of the two."
            )
        latest_s = time_s
        return time_s

    calls = tuple(
        Call(
            station=entry.station,
            arrival_s=in_order(entry.arrival, entry.place),
            departure_s=in_order(entry.departure, entry.place),
            stops=entry.stops,
            platform=entry.platform,
        )
        for entry in entries
    )
    name = Text().read(written.name, entries[0].place)
    return Trip(name=name, direction=direction, calls=calls, train=written.unit)


def _later(trip: Trip, by_s: float) -> Trip:
    def moved(time_s: float | None) -> float | None:
        return None if time_s is None else round(time_s + by_s, 3)

    calls = (replace(c, arrival_s=moved(c.arrival_s), departure_s=moved(c.departure_s)) for c in trip.calls)
    return replace(trip, calls=tuple(calls))


def _check_running_times(
    written: list[WrittenTrip], trips: list[Trip], chart: Chart, stock: Stock, rounding_s: float
) -> None:
    least_s = cache(partial(chart.least_s, stock=stock))
    for source, trip in zip(written, trips, strict=True):
        stops = [(entry, call) for entry, call in zip(source.entries, trip.calls, strict=True) if call.stops]
        # A time that was interpolated is no promise, so the sections on both sides of it count as one.
        before, needed_s = stops[0][1], 0.0
        for (_, last), (entry, call) in pairwise(stops):
            needed_s += least_s(last.station, call.station, trip.direction)
            if entry.estimated:
                continue
            allowed_s = call.first_s - before.last_s
            if allowed_s + rounding_s < needed_s:
                raise InputError(
                    f"{entry.place}: trip {shown(trip.name)} has {allowed_s:.0f} s from {before.station} to "
                    f"{call.station}, and the train ({stock.name}) needs at least {needed_s:.0f} s. "
                    "Correct the time, or give the right train with --stock."
                )
            before, needed_s = call, 0.0
