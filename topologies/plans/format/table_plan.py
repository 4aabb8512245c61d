"""Reads a plan from the sheets of a workbook, or the files of a folder: one for each table."""

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import read_number, scaled, squashed
from railbed.topologies.input.tables.headers import Role, likeliest_header
from railbed.topologies.input.tables.line_sheets import KINDS
from railbed.topologies.input.tables.qualifiers import Qualifier, refuse, with_row_units
from railbed.topologies.input.tables.sheets import Cell, Sheet
from railbed.topologies.input.tables.table import Table, find_table
from railbed.topologies.plans.format.columns import Column, check_count, columns, row_of
from railbed.topologies.plans.format.records import Mistake, Plan, Row
from railbed.topologies.plans.format.words import HEADERS, TABLES

# What a spreadsheet would run as a formula is exported behind an apostrophe.
LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")
_EMPTY = ("", "-", "/", "—", "–")
# No railway has tracks that are all this short, unless its kilometres were taken for metres.
_SHORTEST_PLAN_M = 50.0
_RISE = Qualifier(
    "|".join(map(re.escape, KINDS["gradients"].roles["rise"].names)),
    "",
    "gives the sense of each gradient. Give a fall towards rising chainage a minus sign, and remove it.",
)
_BREAK = Qualifier(
    "|".join(map(re.escape, KINDS["gradients"].roles["break"].names)),
    "",
    "breaks the chainage. End the track there, and begin the next on a line of its own.",
    "0+|no?|false|否|无",
)


def table_named(name: str) -> str | None:
    """The key of the table that a sheet or a file of this name holds."""
    word = squashed(name)
    return next((table for table, pattern in TABLES.items() if re.search(pattern, word)), None)


def is_plan(sheets: Sequence[Sheet]) -> bool:
    """Unlike a line, a plan has a table of tracks with names."""
    return any(
        table_named(sheet.name) == "tracks"
        and find_table(sheet, roles("tracks"), partial(_is_enough, "tracks"))
        for sheet in sheets
    )


def read_table_plan(sheets: Sequence[Sheet], source: str, name: str) -> tuple[Plan, list[str]]:
    reader = _Reader()
    for sheet in sorted(sheets, key=lambda one: one.hidden):
        reader.take(sheet)
    plan = Plan(name=name, source=source, mistakes=tuple(reader.mistakes), **reader.rows)
    lengths_m = [row.length_m or abs((row.to_m or 0) - (row.from_m or 0)) for row in plan.tracks]
    if 0 < max(lengths_m, default=0) < _SHORTEST_PLAN_M and not plan.mistakes:
        raise InputError(
            f"{source}: its longest track has {max(lengths_m):g} m. If the figures are kilometres, say so "
            'in each header, as in "from (km)".'
        )
    return plan, list(dict.fromkeys(reader.notes))


@cache
def roles(table: str) -> dict[str, Role]:
    found = {}
    for column in columns(table):
        own = column.key.rpartition("_")[0] if column.quantity else column.key
        headers = (own, HEADERS.get(column.key), HEADERS.get(f"{table}.{column.key}"))
        found[column.key] = Role(",".join(filter(None, headers)), column.quantity, by_unit=not own)
    return found


def _is_enough(table: str, keys: set[str]) -> bool:
    has_extent = table != "tracks" or "length_m" in keys or {"from_m", "to_m"} <= keys
    return has_extent and all(column.key in keys for column in columns(table) if column.required)


class _Reader:
    def __init__(self) -> None:
        self.rows: dict[str, Any] = {}
        self.mistakes: list[Mistake] = []
        self.notes: list[str] = []

    def take(self, sheet: Sheet) -> None:
        """Several sheets may hold one table, such as the signals of each station."""
        key = table_named(sheet.name)
        if not sheet.rows:
            return
        if not key or (sheet.hidden and key in self.rows):
            self.notes.append(f"{sheet.short} {'is hidden' if key else 'holds no table of a plan'}: ignored")
            return
        if not (table := find_table(sheet, roles(key), partial(_is_enough, key))):
            needed = ", ".join(column.key for column in columns(key) if column.required)
            text = (
                f"no row has the columns of a table of {key.replace('_', ' ')} "
                f"({likeliest_header(sheet, roles(key))}). Write a header with: {needed}."
            )
            self.mistakes.append(Mistake(sheet.place, text))
            return
        check_count(sheet.place, len(table.rows))
        refuse(table, _RISE)
        refuse(table, _BREAK)
        # A row that is whole is no total or remark, whatever its name.
        table = table.taking_back([row for row in table.aside if _row(key, table, *row, [])])
        table = with_row_units(table)
        rows = (_row(key, table, *row, self.mistakes) for row in table.rows)
        self.rows[key] = (*self.rows.get(key, ()), *(row for row in rows if row))
        self.notes += [*table.left_out_notes, *sheet.encoding_notes]
        if unused := table.unused_headers:
            self.notes.append(
                f"{sheet.short} has columns that are not used: {', '.join(map(shown, unused[:8]))}"
            )
        if any("上行" in table.cells(column) for column in ("direction", "traffic")):
            self.notes.append(
                "上行 is taken as towards rising chainage, and 下行 as towards falling chainage"
            )


def _row(key: str, table: Table, number: int, cells: Sequence[Cell], mistakes: list[Mistake]) -> Row | None:
    place, before = f"{table.sheet.place}, row {number}", len(mistakes)
    values: dict[str, Any] = {}
    for column in columns(key):
        if not (found := table.columns.get(column.key)):
            continue
        cell = cells[found.index] if found.index < len(cells) else ""
        if (
            isinstance(cell, str)
            and cell.startswith("'")
            and table.sheet.separator
            and LIKE_A_FORMULA.match(cell)
        ):
            cell = cell[1:]
        try:
            if cell != "" and (column.kind == "names" or cell not in _EMPTY):
                values[column.key] = column.read(cell, partial(_number, table, column))
            elif column.required:
                raise CellError("the cell is empty. Fill it in, and unmerge it if it is merged.")
        except CellError as error:
            mistakes.append(Mistake(f"{place}, column {shown(found.header)}", str(error)))
    return row_of(key, place, values, mistakes, before)


def _number(table: Table, column: Column, cell: object) -> float:
    number, factor = read_number(cell, table.sheet, column.quantity, table.columns[column.key].factor)
    return scaled(number, factor or 1)
