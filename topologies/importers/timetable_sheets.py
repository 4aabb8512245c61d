"""The two shapes of a timetable: a list with a row for each call, and a grid of stations against trips."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.hints import did_you_mean, nearest, shown
from railbed.topologies.importers.cells import squashed
from railbed.topologies.importers.columns import Role, Table, find_table, first_text, text_of
from railbed.topologies.importers.line_sheets import left_out_notes
from railbed.topologies.importers.sheets import MOST_CELLS, Cell, Sheet
from railbed.topologies.times import DAY_S, Time, read_time, with_day_fractions

ROLES = {
    "trip": Role("trip, trip id, service, train number, train no, number, headcode, 车次, 车次号, 班次"),
    "train": Role("train, train id, unit, set, vehicle, block id, 列车, 车底, 车底号, 车组, 车组号, 表号"),
    "station": Role(
        "station, station name, stop, stop id, stop name, location, 车站, 站名, 车站名, 车站名称"
    ),
    "arrival": Role(
        "arrival, arrival time, arrive, arrives, arr, 到, 到达, 到点, 到达时间, 到达时刻, 到站时间"
    ),
    "departure": Role(
        "departure, departure time, depart, departs, dep, time, 发, 出发, 发点, 开点, "
        "发车, 出发时间, 出发时刻, 发车时间, 发车时刻, 开车时间, 时间, 时刻"
    ),
    "platform": Role("platform, track, 站台, 股道"),
}
_NO_TIME = re.compile(r"[-–—|/↓↑….·\s]*|始发站?|终到站?|终点站?")
_PASSES = re.compile(r"pass(es|ing)?|通过?", re.IGNORECASE)
_MARK = r"arr(?:ival|ives?)?|dep(?:arture|arts?)?|到达?|到点|出?发|发点|发车|开"
_DISTANCE = re.compile(r"\bk?m\b|dist|chainage|position|里程|距|公里", re.IGNORECASE)
_MARKED = re.compile(rf"(.*?)(?:{_MARK})")


class Entry(NamedTuple):
    """A call as it was written."""

    place: str
    station: str
    arrival: Time | None
    departure: Time | None
    stops: bool = True
    platform: str = ""


class WrittenTrip(NamedTuple):
    name: str
    # What the file calls the train that works it, if anything.
    unit: str
    entries: list[Entry]


class Stations:
    """The line's stations, by any spelling of their names that leaves no doubt."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = dict.fromkeys(names)
        spellings = [(squashed(name).removesuffix("站"), name) for name in names]
        self._by_spelling = dict(spellings)
        for spelling, name in spellings:
            if self._by_spelling.get(spelling) != name:
                self._by_spelling.pop(spelling, None)

    def find(self, cell: Cell) -> str | None:
        """Also where a heading adds "arr" or "dep"."""
        if (text := text_of(cell)) in self._names:
            return text
        word = squashed(text)
        words = [word, *(marked.groups() if (marked := _MARKED.fullmatch(word)) else ())]
        return next(
            filter(None, (self._by_spelling.get(each.removesuffix("站")) for each in words if each)), None
        )

    def unknown(self, place: str, cell: Cell) -> InputError:
        hint = did_you_mean(nearest(text_of(cell), self._names))
        some = ", ".join(list(self._names)[:12])
        return InputError(
            f"{place}: the line has no station {shown(cell)}.{hint} Its stations begin: {some}."
        )


def read_trips(sheet: Sheet, stations: Stations, notes: list[str]) -> list[WrittenTrip]:
    """Empty if the sheet has neither shape."""

    def enough(keys: set[str]) -> object:
        return "station" in keys and keys & {"trip", "train"} and keys & {"arrival", "departure"}

    table = find_table(sheet, ROLES, enough)
    # In a grid, "arr" and "dep" may head the columns of every trip, and so come more than once.
    if table and sum(squashed(header) in ROLES["departure"].names for header in table.headers) < 2:
        # A station may be called "Sum". A row that begins with "#" was put out of use on purpose.
        labels = ((row, first_text(row)) for row in table.aside)
        table = table.taking_back([row for row, label in labels if label[0] != "#" and stations.find(label)])
        notes += left_out_notes(table)
        return _from_list(table, stations)
    return _from_grid(sheet, stations)


