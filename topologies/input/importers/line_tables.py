"""A line from tables of stations, gradients, limits, curves, tunnels and neutral sections."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from msgspec.structs import replace

from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.line_senses import NOTHING, side_of, signed, with_senses
from railbed.topologies.input.importers.totals import without_totals
from railbed.topologies.input.line_rows import NO_ROWS, Rows, build_line, check_row_count, falling_note
from railbed.topologies.input.schema import Line
from railbed.topologies.input.tables.cells import scaled, squashed
from railbed.topologies.input.tables.line_sheets import find_tables
from railbed.topologies.input.tables.qualifiers import with_row_units
from railbed.topologies.input.tables.sheets import Cell, Sheet, text_of
from railbed.topologies.input.tables.table import Table

# Rows that meet within this are taken to touch.
_TOUCH_M = 0.011
# A stated length may be rounded to the metre.
_LENGTH_SLACK_M = 1.0
_NO_BREAK = ("", "0", "00", "no", "n", "false", "否", "无")
_STRAIGHT = ("inf", "infinity", "∞", "straight", "直线")

# A number, and the factor of its unit where one is stated.
_Figure = tuple[float, float | None]


class _Stretch(NamedTuple):
    row: int
    # Among the table's rows.
    nth: int
    low_m: float
    high_m: float
    # 1 if the row runs from low to high, and else -1.
    sense: int


def read(sheets: list[Sheet], path: Path, top_speed_kmh: float) -> tuple[Line, tuple[str, ...]]:
    tables, notes = find_tables(sheets, path)
    for key, table in tables.items():
        check_row_count(table.sheet.place, len(table.rows))
        if key == "stations":
            table = without_totals(table, _position_key(table), notes)
        tables[key] = with_senses(with_row_units(table), key)
        _check_no_breaks(table)
    # Two tables may stand side by side in one sheet.
    notes += dict.fromkeys(note for table in tables.values() for note in table.left_out_notes)
    reader = _Reader(notes)
    stations = reader.stations(tables["stations"])
    readers = {
        "speed_limits": reader.speed_limits,
        "gradients": reader.gradients,
        "curves": reader.curves,
        "tunnels": reader.tunnels,
        "neutral_sections": reader.neutral_sections,
    }
    given = {key for key, table in tables.items() if table.rows and len(stations.cells) > 1}
    rows = {key: read_rows(tables[key]) if key in given else NO_ROWS for key, read_rows in readers.items()}
    name = path.resolve().name if path.is_dir() else path.stem
    line = build_line(name=name, source=str(path), top_speed_kmh=top_speed_kmh, stations=stations, **rows)
    for sheet in {id(table.sheet): table.sheet for table in tables.values()}.values():
        first, *others = (table.unused_headers for table in tables.values() if table.sheet is sheet)
        if unused := [header for header in first if all(header in other for other in others)]:
            notes.append(f"{sheet.short} has columns that are not used: {', '.join(map(shown, unused[:8]))}")
    if reader.in_kilometres:
        notes.append(f"{name} states no unit for its positions: km assumed, from the stations' spacing")
    if "speed_limits" not in given:
        notes.append(f"{name} gives no speed limits: the train's {top_speed_kmh:g} km/h assumed")
    if "gradients" not in given:
        notes.append(f"{name} gives no gradients: level track assumed")
    if reader.falling:
        notes.append(falling_note(name, line))
    return replace(line, falling=reader.falling), tuple(notes)


class _Reader:
    """The stations come first: the other tables are measured against them."""

    def __init__(self, notes: list[str]) -> None:
        self.falling = False
        self.in_kilometres = False
        self._notes = notes
        self._low_m = self._high_m = 0.0
        self._station_factor = 1.0

    def stations(self, table: Table) -> Rows:
        numbers = [row for row, _ in table.rows]
        key = _position_key(table)
        figures = _from_spacing(table) if key == "spacing" else table.figures(key)
        unstated = [number for number, factor in figures if factor is None]
        if stated := [factor for _, factor in figures if factor]:
            _check_one_form(table, key, figures)
            self._station_factor = stated[0]
        elif len(unstated) > 1:
            self._station_factor = _factor_by_spacing(table, key, unstated)
            self.in_kilometres = self._station_factor != 1
        positions_m = [scaled(number, factor or self._station_factor) for number, factor in figures]
        cells = list(zip(positions_m, map(text_of, table.cells("name")), strict=True))
        if cells:
            self._low_m, self._high_m = min(positions_m), max(positions_m)
            self.falling = _falls(positions_m)
        step = -1 if self.falling else 1
        _check_order(table, numbers, positions_m, step)
        return Rows(table.sheet.place, cells[::step], numbers[::step])

    def speed_limits(self, table: Table) -> Rows:
        stretches = self._covering(table, "speed limit")
        figures = _values(table, stretches)
        speeds_kmh = (scaled(number, factor or 1) for number, factor in figures)
        return _rows(table, stretches, zip((each.low_m for each in stretches), speeds_kmh, strict=True))

    def gradients(self, table: Table) -> Rows:
        stretches = self._covering(table, "gradient")
        figures = _values(table, stretches)
        if "rise" in table.columns:
            words = table.cells("rise")
            figures = [
                (signed(table, each.row, number, words[each.nth]), factor)
                for each, (number, factor) in zip(stretches, figures, strict=True)
            ]
        steepest = max((abs(number) for number, factor in figures if factor is None), default=0.0)
        if 0 < steepest < 0.1:
            raise table.error(
                table.header_row,
                f"no unit is stated, and the steepest gradient is {steepest:g}, which may be a ratio. "
                'Give the gradients in per mille, under a header such as "gradient (‰)".',
                "value",
            )
        if steepest:
            self._notes.append(f"{table.sheet.short} states no unit for its gradients: per mille assumed")
        # Adding 0 turns -0.0 into 0.0.
        return _rows(
            table,
            stretches,
            (
                (each.low_m, scaled(number, factor or 1) * each.sense + 0.0)
                for each, (number, factor) in zip(stretches, figures, strict=True)
            ),
        )

    def curves(self, table: Table) -> Rows:
        stretches = self._scattered(table)
        radii, end_radii, sides = (table.cells(key) for key in ("radius", "end_radius", "side"))
        rows = []
        for row, nth, low_m, high_m, sense in stretches:
            ends = [_radius_m(table, "radius", row, radii[nth])] * 2
            if end_radii[nth] != "":
                ends[1] = _radius_m(table, "end_radius", row, end_radii[nth])
            if any(ends) and (side := side_of(table, row, sides[nth])):
                ends = [abs(radius_m) * side for radius_m in ends]
            rows.append((low_m, high_m, *(radius_m * sense for radius_m in ends[::sense])))
        return _rows(table, stretches, rows)

    def tunnels(self, table: Table) -> Rows:
        stretches, areas = self._scattered(table), table.cells("area")
        rows = (
            (low_m, high_m, None if _is_blank(areas[nth]) else table.number("area", row, areas[nth])[0])
            for row, nth, low_m, high_m, _ in stretches
        )
        return _rows(table, stretches, rows)

    def neutral_sections(self, table: Table) -> Rows:
        stretches = self._scattered(table)
        return _rows(table, stretches, ((each.low_m, each.high_m) for each in stretches))

    def _scattered(self, table: Table) -> list[_Stretch]:
        stretches = self._stretches(table)
        if not any(each.high_m > self._low_m and each.low_m < self._high_m for each in stretches):
            self._notes.append(
                f"{table.sheet.short} has no row between the first station and the last: check its unit"
            )
        return stretches

    def _covering(self, table: Table, what: str) -> list[_Stretch]:
        """Stretches that leave no part of the line out."""
        has_ends = table.columns.keys() & {"end", "length"}
        stretches = self._stretches(table) if has_ends else self._up_to_the_next(table)
        first, last = stretches[0], stretches[-1]
        gaps = [
            (first.row, self._low_m, first.low_m, "the station there and this row"),
            *((b.row, a.high_m, b.low_m, f"row {a.row} and this row") for a, b in pairwise(stretches)),
            (last.row, last.high_m, self._high_m, "this row and the station there"),
        ]
        for row, from_m, to_m, between in gaps:
            if to_m - from_m > _TOUCH_M:
                raise table.error(
                    row,
                    f"there is a gap with no {what} from {from_m:.12g} m to {to_m:.12g} m, "
                    f"between {between}. "
                    "Add a row for it, or correct the position or its unit.",
                )
        return stretches

    def _up_to_the_next(self, table: Table) -> list[_Stretch]:
        """Of rows that give only where they begin. A last row with no value marks the end."""
        numbers = [row for row, _ in table.rows]
        starts_m = self._positions_m(table, "start" if "start" in table.columns else "at")[0]
        at_the_top = abs(starts_m[0] - self._high_m) < abs(starts_m[0] - self._low_m)
        sense = -1 if self.falling and (_falls(starts_m) if len(starts_m) > 1 else at_the_top) else 1
        _check_order(table, numbers, starts_m, sense)
        closed = len(starts_m) > 1 and table.cells("value")[-1] == ""
        far_m = max(self._high_m, starts_m[-1]) + 1 if sense == 1 else min(self._low_m, starts_m[-1] - 1)
        return [
            _Stretch(numbers[nth], nth, min(ends_m), max(ends_m), sense)
            for nth, ends_m in enumerate(pairwise(starts_m if closed else [*starts_m, far_m]))
        ][::sense]

    def _stretches(self, table: Table) -> list[_Stretch]:
        """In rising order, and with no overlap."""
        numbers = [row for row, _ in table.rows]
        ends_m = self._ends_m(table)
        sense = -1 if 2 * sum(to_m < from_m for from_m, to_m in ends_m) > len(ends_m) else 1
        stretches = []
        for nth, (row, (from_m, to_m)) in enumerate(zip(numbers, ends_m, strict=True)):
            if (to_m - from_m) * sense <= 0:
                cause = "has no length" if to_m == from_m else "runs against the other rows"
                raise table.error(
                    row, f"from {from_m:.12g} m to {to_m:.12g} m, it {cause}. Correct its start or its end."
                )
            stretches.append(_Stretch(row, nth, min(from_m, to_m), max(from_m, to_m), sense))
        if sense == -1 and not self.falling and len(stretches) == 1:
            raise table.error(numbers[0], "it ends before it begins. Correct its start or its end.")
        starts_m = [from_m for from_m, _ in ends_m]
        step = -1 if (self.falling or sense == -1) and _falls(starts_m) else 1
        _check_order(table, numbers, starts_m, step, may_repeat=True)
        stretches = stretches[::step]
        for nth, (before, after) in enumerate(pairwise(stretches)):
            if before.high_m - after.low_m > _TOUCH_M:
                earlier, later = sorted((before.row, after.row))
                raise table.error(
                    later,
                    f"it overlaps row {earlier} from {after.low_m:.12g} m to "
                    f"{min(before.high_m, after.high_m):.12g} m. Shorten one of the two.",
                )
            stretches[nth] = before._replace(high_m=min(before.high_m, after.low_m))
        return stretches

    def _ends_m(self, table: Table) -> list[tuple[float, float]]:
        """Where each row begins and ends, in the row's own direction."""
        start = next((key for key in ("start", "at") if key in table.columns), "")
        if start and "end" in table.columns:
            ends_m = list(zip(*self._positions_m(table, start, "end"), strict=True))
            _check_lengths(table, ends_m)
            return ends_m
        positions_m = self._positions_m(table, start or "centre")[0]
        sense = -1 if self.falling and (len(positions_m) == 1 or _falls(positions_m)) else 1
        before = 0.0 if start else 0.5
        return [
            (round(at_m - sense * length_m * before, 6), round(at_m + sense * length_m * (1 - before), 6))
            for at_m, length_m in zip(positions_m, self._lengths_m(table), strict=True)
        ]

    def _lengths_m(self, table: Table) -> list[float]:
        figures = table.figures("length")
        for (row, _), (number, _) in zip(table.rows, figures, strict=True):
            if number <= 0:
                raise table.error(row, f"{number:g} is no length. Write one above 0.", "length")
        unstated = [number for number, factor in figures if factor is None]
        # No slope, curve, tunnel or neutral section of a whole table is under 20 m.
        usual = 1000 if unstated and max(unstated) < 20 else 1
        if unstated:
            unit = "km" if usual == 1000 else "m"
            self._notes.append(f"{table.sheet.short} states no unit for its lengths: {unit} assumed")
        return [scaled(number, factor or usual) for number, factor in figures]

    def _positions_m(self, table: Table, *keys: str) -> list[list[float]]:
        """Where no unit is stated, it is the one that spreads the rows over more of the line."""
        columns = [table.figures(key) for key in keys]
        for key, figures in zip(keys, columns, strict=True):
            _check_one_form(table, key, figures)
        unstated = [number for figures in columns for number, factor in figures if factor is None]
        length_m = self._high_m - self._low_m

        def spread(factor: float) -> tuple[int, bool]:
            percents = {round(100 * (number * factor - self._low_m) / length_m) for number in unstated}
            return sum(-50 <= percent <= 150 for percent in percents), factor == self._station_factor

        usual = max((1.0, 1000.0), key=spread)
        if any(unstated) and usual != 1 and not self.in_kilometres:
            self._notes.append(f"{table.sheet.short} states no unit for its positions: km assumed")
        return [[scaled(number, factor or usual) for number, factor in figures] for figures in columns]


