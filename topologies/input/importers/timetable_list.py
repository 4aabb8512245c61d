"""Trips as they are written, and the timetable that is a list with a row for each call."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.tables.cells import squashed
from railbed.topologies.input.tables.headers import Role
from railbed.topologies.input.tables.qualifiers import Qualifier, qualifying, refuse
from railbed.topologies.input.tables.sheets import Cell, Row, Sheet, first_text, text_of
from railbed.topologies.input.tables.table import Table, find_table
from railbed.topologies.input.times import Time, read_time, with_day_fractions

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
    "sequence": Role("stop sequence, stop seq, stop order, 站序"),
    "pickup": Role("pickup type"),
    "drop_off": Role("drop off type"),
}
DAYS = Qualifier(
    "days?|daysofoperation|daytype|runson|calendar|serviceid|开行日|开行日期|运行日",
    "((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun|week|holi)(day|end)?s?(to|and|[/,&–])?)+|"
    "工作日|双休日|周末|节假日",
    "puts the trips on different days. Keep those of one day.",
    "daily|everyday|每日|每天",
)
_DATES = DAYS._replace(headers="(service|operating|run)?date|日期", words="(?!)")
# A trip before this hour ends the day before, in a timetable that has trips after noon.
NIGHT_ENDS_S = 3 * 3600
_CANCELLED = Qualifier(
    "cancell?ed|停运|取消",
    "cancell?ed|停运|取消",
    "takes trips out. Remove their rows.",
    "no?|false|0|否|ok|runs|running|active|scheduled|planned|正常",
)
_KIND_OF_CALL = Qualifier(
    "(?!)", "pass(es|ing)?|通过?", "", "stop(s|ping)?|calls?|停车?|停站|始发|终到|[-/—–]"
)
NO_TIME = re.compile(r"[-–—|/↓↑….·\s]*|始发站?|终到站?|终点站?")
PASSES = re.compile(r"pass(es|ing)?|通过?", re.IGNORECASE)
MARK = r"arr(?:ival|ives?)?|dep(?:arture|arts?)?|到达?|到点|出?发|发点|发车|开"
_MARKED = re.compile(rf"(.*?)(?:{MARK})")


class Entry(NamedTuple):
    """A call as it was written."""

    place: str
    station: str
    arrival: Time | None
    departure: Time | None
    stops: bool = True
    platform: str = ""
    # Its time is not the file's, but lies between those of its neighbours.
    estimated: bool = False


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


def listed_trips(sheet: Sheet, stations: Stations, notes: list[str]) -> list[WrittenTrip] | None:
    """None if the sheet is no list."""

    def enough(keys: set[str]) -> object:
        return "station" in keys and keys & {"trip", "train"} and keys & {"arrival", "departure"}

    table = find_table(sheet, ROLES, enough)
    # In a grid, "arr" and "dep" may head the columns of every trip, and so come more than once.
    if table and sum(squashed(header) in ROLES["departure"].names for header in table.headers) < 2:
        # A station may be called "Sum". A row that begins with "#" was put out of use on purpose.
        labels = ((row, first_text(row)) for row in table.aside)
        table = table.taking_back([row for row, label in labels if label[0] != "#" and stations.find(label)])
        notes += table.left_out_notes
        return trips_of(table, stations)
    return None


def trips_of(table: Table, stations: Stations) -> list[WrittenTrip]:
    """Where the calls are numbered, as in GTFS, they may come in any order and lack their times."""
    refuse(table, DAYS, if_mixed=True)
    refuse(table, _CANCELLED)
    trips: dict[str, WrittenTrip] = {}
    name_key = "trip" if "trip" in table.columns else "train"
    columns = [table.cells(key) for key in (name_key, "train", "station", "platform")]
    both = with_day_fractions(table.cells("arrival") + table.cells("departure"))
    columns += [_passed(table), both[: len(table.rows)], both[len(table.rows) :]]
    is_numbered = "sequence" in table.columns
    numbers = dict(zip((row for row, _ in table.rows), table.cells("sequence"), strict=True))
    calls: dict[str, dict[float, Entry]] = {}
    by_day: list[Row] = []
    name = ""
    for (row, cells), trip, unit, station, platform, passed, *times in zip(table.rows, *columns, strict=True):
        place = f"{table.sheet.place}, row {row}"
        # A merged cell holds its text in the first row.
        name = text_of(trip) or name
        if not name:
            raise table.error(row, "the cell is empty. Name the trip.", name_key)
        if (found := stations.find(station)) is None:
            raise stations.unknown(place, station)
        passes = [bool(PASSES.fullmatch(text_of(cell))) for cell in times]
        arrival, departure = (
            None if passing or NO_TIME.fullmatch(text_of(cell)) else time_at(cell, place)
            for cell, passing in zip(times, passes, strict=True)
        )
        if (time := departure or arrival) and time.s >= NIGHT_ENDS_S and not time.dated:
            by_day.append((row, cells))
        unit = text_of(unit) if name_key == "trip" else ""
        if unit not in ("", trips.setdefault(name, WrittenTrip(name, unit, [])).unit):
            raise table.error(row, f"trip {shown(name)} began with another train. Keep one.", "train")
        number = table.number("sequence", row, numbers[row])[0] if is_numbered else row
        if number in (own := calls.setdefault(name, {})):
            raise table.error(row, f"trip {shown(name)} has this number twice. Correct one.", "sequence")
        if passed or any(passes):
            if arrival or departure:
                own[number] = Entry(place, found, None, departure or arrival, False, text_of(platform))
        elif arrival or departure or is_numbered:
            own[number] = Entry(place, found, arrival, departure, True, text_of(platform))
        else:
            raise table.error(row, 'there is no time. Give one, or write "pass".')
    refuse(replace(table, rows=by_day), _DATES, if_mixed=True)
    return [
        trip._replace(entries=[call for _, call in sorted(calls[name].items())])
        for name, trip in trips.items()
    ]


def _passed(table: Table) -> list[bool]:
    """By row, whether a column beside the times says that the train does not stop."""
    said = [table.cells_at(index) for index, _ in qualifying(table, _KIND_OF_CALL)]
    return [
        # In GTFS, nobody gets on or off.
        text_of(on) == text_of(off) == "1" or any(PASSES.fullmatch(text_of(cell)) for cell in others)
        for on, off, *others in zip(table.cells("pickup"), table.cells("drop_off"), *said, strict=True)
    ]


def time_at(cell: Cell, place: str) -> Time:
    try:
        return read_time(cell)
    except CellError as error:
        raise InputError(f"{place}: {error}") from None
