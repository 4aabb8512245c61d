"""The types of value that only faults and links have."""

import numbers
import re
from dataclasses import dataclass

from railbed.topologies.errors import InputError
from railbed.topologies.hints import shown
from railbed.topologies.schema import OnEvent, Passing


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
