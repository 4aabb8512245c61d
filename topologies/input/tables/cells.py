"""Numbers as people type them into cells: with units, decimal commas, grouped thousands or as chainage."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from railbed.topologies.errors import CellError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.sheets import Cell, Formatted, Sheet
from railbed.topologies.input.times import read_time


@dataclass(frozen=True, eq=False)
class Quantity:
    # The units to offer in a message.
    offered: str
    # By spelling, as `squashed` leaves it: the factor to Railbed's unit.
    factors: Mapping[str, float]


def _spelt(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


LENGTH = Quantity(
    "m or km",
    _spelt(1, "m metre metres meter meters 米")
    | _spelt(1000, "km kilometre kilometres kilometer kilometers 公里 千米"),
)
SPEED = Quantity(
    "km/h or m/s",
    _spelt(1, "km/h kmh kph kmph km/hr kmh1 km·h1 公里/小时 公里/时 千米/小时 千米/时")
    | _spelt(3.6, "m/s mps 米/秒"),
)
SLOPE = Quantity(
    "‰ or %",
    # "¡ë" is ‰ from a Chinese Excel, in a file with no other Chinese to tell its encoding by.
    _spelt(1, "‰ ¡ë permille permil permill promille 0/00 o/oo mm/m m/km 千分比 千分率")
    | _spelt(10, "% percent pct 百分比"),
)
AREA = Quantity("m²", _spelt(1, "m2 m^2 sqm 平方米"))
DURATION = Quantity(
    "us, ms, s, min or h",
    _spelt(1e-9, "ns nanosecond nanoseconds 纳秒")
    | _spelt(1e-6, "us μs usec μsec microsecond microseconds micros 微秒")
    | _spelt(1e-3, "ms msec msecs millisecond milliseconds millis 毫秒")
    | _spelt(1, "s sec secs second seconds 秒")
    | _spelt(60, "min mins minute minutes 分 分钟")
    | _spelt(3600, "h hr hour hours 小时"),
)
# They are known only so that they are not passed over as some other word.
FOREIGN_UNITS = frozenset(
    _spelt(0, "mi mile miles mph ft foot feet yd yard yards ch chain chains cm mm knots ft/s")
    | _spelt(0, "deg degree degrees ° 1in ratio")
)
UNITS = FOREIGN_UNITS.union(*(each.factors for each in (LENGTH, SPEED, SLOPE, AREA, DURATION)))

# Those of the headers that have a traditional form.
_SIMPLIFIED = str.maketrans(
    "車點終線徑長稱標電區間時發達鏈斷開轉側組號積", "车点终线径长称标电区间时发达链断开转侧组号积"
)
_UNSPOKEN = re.compile(r"[\s_\-.:*()\[\]{}【】]+")
# The prefix names the survey or the track, as in DK, D1K, YDK and 右DK.
_CHAINAGE = re.compile(
    r"(-?)([左右改]?(?:[a-z][a-z\d]{0,4})?k|km)? ?(-?)(\d{1,5}) ?\+ ?(\d+)(?:[.,](\d+))? ?m?", re.IGNORECASE
)
_NUMBER = re.compile(r"([-+]?) ?((?:\d[\d.,' ]{0,40})?\d|[.,]\d+)\.?(e[-+]?\d{1,3})? ?(\D.*)?", re.IGNORECASE)
_ONE_IN = re.compile(r"([-+]?)1 ?(?:in|:|/) ?([-+]?[1-9]\d*(?:\.\d+)?)", re.IGNORECASE)
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,2}|\.\d{4,20})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
# Far above any real figure, and far below what overflows in a conversion.
LARGEST = 1e24
LEVEL = ("level", "flat", "平", "平坡", "平道")
# Minus signs, and the thousands mark of a Swiss spreadsheet.
_AS_TYPED = str.maketrans("−–—’", "---'")
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.,]+(?:Z|[-+][\d:]+)")


def squashed(text: str) -> str:
    """Without what people vary freely: case, width, spaces and punctuation."""
    return _UNSPOKEN.sub("", unicodedata.normalize("NFKC", text).casefold()).translate(_SIMPLIFIED)


def read_number(
    cell: Cell, sheet: Sheet, quantity: Quantity | None = None, factor: float | None = None
) -> tuple[float, float | None]:
    """The number, and the factor of the cell's own unit or else the given one of its column."""
    if type(cell) in (int, float) and abs(cell) < 1e15:
        return float(cell), factor
    if isinstance(cell, Formatted) and abs(cell) < 1e15:
        return float(cell), _factor(cell.unit, f"{cell:.15g} {cell.unit}", quantity) if quantity else factor
    if quantity is DURATION and isinstance(cell, str) and _ZONED.fullmatch(cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell).timestamp(), 1
    if quantity is DURATION and (isinstance(cell, datetime | time | timedelta) or str(cell).count(":") == 2):
        return read_time(cell).s, 1
    if not isinstance(cell, str):
        raise CellError(f"{shown(cell)} is not a number. Format the cell as a number, and type it again.")
    if _PLAIN.fullmatch(cell):
        return float(cell), factor
    if not cell:
        merged = "" if sheet.separator else " If it is merged with the one above, unmerge the two."
        raise CellError(f"the cell is empty. Fill it in.{merged}")
    text = " ".join(unicodedata.normalize("NFKC", cell).translate(_AS_TYPED).split())
    if quantity is LENGTH and (chainage := _CHAINAGE.fullmatch(text)):
        return _chainage_m(chainage, cell), 1
    if quantity is SLOPE and (ratio := _ONE_IN.fullmatch(text)):
        return float(f"{ratio[1]}1000") / float(ratio[2]), 1
    if quantity is SLOPE and squashed(text) in LEVEL:
        return 0.0, factor
    match = _NUMBER.fullmatch(text)
    if not match or (match[4] and not (quantity and re.match(r"[^\W\d]|[%‰]", match[4]))):
        chainage_too = ", or a chainage such as K12+345" if quantity is LENGTH else ""
        raise CellError(f"{shown(cell)} is not a number. Write one{chainage_too}.")
    sign, digits, exponent, unit = match.groups("")
    if unit and quantity:
        factor = _factor(unit, cell, quantity)
    # Where semicolons are usual, 2.500 ms are two and a half seconds.
    in_milliseconds = quantity is DURATION and (factor or 1) < 1 and "." in digits
    may_be_thousands = in_milliseconds or (quantity is LENGTH and factor == 1)
    number = float(sign + _with_point(digits, cell, sheet, may_be_thousands, bool(exponent)) + exponent)
    if abs(number) > LARGEST:
        raise CellError(f"{shown(cell)} is too large. Write the real figure.")
    return number, factor


