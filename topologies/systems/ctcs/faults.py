"""The faults that only a high-speed train can have."""

from typing import TYPE_CHECKING

from railbed.nodes.core.orders.computer import BoardFailure
from railbed.nodes.core.orders.vehicle import EmuFailure
from railbed.nodes.ctcs.config import ENDS
from railbed.nodes.ctcs.plant.tcms import REFUSALS
from railbed.topologies.errors import InputError
from railbed.topologies.faults.plant import Instructions, PlantFault
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.values import Choice
from railbed.topologies.plans.places import find_trains

if TYPE_CHECKING:
    from railbed.topologies.run.system import System

# They are faults of the metro's train lines and platforms, which a high-speed line does not have.
_METRO_ONLY = ("wire", "loop", "relay", "stop_button")


def check_kind(system: "System", fault: Fault) -> None:
    high_speed = system.topology.system == "ctcs-ato"
    if fault.kind in (_METRO_ONLY if high_speed else HIGH_SPEED_FAULTS):
        raise InputError(
            f'{fault.place}: "{fault.kind}" is a fault of a {"metro" if high_speed else "high-speed"} line, '
            f'and {system.topology.name} has system = "{system.topology.system}". Choose another fault.'
        )


def _to_vehicles(system: "System", fault: Fault, part: str) -> list[Instructions]:
    return [
        Instructions(f"{train}.vehicle", EmuFailure(part))
        for train in find_trains(system.trains, fault.target, fault.place)
    ]


def _ato_board(system: "System", fault: Fault) -> list[Instructions]:
    trains = [
        one
        for one in find_trains(system.trains, fault.target, fault.place)
        if system.topology.train(one).equipped
    ]
    if not trains:
        raise InputError(f"{fault.place}: {fault.target} has no ATO. Name another train.")
    return [Instructions(f"{train}.ato{end}", BoardFailure()) for train in trains for end in ENDS]


HIGH_SPEED_FAULTS = {
    "ato_board": PlantFault(_ato_board),
    "ato_refused": PlantFault(
        lambda system, fault: _to_vehicles(system, fault, fault.options.get("reason", "traction")),
        {"reason": Choice("reason", REFUSALS)},
    ),
    "main_breaker": PlantFault(lambda system, fault: _to_vehicles(system, fault, "breaker")),
    "no_traction": PlantFault(lambda system, fault: _to_vehicles(system, fault, "no_traction")),
}
