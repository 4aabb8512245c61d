"""The faults of a run as stretches of time, each with the part of the railway that it can touch."""

from collections import deque
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, Literal

from railbed.nodes.core.events.declaration import Event
from railbed.topologies.systems.wiring import turned_round
from railbed.web.report.folder import Outline
from railbed.web.report.wording import worded

# Onboard is a train's own wires, buses and machinery.
Family = Literal["network", "node", "onboard", "trackside"]

_MOST_DRAWN = 2000
_MOST_REMEMBERED = 500
# A hole in the radio's coverage is nobody's order, and does what a cut does.
_STARTS, _ENDS = ("fault_started", "coverage_lost"), ("fault_ended", "coverage_found")
FAULT_EVENTS = (*_STARTS, *_ENDS)


@dataclass(eq=False)
class Fault:
    started: Event
    family: Family
    # Empty for a fault on the ground, which can touch any train.
    trains: frozenset[str]
    ended: Event | None = None


class Faults:
    def __init__(self, outline: Outline) -> None:
        self.count = 0
        self._outline = outline
        self._drawn: list[Fault] = []
        self._active: dict[str, Fault] = {}
        self._past: deque[Fault] = deque(maxlen=_MOST_REMEMBERED)
        self._reaches: dict[tuple[str, bool], tuple[Family, frozenset[str]]] = {}

    def add(self, event: Event) -> Fault | None:
        """Returns the fault that this event ends, if it ends one."""
        key = str(event.get("fault", event.get("link")))
        if event["event"] in _STARTS:
            target = (str(event.get("target", event.get("link"))), event.get("kind") == "partition")
            if target not in self._reaches:
                self._reaches[target] = self._reach(*target)
            fault = self._active[key] = Fault(event, *self._reaches[target])
            self.count += 1
            if len(self._drawn) < _MOST_DRAWN:
                self._drawn.append(fault)
        elif ended := self._active.pop(key, None):
            ended.ended = event
            self._past.append(ended)
            return ended
        return None

    def since(self, t: float) -> list[Fault]:
        """Those that have been in force at some time from then on, the newest last."""
        recent = [fault for fault in self._past if fault.ended and fault.ended["t"] >= t]
        return sorted([*recent, *self._active.values()], key=lambda fault: fault.started["t"])

    def as_data(self) -> list[dict[str, Any]]:
        return [
            {
                "started": worded(fault.started),
                "end_s": fault.ended and fault.ended["t"],
                "trains": sorted(fault.trains),
            }
            for fault in self._drawn
        ]

    def _reach(self, target: str, partition: bool) -> tuple[Family, frozenset[str]]:
        outline, patterns = self._outline, [*target.split(","), turned_round(target)]

        def named(*names: str) -> bool:
            return any(fnmatchcase(name, pattern.strip()) for name in names for pattern in patterns)

        def trains_of(nodes: list[str]) -> frozenset[str]:
            return frozenset(node.partition(".")[0] for node in nodes).intersection(outline.trains)

        nodes = [node for link in outline.links.values() for node in link.nodes if named(node)]
        trains = [train for train in outline.trains if named(train)]
        links = [link for name, link in outline.links.items() if named(name, *link.parts)]
        if partition:
            return "network", trains_of([*nodes, *trains])
        if trains:
            return "onboard", frozenset(trains)
        if nodes:
            return "node", trains_of(nodes)
        touched = trains_of([node for link in links for node in link.nodes])
        if any(link.kind in ("radio", "cable") for link in links):
            return "network", touched
        return ("onboard" if touched else "trackside"), touched
