"""Faults of whole nodes: kill, restart, freeze and clock. They may overlap on a node."""

from collections.abc import Set
from fnmatch import fnmatchcase

from railbed.net.hosts.deployment import NodePlan
from railbed.net.hosts.host import Host
from railbed.net.hosts.orders import SetClock, Switch
from railbed.nodes.core.orders.order import Defect
from railbed.topologies.errors import BeyondReach, InputError
from railbed.topologies.faults.effect import Effect
from railbed.topologies.faults.hindrances import of_nodes
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.schema import Fault
from railbed.topologies.referee.stalls import Hindrance
from railbed.topologies.run.system import System

# A safety link measures the offset between its clocks again long before a smaller one ages its data.
_HARMFUL_DRIFT = 0.001


def find_nodes(system: System, target: str, place: str) -> list[NodePlan]:
    """The nodes of names or globs with commas between them. A train's name stands for all its nodes."""
    found: dict[str, NodePlan] = {}
    nodes = system.plan.nodes
    for pattern in (part.strip() for part in target.split(",")):
        matched = {
            n.name: n for n in nodes if fnmatchcase(n.name, pattern) or n.name.startswith(f"{pattern}.")
        }
        if not matched:
            hint = did_you_mean(nearest(pattern, (node.name for node in nodes)))
            raise InputError(
                f'{place}: no node is called {shown(pattern)}.{hint} "railbed show" lists the nodes.'
            )
        found |= matched
    return list(found.values())


class NodeStates:
    """The faults that are on each node now."""

    def __init__(self) -> None:
        self._faults: dict[str, list[NodeEffect]] = {}
        # Those of the plant's faults, each with its node.
        self.defects: list[tuple[str, Defect]] = []

    def state(self, node: str) -> str:
        kinds = {effect.kind for effect in self.on(node)}
        return "dead" if kinds & {"kill", "restart"} else "frozen" if "freeze" in kinds else "running"

    def on(self, node: str) -> list["NodeEffect"]:
        return self._faults.get(node, [])

    def change(self, host: Host, node: NodePlan, faults: list["NodeEffect"]) -> None:
        name = node.name
        before, clocks_before = self.state(name), [e for e in self.on(name) if e.kind == "clock"]
        self._faults[name] = faults
        after, clocks = self.state(name), [e for e in faults if e.kind == "clock"]
        if clocks != clocks_before:
            # A drift counts from its start, so that it brings no step of its own.
            offset_s = node.clock_offset_s + sum(e.offset_s - e.drift * e.begun_s for e in clocks)
            rate = 1.0 + node.clock_drift + sum(effect.drift for effect in clocks)
            host.order(SetClock(name, offset_s, max(rate, 0.1)))
        if before == after:
            return
        if before == "dead":
            host.order(Switch(name, "start"))
        if after != "running":
            host.order(Switch(name, "kill" if after == "dead" else "freeze"))
        elif before == "frozen":
            host.order(Switch(name, "thaw"))


class NodeEffect(Effect):
    def __init__(self, system: System, fault: Fault, number: int, states: NodeStates) -> None:
        super().__init__(number)
        self.kind = fault.kind
        self.offset_s: float = fault.options.get("offset", 0.0)
        self.drift: float = fault.options.get("drift", 0.0)
        self.begun_s = 0.0
        self._system, self._states = system, states
        self._nodes = [node for node in find_nodes(system, fault.target, fault.place) if not node.is_plant]
        if not self._nodes:
            raise InputError(
                f"{fault.place}: {shown(fault.target)} is part of the physical world, which cannot stop, "
                "start again or keep another time. Name a computer, such as an ATP, or cut a wire."
            )
        self.inside = tuple(node.name for node in self._nodes if fault.kind == "clock")
        for name in self.inside:
            if name in system.own and system.own[name].device:
                raise BeyondReach(
                    f"{fault.place}: {name} is your own device, whose clock Railbed cannot set. "
                    "Put the fault on its peer."
                )
        if fault.kind == "clock" and not fault.options:
            raise InputError(f"{fault.place}: nothing is to change. Give offset, drift or both.")

    def begin(self, host: Host) -> None:
        self.begun_s = host.now_s
        for node in self._nodes:
            others = self._states.on(node.name)
            self._struck += self.kind == "restart" or self._states.state(node.name) != "dead"
            # A restart is the cure for a node that is dead or frozen, so it takes over from those faults.
            cured = [e for e in others if self.kind == "restart" and e.kind != "clock"]
            self._states.change(host, node, [*(e for e in others if e not in cured), self])
            for effect in cured:
                effect._nodes = [kept for kept in effect._nodes if kept is not node]
                if not effect._nodes:
                    effect.give_up()

    def hindrance(self, blocked: Set[str]) -> Hindrance | None:
        # A step of the clock costs a session, which is soon opened again.
        if self.kind == "clock" and abs(self.drift) < _HARMFUL_DRIFT:
            return None
        return of_nodes(self._system, [(node.name,) for node in self._nodes])

    def finish(self, host: Host) -> None:
        for node in self._nodes:
            self._states.change(host, node, [e for e in self._states.on(node.name) if e is not self])
