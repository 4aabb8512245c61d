"""Times of day as people type them, and as spreadsheets store them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import shown

DAY_S = 86_400

_TIME = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[ t]+)?(?P<next>次日 ?)?(?P<noon>[上下]午)? ?"
    r"(?P<h>\d{1,2}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d{1,6})?))? ?(?P<half>[ap])?(?(half)\.?m\.?)"
    r" ?\(?(?:\+(?P<days>\d)d?)?\)?"
)
# Today, tomorrow, or a date of this century.
_DAYS = re.compile(r"(?:[01]|[3-7]\d{4})(?:[.,](\d{1,20}))?", re.ASCII)
_FIRST_DAY = datetime(1899, 12, 30)


class Time(NamedTuple):
    # From midnight of the first day, or of the year 1 if it is dated.
    s: float
    # It says which day it is on: by a date, as "24:10" or as "00:10+1".
    has_day: bool = False
    dated: bool = False


def read_time(cell: object) -> Time:
    if isinstance(cell, timedelta):
        return Time(round(cell.total_seconds(), 3), cell.days > 0)
    if isinstance(cell, time):
        return Time(_since_midnight_s(cell))
    if isinstance(cell, datetime):
        if cell.year > 1904:
            return Time(cell.toordinal() * DAY_S + _since_midnight_s(cell.time()), True, True)
        # A spreadsheet shows 24:10 as ten past midnight on the second day of its calendar.
        days = (cell.date() - (date(1904, 1, 1) if cell.year == 1904 else date(1899, 12, 31))).days
        return Time(max(0, days) * DAY_S + _since_midnight_s(cell.time()), days > 0)
    match = _TIME.fullmatch(unicodedata.normalize("NFKC", cell).lower()) if isinstance(cell, str) else None
    half = match and (match["half"] or {"上午": "a", "下午": "p"}.get(match["noon"]))
    if not match or int(match["h"]) > (12 if half else 47):
        raise CellError(
            f"{shown(cell)} is not a time. Write it as 06:05 or 06:05:30, with any date before "
            "it as 2026-01-31."
        )
    hours = int(match["h"]) % 12 + 12 * (half == "p") if half else int(match["h"])
    days = int(match["days"] or 0) + bool(match["next"])
    if match["year"]:
        try:
            days += date(int(match["year"]), int(match["month"]), int(match["day"])).toordinal()
        except ValueError:
            raise CellError(f"{shown(cell)} has no real date. Write it as 2026-01-31.") from None
    seconds = hours * 3600 + int(match["m"]) * 60 + float((match["s"] or "0").replace(",", "."))
    return Time(days * DAY_S + seconds, days > 0 or hours >= 24, bool(match["year"]))


def with_day_fractions(cells: Sequence[object]) -> list[object]:
    """A spreadsheet's times that have lost their format, such as 0.253472222 for 06:05, as times again.

    0.30 or 1.05 may be hours and minutes, so one of the cells must be a whole second to many places.
    """
    texts = (repr(cell) if type(cell) in (int, float) else cell for cell in cells)
    matches = [_DAYS.fullmatch(text) if isinstance(text, str) else None for text in texts]
    seconds = [float(match[0].replace(",", ".")) * DAY_S if match else 0.0 for match in matches]
    if not any(
        match
        and len(match[1] or "") >= 5
        and abs(s - round(s)) <= max(0.01, DAY_S * 0.5 / 10 ** len(match[1]))
        for match, s in zip(matches, seconds, strict=True)
    ):
        return list(cells)
    spans = (timedelta(seconds=round(s)) for s in seconds)
    return [
        cell if not match else span if span.days < 2 else _FIRST_DAY + span
        for cell, match, span in zip(cells, matches, spans, strict=True)
    ]


def clock_text(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}:{seconds:02}"


@dataclass(frozen=True)
class TimeOfDay:
    """A setting, read as seconds after midnight."""

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        try:
            found = read_time(value)
        except CellError:
            found = None
        if found is None or found.dated:
            raise InputError(f"{place}: {shown(value)} does not fit. Write {self.describe()}.")
        return found.s

    def describe(self) -> str:
        return 'a time of day, such as "05:30"'


def _since_midnight_s(when: time) -> float:
    return round(when.hour * 3600 + when.minute * 60 + when.second + when.microsecond / 1e6, 3)
