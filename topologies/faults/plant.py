"""The faults of the plant that every system has, and those of a metro's train lines and platforms."""

from typing import Annotated, Literal

from railbed.nodes.core.orders.computer import Upset
from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.orders.vehicle import (
    Creep,
    DoorRelease,
    Force,
    RelayLag,
    Response,
    SensorFailure,
    ServiceBrakeFailure,
    WheelError,
)
from railbed.nodes.core.voting import channel_count
from railbed.nodes.plant.terminals import LOOP
from railbed.nodes.train.train_lines import INPUT_CONTACTS, SAFETY_INPUTS, AtoOutputs, Outputs
from railbed.topologies.faults.kind import Target, plant_fault, to_trackside
from railbed.topologies.faults.values import Numbered, SignedShare
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.values import Choice, Duration, Integer, Number, Percentage
from railbed.topologies.plans.places import find_named

MODE = Param("Mode", "模式")
_LINES = [
    name for name in (*INPUT_CONTACTS, *Outputs._fields, *AtoOutputs._fields) if not name.endswith("_2")
]


@plant_fault("Train line forced", "列车线故障", on="train", needs="metro")
def wire(
    target: Target,
    line: Annotated[str, Param("Train line", "列车线", Choice("train line", _LINES))],
    volts: Annotated[float, Param("Volts", "电压", Number(0, 255))] = 0.0,
    contact: Annotated[str, Param("Contact", "接点", Numbered("contact", ("1", "2", "both")))] = "both",
) -> Orders:
    """Holds an input or an output at a level."""
    lines = [line]
    if line in SAFETY_INPUTS:
        lines = {"1": [line], "2": [f"{line}_2"], "both": [line, f"{line}_2"]}[contact]
    elif contact == "2":
        raise target.fails(f'"{line}" has one contact. Leave "contact" out.')
    # One order for both contacts: on the real clock two could arrive further apart than a pair may be.
    return target.to_vehicles(Force(tuple(lines), volts))


@plant_fault("Current loop forced", "电流环故障", on="train", needs="metro")
def loop(
    target: Target, ma: Annotated[float, Param("Current (mA)", "电流（mA）", Number(0, 50), usual=0)]
) -> Orders:
    """Holds the loop's current."""
    return target.to_vehicles(Force((LOOP,), ma))


@plant_fault("Slow relay", "继电器滞后", on="train", needs="metro")
def relay(
    target: Target, lag: Annotated[float, Param("Lag", "滞后", Duration(0.001, 5), usual="1 s")]
) -> Orders:
    """Delays the second contact of every safety input by this much."""
    return target.to_vehicles(RelayLag(lag))


@plant_fault("Speed sensor fails", "测速传感器故障", on="train")
def sensor(
    target: Target,
    unit: Annotated[str, Param("Unit", "部件", Numbered("sensor", ("1", "2", "radar")))] = "1",
    mode: Annotated[Literal["open", "stuck"], MODE] = "open",
) -> Orders:
    """A speed sensor is disconnected, which the ATP can see, or reads zero."""
    return target.to_vehicles(SensorFailure(unit, mode))


@plant_fault("Wheel slip and slide", "空转打滑", on="train")
def slide(
    target: Target,
    by: Annotated[float, Param("By", "幅度", Percentage())] = 0.15,
    axles: Annotated[str, Param("Axles", "车轴", Numbered("axle", ("1", "2", "both")))] = "both",
) -> Orders:
    """The sensors' wheels spin under traction and slide under the brake by this share. The train's true
    motion is as before.
    """
    return target.to_vehicles(Creep((1, 2) if axles == "both" else (int(axles),), by))


@plant_fault("Wheel diameter error", "轮径误差", on="train")
def wheel(
    target: Target, error: Annotated[float, Param("Error", "误差", SignedShare(), usual="5%")]
) -> Orders:
    """Both wheel sensors read this much too far and too fast."""
    return target.to_vehicles(WheelError(error))


