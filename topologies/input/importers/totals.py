"""Tells stations from rows that sum the others up, by their figures as well as their labels."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import isclose

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import read_number, squashed
from railbed.topologies.input.tables.sheets import Row, first_text, text_of
from railbed.topologies.input.tables.table import Table

# The other words for a total are no one's name for a place.
_NAMES = ("total", "sum", "mean", "median", "summe")
# A label that is no known word for a total, but is one if its figure is anything like it.
_TELLING = re.compile(
    r"total|gesamt|durchschnitt|\b(average|avg|length|länge|longueur|итого|всего)\b|[合总總小共][计計]|平均|"
    r"^(σ|∑|summ?a|somm[ae]|moy|media|mittel|max|min|count|longest|shortest|all|whole|entire|最[大小长短])"
    r"\W*(line|route|stations|sections|spacing|gap|distance)?$"
)
_TELLING_SLACK = 0.05
# That of a figure of four digits.
_ROUNDING = 0.0005
# A total may be rounded, or be made from figures that were.
_SLACK = 0.005
# Each is compared with the whole table. More than this are subtotals.
_MOST_CANDIDATES = 8
# Such as a total, a mean, and the least and the greatest spacing.
_MOST_SUMMARY_ROWS = 4


def without_totals(table: Table, key: str, notes: list[str]) -> Table:
    """The table with every station and nothing else. `key` is the column of positions or spacings."""
    rows = _stations_among_totals(table, key)
    notes += [
        f"{table.sheet.short} has {shown(first_text(row))} in row {row[0]}: taken as a station, not a total"
        for row in rows
    ]
    table = table.taking_back(rows)
    figures = [_figure(table, key, row) for row in table.rows]
    _check_no_summary(table, key, figures)
    _check_labels(table, key, figures)
    notes += [] if rows else _doubts(table, key, figures)
    return table


def _check_labels(table: Table, key: str, figures: Sequence[float | None]) -> None:
    for nth in range(2, len(figures))[-2 * _MOST_SUMMARY_ROWS :]:
        name, others = text_of(table.cells("name")[nth]), [each for each in figures[:nth] if each]
        figure = figures[nth]
        if figure and others and _TELLING.search(name.casefold()):
            summaries = [sum(others), sum(others) / len(others)]
            summaries += [max(others), min(others), len(others), nth] * (key == "spacing")
            if any(isclose(figure, each, rel_tol=_TELLING_SLACK) for each in summaries):
                raise _no_station(table, key, nth, "sums up")


def _no_station(table: Table, key: str, nth: int, does: str) -> InputError:
    elsewhere = "give positions in place of spacings" if key == "spacing" else "list the stations in TOML"
    return table.error(
        table.rows[nth][0],
        f"{shown(table.cells('name')[nth])} {does} the other rows, so is no station. "
        f"Remove the row. If it is a station, {elsewhere}.",
        key,
    )


def _doubts(table: Table, key: str, figures: Sequence[float | None]) -> list[str]:
    """Of a last row whose figure is too often a station's to be refused."""
    others = [each for each in figures[:-1] if each]
    if len(set(others)) < 2 or not (last := figures[-1]):
        return []
    if key == "spacing":
        what = "mean" * (last not in others and isclose(last, sum(others) / len(others), rel_tol=_SLACK))
    else:
        evenly = _is_about(last - others[-1], others[-1] - others[-2])
        what = "total" * (_is_about(last, sum(others)) and not evenly)
    name = shown(table.cells("name")[-1])
    return [f"{table.sheet.short} ends with {name}, about the {what} of the rest: taken as a station"] * bool(
        what
    )


def _check_no_summary(table: Table, key: str, figures: Sequence[float | None]) -> None:
    """A station may have such a figure by chance, so the row is not dropped on its figure alone."""
    # (the row, the figures that it may sum up)
    suspects = [(nth, figures[:nth]) for nth in range(len(figures))[-_MOST_SUMMARY_ROWS:]]
    summed_up = _spacing_summary if key == "spacing" else _position_summary
    found = [
        (nth, summed_up(figures[nth], others))
        for nth, others in suspects
        if all(summed_up(figure, others) for figure in figures[nth:])
    ]
    if key == "spacing" and figures and _spacing_summary(figures[0], figures[1:]) == "total":
        found.append((0, "total"))
    for nth, what in found:
        raise _no_station(table, key, nth, f"has the {what} of")


def _spacing_summary(gap: float | None, others: Sequence[float | None]) -> str:
    gaps = [each for each in others if each]
    if not gap or len(gaps) < 2:
        return ""
    # Hardly a section is as long as three others together, so there the total may be rounded coarsely.
    if _is_about(gap, sum(gaps)) or (len(gaps) > 2 and isclose(gap, sum(gaps), rel_tol=_TELLING_SLACK / 2)):
        return "total"
    # A spreadsheet's mean counts a 0, and no empty cell. Stations that are evenly spaced all have the mean.
    means = (sum(gaps) / count for count in (len(gaps), len(gaps) + others.count(0)))
    return "mean" if gap not in gaps and any(_is_about(gap, mean) for mean in means) else ""


def _position_summary(at: float | None, others: Sequence[float | None]) -> str:
    """A mean is out of order, and refused for that. A sum counts if no two stations are so far apart."""
    known = [each for each in others if each is not None]
    if at is None or len(known) < 2:
        return ""
    widest = max(abs(after - before) for before, after in pairwise(known))
    if abs(at - known[-1]) <= widest * (1 + _SLACK):
        return ""
    return "total" if _is_about(at, sum(known)) or _is_about(at, abs(known[-1] - known[0])) else ""


def _is_about(figure: float, exact: float) -> bool:
    return isclose(figure, exact, rel_tol=_ROUNDING)


def _stations_among_totals(table: Table, key: str) -> list[Row]:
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
    if len(gaps) < 2 and below:
        return True
    return not (isclose(gap, sum(gaps), rel_tol=_SLACK) or _spacing_summary(gap, above or below))
