"""The tables of a plan and their columns, which follow from its records, and how each cell is read."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

from msgspec.structs import fields

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.tables.cells import AREA, LENGTH, SLOPE, SPEED, Quantity, squashed
from railbed.topologies.input.values import Text
from railbed.topologies.plans.format.records import Lies, Mistake, Plan, Row
from railbed.topologies.plans.format.words import CHOICES, NO, NOTHING, YES

MOST_ROWS = 200_000
_LONGEST_NAME = 200

_QUANTITIES = {"m": LENGTH, "kmh": SPEED, "permille": SLOPE, "m2": AREA}
_RANGES = {
    "id": (1, 2**32 - 1),
    "zone": (0, 20),
    "interlocking": (1, 1000),
    "track_number": (1, 255),
    "length_m": (0, 10_000_000),
    "standoff_m": (0, 1000),
    "overlap_m": (0, 5000),
    "sighting_m": (0, 100_000),
    "rear_berth_m": (0, 2000),
    "kmh": (1, 600),
    "limit_kmh": (1, 600),
    "permille": (-100, 100),
    "cross_section_m2": (5, 500),
}
_WIDEST = (-20_000_000, 20_000_000)
_SHARPEST_M = 15

_ITEM = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;，、；\n]+))')
# As interlocking tables have them: "P1 reverse" or "P1=R", or "(P1)" for reverse and "[P1]" for a flank.
_WITH_LIE = re.compile(r"(.+?)[ =:：]+([^ =:：]+)")
_BRACKETED = re.compile(r"[\[【]?\s*(?:[(（](?P<reverse>.+)[)）]|(?P<normal>.+?))\s*[\]】]?")

Kind = Literal["text", "number", "whole", "switch", "choice", "names", "lies"]


@dataclass(frozen=True)
class Column:
    key: str
    kind: Kind
    required: bool
    default: object
    choices: tuple[str, ...] = ()

    @property
    def quantity(self) -> Quantity | None:
        return _QUANTITIES.get(self.key.rpartition("_")[2])

    def read(self, cell: object, number: Callable[[object], float]) -> object:
        """`number` gives a figure in Railbed's unit. Raises CellError."""
        if self.kind in ("number", "whole"):
            return self._figure(cell, number)
        if self.kind == "names":
            return tuple(map(_name, _items(cell)))
        if self.kind == "lies":
            return _lies(cell)
        if self.kind == "switch":
            return _switch(cell)
        return _choice(cell, self.choices) if self.choices else _name(cell)

    def _figure(self, cell: object, number: Callable[[object], float]) -> float:
        is_hexadecimal = self.kind == "whole" and re.fullmatch(r"0[xX][\da-fA-F]{1,8}", str(cell)[:12])
        figure = int(str(cell), 16) if is_hexadecimal else number(cell)
        low, high = _RANGES.get(self.key, _WIDEST)
        # Written so that nan fails too.
        if not low <= figure <= high:
            raise CellError(f"{shown(cell)} is out of range. Write a number from {low} to {high}.")
        if self.key.endswith("radius_m") and 0 < abs(figure) < _SHARPEST_M:
            raise CellError(f"{shown(cell)} is too sharp a curve. Write {_SHARPEST_M} m or more.")
        if self.kind == "whole" and figure != int(figure):
            raise CellError(f"{shown(cell)} is not whole. Write a whole number.")
        return int(figure) if self.kind == "whole" else float(figure)


@cache
def tables() -> dict[str, type[Row]]:
    """By their key in a `Plan`: the record of each row."""
    kinds = {key: get_args(hint)[0] for key, hint in get_type_hints(Plan).items() if get_args(hint)}
    return {key: kind for key, kind in kinds.items() if issubclass(kind, Row)}


