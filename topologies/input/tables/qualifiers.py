"""Columns that change what their row means, such as its unit or its direction. None is passed over."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import FOREIGN_UNITS, squashed
from railbed.topologies.input.tables.headers import Column, Role, split_unit
from railbed.topologies.input.tables.sheets import Cell, Row, text_of
from railbed.topologies.input.tables.table import Table

_UNIT_HEADER = re.compile(
    r"(.*?)(?:units?|uom|einheit|unité|unidad|[单單単]位)(?:of(?:measure(?:ment)?$)?)?(.*)"
)
_UNIT = Role("unit")
_EMPTY = {"-", "/", "—", "–"}


class Qualifier(NamedTuple):
    """A kind of column, known by its header or by a word in it. Both patterns are for squashed text."""

    headers: str
    words: str
    # What such a column does, and the remedy.
    refusal: str
    # What it may say with no harm done.
    harmless: str = ""


SCALE = Qualifier(
    "scale|scalefactor|factor|multiplier|倍率",
    "",
    "scales the figures. Multiply them out, and remove it.",
    "1",
)


def qualifying(table: Table, qualifier: Qualifier) -> Iterator[tuple[int, set[str]]]:
    """Each unused column of this kind, and what it says that is not harmless."""
    for index in table.unused:
        by_header = re.fullmatch(qualifier.headers, squashed(table.headers[index]))
        # Most columns show by their first cell that they are something else, which saves a log much time.
        first = next(
            (cells[index] for _, cells in table.rows if index < len(cells) and cells[index] != ""), ""
        )
        if by_header or not re.fullmatch(r"[-+]?\d[\d.,e+-]*", text_of(first)):
            words = {word for word in table.words_at(index) if not re.fullmatch(qualifier.harmless, word)}
            if words := {word for word in words if by_header or re.fullmatch(qualifier.words, word)}:
                yield index, words


def refuse(table: Table, qualifier: Qualifier, *, if_mixed: bool = False) -> None:
    """`if_mixed` allows a column that says the same of every row."""
    for index, words in qualifying(table, qualifier):
        if len(words) > if_mixed:
            said = ", ".join(map(shown, sorted(words)[:4]))
            raise table.error_at(
                table.header_row, table.headers[index], f"it says {said}, and so {qualifier.refusal}"
            )


def with_row_units(table: Table) -> Table:
    """A column of units is obeyed, by writing each into the cell that it is the unit of."""
    refuse(table, SCALE)
    measured = {key: column for key, column in table.columns.items() if column.role.quantity}
    for index in table.unused:
        header = table.headers[index]
        named = _UNIT_HEADER.fullmatch(squashed(header))
        of = "".join(named.groups()) if named else ""
        meant = {
            key: c for key, c in measured.items() if of in {*c.role.names, squashed(split_unit(c.header)[0])}
        }
        if meant or (named and not of) or _holds_units(table, index, measured):
            rows = [_with_unit(table, row, index, meant or measured) for row in table.rows]
            table = replace(
                table, rows=rows, columns={**table.columns, f"unit {index}": Column(index, header, _UNIT)}
            )
    return table


def _holds_units(table: Table, index: int, measured: dict[str, Column]) -> bool:
    known = FOREIGN_UNITS.union(*(c.role.quantity.factors for c in measured.values() if c.role.quantity))
    texts = (text_of(cells[index]) for _, cells in table.rows if index < len(cells))
    found = False
    for text in (text for text in texts if text and text not in _EMPTY):
        # A lone capital, as in "M" and "S", is some code of the user's.
        if squashed(text) not in known or (len(text) == 1 and text.isupper()):
            return False
        found = True
    return found


def _with_unit(table: Table, row: Row, index: int, candidates: dict[str, Column]) -> Row:
    number, cells = row
    unit = text_of(cells[index]) if index < len(cells) else ""
    if not unit or unit in _EMPTY:
        return row
    factors = {
        key: factor
        for key, column in candidates.items()
        if column.role.quantity and (factor := column.role.quantity.factors.get(squashed(unit)))
    }
    open_keys = {key for key in factors if candidates[key].factor is None}
    cause = ""
    if not factors:
        offered = "; ".join(
            dict.fromkeys(c.role.quantity.offered for c in candidates.values() if c.role.quantity)
        )
        cause = f"unknown unit {shown(unit)}. Use {offered}."
    elif not open_keys and all(candidates[key].factor != factor for key, factor in factors.items()):
        cause = f"{shown(unit)} is not the unit that the header gives. Keep one of the two."
    elif len(open_keys) > 1 and open_keys != {"start", "end"}:
        headers = " or ".join(shown(candidates[key].header) for key in factors if key in open_keys)
        cause = f"{shown(unit)} may be the unit of {headers}. Give the units in the headers."
    if cause:
        raise table.error_at(number, table.headers[index], cause)
    targets = {candidates[key].index for key in open_keys}
    return number, tuple(_suffixed(cell, unit) if at in targets else cell for at, cell in enumerate(cells))


def _suffixed(cell: Cell, unit: str) -> Cell:
    """A cell that has a unit of its own, or is a chainage or a word, stays as it is."""
    if type(cell) in (int, float):
        # Four decimals or more leave no doubt about the point.
        return f"{cell:.9f} {unit}"
    return f"{cell} {unit}" if isinstance(cell, str) and re.fullmatch(r"[-+−]?[\d.,' eE-]+", cell) else cell
