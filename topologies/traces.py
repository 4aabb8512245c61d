"""Measured links: delay traces, and Mahimahi's capacity traces."""

import math
import re
from pathlib import Path

from railbed.net.profiles import DelayTrace
from railbed.topologies.errors import InputError
from railbed.topologies.files import read_text
from railbed.topologies.hints import shown

_CICV5G_COLUMNS = ["pub_time(ms)", "sub_time(ms)", "delay(ms)"]
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_LONGEST_DELAY_S = 3600.0
_FORM = 'Write rows of time and one-way delay under a header with units, such as "time_s,delay_ms".'


def read_delay_trace(path: str | Path, place: str) -> DelayTrace:
    """A table of time and delay, in seconds and milliseconds unless its header says otherwise."""
    rows = [(number, re.split(r"\s*[,;]\s*|\s+", line)) for number, line in _lines(path, place)]
    time_s, delay_s, delay_column = 1.0, 1e-3, 1
    if rows and _number(rows[0][1][0]) is None:
        number, header = rows.pop(0)
        if header[:3] == _CICV5G_COLUMNS:
            # These are round trips, of which we assume that each way takes half.
            time_s, delay_s, delay_column = 1e-3, 0.5e-3, 2
        elif len(header) != 2:
            raise InputError(f"{place}: {path}, line {number} heads {len(header)} columns, not 2. {_FORM}")
        else:
            time_s, delay_s = _unit_s(header[0], time_s), _unit_s(header[1], delay_s)
    times: list[float] = []
    delays_s: list[float] = []
    for number, cells in rows:
        where = f"{place}: {path}, line {number}"
        time = _number(cells[0])
        delay = _number(cells[delay_column]) if len(cells) > delay_column else None
        if time is None or delay is None:
            raise InputError(f"{where}: {shown(' '.join(cells))} is not a time and a delay. {_FORM}")
        if not 0 <= delay * delay_s <= _LONGEST_DELAY_S:
            raise InputError(f"{where}: the delay is out of range. Keep delays from 0 to an hour.")
        if times and time < times[-1]:
            raise InputError(f"{where}: the time is earlier than the one before. Sort the rows by time.")
        times.append(time)
        delays_s.append(delay * delay_s)
    if not times or times[-1] == times[0]:
        raise InputError(f"{place}: {path} holds fewer than two different times. {_FORM}")
    times_s = tuple((time - times[0]) * time_s for time in times)
    # The last row holds for as long as a row does on average.
    return DelayTrace(times_s, tuple(delays_s), times_s[-1] * len(times) / (len(times) - 1))


def read_capacity_trace(path: str | Path, place: str) -> tuple[int, ...]:
    form = "A Mahimahi trace has one line for each 1500 bytes, with its time in whole milliseconds."
    times_ms: list[int] = []
    for number, line in _lines(path, place):
        if not re.fullmatch(r"[0-9]{1,12}", line):
            raise InputError(f"{place}: {path}, line {number}: {shown(line)} is not a time. {form}")
        if times_ms and int(line) < times_ms[-1]:
            raise InputError(f"{place}: {path}, line {number}: the time goes back. Sort the lines.")
        times_ms.append(int(line))
    if not times_ms or not times_ms[-1]:
        raise InputError(f"{place}: {path} holds no time after 0. {form}")
    return tuple(times_ms)


def _lines(path: str | Path, place: str) -> list[tuple[int, str]]:
    try:
        text = read_text(Path(path))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    lines = enumerate((line.strip() for line in text.splitlines()), start=1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _number(cell: str) -> float | None:
    try:
        value = float(cell.strip('"'))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _unit_s(heading: str, usual_s: float) -> float:
    unit = re.search(r'[_(\[](s|ms|us)[)\]]?"?$', heading.lower())
    return _SECONDS[unit[1]] if unit else usual_s
