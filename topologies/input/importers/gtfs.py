"""A GTFS feed, zipped or as a folder: the trains of one day, as far as they run on the line."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import MAX_FILE_BYTES, read_bytes
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.timetable_list import ROLES, Stations, WrittenTrip, time_at, trips_of
from railbed.topologies.input.line_rows import check_row_count
from railbed.topologies.input.tables.headers import Role, likeliest_header
from railbed.topologies.input.tables.reading import sheets_in
from railbed.topologies.input.tables.sheets import Row
from railbed.topologies.input.tables.table import Table, find_table
from railbed.topologies.input.times import Time, clock_text

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Buses, coaches, trolleybuses and ferries, whose stops are often named after a station.
NOT_RAIL = re.compile(r"3|4|11|[278]\d\d|1[0-25]\d\d")
_ADDED = "1"
# The busiest day is looked for among a service's first so many.
_DAYS_SEARCHED = 366


class _Origin(NamedTuple):
    """A trip's first call, which need not be on the line. Frequencies count from it."""

    number: float
    departure: str


def is_feed(path: Path) -> bool:
    return path.suffix.lower() == ".zip" or path.is_dir()


def read_trips(path: Path, stations: Stations, day: str | None) -> tuple[list[WrittenTrip], list[str]]:
    feed, notes = Feed(path), list[str]()
    station_of = _stations_by_stop(feed, stations)
    by_road = {
        route
        for _, route, kind in feed.rows("routes", "route_id route_type", needed=False)
        if NOT_RAIL.fullmatch(kind)
    }
    declared = {
        trip: (service, block)
        for _, trip, route, service, block in feed.rows("trips", "trip_id route_id service_id", "block_id")
        if route not in by_road
    }
    calls, counts, origins = _calls_on_the_line(feed, station_of)
    on_line = Counter(calls.cells("trip"))
    names = {name for name, count in on_line.items() if count > 1 and name in declared}
    if not names:
        raise InputError(
            f"{path}: no train calls at two of the line's stations. Name them as stop_name does in stops.txt."
        )
    services = _services(feed, Counter(declared[name][0] for name in names), day, notes)
    names = {name for name in names if declared[name][0] in services}
    if cut := sum(counts[name] > on_line[name] for name in names):
        notes.append(
            f"{path.name} has stops that the line lacks, in {cut:,} of its trips: those calls are left out"
        )
    rows = [row for row, name in zip(calls.rows, calls.cells("trip"), strict=True) if name in names]
    trips = [trip for each in trips_of(replace(calls, rows=rows), stations) if (trip := _between_stops(each))]
    if not trips:
        raise InputError(
            f"{path}: no train stops at two of the line's stations with times at both. Check the feed."
        )
    if (repeated := _repeated(feed, trips, origins)) != trips or not all(
        declared[trip.name][1] for trip in trips
    ):
        return repeated, notes
    return [trip._replace(unit=declared[trip.name][1]) for trip in trips], notes


class Feed:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._zipped = None if path.is_dir() else read_bytes(path)

    def batches(
        self, name: str, roles: dict[str, Role], required: set[str], *, needed: bool = True
    ) -> Iterator[Table]:
        path = self.path / f"{name}.txt"
        if not (data := self._bytes(path)):
            if needed:
                raise InputError(f"{self.path}: without {path.name}, it is no GTFS feed. Give a table.")
            return
        sheet = sheets_in(data, path, long=True)[0]
        if (table := find_table(sheet, roles, required.issubset)) is None:
            missing = ", ".join(sorted(roles[key].headers for key in required))
            raise InputError(f"{sheet.place}: {likeliest_header(sheet, roles)}. GTFS needs {missing}.")
        for batch in table.batches():
            # A feed has no totals, whatever its ids look like.
            yield batch.taking_back(batch.aside) if batch.aside else batch

    def rows(
        self, name: str, required: str, optional: str = "", *, needed: bool = True
    ) -> Iterator[tuple[str, ...]]:
        """The place of each, and its cells in the columns that are named."""
        roles = {key: Role(key) for key in f"{required} {optional}".split()}
        for batch in self.batches(name, roles, set(required.split()), needed=needed):
            places = (f"{batch.sheet.place}, row {row}" for row, _ in batch.rows)
            yield from zip(places, *(map(str, batch.cells(key)) for key in roles), strict=True)

    def _bytes(self, path: Path) -> bytes:
        """Empty for a file that the feed lacks."""
        if self._zipped is None:
            return read_bytes(path) if path.exists() else b""
        try:
            with zipfile.ZipFile(io.BytesIO(self._zipped)) as archive:
                # People zip the folder as often as its files.
                parts = [
                    part for part in archive.infolist() if PurePosixPath(part.filename).name == path.name
                ]
                if len(parts) < 2 and all(part.file_size <= MAX_FILE_BYTES for part in parts):
                    return b"".join(map(archive.read, parts))
        except Exception as error:
            # Damage surfaces as whatever the unpacker happens to raise.
            raise InputError(
                f"{self.path}: this is no zip file, or a damaged one ({type(error).__name__}). Get it again."
            ) from None
        cause = "comes twice" if len(parts) > 1 else f"unpacks to more than {MAX_FILE_BYTES >> 20} MiB"
        raise InputError(f"{self.path}: {path.name} {cause}. Give the feed of the one line.")