def _from_list(table: Table, stations: Stations) -> list[WrittenTrip]:
    trips: dict[str, WrittenTrip] = {}
    name_key = "trip" if "trip" in table.columns else "train"
    columns = [table.cells(key) for key in (name_key, "train", "station", "platform")]
    both = with_day_fractions(table.cells("arrival") + table.cells("departure"))
    columns += [both[: len(table.rows)], both[len(table.rows) :]]
    name = ""
    for (row, _), trip, unit, station, platform, *times in zip(table.rows, *columns, strict=True):
        place = f"{table.sheet.place}, row {row}"
        # A merged cell holds its text in the first row.
        name = text_of(trip) or name
        if not name:
            raise table.error(row, "the cell is empty. Name the trip.", name_key)
        if (found := stations.find(station)) is None:
            raise stations.unknown(place, station)
        passes = [bool(_PASSES.fullmatch(text_of(cell))) for cell in times]
        arrival, departure = (
            None if passing or _NO_TIME.fullmatch(text_of(cell)) else _time(cell, place)
            for cell, passing in zip(times, passes, strict=True)
        )
        unit = text_of(unit) if name_key == "trip" else ""
        written = trips.setdefault(name, WrittenTrip(name, unit, []))
        if unit not in ("", written.unit):
            raise table.error(row, f"trip {shown(name)} began with another train. Keep one.", "train")
        if any(passes) and (arrival or departure):
            written.entries.append(Entry(place, found, None, departure or arrival, False, text_of(platform)))
        elif arrival or departure:
            written.entries.append(Entry(place, found, arrival, departure, True, text_of(platform)))
        elif not any(passes):
            raise table.error(row, 'there is no time. Give one, or write "pass".')
    return list(trips.values())


class _Grid(NamedTuple):
    """Turned so that each row is a station's and each column a trip's. Keys are the sheet's own numbers."""

    sheet: Sheet
    rows: Mapping[int, Mapping[int, Cell]]
    turned: bool

    def place(self, row: int, column: int) -> str:
        row, column = (column, row) if self.turned else (row, column)
        return f"{self.sheet.place}, row {row}, column {column}"


def _from_grid(sheet: Sheet, stations: Stations) -> list[WrittenTrip]:
    rows = {row: {n: cell for n, cell in enumerate(cells, 1) if cell != ""} for row, cells in sheet.rows}
    columns: dict[int, dict[int, Cell]] = {}
    for row, cells in rows.items():
        for column, cell in cells.items():
            columns.setdefault(column, {})[row] = cell
    if len(rows) * len(columns) > 2 * MOST_CELLS:
        return []
    columns = dict(sorted(columns.items()))

    def named(cells: Mapping[int, Cell]) -> int:
        return len({stations.find(cell) for cell in set(cells.values())} - {None})

    candidates = [
        (named(lines[number]), number, turned)
        for turned, lines in ((False, columns), (True, rows))
        for number in list(lines)[:20]
    ]
    count, names_at, turned = max(candidates, key=lambda each: each[0], default=(0, 0, False))
    if count < 2:
        return []
    if sheet.unsaved:
        raise sheet.unsaved_error(*sheet.unsaved[0])
    by_station, by_trip = (columns, rows) if turned else (rows, columns)
    first = next(number for number, cell in by_trip[names_at].items() if stations.find(cell))
    for trip, cells in by_trip.items():
        calls = [number for number in cells if number >= first and trip != names_at]
        for number, cell in zip(calls, with_day_fractions([cells[each] for each in calls]), strict=True):
            by_station[number][trip] = cell
    return list(_grid_trips(_Grid(sheet, by_station, turned), names_at, first, stations))