@plant_fault("Load and brake differ", "载荷与制动偏差", on="train")
def response(
    target: Target,
    load: Annotated[float, Param("Load", "载荷", SignedShare())] = 0.0,
    brake: Annotated[float, Param("Brake", "制动力", SignedShare())] = 0.0,
    lag: Annotated[float, Param("Lag", "滞后", Duration(0, 2))] = 0.0,
) -> Orders:
    """The train is heavier, its service brake stronger, and traction and service brake later than its ATO
    is told. The emergency brake is as before.
    """
    return target.to_vehicles(Response(load, brake, lag))


@plant_fault("Service brake fails", "常用制动失效", on="train")
def service_brake(target: Target) -> Orders:
    """The service brake gives no force. The emergency brake still works."""
    return target.to_vehicles(ServiceBrakeFailure())


@plant_fault("Door emergency release", "车门紧急解锁", on="train")
def door_release(target: Target) -> Orders:
    """A door's emergency release is pulled: the doors stay closed, but are not locked."""
    return target.to_vehicles(DoorRelease())


@plant_fault("Train detection fails", "区段占用检测故障", on="section")
def counter(target: Target) -> Orders:
    """Its axle counter or track circuit shows it occupied."""
    return to_trackside("counter", [target.section()])


@plant_fault("Points fail", "道岔故障", on="points")
def points(target: Target, mode: Annotated[Literal["undetected", "stuck"], MODE] = "undetected") -> Orders:
    """They show no lie, or do not move when they are told to."""
    found = find_named(target.track.points, target.name, "points", target.place)
    return to_trackside("points_stuck" if mode == "stuck" else "points_undetected", [found.id])


@plant_fault("Platform doors fail", "站台门故障", on="platform")
def platform_doors(
    target: Target, mode: Annotated[Literal["unlocked", "bypassed"], MODE] = "unlocked"
) -> Orders:
    """The doors do not show locked, or their interlock is bypassed."""
    return to_trackside("doors_bypassed" if mode == "bypassed" else "doors_unlocked", target.platforms())


@plant_fault("Stop button pressed", "按下紧急停车按钮", on="platform", needs="metro")
def stop_button(target: Target) -> Orders:
    """The platform's emergency stop button is pressed."""
    return to_trackside("stop_button", target.platforms())


@plant_fault(
    "Balise fails", "应答器故障", on="signal", target="a number, or a signal for its variable balise"
)
def balise(target: Target) -> Orders:
    """No train reads it."""
    balises = target.track.balises
    if target.name.isdecimal():
        number = Integer(1, balises[-1].id).read(target.name, target.place, argument=True)
        if all(one.id != number for one in balises):
            raise target.fails(f"no balise has the id {number}. Give one of the plan's.")
        return to_trackside("balise", [number])
    signal = find_named(target.track.signals, target.name, "signal", target.place)
    if not (ids := [one.id for one in balises if one.signal == signal.id]):
        raise target.fails(f"{signal.name} has no balise. Name another signal, or a number.")
    return to_trackside("balise", ids)


@plant_fault("One channel upset", "单通道故障", on="node", target="a redundant computer", for_s=0.0)
def upset(target: Target, channel: Annotated[int, Param("Channel", "通道", Integer(1, 4))] = 1) -> Orders:
    """One channel disagrees with the others. It needs `onboard.redundancy` or `signalling.redundancy`."""
    node = find_named(target.system.plan.nodes, target.name, "node", target.place)
    if (count := channel_count(node.setup.redundancy)) == 1:
        raise target.fails(
            f"{node.name} has a single channel. Set onboard.redundancy for an ATP, or "
            "signalling.redundancy for a zone controller or an interlocking."
        )
    if channel > count:
        raise target.fails(f"{node.name} has {count} channels. Name one of them.")
    return [(node.name, Upset(channel))]
