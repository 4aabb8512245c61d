"""Measured links: delays by time or by position, and Mahimahi's capacity traces."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from railbed.net.links.profiles import DelayMap, DelayTrace
from railbed.topologies.errors import InputError, within
from railbed.topologies.input.formats.files import read_bytes
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import DURATION, LENGTH, squashed
from railbed.topologies.input.tables.headers import (
    POSITION,
    Column,
    Header,
    Role,
    column_of,
    find_header,
    likeliest_header,
    split_unit,
)
from railbed.topologies.input.tables.qualifiers import Qualifier, qualifying, refuse, with_row_units
from railbed.topologies.input.tables.reading import sheets_in
from railbed.topologies.input.tables.sheets import Sheet, first_text, text_of
from railbed.topologies.input.tables.table import Table, table_under

_Read = TypeVar("_Read")

_LONGEST_DELAY_S = 3600.0
# No date of this century is so many seconds after 1970.
_LATEST_EPOCH_S = 1e10
_FORM = 'Write rows under a header with units, such as "time_s,delay_ms" or "chainage_m,delay_ms".'


def _qualified(nouns: str) -> str:
    words = ("", "one way", "ow", "mean", "avg", "average", "packet", "measured")
    return ",".join(f"{word}{noun},{noun}{word}" for word in words for noun in nouns.split())


_ROLES = {
    "time": Role(
        "time, t, timestamp, elapsed, elapsed time, offset, date time, send time, sent, tx time, pub time, "
        "zeit, temps, tiempo, 时间, 时刻, 时间戳",
        DURATION,
    ),
    "at": Role(f"{POSITION}, dist, odometer", LENGTH, by_unit=True),
    "delay": Role(
        _qualified("delay latency lag owd verzögerung latenz délai latence 时延 延迟 延时")
        + ",one way,单向时延",
        DURATION,
    ),
    "round_trip": Role(
        _qualified("rtt ping") + ",round trip, round trip time, round trip delay, 往返时延", DURATION
    ),
}
_USUAL_UNIT_S = {"time": 1.0, "delay": 1e-3, "round_trip": 1e-3}
# As in "delay in microseconds", "delay (us)" and "Unit: s".
_TITLE_UNIT = re.compile(r"(\w*?)\s*(?:\bin\s|[(\[]|(?:\bunits?|单位)\s*[:：=])\s*(\w+)", re.IGNORECASE)
_TWO_WAYS = re.compile("rtt|ping|roundtrip|twoway|往返")
# CICV5G's "delay" is a round trip.
_CICV5G = ["pub_time(ms)", "sub_time(ms)", "delay(ms)"]
_SOMETHING_ELSE = re.compile(
    r"(index|idx|seq|sequence|icmpseq|sample|packet|row|id|no|nr|n|i|序号)(no|number|id)?|"
    r".*(jitter|loss|speed|rsrp|sinr|rssi|snr|size|bytes|rate|throughput|bandwidth).*|"
)
_SERIES = Qualifier(
    "dir|direction|link|train|vehicle|node|host|device|flow|network|type|metric|方向",
    "(up|down)(link|stream)?|ul|dl|[上下]行",
    "mixes several traces. Keep the rows of one.",
)
_ROUND_TRIPS = Qualifier(
    "(?!)",
    "rtt|roundtrip|oneway|owd",
    'may make round trips of the delays. Head those "rtt", and remove it.',
    "oneway|owd",
)


class Delays(NamedTuple):
    trace: DelayTrace | DelayMap
    # What the reader assumed or left out.
    notes: tuple[str, ...]


def read_delay_trace(path: str | Path, place: str) -> Delays:
    return _read(_delays, Path(path), place)


def read_capacity_trace(path: str | Path, place: str) -> tuple[int, ...]:
    return _read(_capacity, Path(path), place)


def _read(parse: Callable[[bytes, Path], _Read], path: Path, place: str) -> _Read:
    with within(place):
        return parse(read_bytes(path), path)


# Each link asks for its trace. The content is the key, as a file may be rewritten between two runs.
@lru_cache(maxsize=2)
def _delays(data: bytes, path: Path) -> Delays:
    notes: list[str] = []
    table = _delay_table(_sheet(data, path), notes)
    along, key = table.columns
    # We assume that each way takes half of a round trip.
    share = 0.5 if key == "round_trip" or table.headers[:3] == _CICV5G else 1.0
    points: list[float] = []
    delays_s: list[float] = []
    for batch in _checked_batches(table):
        for (row, _), (number, factor), (delay, unit_s) in zip(
            batch.rows, batch.figures(along), batch.figures(key), strict=True
        ):
            if not factor and (along == "at" or number > _LATEST_EPOCH_S):
                raise table.error(row, f"{number:.15g} has no unit. {_FORM}", along)
            if not points:
                # Taken off before the unit is applied, so that times since 1970 keep their last digits.
                origin, origin_factor = (number, factor or 1) if along == "time" else (0.0, 1.0)
            point = (number - origin * (origin_factor / (factor or 1))) * (factor or 1)
            if along == "time" and points and point < points[-1]:
                raise table.error(row, "the time is earlier than the one before. Sort the rows by time.")
            if not 0 <= (delay_s := delay * ((unit_s or _USUAL_UNIT_S[key]) * share)) <= _LONGEST_DELAY_S:
                raise table.error(row, "the delay is out of range. Keep delays from 0 to an hour.", key)
            points.append(point)
            delays_s.append(delay_s)
    if not points or min(points) == max(points):
        what = "times" if along == "time" else "positions"
        raise InputError(f"{table.sheet.place} holds fewer than two different {what}. {_FORM}")
    notes += [f"{table.sheet.short} gives round trips: half is taken for each way"] * (share != 1)
    if unused := [] if table.headers[:3] == _CICV5G else with_row_units(table).unused_headers:
        notes.append(
            f"{table.sheet.short} has columns that are not used: {', '.join(map(shown, unused[:8]))}"
        )
    if along == "time":
        # The last row holds for as long as a row does on average.
        period_s = points[-1] * len(points) / (len(points) - 1)
        return Delays(DelayTrace(tuple(points), tuple(delays_s), period_s), tuple(notes))
    # A drive may run either way, or there and back.
    order = sorted(range(len(points)), key=points.__getitem__)
    return Delays(DelayMap(*(tuple(each[n] for n in order) for each in (points, delays_s))), tuple(notes))


def _checked_batches(table: Table) -> Iterator[Table]:
    for batch in table.batches():
        refuse(batch, _ROUND_TRIPS)
        if any(qualifying(batch, _SERIES)):
            # With the first row, so that a change between two batches is seen too.
            refuse(replace(batch, rows=[*table.rows[:1], *batch.rows]), _SERIES, if_mixed=True)
        yield with_row_units(batch)


def _delay_table(sheet: Sheet, notes: list[str]) -> Table:
    header = find_header(sheet, _ROLES, lambda keys: keys & {"time", "at"} and keys & {"delay", "round_trip"})
    table = table_under(sheet, header or _two_columns(sheet, notes))
    along = "time" if "time" in table.columns else "at"
    key = "delay" if "delay" in table.columns else "round_trip"
    return _with_title_units(replace(table, columns={each: table.columns[each] for each in (along, key)}))


def _with_title_units(table: Table) -> Table:
    """A title such as "delay in microseconds" holds for the column that it names, if that states no unit."""
    columns = dict(table.columns)
    data_row = table.rows[0][0] if table.rows else 0
    for row, cells in (row for row in table.sheet.rows if row[0] < data_row and row[0] != table.header_row):
        for name, unit in _TITLE_UNIT.findall(" ".join(map(text_of, cells))):
            factor = DURATION.factors.get(squashed(unit))
            bare = [key for key, c in table.columns.items() if c.role.quantity is DURATION and not c.factor]
            named = [key for key, role in _ROLES.items() if column_of(0, name, role)]
            if factor and named:
                columns |= {key: replace(columns[key], factor=factor) for key in bare if key in named}
            elif factor and bare and factor != _USUAL_UNIT_S[bare[-1]]:
                raise table.error(row, f"{shown(unit)} may be the unit of either column. {_FORM}")
    return replace(table, columns=columns)


def _two_columns(sheet: Sheet, notes: list[str]) -> Header:
    """Where the header has other names or is missing, they are the time and then the delay."""
    start = _first_figures(sheet)
    if start == len(sheet.rows):
        raise InputError(f"{sheet.place}: no row begins with a number in a cell of its own. {_FORM}")
    if (width := len(sheet.rows[start][1])) != 2:
        row = sheet.rows[start][0]
        raise InputError(
            f"{sheet.place}, row {row}: there are {width} columns, and no header says which are the time and "
            f"the delay{f' ({likeliest_header(sheet, _ROLES)})' if start else ''}. {_FORM}"
        )
    texts = list(map(text_of, sheet.rows[start - 1][1])) if start else []
    if len(texts) != 2 or (texts[0].startswith("#") and not any(_unit_s(text) for text in texts)):
        columns = {key: Column(n, "", _ROLES[key]) for n, key in enumerate(("time", "delay"))}
        return Header(start - 1, ["", ""], columns)
    known = {
        key: c
        for n, text in enumerate(texts)
        for key, role in _ROLES.items()
        if (c := column_of(n, text, role))
    }
    free = [n for n in (0, 1) if all(column.index != n for column in known.values())]
    wanted = [keys[0] for keys in (("time", "at"), ("delay", "round_trip")) if not known.keys() & keys]
    for index, key in zip(free, wanted, strict=False):
        text = texts[index]
        # With no unit, the other column may be a position or a count, and a second word an unknown unit.
        fits = _unit_s(text) or (key == "delay" and re.fullmatch(r"[^\W\d_]+", text))
        if fits and not _SOMETHING_ELSE.fullmatch(squashed(split_unit(text)[0])):
            role = "round_trip" if key == "delay" and _TWO_WAYS.search(squashed(text)) else key
            known[role] = Column(index, text, _ROLES[role], _unit_s(text))
            notes.append(f"{sheet.short} has the column {shown(text)}: taken as the {key}")
    units_s = [_unit_s(text) for text in texts]
    # A log's clock is not finer than its delays.
    may_be_swapped = len(free) == 2 and 0 < (units_s[0] or 0) < (units_s[1] or 0)
    if (
        len(known) != 2
        or len(free) != len(wanted)
        or may_be_swapped
        or any(c.unknown_unit for c in known.values())
    ):
        raise InputError(
            f"{sheet.place}, row {sheet.rows[start - 1][0]}: {' and '.join(map(shown, texts))} are no "
            f"time and delay in known units ({DURATION.offered}). {_FORM}"
        )
    return Header(start - 1, texts, known)


def _unit_s(header: str) -> float | None:
    """Of a header whose name is not known, as in "lag_ms" and "lagMs", or that is a unit alone."""
    name, unit = split_unit(re.sub("(?<=[a-z])(?=[A-Z])", "_", header))
    return DURATION.factors.get(squashed(unit or name))


def _first_figures(sheet: Sheet) -> int:
    """The index of the first row that is no title, comment or header."""
    numeric = (
        n
        for n, row in enumerate(sheet.rows)
        if re.fullmatch(r"[-+.]?\d[\d.,:eE+-]*\s*[a-zµ]{0,3}", first_text(row))
    )
    return next(numeric, len(sheet.rows))


@lru_cache(maxsize=2)
def _capacity(data: bytes, path: Path) -> tuple[int, ...]:
    form = "A Mahimahi trace has one line for each 1500 bytes, with its time in whole milliseconds."
    sheet = _sheet(data, path)
    times_ms: list[int] = []
    for batch in table_under(sheet, Header(-1, [""], {})).batches():
        for row, (cell, *more) in batch.rows:
            if more or not re.fullmatch(r"[0-9]{1,12}", text := text_of(cell)):
                raise batch.error(row, f"{shown(cell)} is not a time. {form}")
            if times_ms and int(text) < times_ms[-1]:
                raise batch.error(row, "the time goes back. Sort the lines.")
            times_ms.append(int(text))
    if not times_ms or not times_ms[-1]:
        raise InputError(f"{path} holds no time after 0. {form}")
    return tuple(times_ms)


def _sheet(data: bytes, path: Path) -> Sheet:
    sheets = [sheet for sheet in sheets_in(data, path, long=True) if sheet.rows and not sheet.hidden]
    if len(sheets) != 1:
        raise InputError(f"{path}: there are {len(sheets)} sheets with rows in them. Give the trace alone.")
    return sheets[0]
