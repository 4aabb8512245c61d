"""What TTOBench's tracks and trains share: figures and tables that state their units."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import nearest, shown
from railbed.topologies.input.values import Choice, Text, read_table

# For each unit that a file may state, the factor to the first one, which is Railbed's.
Units = Mapping[str, float]

METRES: Units = {"m": 1, "km": 1000}
# As METRES, and "infinity" for straight track.
RADIUS: Units = dict(METRES)
M2: Units = {"m^2": 1, "m²": 1}
KMH: Units = {"km/h": 1, "m/s": 3.6}

# Real ranges are checked after conversion; this one only keeps the arithmetic finite.
_LARGEST = 1e12
_STRAIGHT = ("infinity", "Infinity", "-infinity", "inf", math.inf, -math.inf)


def name_of(document: Mapping[str, object], path: Path) -> str:
    metadata = document.get("metadata")
    name = metadata.get("id") if isinstance(metadata, Mapping) else None
    return Text().read(name, f"{path}, metadata.id") if isinstance(name, str) and name.strip() else path.stem


def check_keys(document: Mapping[str, object], known: Collection[str], place: str) -> list[str]:
    """Notes on unknown keys, which a later version of a format may well have.

    One that resembles a key that is absent is refused, or a misspelt "gradients" would make a line level.
    """
    absent = [key for key in known if key not in document]
    notes = []
    for key in document:
        if key not in known:
            if guess := nearest(key, absent, likeness=0.8):
                raise InputError(f'{place}: unknown key {shown(key)}. Did you mean "{guess}"?')
            notes.append(f"{place} has the unknown key {shown(key)}: ignored")
    return notes


def read_figure(content: object, units: Units, place: str) -> float:
    """A {"unit", "value"}, in Railbed's unit."""
    table = read_table(content, place, ("unit", "value"), required=("unit", "value"))
    return _converted(table["value"], _factor(table["unit"], units, place), place)


def read_series(content: object, units: Units, place: str) -> list[float]:
    """A {"unit", "values"}, in Railbed's unit."""
    table = read_table(content, place, ("unit", "values"), required=("unit", "values"))
    factor = _factor(table["unit"], units, place)
    return [_converted(value, factor, f"{place}, row {row}") for row, value in _numbered(table, place)]


def read_columns(content: object, columns: Mapping[str, Units], place: str) -> list[tuple[float, ...]]:
    """A {"units", "values"}, in Railbed's units.

    The format fixes the order of the columns: that of the keys in "units" means nothing in JSON.
    """
    table = read_table(content, place, ("units", "values"), required=("units", "values"))
    stated = read_table(table["units"], f"{place}, units", columns, required=columns)
    factors = [_factor(stated[name], units, f"{place}, {name}") for name, units in columns.items()]
    rows = []
    for row, cells in _numbered(table, place):
        here = f"{place}, row {row}"
        if not isinstance(cells, list) or len(cells) != len(columns):
            raise InputError(f"{here}: found {shown(cells)}. Write [{', '.join(columns)}].")
        rows.append(
            tuple(
                math.inf if units is RADIUS and cell in _STRAIGHT else _converted(cell, factor, here)
                for cell, factor, units in zip(cells, factors, columns.values(), strict=True)
            )
        )
    return rows


def read_rows(
    document: Mapping[str, object], key: str, columns: Mapping[str, Units], path: Path
) -> tuple[str, list[tuple[float, ...]]]:
    """The place and the rows of a table along the line, which may be absent."""
    place = f'{path}, "{key}"'
    return place, read_columns(document[key], columns, place) if key in document else []


def _numbered(table: Mapping[str, object], place: str) -> list[tuple[int, object]]:
    values = table["values"]
    if not isinstance(values, list):
        raise InputError(f'{place}: "values" is {shown(values)}. Write a list in square brackets.')
    return list(enumerate(values, start=1))


def _factor(unit: object, units: Units, place: str) -> float:
    return units[Choice("unit", units).read(unit.strip() if isinstance(unit, str) else unit, place)]


def _converted(value: object, factor: float, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{place}: {shown(value)} is not a number. Write one, with no quotes and no unit.")
    if not abs(value) < _LARGEST:
        raise InputError(f"{place}: {shown(value)} is not a usable figure. Write the real one.")
    # Twelve digits drop the binary noise of a conversion, so that 1.001 km is exactly 1001 m.
    return float(f"{value * factor:.12g}")
