"""A train's data sheet as Chinese traction calculations keep it: labelled figures, and curves in pieces.

Such a sheet states no units. They are m, t, km/h, kN, and N/kN for the resistance.
"""

from collections.abc import Mapping
from math import ceil
from pathlib import Path
from typing import Any

from railbed.nodes.train.stock import GRAVITY_MPS2, Stock, Table
from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.importers.derived import finished_stock
from railbed.topologies.input.tables.cells import read_number, squashed
from railbed.topologies.input.tables.reading import read_sheets
from railbed.topologies.input.tables.sheets import Cell, Sheet, text_of

_TRACTION, _BRAKE, _RESISTANCE = "牵引力特性", "综合制动力特性", "基本阻力系数"
_PIECE_ROWS = ("级位", "曲线类型", "起点速度", "终点速度", "参数A", "参数B", "参数C")
_LINE, _HYPERBOLA = 1, 2
# Straight lines this long follow A / v to within 0.1% above 80 km/h.
_HYPERBOLA_STEP_KMH = 5.0
# Where two pieces disagree at their joint, the second takes over within this.
_JOINT_KMH = 0.001
_CAR_M = 25.0


def read(path: Path, overrides: Mapping[str, Any]) -> tuple[Stock, tuple[str, ...]]:
    grid = next((grid for grid in map(_Grid, read_sheets(path)) if grid.has(_TRACTION)), None)
    if grid is None:
        raise InputError(
            f"{path}: no sheet has a block {_TRACTION}, so this is not a train's data sheet. "
            "Write the train as a TOML file, or give a line's tables with --line."
        )
    load = next((load for load in ("AW2", "AW3", "AW1", "AW0") if grid.has(load)), "AW2")
    mass_t, length_m, rotating = (grid.number(*grid.below(label)) for label in (load, "长度", "回转质量系数"))
    notes = [f"{path.name} states no units: m, t, km/h, kN and N/kN assumed, with the load {load}"]
    if rotating < 0.02 and "rotating_mass_factor" not in overrides:
        notes.append(
            f"{path.name} gives a rotating mass of {rotating:g}, where 0.04 to 0.11 is usual: "
            "taken as written"
        )
    row, column = grid.find(_RESISTANCE)
    weight_kn = overrides.get("mass_t", mass_t) * GRAVITY_MPS2
    fields = {
        "name": text_of(grid.cell(*grid.below("列车名称"))) if grid.has("列车名称") else path.stem,
        "cars": max(1, round(length_m / _CAR_M)),
        "length_m": length_m,
        "mass_t": mass_t,
        "rotating_mass_factor": 1 + rotating,
        "max_speed_kmh": grid.number(*grid.below("最大速度")),
        "resistance_kn": [
            grid.number(grid.row_of(term, row, column), column + 1) * weight_kn / 1000 for term in "abc"
        ],
        "traction_table": _curve(grid, _TRACTION),
        "service_brake_table": _curve(grid, _BRAKE),
    }
    return finished_stock(fields, overrides, path, notes), tuple(notes)


class _Grid:
    """A sheet's cells by the index of their row among those that are filled, and of their column."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._labels: dict[str, tuple[int, int]] = {}
        for row, (_, cells) in enumerate(sheet.rows[:1000]):
            for column, cell in enumerate(cells):
                self._labels.setdefault(squashed(text_of(cell)), (row, column))

    def has(self, label: str) -> bool:
        return squashed(label) in self._labels

    def find(self, label: str) -> tuple[int, int]:
        if not self.has(label):
            raise InputError(f"{self._sheet.place}: no cell says {label}. Add it, with its figures below.")
        return self._labels[squashed(label)]

    def below(self, label: str) -> tuple[int, int]:
        row, column = self.find(label)
        return row + 1, column

    def row_of(self, label: str, heading_row: int, column: int) -> int:
        for row in range(heading_row + 1, heading_row + 1 + len(_PIECE_ROWS)):
            if squashed(text_of(self.cell(row, column))) == squashed(label):
                return row
        raise self.error(heading_row, column, f"no row below begins with {label}. Add it.")

    def cell(self, row: int, column: int) -> Cell:
        cells = self._sheet.rows[row][1] if row < len(self._sheet.rows) else ()
        return cells[column] if column < len(cells) else ""

    def number(self, row: int, column: int) -> float:
        try:
            return read_number(self.cell(row, column), self._sheet)[0]
        except CellError as error:
            raise self.error(row, column, str(error)) from None

    def error(self, row: int, column: int, cause: str) -> InputError:
        rows = self._sheet.rows
        number = rows[row][0] if row < len(rows) else rows[-1][0] + 1
        return InputError(f"{self._sheet.place}, row {number}, column {column + 1}: {cause}")


def _curve(grid: _Grid, heading: str) -> Table:
    """Of the highest notch. Each column is a piece: A v + B, or A / v."""
    heading_row, first = grid.find(heading)
    rows = [grid.row_of(label, heading_row, first) for label in _PIECE_ROWS]
    pieces: dict[int, list[float]] = {}
    while grid.cell(rows[0], column := first + 1 + len(pieces)) != "" or not pieces:
        pieces[column] = [grid.number(row, column) for row in rows]
    top_notch = max(piece[0] for piece in pieces.values())
    points: list[tuple[float, float]] = []
    for column, (notch, shape, from_kmh, to_kmh, a, b, c) in pieces.items():
        if notch != top_notch:
            continue
        if shape not in (_LINE, _HYPERBOLA) or c or (shape == _HYPERBOLA and (b or from_kmh <= 0)):
            raise grid.error(
                rows[1], column, "this piece is neither type 1, A v + B, nor type 2, A / v. Make it one."
            )
        if not 0 <= from_kmh < to_kmh <= 1000 or from_kmh != (points[-1][0] if points else 0):
            raise grid.error(
                rows[2],
                column,
                "the pieces leave a gap or overlap. Begin at 0, and each where the last ends.",
            )
        count = 1 if shape == _LINE else ceil((to_kmh - from_kmh) / _HYPERBOLA_STEP_KMH)
        speeds_kmh = [from_kmh + (to_kmh - from_kmh) * n / count for n in range(count)] + [to_kmh]
        speeds_kmh[0] += _JOINT_KMH * bool(points)
        points += [(kmh, round(a * kmh + b if shape == _LINE else a / kmh, 3)) for kmh in speeds_kmh]
    return tuple(points)
