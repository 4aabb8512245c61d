"""The timetable that is a grid of stations against trips."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.importers.timetable_list import (
    DAYS,
    MARK,
    NO_TIME,
    PASSES,
    ROLES,
    Entry,
    Stations,
    WrittenTrip,
    time_at,
)
from railbed.topologies.input.tables.cells import squashed
from railbed.topologies.input.tables.reading import MOST_CELLS
from railbed.topologies.input.tables.sheets import Cell, Sheet, text_of
from railbed.topologies.input.times import DAY_S, Time, read_time, with_day_fractions

_DISTANCE = re.compile(r"\bk?m\b|dist|chainage|position|里程|距|公里", re.IGNORECASE)


class _Grid(NamedTuple):
    """Turned so that each row is a station's and each column a trip's. Keys are the sheet's own numbers."""

    sheet: Sheet
    rows: Mapping[int, Mapping[int, Cell]]
    turned: bool

    def place(self, row: int, column: int) -> str:
        row, column = (column, row) if self.turned else (row, column)
        return f"{self.sheet.place}, row {row}, column {column}"


def grid_trips(sheet: Sheet, stations: Stations) -> list[WrittenTrip]:
    """Empty if the sheet is no grid."""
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
    return list(_trips(_Grid(sheet, by_station, turned), names_at, first, stations))


def _trips(grid: _Grid, names_at: int, first: int, stations: Stations) -> Iterator[WrittenTrip]:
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
    _check_one_day(grid, first, used)
    names = max(
        (cells for cells in headings if not _describes(cells, names_at, used)),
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
        yield WrittenTrip(name, "", _entries(grid, station_of, own))


def _describes(heading: Mapping[int, Cell], names_at: int, used: list[int]) -> bool:
    """A heading such as "origin" says the same of several trips, and so does not name them."""
    label = squashed(text_of(heading.get(names_at, "")))
    if not label or any(label in ROLES[key].names for key in ("trip", "station")):
        return False
    texts = [heading[n] for n in used if n in heading]
    # Where "arr" and "dep" have a column each, a name may well come twice.
    twice_each = len(set(texts)) > 1 and texts[::2] == texts[1::2] and len(set(texts)) == len(texts) // 2
    return len(set(texts)) < len(texts) and not twice_each


def _check_one_day(grid: _Grid, first: int, used: list[int]) -> None:
    for row, cells in grid.rows.items():
        words = {squashed(text_of(cells[n])) for n in used if row < first and n in cells}
        if sum(bool(re.fullmatch(DAYS.words, word)) for word in words) > 1:
            raise InputError(f"{grid.place(row, used[0])}: this heading {DAYS.refusal}")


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
                    time_at(cell, grid.place(row, column))


def _entries(grid: _Grid, station_of: Mapping[int, str], columns: list[int]) -> list[Entry]:
    calls: list[tuple[str, str, list[Time]]] = []
    for row, station in station_of.items():
        for column in columns:
            cell, place = grid.rows[row].get(column, ""), grid.place(row, column)
            if NO_TIME.fullmatch(text_of(cell)) or PASSES.fullmatch(text_of(cell)):
                continue
            if not calls or calls[-1][1] != station:
                calls.append((place, station, []))
            calls[-1][2].extend(time_at(part, place) for part in _parts(cell))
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
    return re.fullmatch(MARK, squashed(text_of(cell))) is not None
