"""Finds the effect of a fault, by the family of its kind."""

from collections.abc import Set

from railbed.net.hosts.host import Host
from railbed.nodes.core.orders.order import Defect
from railbed.topologies.errors import BeyondReach
from railbed.topologies.faults.aim import check_trigger
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.effect import Effect
from railbed.topologies.faults.hindrances import of_plant
from railbed.topologies.faults.kind import Target
from railbed.topologies.faults.links import LinkEffect
from railbed.topologies.faults.nodes import NodeEffect, NodeStates
from railbed.topologies.input.schema import Fault
from railbed.topologies.referee.stalls import Hindrance
from railbed.topologies.run.system import System
from railbed.topologies.systems.traits import require


class _PlantEffect(Effect):
    def __init__(self, system: System, fault: Fault, number: int, nodes: NodeStates) -> None:
        super().__init__(number)
        self._system, self._kind, self._nodes = system, KINDS[fault.kind], nodes
        self._orders = self._kind.orders(Target(system, fault), **fault.options)
        self._defects = [(node, order) for node, order in self._orders if isinstance(order, Defect)]
        self.inside = tuple(node for node, _ in self._orders)
        for name in self.inside:
            if name in system.own and not system.own[name].derived:
                raise BeyondReach(
                    f"{fault.place}: this fault is made inside {name}, which is your own equipment. "
                    "Make it there, or break one of its links."
                )

    def begin(self, host: Host) -> None:
        for node, order in self._orders:
            host.instruct(node, order.plain())
            self._struck += self._nodes.state(node) != "dead"
        self._nodes.defects += self._defects

    def hindrance(self, blocked: Set[str]) -> Hindrance:
        return of_plant(self._system, self._orders, closes_line=self._kind.closes_line)

    def finish(self, host: Host) -> None:
        in_force = self._nodes.defects
        for node, defect in self._defects:
            in_force.remove((node, defect))
            # Of two faults on one part, the end of the first must not mend the second.
            mended = defect.mended()
            rest = [other for at, other in in_force if at == node and other.mended() == mended]
            host.instruct(node, (rest[-1] if rest and not defect.counted else mended).plain())


def effect_of(system: System, fault: Fault, number: int = 0, nodes: NodeStates | None = None) -> Effect:
    kind = KINDS[fault.kind]
    check_trigger(system, fault)
    require(system, kind.needs, fault.place)
    if kind.family == "link":
        return LinkEffect(system, fault, number)
    return (NodeEffect if kind.family == "node" else _PlantEffect)(
        system, fault, number, nodes or NodeStates()
    )
