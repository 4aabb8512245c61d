"""Faults as users write them: `cut T1.radio at=40s for=20s` in a flag, or a [[fault]] table in a file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from railbed.topologies.errors import InputError
from railbed.topologies.faults.plant import PLANT_FAULTS, PlantFault
from railbed.topologies.faults.values import (
    Drift,
    EventPattern,
    MessageNames,
    Predicate,
    TrainPosition,
)
from railbed.topologies.input.hints import shown
from railbed.topologies.input.link_figures import FIGURES, PROFILE_NAME
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.settings import LONGEST_RUN_S
from railbed.topologies.input.values import (
    Choice,
    Duration,
    Integer,
    Number,
    Percentage,
    SignedDuration,
    Switch,
    Text,
    ValueType,
    read_table,
)
from railbed.topologies.systems.ctcs.faults import HIGH_SPEED_FAULTS
from railbed.topologies.systems.fao.faults import DRIVERLESS_FAULTS
from railbed.topologies.systems.fao.ground_faults import GROUND_FAULTS
from railbed.topologies.systems.maglev.faults import MAGLEV_FAULTS


@dataclass(frozen=True)
class Kind:
    options: Mapping[str, ValueType]
    required: tuple[str, ...] = ()
    # How long it lasts where `for` is not given.
    for_s: float | None = None


# The keys that every fault has.
_WHEN: Mapping[str, ValueType] = {
    "at": Duration(0, LONGEST_RUN_S),
    "for": Duration(0.001, LONGEST_RUN_S),
    "on": EventPattern(),
    "passing": TrainPosition(),
    "after": Duration(0, LONGEST_RUN_S),
    "must_hit": Switch(),
}

_WAY: Mapping[str, ValueType] = {"dir": Choice("direction", ("up", "down", "both"))}
# The keys that pick packets.
_WHICH: Mapping[str, ValueType] = {
    **_WAY,
    "peer": Text(),
    "message": MessageNames(),
    "where": Predicate(),
    "count": Integer(1, 1_000_000),
}
_SOME: Mapping[str, ValueType] = {**_WHICH, "rate": Percentage()}
_BY = Duration(0, 3600)
_FIGURES = {key: figure.type for key, figure in FIGURES.items()}
_LIMIT = {key: _FIGURES[key] for key in ("rate", "queue_bytes", "background", "priority")}

KINDS: Mapping[str, Kind] = {
    "cut": Kind(_WHICH),
    "partition": Kind({**_WAY, "others": Text()}),
    "loss": Kind({**_SOME, "burst": Number(1, 10_000)}, required=("rate",)),
    "delay": Kind({**_WHICH, "by": _BY, "ramp": Duration(0, LONGEST_RUN_S)}, required=("by",)),
    "jitter": Kind({**_WHICH, "by": _BY, "distribution": _FIGURES["distribution"]}, required=("by",)),
    "throttle": Kind({**_WAY, "peer": Text(), **_LIMIT}, required=("rate",)),
    "profile": Kind({**_WAY, "peer": Text(), "name": PROFILE_NAME, **_FIGURES}),
    "drop": Kind(_SOME),
    "duplicate": Kind(_SOME),
    "replay": Kind({**_SOME, "by": _BY}),
    "reorder": Kind({**_SOME, "by": Duration(0.001, 3600)}),
    "corrupt": Kind(
        {**_SOME, "how": Choice("way", ("flip", "truncate", "extend")), "byte": Integer(0, 65535)}
    ),
    "insert": Kind({**_SOME, "source": Choice("source", ("foreign", "reflected", "noise"))}),
    "masquerade": Kind({**_SOME, "forgery": Choice("place for the forgery", ("ahead", "instead"))}),
    "kill": Kind({}),
    # Illustrative: the time that a node takes to boot.
    "restart": Kind({}, for_s=2.0),
    "freeze": Kind({}),
    "clock": Kind({"offset": SignedDuration(), "drift": Drift()}),
}

PLANT_FAULTS.update(GROUND_FAULTS | DRIVERLESS_FAULTS | MAGLEV_FAULTS)
PLANT_FAULTS.update(HIGH_SPEED_FAULTS)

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


def types_of(kind: Kind | PlantFault) -> dict[str, ValueType]:
    """Every key of a kind, beside `kind` and `target`."""
    return {**_WHEN, **kind.options}


def has_filter(fault: Fault) -> bool:
    """Whether it is for some of a link's packets only."""
    picks = fault.direction != "both" or any(key in fault.options for key in (*_WHICH, "byte", "others"))
    return picks and fault.kind in KINDS


def _read_kind(value: object, place: str) -> Kind | PlantFault:
    kinds: dict[str, Kind | PlantFault] = {**KINDS, **PLANT_FAULTS}
    return kinds[Choice("fault kind", kinds).read(value, place)]