def _position_key(stations: Table) -> str:
    return next(key for key in ("at", "centre", "spacing") if key in stations.columns)


def _values(table: Table, stretches: Sequence[_Stretch]) -> list[_Figure]:
    cells = table.cells("value")
    figures = [table.number("value", each.row, cells[each.nth]) for each in stretches]
    if any(factor not in (None, 1) for _, factor in figures):
        _check_one_form(table, "value", figures, [each.row for each in stretches])
    return figures


def _rows(table: Table, stretches: Sequence[_Stretch], cells: Iterable[tuple[object, ...]]) -> Rows:
    return Rows(table.sheet.place, list(cells), [each.row for each in stretches])


def _is_blank(cell: Cell) -> bool:
    return squashed(text_of(cell)) in NOTHING


def _from_spacing(table: Table) -> list[_Figure]:
    """Positions from 0. The row with no distance shows whether each is from the last station or to
    the next.
    """
    cells = list(zip((row for row, _ in table.rows), table.cells("spacing"), strict=True))
    if len(cells) < 2:
        return [(0.0, 1)] * len(cells)
    first, last = (
        _is_blank(cell) or not table.number("spacing", row, cell)[0] for row, cell in (cells[0], cells[-1])
    )
    if first == last:
        raise table.error(
            cells[0][0],
            "the distances may be from the station before or to the next. Leave the first or the last empty.",
            "spacing",
        )
    gaps = [table.number("spacing", row, cell) for row, cell in (cells[1:] if first else cells[:-1])]
    sums = accumulate((number * (factor or 1) for number, factor in gaps), initial=0.0)
    return [(round(total, 6), 1 if any(factor for _, factor in gaps) else None) for total in sums]


