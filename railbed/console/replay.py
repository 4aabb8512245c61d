"""A run as one topology file: its own file, its flags, and the faults that were started and ended by hand."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from railbed.console.faults import Entry, seconds_text
from railbed.topologies.errors import InputError
from railbed.topologies.fault_spec import KINDS, fault_table, types_of
from railbed.topologies.loader import starting_file
from railbed.topologies.plant_faults import PLANT_FAULTS
from railbed.topologies.schema import Topology
from railbed.topologies.settings import SETTINGS, TRAIN_SETTINGS
from railbed.topologies.topology_file import ROW_KEYS
from railbed.topologies.values import FileName, ValueType

_SHORTEST_FAULT_S = 0.001
_MOST_ACTS = 2000


@dataclass(frozen=True)
class Origin:
    """What a run was started with."""

    source: str
    # KEY=VALUE, with the flags that stand for a setting last.
    settings: Sequence[str] = ()
    faults: Sequence[str] = ()
    replacements: Sequence[str] = ()


@dataclass
class Replay:
    topology: Topology
    origin: Origin
    # What people did that a topology file has no way to say.
    acts: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Now, as the file may be changed while the run lasts.
        try:
            self._text: str | InputError = starting_file(self.origin.source)
        except InputError as error:
            self._text = error

    def note(self, t: float, act: str) -> None:
        if len(self.acts) < _MOST_ACTS:
            self.acts.append(f"{t:.1f} s  {act}")

    def text(self, entries: Sequence[Entry], clock: str) -> str:
        if isinstance(self._text, InputError):
            raise self._text
        document = tomllib.loads(self._text)
        document.setdefault("name", self.topology.name)
        self._apply_settings(document)
        document.setdefault("run", {})["seed"] = self.topology.run.seed
        given = [*document.pop("fault", ()), *map(_flag_table, self.origin.faults)]
        tables = [_as_it_went(entry, entry.table or given[n]) for n, entry in enumerate(entries)]
        flags = [f"--clock {clock}", *(f"--replace {each}" for each in self.origin.replacements)]
        notes = [f"Saved from the console. Replay it with: railbed run FILE {' '.join(flags)}"]
        notes += [f"Needs --fault {spec!r}" for spec in self.origin.faults if "where" in _flag_table(spec)]
        if self.acts:
            notes += [
                "Drivers and the dispatcher are scripted in a replay. By hand, they did this:",
                *self.acts,
            ]
        faults = [
            f"\n[[fault]]\n{tomli_w.dumps(table)}" for table in tables if table and "where" not in table
        ]
        comments = "".join(f"# {' '.join(''.join(filter(str.isprintable, n)).split(' '))}\n" for n in notes)
        return comments + tomli_w.dumps(document) + "".join(faults)

    def _apply_settings(self, document: dict[str, Any]) -> None:
        pairs = (text.partition("=") for text in self.origin.settings)
        settings = {key.strip(): value.strip() for key, _, value in pairs}
        for part in ("line", "stock"):
            # The topology's own figures describe another line or train than the one that was asked for.
            if f"{part}.file" in settings:
                document[part] = {}
        for key, text in settings.items():
            *path, name = key.split(".")
            value_type = (TRAIN_SETTINGS[name] if path[:1] == ["trains"] else SETTINGS[key]).type
            if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
                text = text[1:-1]
            table = document
            for step in path:
                table = table.setdefault(step, {})
            table[name] = _as_in_a_file(value_type, text)
        if "file" in document.get("line", {}):
            document["line"] = {key: value for key, value in document["line"].items() if key not in ROW_KEYS}


def _as_in_a_file(value_type: ValueType, text: str) -> object:
    """A flag spells everything as text, and a file only what has a unit or is a name."""
    if isinstance(value_type, FileName):
        path = os.path.expanduser(text)
        return os.path.abspath(path) if os.path.exists(path) else text
    try:
        value_type.read(text, "")
    except InputError:
        return value_type.read(text, "", argument=True)
    return text


def _flag_table(spec: str) -> dict[str, object]:
    table = fault_table(spec, "")
    types = types_of(KINDS.get(table["kind"]) or PLANT_FAULTS[table["kind"]])
    return {
        key: _as_in_a_file(types[key], text) if key in types and key != "where" else text
        for key, text in table.items()
    }


def _as_it_went(entry: Entry, table: dict[str, object]) -> dict[str, object] | None:
    active = entry.active
    if not entry.ended_here:
        return table
    if not active.begun:
        return None
    return {**table, "for": seconds_text(max(active.end_s - active.start_s, _SHORTEST_FAULT_S))}
