"""Faults as users write them: `cut T1.radio at=40s for=20s` in a flag, or a [[fault]] table in a file."""

import re
from collections.abc import Mapping

from railbed.topologies.errors import InputError
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.kind import Kind
from railbed.topologies.faults.network import WHICH
from railbed.topologies.faults.values import (
    EventPattern,
    TrainPosition,
)
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.settings import LONGEST_RUN_S
from railbed.topologies.input.values import (
    Choice,
    Duration,
    Switch,
    Text,
    ValueType,
    read_table,
)

# The keys that every fault has.
WHEN: Mapping[str, Param] = {
    "at": Param("Begins at", "开始时间", Duration(0, LONGEST_RUN_S)),
    "for": Param("Lasts for", "持续时间", Duration(0.001, LONGEST_RUN_S)),
    "on": Param("Begins on the event", "触发事件", EventPattern()),
    "passing": Param("Begins as a train passes", "触发位置", TrainPosition()),
    "after": Param("Begins after", "延后开始", Duration(0, LONGEST_RUN_S)),
    "must_hit": Param("Must hit", "必须命中", Switch()),
}

_FORM = 'Write KIND TARGET key=value..., as in "cut T1.radio at=40s for=20s".'


def parse_fault(spec: str, place: str | None = None) -> Fault:
    """A fault from its one-line form. Whether the target exists is checked when the links are known."""
    place = place or f"--fault {shown(spec)}"
    return read_fault(fault_table(spec, place), place, argument=True)


def fault_table(spec: str, place: str) -> dict[str, str]:
    """The keys of the one-line form, with their values still as text."""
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
    return table


def read_fault(table: object, place: str, *, argument: bool = False) -> Fault:
    """A fault from the keys of a [[fault]] table."""
    # The kind decides which keys are known, so a wrong kind is reported before its keys are.
    named = isinstance(table, Mapping) and "kind" in table
    kind = _read_kind(table["kind"], place) if isinstance(table, Mapping) and named else KINDS["cut"]
    types = types_of(kind)
    keys = read_table(table, place, ("kind", "target", *types), required=("kind", "target", *kind.required))
    values = {
        key: types[key].read(keys[key], f"{place}, {key}", argument=argument) for key in types if key in keys
    }
    if "on" in values and "passing" in values:
        raise InputError(f'{place}: "on" and "passing" would both start it. Keep one.')
    return Fault(
        kind=str(keys["kind"]),
        target=Text().read(keys["target"], f"{place}, target"),
        at_s=values.pop("at", 0.0),
        trigger=values.pop("on", None) or values.pop("passing", None),
        after_s=values.pop("after", 0.0),
        for_s=values.pop("for", kind.for_s),
        direction=values.pop("dir", "both"),
        must_hit=values.pop("must_hit", True),
        options=values,
        place=place,
    )


def types_of(kind: Kind) -> dict[str, ValueType]:
    """Every key of a kind, beside `kind` and `target`."""
    return {key: param.type for key, param in {**WHEN, **kind.keys}.items()}


def has_filter(fault: Fault) -> bool:
    """Whether it is for some of a link's packets only."""
    picks = fault.direction != "both" or any(key in fault.options for key in (*WHICH, "byte", "others"))
    return picks and KINDS[fault.kind].family == "link"


def _read_kind(value: object, place: str) -> Kind:
    return KINDS[Choice("fault kind", KINDS).read(value, place)]