def _factor_by_spacing(table: Table, key: str, positions: list[float]) -> float:
    """Stations are more than 150 m apart, and less than 400 km, or 1,500 km where the metres are given."""
    gap = median(abs(after - before) for before, after in pairwise(positions))
    to_the_metre = any(round(position, 2) != position for position in positions)
    if gap < 150:
        return 1000
    if gap >= (1500 if to_the_metre else 400):
        return 1
    header = table.columns[key].header
    raise table.error(
        table.header_row,
        f"no unit is stated, and stations {gap:g} apart may be in metres or in kilometres. "
        f'Write "{header} (m)" or "{header} (km)".',
        key,
    )


def _check_one_form(table: Table, key: str, figures: list[_Figure], rows: Sequence[int] = ()) -> None:
    if any(factor for _, factor in figures):
        for row, (number, factor) in zip(rows or [row for row, _ in table.rows], figures, strict=True):
            if number and factor is None:
                raise table.error(
                    row, f"{number:.12g} has no unit, unlike other rows. Write it as they are written.", key
                )


def _falls(positions_m: Sequence[float]) -> bool:
    """By most of the steps, so that the row which is out of order is the one that gets named."""
    balance = sum((after < before) - (after > before) for before, after in pairwise(positions_m))
    return balance > 0 or (balance == 0 and positions_m[-1] < positions_m[0])