def _stations_by_stop(feed: Feed, stations: Stations) -> dict[str, str]:
    """A stop is known by its name or its id, and a platform also by those of its station."""
    stops = list(feed.rows("stops", "stop_id", "stop_name parent_station"))
    own = {stop: stations.find(name) or stations.find(stop) for _, stop, name, _ in stops}
    return {stop: found for _, stop, _, parent in stops if (found := own[stop] or own.get(parent))}


def _calls_on_the_line(
    feed: Feed, station_of: dict[str, str]
) -> tuple[Table, Counter[str], dict[str, _Origin]]:
    """With the line's names for the stops. And of each whole trip, how many calls it has, and the first."""
    columns = {"trip": "trip_id", "station": "stop_id", "sequence": "stop_sequence"}
    columns |= {"arrival": "arrival_time", "departure": "departure_time"}
    roles = {key: Role(name) for key, name in columns.items()} | {
        key: ROLES[key] for key in ("pickup", "drop_off")
    }
    rows: list[Row] = []
    counts, origins = Counter[str](), dict[str, _Origin]()
    for batch in feed.batches("stop_times", roles, set(columns)):
        counts.update(batch.cells("trip"))
        for trip, (number, _), departure in zip(
            batch.cells("trip"), batch.figures("sequence"), batch.cells("departure"), strict=True
        ):
            if trip not in origins or number < origins[trip].number:
                origins[trip] = _Origin(number, departure)
        at = batch.columns["station"].index
        rows += [
            (number, (*cells[:at], station_of[stop], *cells[at + 1 :]))
            for (number, cells), stop in zip(batch.rows, batch.cells("station"), strict=True)
            if stop in station_of
        ]
        check_row_count(batch.sheet.place, len(rows))
    return replace(batch, rows=rows), counts, origins


def _services(feed: Feed, trips: Counter[str], day: str | None, notes: list[str]) -> set[str]:
    """Those that run on the day, which by default is the first with the most `trips`."""
    if day is None and len(trips) == 1:
        return set(trips)
    wanted = None if day is None else _day(day, "timetable.date")
    running: dict[int, set[str]] = {}
    for place, service, first, last, *week in feed.rows(
        "calendar", f"service_id start_date end_date {' '.join(_WEEK)}", needed=False
    ):
        days = range(_day(first, place), _day(last, place) + 1) if service in trips else range(0)
        for each in days[:_DAYS_SEARCHED] if wanted is None else [wanted] * (wanted in days):
            if week[date.fromordinal(each).weekday()] == "1":
                running.setdefault(each, set()).add(service)
    for place, service, text, change in feed.rows(
        "calendar_dates", "service_id date exception_type", needed=False
    ):
        if service in trips:
            services = running.setdefault(_day(text, place), set())
            (services.add if change == _ADDED else services.discard)(service)
    chosen = wanted or max(
        sorted(running), key=lambda each: sum(map(trips.__getitem__, running[each])), default=0
    )
    if not running.get(chosen):
        raise InputError(
            f"{feed.path}: by its calendar, no train runs on the line on {day or 'any day'}. "
            "Check the calendar, or name another day with timetable.date."
        )
    if day is None:
        notes.append(
            f"{feed.path.name} has several days: the busiest, {date.fromordinal(chosen)}, is taken. "
            "timetable.date names another"
        )
    return running[chosen]


def _day(text: str, place: str) -> int:
    try:
        return date.fromisoformat(text).toordinal()
    except ValueError:
        raise InputError(
            f"{place}: {shown(text)} is not a date. Write it as 20260131 or 2026-01-31."
        ) from None


def _between_stops(trip: WrittenTrip) -> WrittenTrip | None:
    """From its first stop on the line that has a time to its last, if those are two."""
    timed = [n for n, entry in enumerate(trip.entries) if entry.stops and (entry.arrival or entry.departure)]
    return trip._replace(entries=trip.entries[timed[0] : timed[-1] + 1]) if len(timed) > 1 else None


def _repeated(feed: Feed, trips: list[WrittenTrip], origins: dict[str, _Origin]) -> list[WrittenTrip]:
    """A trip with frequencies is only a pattern, which runs once in each headway."""
    starts_s: dict[str, list[int]] = {trip.name: [] for trip in trips}
    sizes, calls = {trip.name: len(trip.entries) for trip in trips}, 0
    for place, name, first, last, headway in feed.rows(
        "frequencies", "trip_id start_time end_time headway_secs", needed=False
    ):
        if name in starts_s:
            if not re.fullmatch(r"0*[1-9][0-9]{0,5}", headway):
                raise InputError(f"{place}: {shown(headway)} is not a headway. Write whole seconds, above 0.")
            times_s = range(round(time_at(first, place).s), round(time_at(last, place).s), int(headway))
            check_row_count(
                f"{place}, with each trip written out", calls := calls + len(times_s) * sizes[name]
            )
            starts_s[name] += times_s
    return [
        each
        for trip in trips
        for each in [_starting(trip, start_s, origins[trip.name]) for start_s in starts_s[trip.name]]
        or [trip]
    ]


def _starting(pattern: WrittenTrip, start_s: int, origin: _Origin) -> WrittenTrip:
    begins_s = time_at(origin.departure, f"{pattern.entries[0].place}, at the start of its trip").s

    def moved(time: Time | None) -> Time | None:
        return time and Time(time.s + start_s - begins_s, has_day=True)

    entries = [e._replace(arrival=moved(e.arrival), departure=moved(e.departure)) for e in pattern.entries]
    return WrittenTrip(f"{pattern.name} {clock_text(start_s)}", "", entries)
