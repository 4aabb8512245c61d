"""The types of value that only faults and links have."""

import numbers
import pkgutil
import re
from collections.abc import Mapping
from dataclasses import dataclass

from railbed.nodes.core.ports.matching import MESSAGE_NAMES
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.schema import OnEvent, Passing
from railbed.topologies.input.units import parse_fraction, parse_rate_bps
from railbed.topologies.input.values import Choice, Number, read_table

_MOST_BPS = 1e11
_MOST_DRIFT = 0.5
_MOST_ERROR = 0.2


@dataclass(frozen=True)
class EventPattern:
    def read(self, value: object, place: str, *, argument: bool = False) -> OnEvent:
        name, *pairs = (part.strip() for part in str(value).split(","))
        if not isinstance(value, str) or not name.isidentifier() or not all("=" in pair for pair in pairs):
            raise InputError(f"{place}: {shown(value)} is not an event. Write {self.describe()}.")
        fields = (pair.partition("=") for pair in pairs)
        return OnEvent(name, {key.strip(): wanted.strip() for key, _, wanted in fields})

    def describe(self) -> str:
        return 'its name and any of its fields, as in "departed,train=T1"'


@dataclass(frozen=True)
class TrainPosition:
    def read(self, value: object, place: str, *, argument: bool = False) -> Passing:
        match = re.fullmatch(r"\s*(\w+)\s*@\s*(-?\d{1,9}(?:\.\d+)?)\s*(m|km)\s*", str(value))
        if isinstance(value, numbers.Real) or not match:
            raise InputError(f"{place}: {shown(value)} is not a train's position. Write {self.describe()}.")
        return Passing(match[1], float(match[2]) * (1000 if match[3] == "km" else 1))

    def describe(self) -> str:
        return 'a train and a chainage, as in "T1@1200m"'


@dataclass(frozen=True)
class DataRate:
    """A Python number means bits a second."""

    low_bps: float

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if argument and isinstance(value, numbers.Real):
            return Number(self.low_bps, _MOST_BPS).read(value, place)
        rate_bps = parse_rate_bps(value, place=place)
        if not self.low_bps <= rate_bps <= _MOST_BPS:
            raise InputError(f"{place}: {shown(value)} is out of range. Write {self.describe()}.")
        return rate_bps

    def describe(self) -> str:
        return f"a data rate from {self.low_bps:g} bit/s to {_MOST_BPS / 1e9:g} Gbit/s"


@dataclass(frozen=True)
class Drift:
    """Read as a fraction, which is also what a Python number means."""

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if argument and isinstance(value, numbers.Real):
            return Number(-_MOST_DRIFT, _MOST_DRIFT).read(value, place)
        match = re.fullmatch(r"\s*([+-]?\d{1,9}(?:\.\d+)?)\s*(ppm|%)\s*", str(value))
        if not match or abs(drift := float(match[1]) / (100 if match[2] == "%" else 1e6)) > _MOST_DRIFT:
            raise InputError(f"{place}: {shown(value)} is not a drift. Write {self.describe()}.")
        return drift

    def describe(self) -> str:
        return f'a gain or loss of up to {_MOST_DRIFT:.0%}, as in "200ppm" or "-1%"'


@dataclass(frozen=True)
class Stretches:
    """A file writes [{ from_m = 1, to_m = 2 }], a flag "1..2,5..6", and Python either or [(1, 2)]."""

    def read(self, value: object, place: str, *, argument: bool = False) -> tuple[tuple[float, float], ...]:
        rows = (
            [part.split("..") for part in value.split(",")] if argument and isinstance(value, str) else value
        )
        if not isinstance(rows, list | tuple):
            raise InputError(f"{place}: found {shown(value)}. Write {self.describe()}.")
        stretches = []
        for count, row in enumerate(rows, start=1):
            where = f"{place}, row {count}"
            if isinstance(row, Mapping):
                cells = read_table(row, where, ("from_m", "to_m"), required=("from_m", "to_m"))
                row = cells["from_m"], cells["to_m"]
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise InputError(f"{where}: this is not a stretch of line. Write {self.describe()}.")
            from_m, to_m = (Number(-1e7, 1e7).read(cell, where, argument=argument) for cell in row)
            if to_m <= from_m:
                raise InputError(
                    f"{where}: it ends at {to_m:g} m, not beyond its start. Put the lower first."
                )
            stretches.append((from_m, to_m))
        return tuple(stretches)

    def describe(self) -> str:
        return "rows of `{ from_m = 400, to_m = 600 }`, or `400..600,900..950` in a flag"


@dataclass(frozen=True)
class MessageNames:
    def read(self, value: object, place: str, *, argument: bool = False) -> tuple[str, ...]:
        known = {name.lower(): name for name in MESSAGE_NAMES}
        given = value if isinstance(value, list | tuple) and value else str(value).split(",")
        names = []
        for word in given:
            name = known.get(re.sub(r"[\s_-]", "", str(word).lower()))
            if name is None:
                raise unknown(place, "message", word, MESSAGE_NAMES)
            names.append(name)
        return tuple(names)

    def describe(self) -> str:
        return "names of messages, with commas between them"


@dataclass(frozen=True)
class Predicate:
    def read(self, value: object, place: str, *, argument: bool = False) -> object:
        if not argument:
            raise InputError(
                f"{place}: a topology file runs no code. Give this fault by --fault or in Python."
            )
        try:
            function = pkgutil.resolve_name(value) if isinstance(value, str) else value
        except Exception as error:
            raise InputError(
                f"{place}: cannot load {shown(value)} ({type(error).__name__}: {error}). "
                f"Write {self.describe()}."
            ) from None
        if not callable(function):
            raise InputError(f"{place}: {shown(value)} is not a function. Write {self.describe()}.")
        return function

    def describe(self) -> str:
        return "a function of a packet, or MODULE:FUNCTION for a module that Python can import"


@dataclass(frozen=True)
class SignedShare:
    """A percentage with a sign, or a Python number for the fraction."""

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if argument and isinstance(value, numbers.Real):
            return Number(-_MOST_ERROR, _MOST_ERROR).read(value, place)
        text = str(value).strip()
        share = parse_fraction(text.lstrip("+-"), place=place) * (-1 if text.startswith("-") else 1)
        if abs(share) > _MOST_ERROR:
            raise InputError(f"{place}: {shown(value)} is out of range. Write {self.describe()}.")
        return share

    def describe(self) -> str:
        return "a percentage from -20% to 20%"


@dataclass(frozen=True)
class Numbered(Choice):
    """A choice that TOML and Python would write as a number."""

    def read(self, value: object, place: str, *, argument: bool = False) -> str:
        return super().read(str(value) if type(value) is int else value, place)