def _check_order(
    table: Table, numbers: Sequence[int], positions_m: Sequence[float], step: int, may_repeat: bool = False
) -> None:
    for (before_row, before_m), (row, at_m) in pairwise(zip(numbers, positions_m, strict=True)):
        if at_m == before_m and not may_repeat:
            raise table.error(
                row, f"{at_m:.12g} m is also the position of row {before_row}. Move or remove one of the two."
            )
        if (at_m - before_m) * step < 0:
            raise table.error(
                row,
                f"{at_m:.12g} m is out of order after the {before_m:.12g} m of row {before_row}. Correct it, "
                f"or sort the rows by {'rising' if step == 1 else 'falling'} position.",
            )


def _check_lengths(table: Table, ends_m: list[tuple[float, float]]) -> None:
    """A length that disagrees with its ends is a slip, or a break in the chainage."""
    for (row, _), cell, (from_m, to_m) in zip(table.rows, table.cells("length"), ends_m, strict=True):
        if cell != "":
            number, factor = table.number("length", row, cell)
            factors = [factor] if factor else [1, 1000]
            if all(abs(number * each - abs(to_m - from_m)) > _LENGTH_SLACK_M for each in factors):
                raise table.error(
                    row,
                    f"{shown(cell)} is not the {abs(to_m - from_m):.12g} m between its start and its end. "
                    "Correct one of the three.",
                    "length",
                )


def _check_no_breaks(table: Table) -> None:
    if "break" in table.columns:
        for (row, _), cell in zip(table.rows, table.cells("break"), strict=True):
            if squashed(text_of(cell)) not in _NO_BREAK:
                raise table.error(
                    row,
                    f"{shown(cell)} marks a break in the chainage, and Railbed takes positions as true "
                    "distances. Give continuous chainage, and write 0 here.",
                    "break",
                )


def _radius_m(table: Table, key: str, row: int, cell: Cell) -> float:
    """0 is straight."""
    if isinstance(cell, str) and squashed(cell) in _STRAIGHT:
        return 0.0
    number, factor = table.number(
        key, row, re.sub(r"^[Rr] ?=? ?", "", cell) if isinstance(cell, str) else cell
    )
    return scaled(number, factor or 1)
