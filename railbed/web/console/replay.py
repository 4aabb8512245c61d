"""A run as one topology file: its own file, its flags, and the faults that were started and ended by hand."""

import shlex
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field

import tomli_w

from railbed.topologies.errors import InputError
from railbed.topologies.input.documents import apply_settings, flag_table
from railbed.topologies.input.loader import starting_file
from railbed.topologies.input.schema import Topology
from railbed.topologies.run.file_names import REPLAY_MARK
from railbed.web.console.faults import Entry, seconds_text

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
        apply_settings(document, self.origin.settings)
        document.setdefault("run", {})["seed"] = self.topology.run.seed
        given = [*document.pop("fault", ()), *map(flag_table, self.origin.faults)]
        tables = [_as_it_went(entry, entry.table or given[n]) for n, entry in enumerate(entries)]
        flags = [f"--clock {clock}", *(f"--replace {shlex.quote(each)}" for each in self.origin.replacements)]
        notes = [f"{REPLAY_MARK} Replay it with: railbed run FILE {' '.join(flags)}"]
        notes += [f"Needs --fault {spec!r}" for spec in self.origin.faults if "where" in flag_table(spec)]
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


def _as_it_went(entry: Entry, table: dict[str, object]) -> dict[str, object] | None:
    active = entry.active
    if not entry.ended_here:
        return table
    # A link's fault that is ended at its start, while the run is paused, has touched no packet.
    if not active.begun or (active.effect.punctual and active.end_s <= active.start_s):
        return None
    return {**table, "for": seconds_text(max(active.end_s - active.start_s, _SHORTEST_FAULT_S))}
