"""The faults that only a high-speed train can have."""

from functools import partial
from typing import Annotated

from railbed.nodes.core.orders.computer import BoardFailure
from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.orders.vehicle import EmuFailure
from railbed.nodes.ctcs.config import ENDS
from railbed.nodes.ctcs.plant.tcms import REFUSALS
from railbed.topologies.faults.kind import Target, plant_fault
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.values import Choice

_fault = partial(plant_fault, on="train", needs="high_speed")


@_fault("ATO board fails", "ATO 板卡故障")
def ato_board(target: Target) -> Orders:
    """The ATO finds a fault in itself."""
    if not (trains := [one for one in target.trains() if target.system.topology.train(one).equipped]):
        raise target.fails(f"{target.name} has no ATO. Name another train.")
    return [(f"{train}.ato{end}", BoardFailure()) for train in trains for end in ENDS]


@_fault("The train refuses the ATO", "车辆不允许 ATO")
def ato_refused(
    target: Target, reason: Annotated[str, Param("Reason", "原因", Choice("reason", REFUSALS))] = "traction"
) -> Orders:
    """The train does not allow the ATO, for a reason of table F.5, byte 19."""
    return target.to_vehicles(EmuFailure(reason))


@_fault("Main breaker opens", "主断路器断开")
def main_breaker(target: Target) -> Orders:
    """The breaker is open."""
    return target.to_vehicles(EmuFailure("breaker"))


@_fault("No traction", "牵引丢失")
def no_traction(target: Target) -> Orders:
    """The motors give nothing, and the TCMS does not know."""
    return target.to_vehicles(EmuFailure("no_traction"))
