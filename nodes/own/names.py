"""The name under which users know each message, and each record and enumeration inside one."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

from railbed.net.layout import Coded, Record, fields_of
from railbed.nodes.messages import catalogue


def with_inner_records(messages: Iterable[type[Record]]) -> list[type[Record]]:
    records = list(dict.fromkeys(messages))
    # The list grows as it is walked.
    for record in records:
        inner = (field.record for field in fields_of(record) if field.record)
        records += [one for one in dict.fromkeys(inner) if one not in records]
    return records


def _by_name() -> dict[str, Any]:
    on_safety_links = (message for interface in catalogue.INTERFACES for message in interface.messages)
    records = with_inner_records((*on_safety_links, *catalogue.DATASETS, *catalogue.WIRE_MESSAGES))
    forms = (field.form for record in records for field in fields_of(record))
    values = (value for form in forms if isinstance(form, Coded) for value in form.values.values())
    enumerations = dict.fromkeys(type(value) for value in values if isinstance(value, Enum))
    named: dict[str, Any] = {}
    for kind in (*records, *enumerations):
        name, home = kind.__name__, kind.__module__.split(".")
        if name in named:
            name = ("Ctcs" if "ctcs" in home else home[-1].title().replace("_", "")) + name
        named[name] = kind
    return named


BY_NAME = _by_name()
NAME_OF = {kind: name for name, kind in BY_NAME.items()}
