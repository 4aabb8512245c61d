"""Finds the effect of a fault, by the family of its kind."""

from collections.abc import Set
from typing import TYPE_CHECKING

from railbed.net.hosts.host import Host
from railbed.nodes.core.orders.order import Defect
from railbed.topologies.errors import BeyondReach
from railbed.topologies.faults.aim import check_trigger
from railbed.topologies.faults.effect import Effect
from railbed.topologies.faults.hindrances import of_plant
from railbed.topologies.faults.links import LinkEffect
from railbed.topologies.faults.nodes import NODE_KINDS, NodeEffect, NodeStates
from railbed.topologies.faults.plant import PLANT_FAULTS, Instructions
from railbed.topologies.input.schema import Fault
from railbed.topologies.referee.stalls import Hindrance
from railbed.topologies.systems.ctcs.faults import check_kind

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


class _PlantEffect(Effect):
    def __init__(
        self, system: "System", kind: str, instructions: list[Instructions], number: int, nodes: NodeStates
    ) -> None:
        super().__init__(number)
        self._system, self._kind, self._nodes = system, kind, nodes
        self._instructions = instructions
        self._in_force = nodes.instructions
        self.inside = tuple(one.node for one in instructions)

    def begin(self, host: Host) -> None:
        for one in self._instructions:
            host.instruct(one.node, one.order.plain())
            self._struck += self._nodes.state(one.node) != "dead"
            if isinstance(one.order, Defect) and not one.order.counted:
                self._in_force.append(one)

    def hindrance(self, blocked: Set[str]) -> Hindrance:
        return of_plant(self._system, self._kind, self._instructions)

    def finish(self, host: Host) -> None:
        for one in self._instructions:
            if not isinstance(one.order, Defect):
                continue
            if one in self._in_force:
                self._in_force.remove(one)
            # Of two faults on one part, the end of the first must not mend the second.
            mended = one.order.mended()
            rest = [
                order
                for node, order in self._in_force
                if node == one.node and isinstance(order, Defect) and order.mended() == mended
            ]
            host.instruct(one.node, (rest[-1] if rest else mended).plain())


def effect_of(system: "System", fault: Fault, number: int = 0, nodes: NodeStates | None = None) -> Effect:
    check_trigger(system, fault)
    if fault.kind in PLANT_FAULTS:
        check_kind(system, fault)
        instructions = PLANT_FAULTS[fault.kind].instructions(system, fault)
        for name in (one.node for one in instructions):
            if name in system.own and not system.own[name].derived:
                raise BeyondReach(
                    f"{fault.place}: this fault is made inside {name}, which is your own equipment. "
                    "Make it there, or break one of its links."
                )
        return _PlantEffect(system, fault.kind, instructions, number, nodes or NodeStates())
    if fault.kind in NODE_KINDS:
        return NodeEffect(system, fault, number, nodes or NodeStates())
    return LinkEffect(system, fault, number)
