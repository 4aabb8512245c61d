"""A plan in TOML: a list of rows for each table."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.schema import FORMAT
from railbed.topologies.input.tables.cells import read_number, scaled
from railbed.topologies.input.tables.sheets import Sheet
from railbed.topologies.input.topology_file import check_format
from railbed.topologies.input.values import Text, read_table
from railbed.topologies.plans.format.columns import Column, check_count, columns, row_of, tables
from railbed.topologies.plans.format.records import Mistake, Plan, Row

# In which a point marks decimals, as it does in TOML.
_NO_SHEET = Sheet("", "", [(1, ("0.5",))], ",")


def read_toml_plan(document: Mapping[str, object], source: str, name: str) -> Plan:
    check_format(document, source)
    read_table(document, source, ("format", "name", *tables()))
    mistakes: list[Mistake] = []
    found: dict[str, Any] = {}
    for table in tables():
        place, given = f"{source}, {table}", document.get(table, [])
        if not isinstance(given, list):
            raise InputError(f"{place}: found {shown(given)}. Write a list of rows: {table} = [{{ ... }}].")
        check_count(place, len(given))
        rows = (_row(table, one, f"{place}, row {count}", mistakes) for count, one in enumerate(given, 1))
        found[table] = tuple(row for row in rows if row)
    name = Text().read(document.get("name", name), f"{source}, name")
    return Plan(name=name, source=source, mistakes=tuple(mistakes), **found)


def _row(table: str, given: object, place: str, mistakes: list[Mistake]) -> Row | None:
    known, before = {column.key: column for column in columns(table)}, len(mistakes)
    if not isinstance(given, Mapping):
        mistakes.append(Mistake(place, f"found {shown(given)}. Write a row as {{ key = value, ... }}."))
        return None
    values: dict[str, Any] = {}
    for key, cell in given.items():
        if not (column := known.get(key)):
            hint = did_you_mean(nearest(key[:40], known))
            mistakes.append(
                Mistake(place, f"unknown key {shown(key)}.{hint} Choose from: {', '.join(known)}.")
            )
        elif cell != "" or column.required:
            try:
                values[key] = column.read(cell, partial(_number, column))
            except CellError as error:
                mistakes.append(Mistake(f"{place}, {key}", str(error)))
    if len(mistakes) == before:
        missing = (key for key, column in known.items() if column.required and key not in given)
        mistakes += (Mistake(place, f'"{key}" is missing. Add it.') for key in missing)
    return row_of(table, place, values, mistakes, before)


def _number(column: Column, cell: object) -> float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    if not isinstance(cell, str) or not cell:
        raise CellError(f"{shown(cell)} is not a number. Write one.")
    number, factor = read_number(cell, _NO_SHEET, column.quantity)
    return scaled(number, factor or 1)


def toml_text(plan: Plan) -> str:
    lines = ["# A signalling plan. Run it with: railbed run TOPOLOGY --line THIS_FILE", f"format = {FORMAT}"]
    lines += [f"name = {_quoted(plan.name)}"] if plan.name else []
    for table in tables():
        if rows := getattr(plan, table):
            lines += ["", f"{table} = [", *(f"  {{ {_cells(table, row)} }}," for row in rows), "]"]
    return "\n".join(lines) + "\n"


def _cells(table: str, row: Row) -> str:
    given = ((one, getattr(row, one.key)) for one in columns(table))
    return ", ".join(f"{one.key} = {_value(one, value)}" for one, value in given if value != one.default)


def _value(column: Column, value: Any) -> str:
    if column.kind == "lies":
        return "{ " + ", ".join(f"{_quoted(name)} = {_quoted(lie)}" for name, lie in value) + " }"
    return _quoted(int(value) if column.kind == "number" and value == int(value) else value)


def _quoted(value: object) -> str:
    """JSON spells text, numbers and lists as TOML does."""
    return json.dumps(value, ensure_ascii=False)
