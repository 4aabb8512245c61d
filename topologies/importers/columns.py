"""Finds a table in a sheet: its header, under any title, and what each column holds in which unit."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.hints import shown
from railbed.topologies.importers.cells import LENGTH, SLOPE, SPEED, Quantity, read_number, squashed
from railbed.topologies.importers.sheets import Cell, Row, Sheet

_HEADER_WITHIN_ROWS = 50
_LONGEST_HEADER = 80
_BRACKETED = re.compile(r"(.*?)[(\[【](.*)[)\]】]")
_LAST_WORD = re.compile(r"(.*)[\s_/-]+([^\s_/-]+)")
_FOREIGN_UNITS = {
    "mi",
    "mile",
    "miles",
    "mph",
    "ft",
    "feet",
    "yd",
    "yards",
    "ch",
    "chains",
    "cm",
    "mm",
    "deg",
}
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
_TOTAL = re.compile(r"(grand)?totals?|sum|合计|总计|小计")
_REMARK = re.compile(r"#|```|(notes?|source|remarks?|注|备注|说明|制表|来源)\d*\s*[:：]", re.IGNORECASE)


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


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int
    headers: Sequence[str]
    columns: Mapping[str, Column]
    rows: Sequence[Row]
    # Totals, and remarks with figures beside them: either may be data that only looks so.
    aside: Sequence[Row] = ()

    def taking_back(self, rows: Sequence[Row]) -> "Table":
        """With these of the rows that were set aside."""
        for row in rows:
            _check_width(self.sheet, row, len(self.headers))
        taken = {number for number, _ in rows}
        aside = [row for row in self.aside if row[0] not in taken]
        return replace(self, rows=sorted([*self.rows, *rows], key=lambda row: row[0]), aside=aside)

    @property
    def unused_headers(self) -> list[str]:
        used = {column.index for column in self.columns.values()}
        return [header for index, header in enumerate(self.headers) if header and index not in used]

    def cells(self, key: str) -> list[Cell]:
        """All empty if there is no such column."""
        if key not in self.columns:
            return [""] * len(self.rows)
        index = self.columns[key].index
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def number(self, key: str, row: int, cell: Cell) -> tuple[float, float | None]:
        """A cell's number, and the factor of its unit if the cell or the header states one."""
        column = self.columns[key]
        try:
            return read_number(cell, self.sheet, column.role.quantity, column.factor)
        except CellError as error:
            raise self.error(row, str(error), key) from None

    def error(self, row: int, cause: str, key: str = "") -> InputError:
        column = f", column {shown(self.columns[key].header)}" if key in self.columns else ""
        return InputError(f"{self.sheet.place}, row {row}{column}: {cause}")


def first_text(row: Row) -> str:
    return next(text_of(cell) for cell in row[1] if cell != "")


def text_of(cell: Cell) -> str:
    """A name that a spreadsheet took for a number is still a name."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def find_table(
    sheet: Sheet, roles: Mapping[str, Role], enough: Callable[[set[str]], object], *, strict: bool = True
) -> Table | None:
    """The table under the first header whose columns are `enough`.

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
        table = Table(sheet, row, headers, chosen, *_body(sheet, start, len(headers)))
        _check_results(table)
        return table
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


def _check_results(table: Table) -> None:
    """A row of formulas with no results would pass for an empty one."""
    if table.sheet.unsaved:
        used = {column.index for column in table.columns.values()}
        passed_over = {row for row, _ in table.sheet.rows} - {row for row, _ in table.rows}
        for row, index in table.sheet.unsaved:
            if row > table.header_row and index in used and row not in passed_over:
                raise table.sheet.unsaved_error(row, index)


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
            if (column := _column(index, header, role))
        ]
        if found:
            key, column = min(found, key=lambda pair: bool(pair[1].unknown_unit))
            columns.setdefault(key, []).append(column)
    return columns


def _column(index: int, header: str, role: Role) -> Column | None:
    plain = unicodedata.normalize("NFKC", header).lstrip("# ")
    word, factors = squashed(plain), role.quantity.factors if role.quantity else {}
    if word in role.names:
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
    return column.header[-1] in ")]）】" or column.unknown_unit.lower() in _FOREIGN_UNITS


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


def _body(sheet: Sheet, start: int, width: int) -> tuple[list[Row], list[Row]]:
    """A table's rows and those set aside. Plain remarks, and the header of each printed page, are neither."""
    header = sheet.rows[start][1]
    rows, aside = [], []
    for number, cells in sheet.rows[start + 1 :]:
        first = next(cell for cell in cells if cell != "")
        if isinstance(first, str) and not first[0].isdigit():
            # Excel's errors begin like a comment, as in #REF!, and so do names such as "#2 Pier".
            remark = _REMARK.match(first) and not re.match(r"#(\d|[A-Z/0-9]+[!?]?$)", first)
            if cells == header or (remark and not _has_figure(cells[cells.index(first) + 1 :])):
                continue
            if remark or _TOTAL.fullmatch(squashed(first)):
                aside.append((number, cells))
                continue
        _check_width(sheet, (number, cells), width)
        rows.append((number, cells))
    return rows, aside


def _has_figure(cells: Sequence[Cell]) -> bool:
    return any(re.search(r"\d", text_of(cell)) for cell in cells)


def _check_width(sheet: Sheet, row: Row, width: int) -> None:
    number, cells = row
    if sheet.separator and len(cells) > width:
        raise InputError(
            f"{sheet.place}, row {number}: the row has {len(cells)} cells, and the header {width}. "
            f'Quote any text or number that holds a "{sheet.separator}", and give each column a header.'
        )