def _grid_trips(grid: _Grid, names_at: int, first: int, stations: Stations) -> Iterator[WrittenTrip]:
    # A title may hold a time too.
    timed = {row for row, cells in grid.rows.items() if len(cells) > 1 and any(map(_is_time, cells.values()))}
    station_of: dict[int, str] = {}
    station = None
    for row, cells in grid.rows.items():
        label = cells.get(names_at, "")
        # The second of two rows for a station, one of arrivals and one of departures, may have no name.
        station = station if label == "" and any(map(_is_mark, cells.values())) else stations.find(label)
        if station:
            station_of[row] = station
        elif row in timed and (row > first or label != ""):
            raise stations.unknown(grid.place(row, names_at), label)
    headings = [cells for row, cells in grid.rows.items() if row < first]
    used = sorted({n for row in station_of for n, cell in grid.rows[row].items() if _is_time(cell)})
    names = max(
        headings,
        key=lambda cells: len({cells[n] for n in used if n in cells and not _is_mark(cells[n])}),
        default={},
    )
    _check_no_trip_is_lost(grid, station_of, names_at, used)
    groups: list[tuple[str, list[int]]] = []
    for column in used:
        name = text_of(names.get(column, ""))
        marked = any(_is_mark(cells.get(column, "")) for cells in headings)
        if groups and marked and name in ("", groups[-1][0]):
            groups[-1][1].append(column)
        else:
            groups.append((name or f"{grid.sheet.name} {len(groups) + 1}", [column]))
    for name, own in groups:
        yield WrittenTrip(name, "", _grid_entries(grid, station_of, own))


def _check_no_trip_is_lost(
    grid: _Grid, station_of: Mapping[int, str], names_at: int, used: list[int]
) -> None:
    """Figures beside the names are distances. Among the trips, they are times in a form that is not read."""
    timed = set(used)
    for row in station_of:
        for column, cell in grid.rows[row].items():
            among_trips = used and column > max(used[0], names_at) and column not in timed
            if among_trips and re.fullmatch(r"\d{1,2}[.,h]\d\d?|[01][.,]\d+|\d{3,6}", text_of(cell)):
                headings = (cells.get(column, "") for number, cells in grid.rows.items() if number < row)
                if not any(_DISTANCE.search(text_of(heading)) for heading in headings):
                    _time(cell, grid.place(row, column))


def _grid_entries(grid: _Grid, station_of: Mapping[int, str], columns: list[int]) -> list[Entry]:
    calls: list[tuple[str, str, list[Time]]] = []
    for row, station in station_of.items():
        for column in columns:
            cell, place = grid.rows[row].get(column, ""), grid.place(row, column)
            if _NO_TIME.fullmatch(text_of(cell)) or _PASSES.fullmatch(text_of(cell)):
                continue
            if not calls or calls[-1][1] != station:
                calls.append((place, station, []))
            calls[-1][2].extend(_time(part, place) for part in _parts(cell))
    # Trains of both directions may share one list of stations.
    steps = [(b[2][0].s - a[2][0].s) % DAY_S for a, b in pairwise(calls)]
    if 2 * sum(step > DAY_S / 2 for step in steps) > len(steps):
        calls.reverse()
    entries = []
    for count, (place, station, times) in enumerate(calls, 1):
        if len(times) > 2:
            raise InputError(f"{place}: the trip has {len(times)} times at {station}. Give one or two.")
        if len(times) == 2:
            arrival, departure = times if (times[1].s - times[0].s) % DAY_S < DAY_S / 2 else times[::-1]
            entries.append(Entry(place, station, arrival, departure))
        else:
            entries.append(
                Entry(place, station, *((times[0], None) if count == len(calls) else (None, times[0])))
            )
    return entries


def _parts(cell: Cell) -> list[Cell]:
    """One cell may hold both an arrival and a departure."""
    pair = isinstance(cell, str) and re.fullmatch(r"([\d:]+:\d\d)\s*[-–/~\s]\s*([\d:]+:\d\d)", cell)
    return list(pair.groups()) if pair else [cell]


def _is_time(cell: Cell) -> bool:
    with suppress(CellError):
        return bool(read_time(_parts(cell)[0]))
    return False


def _is_mark(cell: Cell) -> bool:
    return re.fullmatch(_MARK, squashed(text_of(cell))) is not None


def _time(cell: Cell, place: str) -> Time:
    try:
        return read_time(cell)
    except CellError as error:
        raise InputError(f"{place}: {error}") from None
