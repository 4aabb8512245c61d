"""The faults of a run as the console lists, starts and ends them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.kind import Kind
from railbed.topologies.faults.links import find_ends
from railbed.topologies.faults.spec import WHEN, read_fault
from railbed.topologies.faults.triggers import ActiveFault
from railbed.topologies.faults.wording import keys_text, start_text
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import read_table
from railbed.topologies.systems.traits import has
from railbed.web.console.forms import described
from railbed.web.console.seen import Seen

# A function or a file is named on the command line, and not by whoever has the page.
_NOT_FROM_A_PAGE = ("where", "delay_trace", "capacity_trace")
_LISTED_AFTER_THEIR_END = 20


@dataclass
class Entry:
    active: ActiveFault
    # Its [[fault]] table, for one that was started here.
    table: dict[str, object] | None = None
    ended_here: bool = False


class Faults:
    def __init__(self, seen: Seen) -> None:
        self.entries = [Entry(active) for active in seen.launcher.given_faults]
        self._seen = seen
        self._links: dict[int, tuple[str, ...]] = {}

    def catalogue(self) -> list[dict[str, Any]]:
        return [
            {"kind": kind.name, "words": kind.words, "on": kind.on, "fields": _form(kind)}
            for kind in KINDS.values()
            if has(self._seen.system, kind.needs)
        ]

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
            on_link = KINDS[fault.kind].on == "link"
            ends = find_ends(self._seen.system, fault.target, "both", None, "") if on_link else []
            self._links[number] = tuple(dict.fromkeys(channel.link for _, channel in ends))
        return self._links[number]


def _form(kind: Kind) -> list[dict[str, Any]]:
    fields = [
        described(key, param, param.usual, optional=not param.required)
        for key, param in {**WHEN, **kind.keys}.items()
        if key not in (*_NOT_FROM_A_PAGE, "at", "must_hit")
    ]
    return sorted(fields, key=lambda one: (one["default"] is None and one["optional"], one["name"] != "for"))


def seconds_text(time_s: float) -> str:
    return f"{time_s:.6f}".rstrip("0").rstrip(".") + " s"
