"""The types that a setting or a cell can have. Each checks a value and describes itself for the docs."""

import numbers
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any, Protocol

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.units import format_duration, parse_duration_s, parse_fraction


class ValueType(Protocol):
    def read(self, value: object, place: str, *, argument: bool = False) -> Any:
        """The checked value, in the unit of its struct field.

        An `argument` came from a flag or from Python, not from a file: a flag can only spell a number as
        text, and a Python number needs no unit.
        """

    def describe(self) -> str:
        """What is allowed, as in "a whole number from 1 to 200"."""


@dataclass(frozen=True)
class Number:
    low: float
    high: float

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        return float(_in_range(self, _number(self, value, place, argument), value, place))

    def describe(self) -> str:
        return f"a number from {self.low:.12g} to {self.high:.12g}"


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    def read(self, value: object, place: str, *, argument: bool = False) -> int:
        number = _in_range(self, _number(self, value, place, argument), value, place)
        if number != int(number):
            raise InputError(f"{place}: {shown(value)} is not whole. Write {self.describe()}.")
        return int(number)

    def describe(self) -> str:
        return f"a whole number from {self.low} to {self.high}"


@dataclass(frozen=True)
class Duration:
    """The bounds are in seconds."""

    low: float
    high: float

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if argument and isinstance(value, numbers.Real):
            return float(_in_range(self, _number(self, value, place, argument), value, place))
        return _in_range(self, parse_duration_s(value, place=place), value, place)

    def describe(self) -> str:
        return f"a duration from {format_duration(self.low)} to {format_duration(self.high)}"


@dataclass(frozen=True)
class SignedDuration:
    most_s: float = 24 * 3600.0

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if isinstance(value, str) and value.strip().startswith("-"):
            return -Duration(0, self.most_s).read(value.strip()[1:], place)
        if argument and isinstance(value, numbers.Real):
            return Number(-self.most_s, self.most_s).read(value, place)
        return Duration(0, self.most_s).read(value, place)

    def describe(self) -> str:
        return 'a duration with its sign, as in "-3s"'


@dataclass(frozen=True)
class Percentage:
    """Read as a fraction, which is also what a Python number means."""

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if argument and isinstance(value, numbers.Real):
            return Number(0, 1).read(value, place)
        return parse_fraction(value, place=place)

    def describe(self) -> str:
        return "a percentage from 0% to 100%"


@dataclass(frozen=True)
class Numbers:
    """A list of fixed length. A flag writes it as "1,2,3" or "[1, 2, 3]"."""

    items: tuple[Number, ...]

    def read(self, value: object, place: str, *, argument: bool = False) -> tuple[float, ...]:
        cells = value.strip("[] ").split(",") if argument and isinstance(value, str) else value
        if not isinstance(cells, list | tuple) or len(cells) != len(self.items):
            raise InputError(f"{place}: {shown(value)} does not fit. Write {self.describe()}.")
        return tuple(
            item.read(cell, f"{place}, item {count}", argument=argument)
            for count, (item, cell) in enumerate(zip(self.items, cells, strict=True), start=1)
        )

    def describe(self) -> str:
        ranges = ", ".join(f"{item.low:g} to {item.high:g}" for item in self.items)
        return f"a list of {len(self.items)} numbers ({ranges})"


@dataclass(frozen=True)
class Choice:
    what: str
    options: Collection[str]

    def read(self, value: object, place: str, *, argument: bool = False) -> str:
        if isinstance(value, str) and value in self.options:
            return value
        raise unknown(place, self.what, value, self.options)

    def describe(self) -> str:
        return ", ".join(f"`{option}`" for option in self.options)


@dataclass(frozen=True)
class Switch:
    def read(self, value: object, place: str, *, argument: bool = False) -> bool:
        if isinstance(value, bool):
            return value
        if argument and isinstance(value, str) and value.lower() in ("true", "false"):
            return value.lower() == "true"
        raise InputError(f"{place}: {shown(value)} does not fit. Write {self.describe()}.")

    def describe(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Text:
    """One line of text. Runs of white space become one space, so that names that look alike are alike."""

    may_be_empty: bool = False

    def read(self, value: object, place: str, *, argument: bool = False) -> str:
        if not isinstance(value, str):
            raise InputError(f"{place}: {shown(value)} is not text. Write text in quotes.")
        text = unicodedata.normalize("NFC", " ".join(value.split()))
        if not text and not self.may_be_empty:
            raise InputError(f"{place}: the text is empty. Write at least one character.")
        if any(unicodedata.category(char) in ("Cc", "Cs") for char in text):
            raise InputError(f"{place}: {shown(value)} holds a control character. Remove it.")
        return text

    def describe(self) -> str:
        return "text"


@dataclass(frozen=True)
class FileName:
    def read(self, value: object, place: str, *, argument: bool = False) -> str:
        if not isinstance(value, str | PathLike) or not str(value).strip():
            raise InputError(f'{place}: {shown(value)} is not a file name. Write one, as in "data.json".')
        return str(value)

    def describe(self) -> str:
        return "a file name"


def read_table(
    value: object, place: str, known: Collection[str], *, required: Collection[str] = ()
) -> Mapping[str, object]:
    """A table that has the required keys and none but the known ones."""
    if not isinstance(value, Mapping):
        raise InputError(f"{place}: found {shown(value)}. Write a table with the keys {', '.join(known)}.")
    for key in value:
        if key not in known:
            raise unknown(place, "key", key, known)
    for key in required:
        if key not in value:
            raise InputError(f'{place}: "{key}" is missing. Add it.')
    return value


def _number(kind: ValueType, value: object, place: str, argument: bool) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if argument and isinstance(value, str):
        # int comes first because a float would round a long seed. The last takes 0x1A.
        for convert in (int, float, partial(int, base=0)):
            try:
                return convert(value)
            except ValueError:
                continue
    plain = ", with no quotes and no unit" if isinstance(value, str) and not argument else ""
    raise InputError(f"{place}: {shown(value)} is not a number. Write {kind.describe()}{plain}.")


def _in_range(kind: Number | Integer | Duration, number: float, written: object, place: str) -> float:
    # Written so that nan fails too.
    if not kind.low <= number <= kind.high:
        raise InputError(f"{place}: {shown(written)} is out of range. Write {kind.describe()}.")
    return number
