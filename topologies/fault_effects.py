"""Finds the effect of a fault, by the family of its kind."""

from typing import TYPE_CHECKING

from railbed.net.host import Host
from railbed.topologies.effect import Effect
from railbed.topologies.event_names import check_event
from railbed.topologies.hints import unknown
from railbed.topologies.link_faults import LinkEffect
from railbed.topologies.node_faults import NODE_KINDS, NodeEffect, NodeStates
from railbed.topologies.plant_faults import PLANT_FAULTS, Instructions
from railbed.topologies.schema import Fault, OnEvent, Passing

if TYPE_CHECKING:
    from railbed.topologies.system import System


class _PlantEffect(Effect):
    def __init__(self, instructions: list[Instructions], number: int) -> None:
        super().__init__(number)
        self._instructions = instructions

    def begin(self, host: Host) -> None:
        for node, order, _ in self._instructions:
            host.instruct(node, order)

    def finish(self, host: Host) -> None:
        for node, _, order in self._instructions:
            if order is not None:
                host.instruct(node, order)


def effect_of(system: "System", fault: Fault, number: int = 0, nodes: NodeStates | None = None) -> Effect:
    if isinstance(fault.trigger, Passing) and fault.trigger.train not in system.trains:
        raise unknown(f"{fault.place}, passing", "train", fault.trigger.train, system.trains)
    if isinstance(fault.trigger, OnEvent):
        check_event(system, fault.trigger.event, fault.trigger.fields, f"{fault.place}, on")
    if fault.kind in PLANT_FAULTS:
        return _PlantEffect(PLANT_FAULTS[fault.kind].instructions(system, fault), number)
    if fault.kind in NODE_KINDS:
        return NodeEffect(system, fault, number, nodes or NodeStates())
    return LinkEffect(system, fault, number)
