"""Finds a table's header in a sheet, under any title, and what each column holds in which unit."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import (
    FOREIGN_UNITS,
    LENGTH,
    SLOPE,
    SPEED,
    UNITS,
    Quantity,
    squashed,
)
from railbed.topologies.input.tables.sheets import Sheet, text_of

_HEADER_WITHIN_ROWS = 50
_LONGEST_HEADER = 80
_BRACKETED = re.compile(r"(.*?)[(\[【](.*)[)\]】]")
_LAST_WORD = re.compile(r"(.*)[\s_/-]+([^\s_/-]+)")
# As in "Unit: %", "speeds in m/s" and "Gradients (%)".
_UNITS_FOLLOW = re.compile(r"(?:单位|\bunits?\b|\bin\b|[(\[])(.*)", re.IGNORECASE)
# Metres and kilometres are left out: one title seldom holds for both the positions and the lengths.
_TITLE_UNITS = {
    quantity: re.compile(rf"(?<![\da-z])(?<!\d )(?:{units})(?![a-z])")
    for quantity, units in (
        (SLOPE, "%|‰|percent|per mille"),
        (SPEED, "km/h|m/s|mph"),
        (LENGTH, "miles|feet|yards"),
    )
}

POSITION = (
    "position, pos, chainage, at, location, mileage, kilometrage, km post, kp, distance, "
    "里程, 位置, 公里标, 里程标, 桩号"
)


@dataclass(frozen=True, eq=False)
class Role:
    """What a column can hold."""

    # The headers that mean it, apart from their units, with commas between.
    headers: str
    quantity: Quantity | None = None
    # A unit alone, such as "km/h", means it too.
    by_unit: bool = False

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(map(squashed, self.headers.split(",")))


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    role: Role
    # To Railbed's unit. None where the header states no unit.
    factor: float | None = None
    unknown_unit: str = ""


class Header(NamedTuple):
    # The index among the sheet's rows of its last row.
    start: int
    texts: list[str]
    columns: dict[str, Column]


def find_header(
    sheet: Sheet, roles: Mapping[str, Role], enough: Callable[[set[str]], object], *, strict: bool = True
) -> Header | None:
    """The first header whose columns are `enough`.

    Unless `strict`, a header with a fault in it counts as none, since the sheet may be about something else.
    """
    for start, headers, columns in _headers(sheet, roles):
        row = sheet.rows[start][0]
        sound = {key: found for key, all_ in columns.items() if (found := _sound(all_))}
        if not enough(set(columns)) or not (strict or enough(set(sound))):
            continue
        for key, (column, *_) in columns.items():
            if key not in sound and (not enough(set(sound)) or _surely_a_unit(column)):
                offered = column.role.quantity.offered if column.role.quantity else ""
                raise InputError(
                    f"{sheet.place}, row {row}, column {shown(column.header)}: unknown unit "
                    f"{shown(column.unknown_unit)}. Use {offered}."
                )
        chosen = {
            key: _with_title_unit(_one_of(found, f"{sheet.place}, row {row}"), sheet, start)
            for key, found in sound.items()
        }
        return Header(start, headers, chosen)
    return None


def _with_title_unit(column: Column, sheet: Sheet, start: int) -> Column:
    """The unit that a title gives holds for a column whose header gives none."""
    quantity = column.role.quantity
    if column.factor or quantity is None or quantity not in _TITLE_UNITS:
        return column
    for row, cells in sheet.rows[:start]:
        title = unicodedata.normalize("NFKC", " ".join(map(text_of, cells[:200]))).lower()
        # In the upper row of a header, a unit belongs to its own column.
        if sum(cell != "" for cell in cells) > 1 and not re.search(r"(单位|units?) ?:", title):
            continue
        if (stated := _UNITS_FOLLOW.search(title)) and (unit := _TITLE_UNITS[quantity].search(stated[1])):
            if factor := quantity.factors.get(squashed(unit[0])):
                return replace(column, factor=factor)
            raise InputError(
                f"{sheet.place}, row {row}: unknown unit {shown(unit[0])}. Use {quantity.offered}."
            )
    return column


def likeliest_header(sheet: Sheet, roles: Mapping[str, Role]) -> str:
    """For a message about a table that was not found: 'row 2 has "km", "nmae"'."""
    if not sheet.rows:
        return "it is empty"
    start, headers, _ = max(_headers(sheet, roles), key=lambda found: len(found[2]))
    return f"row {sheet.rows[start][0]} has {', '.join(shown(header) for header in headers[:8] if header)}"


def _headers(
    sheet: Sheet, roles: Mapping[str, Role]
) -> Iterator[tuple[int, list[str], dict[str, list[Column]]]]:
    """Each row that may be a header, or the last row of one: its index, its texts, and their columns."""
    rows = [
        [text_of(cell)[:_LONGEST_HEADER] for cell in cells[:200]]
        for _, cells in sheet.rows[: _HEADER_WITHIN_ROWS + 1]
    ]
    for start, upper in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        alone = _columns([[header] for header in upper], roles)
        lower = rows[start + 1] if start + 1 < len(rows) else []
        # A second row of units or of subheadings holds no figure.
        if alone and lower and not any(re.search(r"(?<![m^])\d", text) for text in lower):
            readings = list(_two_rows(upper, lower))
            both = _columns(readings, roles)
            if _worth(both) > _worth(alone):
                yield start + 1, [reading[0] for reading in readings], both
            elif _repeats_units(alone, lower):
                yield start + 1, upper, alone
        yield start, upper, alone


def _two_rows(upper: list[str], lower: list[str]) -> Iterator[list[str]]:
    """For each column, the ways in which its two cells can be one header."""
    above = ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        # A merged cell holds its text on the left.
        above = top or above
        if not squashed(bottom):
            yield [top]
        else:
            unit = match[2] if (match := _BRACKETED.fullmatch(unicodedata.normalize("NFKC", above))) else ""
            yield [f"{top} {bottom}".strip(), f"{bottom} ({unit})", bottom, f"{top} ({bottom.strip('()[]')})"]


def _repeats_units(columns: Mapping[str, list[Column]], lower: list[str]) -> bool:
    units = [
        (column.role.quantity.factors.get(squashed(lower[column.index])), column.factor)
        for column, *_ in columns.values()
        if column.role.quantity and column.index < len(lower) and squashed(lower[column.index])
    ]
    return bool(units) and all(below and below == above for below, above in units)


def _worth(columns: Mapping[str, list[Column]]) -> int:
    return sum(2 + bool(found[0].factor or found[0].unknown_unit) for found in columns.values())


def _columns(readings: list[list[str]], roles: Mapping[str, Role]) -> dict[str, list[Column]]:
    columns: dict[str, list[Column]] = {}
    for index, headers in enumerate(readings):
        found = [
            (key, column)
            for header in headers
            for key, role in roles.items()
            if (column := column_of(index, header, role))
        ]
        if found:
            key, column = min(found, key=lambda pair: bool(pair[1].unknown_unit))
            columns.setdefault(key, []).append(column)
    return columns


def split_unit(header: str) -> tuple[str, str]:
    """What a header names and its unit, where no role tells which is which. The unit may be empty."""
    plain = unicodedata.normalize("NFKC", header).lstrip("# ")
    if parts := _BRACKETED.fullmatch(plain):
        return parts[1], parts[2]
    parts = _LAST_WORD.fullmatch(plain)
    return (parts[1], parts[2]) if parts and squashed(parts[2]) in UNITS else (plain, "")


def column_of(index: int, header: str, role: Role) -> Column | None:
    plain = unicodedata.normalize("NFKC", header).lstrip("# ")
    word, factors = squashed(plain), role.quantity.factors if role.quantity else {}
    # "delays" are not in seconds.
    plural = "s" in factors and re.search("[a-z]s$|[A-Z]{3}S$", plain) and word[:-1] in role.names
    if word in role.names or plural:
        return Column(index, header, role)
    if role.by_unit and word in factors:
        return Column(index, header, role, factors[word])
    for unit, factor in factors.items():
        rest = word.removesuffix(unit) if word.endswith(unit) else word.removeprefix(unit)
        if rest != word and {rest, rest.rstrip("/,"), rest.removesuffix("in")} & role.names:
            return Column(index, header, role, factor)
    bracketed = _BRACKETED.fullmatch(plain)
    parts = bracketed or _LAST_WORD.fullmatch(plain)
    if not parts or squashed(parts[1]).rstrip("/") not in role.names:
        return None
    # The same in a second language, or the form of a chainage.
    if squashed(parts[2]) in role.names or re.fullmatch(r"d?km?\d*\+m?\d*", squashed(parts[2])):
        return Column(index, header, role)
    if role.quantity:
        return Column(index, header, role, unknown_unit=parts[2])
    return Column(index, header, role) if bracketed else None


def _sound(columns: list[Column]) -> list[Column]:
    return [column for column in columns if not column.unknown_unit]


def _surely_a_unit(column: Column) -> bool:
    """Unlike the last word of "end station"."""
    return column.header[-1] in ")]）】" or column.unknown_unit.lower() in FOREIGN_UNITS


def _one_of(columns: list[Column], place: str) -> Column:
    """Two names, as in two languages, or one figure in two units, leave no doubt: the first is taken."""
    first = columns[0]
    for other in columns[1:]:
        if squashed(other.header) == squashed(first.header) or (
            first.role.quantity and other.factor == first.factor
        ):
            raise InputError(
                f"{place}: the columns {shown(first.header)} and {shown(other.header)} mean the same. "
                "Remove or rename one."
            )
    return first
