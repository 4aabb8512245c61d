"""Whether a scenario has really put the user's node to the test. If not, it neither passes nor fails it."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import railbed
from railbed.topologies.equipment.launch import check_equipment
from railbed.topologies.equipment.spec import Equipment
from railbed.topologies.errors import BeyondReach, InputError
from railbed.topologies.input.hints import did_you_mean, nearest
from railbed.topologies.input.loader import load
from railbed.topologies.input.schema import Topology
from railbed.topologies.run.assembly import build, replacing

# Of each system, a line with every name that a scenario's may have.
_LARGE_LINES: Mapping[str, Mapping[str, object]] = {
    "metro": {"fleet.trains": 30, "signalling.zones": 3},
    "driverless": {},
    "maglev": {"maglev.pairs": []},
    "highspeed": {"ctcs.level": 3, "ctcs.tsrs": 2},
}


@cache
def _large_line(name: str) -> tuple[Topology, tuple[str, ...]]:
    topology = load(name, settings=_LARGE_LINES[name])
    return topology, tuple(build(topology, real_clock=False).kinds)


def check(equipment: Sequence[Equipment], *, real_clock: bool) -> None:
    """So that a wrong name, class or program is told before any scenario begins."""
    for one in equipment:
        for topology, nodes in map(_large_line, _LARGE_LINES):
            if node := next((node for node in nodes if fnmatchcase(node, one.nodes)), None):
                # A device's key file need not know the trains of this line that no scenario has.
                small = load(topology.name, settings={**_LARGE_LINES[topology.name], "fleet.trains": 1})
                line = small if node in build(small, real_clock=False).kinds else topology
                check_equipment(build(line, real_clock=real_clock, replacements={one.nodes: one}))
                break
        else:
            known = (node for name in _LARGE_LINES for node in _large_line(name)[1])
            hint = did_you_mean(nearest(one.nodes, known))
            raise InputError(f'{one.place}: no node has this name.{hint} "railbed show" lists the nodes.')


class Untestable(BeyondReach):
    """A scenario's own word on why it cannot test the user's node."""


class Trial:
    def __init__(self, replace: Mapping[str, type | str], *, black_box: bool = False) -> None:
        self.replace = replace
        self.black_box = black_box
        # Computers in which the scenario has made a fault, and those whose controls it has worked too.
        self.broken: set[str] = set()
        self.opened: set[str] = set()
        self.computers: set[str] = set()
        # Devices of which none said a word in a run.
        self.silent = ""
        self._placeless = self._placed = False
        self._obstacle = ""
        self._own: dict[str, Equipment] = {}

    def place_on(self, topology: Path, trains: int, settings: Mapping[str, object]) -> dict[str, type | str]:
        """Those of the user's nodes that this line has a place for."""
        if not self.replace:
            return {}
        nodes = _kinds(topology, trains, settings)
        self._own = {
            node: one for one in replacing(self.replace) for node in nodes if fnmatchcase(node, one.nodes)
        }
        self._placed, self._placeless = self._placed or bool(self._own), self._placeless or not self._own
        placed = {one.nodes for one in self._own.values()}
        return {name: kind for name, kind in self.replace.items() if name in placed}

    def review(self, line: "railbed.Line") -> None:
        launcher = line._launcher
        self.computers.update(launcher.system.computers)
        self.broken |= launcher.faults.inside & self.computers
        self.opened |= self.broken | (launcher.host.instructed & self.computers)
        if not self._own:
            return
        for event in line.events("order_ignored")[:1]:
            self._obstacle = f"the scenario works the controls of {event['node']}, which are your own"
        devices = [node for node, one in self._own.items() if one.is_device]
        if devices and not line.events("device_heard"):
            self.silent = ", ".join(devices)
        for fault in line.events("fault_started"):
            for node in (node for node in devices if not self._own[node].command):
                struck = fnmatchcase(node, fault["target"]) or node.startswith(f"{fault['target']}.")
                if struck and fault["kind"] in ("kill", "restart"):
                    self._obstacle = f"the scenario switches {node} off, and Railbed can only disconnect it"

    def untested(self, failure: Exception | None) -> str:
        if isinstance(failure, Untestable):
            return str(failure)
        if isinstance(failure, BeyondReach):
            return "the scenario needs a fault inside your own equipment"
        if self.black_box and self.broken:
            return f"the scenario needs a fault inside {min(self.broken)}"
        if self._placeless and not self._placed:
            return f"the scenario's line has no {' or '.join(self.replace)}"
        return self._obstacle


def _kinds(topology: Path, trains: int, settings: Mapping[str, object]) -> Mapping[str, type]:
    return build(load(topology, trains=trains, settings=settings), real_clock=False).kinds
