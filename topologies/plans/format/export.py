"""Writes a plan as TOML, as a workbook or as a folder of CSV files, each of which reads back as the same."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.input.tables.reading import SUFFIXES
from railbed.topologies.plans.format.columns import Column, columns, list_text, tables
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.plans.format.table_plan import LIKE_A_FORMULA
from railbed.topologies.plans.format.toml_plan import toml_text
from railbed.topologies.saving import make_folder, save, saving

_REMEDY = "Name another place with --out."
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 40

_Cell = str | float | None


def export(plan: Plan, path: Path) -> None:
    """The suffix chooses the form. Anything else is a folder."""
    suffix = path.suffix.lower()
    if suffix == ".toml":
        save(path, toml_text(plan), remedy=_REMEDY)
    elif suffix == ".xlsx":
        _write_workbook(plan, path)
    elif suffix in SUFFIXES:
        raise InputError(
            f"--out {path}: a plan has many tables. Name a .toml or .xlsx file, or a folder for CSV."
        )
    else:
        _write_folder(plan, path)


def _write_folder(plan: Plan, folder: Path) -> None:
    make_folder(folder, remedy=_REMEDY)
    for table in tables():
        path, text = folder / f"{table}.csv", io.StringIO()
        if not getattr(plan, table):
            # One that an earlier export left would be read as part of this plan.
            path.unlink(missing_ok=True)
            continue
        csv.writer(text).writerows(map(_as_text, row) for row in _rows(plan, table))
        # With the mark, a spreadsheet reads Chinese names as UTF-8.
        save(path, text.getvalue().encode("utf-8-sig"), remedy=_REMEDY)


def _as_text(cell: _Cell) -> _Cell:
    return f"'{cell}" if isinstance(cell, str) and LIKE_A_FORMULA.match(cell) else cell


def _write_workbook(plan: Plan, path: Path) -> None:
    # It takes a tenth of a second to import, which most commands need not spend.
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    for table in (table for table in tables() if getattr(plan, table)):
        sheet, rows = workbook.create_sheet(table), list(_rows(plan, table))
        sheet.freeze_panes = "A2"
        for index, values in enumerate(zip(*rows, strict=True), 1):
            for number, value in enumerate(values, 1):
                _fill(sheet.cell(number, index), value, f'{path}, sheet "{table}", row {number}')
            width = max(len(str(value)) for value in values if value is not None)
            sheet.column_dimensions[sheet.cell(1, index).column_letter].width = min(width + 2, _WIDEST_COLUMN)
    with saving(path, remedy=_REMEDY) as file:
        workbook.save(file)


def _fill(cell: Any, value: _Cell, place: str) -> None:
    if isinstance(value, float) and float(f"{value:.15g}") != value:
        # A spreadsheet's numbers have too few digits for it.
        value = repr(value)
    if isinstance(value, str) and len(value) > _LONGEST_CELL:
        raise InputError(f"{place}: a list is too long for a workbook's cell. Export as TOML or CSV.")
    cell.value = value
    if isinstance(value, str):
        # Or "=A1" would be a formula, and "1-3" become a date when it is edited.
        cell.data_type, cell.number_format = "s", "@"


def _rows(plan: Plan, table: str) -> Iterator[list[_Cell]]:
    """The header first. It has the columns in which some row says something."""
    rows = getattr(plan, table)
    used = [one for one in columns(table) if any(getattr(row, one.key) != one.default for row in rows)]
    yield [one.key for one in used]
    for row in rows:
        yield [_cell(one, getattr(row, one.key)) for one in used]


def _cell(column: Column, value: Any) -> _Cell:
    if value is None or (value == column.default and column.kind != "choice"):
        return None
    if column.kind == "lies":
        return list_text([f"{name} {lie}" for name, lie in value])
    if column.kind == "names":
        return list_text(list(value))
    if column.kind == "switch":
        return "yes" if value else "no"
    cell: _Cell = int(value) if column.kind == "number" and value == int(value) else value
    return cell
