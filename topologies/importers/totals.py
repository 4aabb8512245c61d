"""Tells a station that is called "Total" or "Sum" from a row of totals."""

from collections.abc import Sequence
from math import isclose

from railbed.topologies.errors import CellError
from railbed.topologies.importers.cells import read_number, squashed
from railbed.topologies.importers.columns import Table, text_of
from railbed.topologies.importers.sheets import Row

# The other words for a total are no one's name for a place.
_NAMES = ("total", "sum")
# A total may be rounded, or be made from figures that were.
_SLACK = 0.005
# Each is compared with the whole table. More than this are subtotals.
_MOST_CANDIDATES = 8


def stations_among_totals(table: Table, key: str) -> list[Row]:
    """The rows that were set aside, but fit in as stations by their position or spacing under `key`."""
    index = table.columns["name"].index
    candidates = [
        (number, cells)
        for number, cells in table.aside
        if index < len(cells) and not any(cells[:index]) and _is_a_name(text_of(cells[index]))
    ]
    if not 0 < len(candidates) <= _MOST_CANDIDATES:
        return []
    figures = [(row[0], _figure(table, key, row)) for row in table.rows]
    fits = _fits_by_spacing if key == "spacing" else _fits_by_position
    stations = []
    for row in candidates:
        above = [figure for number, figure in figures if number < row[0]]
        below = [figure for number, figure in figures if number > row[0]]
        if fits(above, figure := _figure(table, key, row), below):
            stations.append(row)
            figures.insert(len(above), (row[0], figure))
    return stations


def _is_a_name(text: str) -> bool:
    """Unlike "Total:" and "# Sum"."""
    return text.isalpha() and squashed(text) in _NAMES


def _figure(table: Table, key: str, row: Row) -> float | None:
    column, cells = table.columns[key], row[1]
    cell = cells[column.index] if column.index < len(cells) else ""
    try:
        number, factor = read_number(cell, table.sheet, column.role.quantity, column.factor)
    except CellError:
        return None
    return number * (factor or 1)


def _fits_by_position(above: Sequence[float | None], at: float | None, below: Sequence[float | None]) -> bool:
    before, after = ([each for each in side if each is not None] for side in (above, below))
    if at is None:
        return False
    order = [*before[:1], *before[1:][-1:], at, *after[:1], *after[1:][-1:]]
    if order not in (sorted(set(order)), sorted(set(order), reverse=True)):
        return False
    if before and after:
        return True
    # At either end, the line's length or the column's sum can be in order too.
    others = before or after
    totals = (abs(others[-1] - others[0]), sum(others)) if len(others) > 1 else ()
    return not any(isclose(at, total, rel_tol=_SLACK) for total in totals)


def _fits_by_spacing(above: Sequence[float | None], gap: float | None, below: Sequence[float | None]) -> bool:
    if not gap:
        # Just one end of the line has no distance.
        return not (above and below) and all([*above, *below])
    if (len(above) > 1 and not above[-1]) or (not above and below and not below[0]):
        return False
    gaps = [each for each in above or below if each]
    return (len(gaps) < 2 and bool(below)) or not isclose(gap, sum(gaps), rel_tol=_SLACK)