@cache
def columns(table: str) -> tuple[Column, ...]:
    """The name comes first, and whether it was generated last."""
    found = [_column(one.name, one.type, one.required, one.default) for one in fields(tables()[table])]
    ranks = {"name": -2, "id": -1, "generated": 1}
    return tuple(sorted((one for one in found if one.key != "place"), key=lambda one: ranks.get(one.key, 0)))


def _column(key: str, hint: Any, required: bool, default: object) -> Column:
    if type(None) in get_args(hint):
        hint = get_args(hint)[0]
    if get_origin(hint) is Literal:
        return Column(key, "choice", required, default, get_args(hint))
    kinds: dict[object, Kind] = {str: "text", float: "number", int: "whole", bool: "switch", Lies: "lies"}
    return Column(key, kinds.get(hint, "names"), required, default)


def row_of(
    table: str, place: str, values: dict[str, Any], mistakes: list[Mistake], before: int
) -> Row | None:
    """None if there are more mistakes than `before` its cells were read. Those get its name."""
    if len(mistakes) == before:
        return tables()[table](place=place, **values)
    mistakes[before:] = [one._replace(name=values.get("name", "")) for one in mistakes[before:]]
    return None


def check_count(place: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{place}: there are {count:,} rows, and Railbed reads {MOST_ROWS:,}. Give a part.")


def list_text(items: list[str]) -> str:
    """As `_items` reads it."""
    quoted = (
        '"' + item.replace('"', '""') + '"'
        if re.search('[,;，、；"]', item) or squashed(item) in NOTHING
        else item
        for item in items
    )
    return ", ".join(quoted) or "none"


def _name(cell: object) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e15:
        # A spreadsheet takes a name such as 12 for a number.
        return f"{cell:.15g}"
    if not isinstance(cell, str):
        raise CellError(
            f"{shown(cell)} is not text. Format the cell as text, or quote it, and type it again."
        )
    if len(cell) > _LONGEST_NAME:
        raise CellError(f"{shown(cell)} is too long for a name. Keep to {_LONGEST_NAME} characters.")
    try:
        return Text().read(cell, "")
    except InputError as error:
        raise CellError(str(error).removeprefix(": ")) from None


def _items(cell: object) -> list[object]:
    if isinstance(cell, list):
        return cell
    if not isinstance(cell, str):
        return [cell]
    if not cell.startswith('"') and squashed(cell) in NOTHING:
        return []
    return [
        item for quoted, bare in _ITEM.findall(cell) if (item := quoted.replace('""', '"') or bare.strip())
    ]


def _lies(cell: object) -> tuple[tuple[str, str], ...]:
    lies = ("normal", "reverse")
    if isinstance(cell, Mapping):
        return tuple((_name(name), _choice(lie, lies)) for name, lie in cell.items())
    found = []
    for item in map(_name, _items(cell)):
        stated = _WITH_LIE.fullmatch(re.sub("(定位|反位)$", r" \1", item))
        if stated and (lie := _meaning(stated[2], lies)):
            found.append((stated[1], lie))
        elif bracketed := _BRACKETED.fullmatch(item):
            found += [(name, lie) for lie, name in bracketed.groupdict().items() if name]
    return tuple(found)


def _switch(cell: object) -> bool:
    word = squashed(str(cell)[:20]) if isinstance(cell, str | int | float) else None
    if word not in (*YES, *NO):
        raise CellError(f"{shown(cell)} does not fit. Write true or false, or yes or no.")
    return word in YES


def _choice(cell: object, choices: tuple[str, ...]) -> str:
    if isinstance(cell, str) and (choice := _meaning(cell, choices)):
        return choice
    hint = did_you_mean(nearest(cell[:40], choices) if isinstance(cell, str) else None)
    raise CellError(f"{shown(cell)} does not fit.{hint} Choose from: {', '.join(choices)}.")


def _meaning(text: str, choices: tuple[str, ...]) -> str | None:
    if text in choices:
        return text
    word = squashed(text)
    return next((one for one in choices if word in (one, *CHOICES.get(one, "").split())), None)
