"""The faults of a run as the console lists, starts and ends them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from railbed.nodes.core.words import same
from railbed.topologies.errors import InputError
from railbed.topologies.faults.links import find_ends
from railbed.topologies.faults.plant import PLANT_FAULTS
from railbed.topologies.faults.spec import KINDS, read_fault, types_of
from railbed.topologies.faults.triggers import ActiveFault
from railbed.topologies.faults.wording import keys_text, start_text
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import read_table
from railbed.web.console.forms import described
from railbed.web.console.seen import Seen
from railbed.web.console.systems.common import OPTIONS
from railbed.web.console.tables import Field, Panel

# A function or a file is named on the command line, and not by whoever has the page.
_NOT_FROM_A_PAGE = ("where", "delay_trace", "capacity_trace")
_LISTED_AFTER_THEIR_END = 20
# What a form opens with, so that one click more starts a fault worth watching.
_USUAL: dict[str, dict[str, object]] = {
    "loss": {"rate": "20%"},
    "delay": {"by": "1 s"},
    "jitter": {"by": "300 ms"},
    "throttle": {"rate": "10 kbit/s"},
    "clock": {"offset": "5 s"},
    "relay": {"lag": "1 s"},
    "wheel": {"error": "5%"},
    "loop": {"ma": 0},
}


@dataclass
class Entry:
    active: ActiveFault
    # Its [[fault]] table, for one that was started here.
    table: dict[str, object] | None = None
    ended_here: bool = False


class Faults:
    def __init__(self, seen: Seen, panel: Panel) -> None:
        self.entries = [Entry(active) for active in seen.launcher.given_faults]
        self._seen = seen
        self._panel = panel
        self._links: dict[int, tuple[str, ...]] = {}

    def catalogue(self) -> list[dict[str, Any]]:
        listed = []
        for fault in self._panel.faults:
            kind = KINDS.get(fault.kind) or PLANT_FAULTS[fault.kind]
            usual = _USUAL.get(fault.kind, {})
            fields = [
                Field(key, OPTIONS.get(key) or self._seen.terms.get(key) or same(key), value_type,
                      usual.get(key), key not in kind.required)
                for key, value_type in types_of(kind).items()
                if key not in (*_NOT_FROM_A_PAGE, "at", "must_hit")
            ]  # fmt: skip
            fields.sort(
                key=lambda field: (field.default is None and field.optional, field.name not in ("for",))
            )
            about = {"kind": fault.kind, "words": fault.words, "on": fault.on}
            listed.append(about | {"fields": [described(field) for field in fields]})
        return listed

    def state(self) -> list[dict[str, Any]]:
        over = [entry for entry in self.entries if entry.active.over][-_LISTED_AFTER_THEIR_END:]
        return [
            {
                "id": active.effect.number,
                "kind": active.fault.kind,
                "target": active.fault.target,
                "keys": keys_text(active.fault),
                "trigger": start_text(active.fault) if active.fault.trigger else "",
                "state": "over" if active.over else "active" if active.begun else "armed",
                "start_s": active.start_s if active.start_s < math.inf else None,
                "end_s": active.end_s if active.end_s < math.inf else None,
                "links": self._links_of(active),
            }
            for entry in (*(entry for entry in self.entries if not entry.active.over), *reversed(over))
            for active in (entry.active,)
        ]

    def start(self, order: object) -> int:
        launcher = self._seen.launcher
        if isinstance(order, Mapping) and (refused := [key for key in _NOT_FROM_A_PAGE if key in order]):
            raise InputError(f'fault: "{refused[0]}" names code or a file. Give this fault by --fault.')
        # Read as a file's table is, so that it can be saved as it stands.
        fault = read_fault(order, "fault")
        assert isinstance(order, Mapping)
        table = {**order, "at": seconds_text(max(fault.at_s, launcher.host.now_s))}
        self.entries.append(Entry(launcher.faults.add(read_fault(table, "fault")), table))
        return self.entries[-1].active.effect.number

    def end(self, order: object) -> None:
        number = read_table(order, "end", ("id",), required=("id",))["id"]
        entry = next((entry for entry in self.entries if entry.active.effect.number == number), None)
        if entry is None:
            raise InputError(f"end: there is no fault {shown(number)}. Give the id of one that is listed.")
        entry.ended_here |= not entry.active.over
        entry.active.end()

    def _links_of(self, active: ActiveFault) -> tuple[str, ...]:
        fault, number = active.fault, active.effect.number
        if number not in self._links:
            on_link = any(kind.kind == fault.kind and kind.on == "link" for kind in self._panel.faults)
            ends = find_ends(self._seen.system, fault.target, "both", None, "") if on_link else []
            self._links[number] = tuple(dict.fromkeys(channel.link for _, channel in ends))
        return self._links[number]


def seconds_text(time_s: float) -> str:
    return f"{time_s:.6f}".rstrip("0").rstrip(".") + " s"