def _factor(unit: str, cell: str, quantity: Quantity) -> float:
    if (factor := quantity.factors.get(squashed(unit))) is None:
        raise CellError(f"{shown(cell)} has the unknown unit {shown(unit)}. Use {quantity.offered}.")
    return factor


def scaled(number: float, factor: float) -> float:
    # Twelve digits drop the binary noise of a conversion, so that 1.001 km is exactly 1001 m.
    return number if factor == 1 else float(f"{number * factor:.12g}")


def _chainage_m(match: re.Match[str], cell: str) -> float:
    before, prefix, after, kilometres, metres, decimals = match.groups("")
    # "12+34" is also how surveyors write hundreds of feet, and K12+1050 lies in a long chain.
    if len(metres) > 3 or (len(metres) < 3 and not prefix):
        raise CellError(f'{shown(cell)} has not three digits of metres after the "+". Write it as K12+345.')
    return float(f"{before or after}{kilometres}{metres:0>3}.{decimals}0")


def _with_point(digits: str, cell: str, sheet: Sheet, may_be_thousands: bool, has_exponent: bool) -> str:
    """The digits as Python writes them."""
    marks = re.findall(r"\D", digits)
    if not marks:
        return digits
    mark = marks[-1]
    grouped = _GROUPED.fullmatch(digits) and not has_exponent
    if grouped and (len(marks) > 1 or mark in "' " or not _is_decimal(mark, cell, sheet, may_be_thousands)):
        return digits.replace(mark, "")
    whole, _, decimals = digits.rpartition(mark)
    if mark in "' " or mark in whole or (len(marks) > 1 and not _GROUPED.fullmatch(whole)):
        raise CellError(f"{shown(cell)} is not a number. Write one, with at most one decimal mark.")
    return re.sub(r"\D", "", whole) + "." + decimals


def _is_decimal(mark: str, cell: str, sheet: Sheet, may_be_thousands: bool) -> bool:
    """Of the mark in "1,234" or "1.234". The sheet's other numbers decide, and then its separator."""
    shown_marks = sheet.decimal_marks
    if len(shown_marks) == 1:
        return mark in shown_marks
    if mark == "." and sheet.separator != ";":
        return True
    if not shown_marks and sheet.separator == ";" and not may_be_thousands:
        return True
    if not shown_marks and sheet.separator == "," and may_be_thousands:
        return False
    raise CellError(
        f'in {shown(cell)}, the "{mark}" may mark decimals or thousands. Write numbers without thousands '
        "marks, or decimals with a fourth digit."
    )
