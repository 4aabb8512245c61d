"""The name under which users know each message, and each record and enumeration inside one."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

from railbed.net.codec.declaration import Coded, Record, fields_of
from railbed.nodes.messages import catalogue
from railbed.nodes.messages.ctcs import common, dmi
from railbed.nodes.messages.fao import ground

# These share their own name with another class.
_PREFIXED: dict[type, str] = {
    common.TemporaryRestriction: "CtcsTemporaryRestriction",
    dmi.Notice: "CtcsNotice",
    ground.Notice: "GroundNotice",
}


def with_inner_records(messages: Iterable[type[Record]]) -> list[type[Record]]:
    records = list(dict.fromkeys(messages))
    # The list grows as it is walked.
    for record in records:
        inner = (field.record for field in fields_of(record) if field.record)
        records += [one for one in dict.fromkeys(inner) if one not in records]
    return records


def _catalogued() -> tuple[type, ...]:
    on_safety_links = (message for interface in catalogue.INTERFACES for message in interface.messages)
    records = with_inner_records((*on_safety_links, *catalogue.DATASETS, *catalogue.WIRE_MESSAGES))
    forms = (field.form for record in records for field in fields_of(record))
    values = (value for form in forms if isinstance(form, Coded) for value in form.values.values())
    enumerations = dict.fromkeys(type(value) for value in values if isinstance(value, Enum))
    return (*records, *enumerations)


def by_name(kinds: Iterable[type]) -> dict[str, Any]:
    """The names are public, so a clash is refused: settling it by order could rename the older class."""
    named: dict[str, Any] = {}
    for kind in kinds:
        name = _PREFIXED.get(kind, kind.__name__)
        if named.setdefault(name, kind) is not kind:
            raise TypeError(
                f"{named[name]} and {kind} would both be railbed.messages.{name}. Rename the new one."
            )
    return named


BY_NAME = by_name(_catalogued())
NAME_OF = {kind: name for name, kind in BY_NAME.items()}
