"""Faults as users write them: `cut T1.radio at=40s for=20s` in a flag, or a [[fault]] table in a file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.hints import shown
from railbed.topologies.schema import Fault
from railbed.topologies.settings import LONGEST_RUN_S
from railbed.topologies.values import Choice, Duration, Text, ValueType, read_table


@dataclass(frozen=True)
class Option:
    # The field of `Fault` that it fills.
    field: str
    type: ValueType


@dataclass(frozen=True)
class Kind:
    options: tuple[str, ...]
    required: tuple[str, ...] = ()


OPTIONS: Mapping[str, Option] = {
    "at": Option("at_s", Duration(0, LONGEST_RUN_S)),
    "for": Option("for_s", Duration(0.001, LONGEST_RUN_S)),
    "dir": Option("direction", Choice("direction", ("up", "down", "both"))),
}

KINDS: Mapping[str, Kind] = {
    "cut": Kind(options=("at", "for", "dir")),
}

_FORM = 'Write KIND TARGET key=value..., as in "cut T1.radio at=40s for=20s".'


def parse_fault(spec: str, place: str | None = None) -> Fault:
    """A fault from its one-line form. Whether the target exists is checked when the links are known."""
    place = place or f"--fault {shown(spec)}"
    if not isinstance(spec, str):
        raise InputError(f"{place}: a fault is given as text. {_FORM}")
    # Split before each "key=", not at each space, so that a value may hold one: at=1.5 min.
    head, *pairs = re.split(r"(?:^| )(?=[^ =]+ ?=)", " ".join(spec.split()))
    words = head.split()
    if words:
        _read_kind(words[0], place)
    if len(words) < 2:
        raise InputError(f"{place}: the {'target' if words else 'kind'} is missing. {_FORM}")
    if len(words) > 2:
        raise InputError(f"{place}: {shown(words[2])} is not of the form key=value. {_FORM}")
    table = {"kind": words[0], "target": words[1]}
    for pair in pairs:
        key, _, value = (part.strip() for part in pair.partition("="))
        if key in table:
            raise InputError(f"{place}: {shown(key)} is given twice. Keep one.")
        table[key] = value
    return read_fault(table, place, argument=True)


def read_fault(table: object, place: str, *, argument: bool = False) -> Fault:
    """A fault from the keys of a [[fault]] table."""
    # The kind decides which keys are known, so a wrong kind is reported before its keys are.
    if isinstance(table, Mapping) and "kind" in table:
        kind = KINDS[_read_kind(table["kind"], place)]
    else:
        kind = Kind(options=tuple(OPTIONS))
    keys = read_table(
        table, place, ("kind", "target", *kind.options), required=("kind", "target", *kind.required)
    )
    fields: dict[str, Any] = {
        OPTIONS[key].field: OPTIONS[key].type.read(keys[key], f"{place}, {key}", argument=argument)
        for key in kind.options
        if key in keys
    }
    target = Text().read(keys["target"], f"{place}, target")
    return Fault(kind=str(keys["kind"]), target=target, place=place, **fields)


def _read_kind(value: object, place: str) -> str:
    return Choice("fault kind", KINDS).read(value, place)
