"""Writes what flags said into a topology's TOML document, so that the file alone repeats the run."""

import os
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.spec import fault_table, types_of
from railbed.topologies.input.settings import SETTINGS, TRAIN_SETTINGS, unquoted
from railbed.topologies.input.topology_file import LINE_KEYS
from railbed.topologies.input.values import FileName, ValueType


def apply_settings(document: dict[str, Any], texts: Iterable[str]) -> None:
    """Each text is a KEY=VALUE that has been checked."""
    settings = {key.strip(): value.strip() for key, _, value in (text.partition("=") for text in texts)}
    for part in ("line", "stock"):
        # The topology's own figures describe another line or train than the one that was asked for.
        if f"{part}.file" in settings:
            document[part] = {}
    for key, text in settings.items():
        *path, name = key.split(".")
        value_type = (TRAIN_SETTINGS[name] if path[:1] == ["trains"] else SETTINGS[key]).type
        table = document
        for step in path:
            table = table.setdefault(step, {})
        table[name] = _as_in_a_file(value_type, unquoted(text))
    if "file" in document.get("line", {}):
        document["line"] = {key: value for key, value in document["line"].items() if key not in LINE_KEYS}


def flag_table(spec: str) -> dict[str, object]:
    """The [[fault]] table for the one-line form of a fault."""
    table = fault_table(spec, "")
    types = types_of(KINDS[table["kind"]])
    return {
        key: _as_in_a_file(types[key], text) if key in types and key != "where" else text
        for key, text in table.items()
    }


def _as_in_a_file(value_type: ValueType, text: str) -> object:
    """A flag spells everything as text, and a file only what has a unit or is a name."""
    if isinstance(value_type, FileName):
        path = os.path.expanduser(text)
        return os.path.abspath(path) if os.path.exists(path) else text
    if text.startswith("["):
        # Rows are spelt in a flag as they are in a file, and what is read from them is no plain data.
        with suppress(InputError, tomllib.TOMLDecodeError):
            value_type.read(rows := tomllib.loads(f"rows = {text}")["rows"], "")
            return rows
    try:
        value_type.read(text, "")
    except InputError:
        return value_type.read(text, "", argument=True)
    return text
