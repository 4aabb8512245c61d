"""Faults of the plant: each is begun and ended by instructions to the nodes that it concerns."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from railbed.nodes.core.orders.computer import Upset
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import SetCondition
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
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.units import parse_fraction
from railbed.topologies.input.values import Choice, Duration, Integer, Number, Percentage, ValueType
from railbed.topologies.plans.places import find_named, find_platforms, find_trains

if TYPE_CHECKING:
    from railbed.topologies.run.system import System

_MOST_ERROR = 0.2


class Instructions(NamedTuple):
    """What one node is told when the fault begins. A defect is mended when it ends."""

    node: str
    order: Order


@dataclass(frozen=True)
class PlantFault:
    # Checks `fault.target` and `fault.options`, raising an InputError that opens with `fault.place`.
    # It may be called more than once for a fault, so it changes nothing.
    instructions: Callable[["System", Fault], list[Instructions]]
    # The keys beside those that every fault has. Their values are read into `fault.options`.
    options: Mapping[str, ValueType] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    # How long it lasts where `for` is not given. 0 suits an act that is over at once.
    for_s: float | None = None


@dataclass(frozen=True)
class SignedShare:
    """A percentage with a sign, or a Python number for the fraction."""

    def read(self, value: object, place: str, *, argument: bool = False) -> float:
        if argument and isinstance(value, numbers.Real):
            return Number(-_MOST_ERROR, _MOST_ERROR).read(value, place)
        text = str(value).strip()
        share = parse_fraction(text.lstrip("+-"), place=place) * (-1 if text.startswith("-") else 1)
        if abs(share) > _MOST_ERROR:
            raise InputError(f"{place}: {shown(value)} is out of range. Write {self.describe()}.")
        return share

    def describe(self) -> str:
        return "a percentage from -20% to 20%"


def _to_vehicles(system: "System", fault: Fault, order: Order) -> list[Instructions]:
    return [
        Instructions(f"{train}.vehicle", order)
        for train in find_trains(system.trains, fault.target, fault.place)
    ]


def _to_trackside(condition: Any, ids: list[int]) -> list[Instructions]:
    return [Instructions("trackside", SetCondition(condition, n)) for n in ids]


def _wire(system: "System", fault: Fault) -> list[Instructions]:
    line, contact = fault.options["line"], fault.options.get("contact", "both")
    lines = [line]
    if line in SAFETY_INPUTS:
        lines = {"1": [line], "2": [f"{line}_2"], "both": [line, f"{line}_2"]}[contact]
    elif contact == "2":
        raise InputError(f'{fault.place}: "{line}" has one contact. Leave "contact" out.')
    # One order for both contacts: on the real clock two could arrive further apart than a pair may be.
    return _to_vehicles(system, fault, Force(tuple(lines), fault.options.get("volts", 0.0)))


def _loop(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(system, fault, Force((LOOP,), fault.options["ma"]))


def _relay(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(system, fault, RelayLag(fault.options["lag"]))


def _sensor(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(
        system, fault, SensorFailure(fault.options.get("unit", "1"), fault.options.get("mode", "open"))
    )


def _slide(system: "System", fault: Fault) -> list[Instructions]:
    axles = {"1": [1], "2": [2], "both": [1, 2]}[fault.options.get("axles", "both")]
    return _to_vehicles(system, fault, Creep(tuple(axles), fault.options.get("by", 0.15)))


def _wheel(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(system, fault, WheelError(fault.options["error"]))


def _response(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(
        system, fault, Response(*(fault.options.get(key, 0.0) for key in ("load", "brake", "lag")))
    )


def _service_brake(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(system, fault, ServiceBrakeFailure())


def _door_release(system: "System", fault: Fault) -> list[Instructions]:
    return _to_vehicles(system, fault, DoorRelease())


def _counter(system: "System", fault: Fault) -> list[Instructions]:
    return _to_trackside(
        "counter", [find_named(system.layout.track.sections, fault.target, "section", fault.place).id]
    )


def _points(system: "System", fault: Fault) -> list[Instructions]:
    points = find_named(system.layout.track.points, fault.target, "points", fault.place)
    return _to_trackside(f"points_{fault.options.get('mode', 'undetected')}", [points.id])


def _platform_doors(system: "System", fault: Fault) -> list[Instructions]:
    platforms = find_platforms(system.layout.track, fault.target, fault.direction, fault.place)
    return _to_trackside(
        f"doors_{fault.options.get('mode', 'unlocked')}", [platform.id for platform in platforms]
    )


def _stop_button(system: "System", fault: Fault) -> list[Instructions]:
    platforms = find_platforms(system.layout.track, fault.target, fault.direction, fault.place)
    return _to_trackside("stop_button", [platform.id for platform in platforms])


def _balise(system: "System", fault: Fault) -> list[Instructions]:
    """By its number, or a variable one by its signal."""
    track = system.layout.track
    if not fault.target.isdecimal():
        signal = find_named(track.signals, fault.target, "signal", fault.place)
        ids = [balise.id for balise in track.balises if balise.signal == signal.id]
        if not ids:
            raise InputError(f"{fault.place}: {signal.name} has no balise. Name another signal, or a number.")
        return _to_trackside("balise", ids)
    return _to_trackside(
        "balise", [Integer(1, len(track.balises)).read(fault.target, fault.place, argument=True)]
    )


def _upset(system: "System", fault: Fault) -> list[Instructions]:
    nodes = {node.name: node for node in system.plan.nodes}
    if fault.target not in nodes:
        raise unknown(fault.place, "node", fault.target, list(nodes))
    count, channel = channel_count(nodes[fault.target].setup.redundancy), fault.options.get("channel", 1)
    if count == 1:
        raise InputError(
            f"{fault.place}: {fault.target} has a single channel. Set onboard.redundancy for an ATP, or "
            "signalling.redundancy for a zone controller or an interlocking."
        )
    if channel > count:
        raise InputError(f"{fault.place}: {fault.target} has {count} channels. Name one of them.")
    return [Instructions(fault.target, Upset(channel))]


@dataclass(frozen=True)
class _Unit(Choice):
    """A choice that TOML and Python would write as a number."""

    def read(self, value: object, place: str, *, argument: bool = False) -> str:
        return super().read(str(value) if type(value) is int else value, place)


_LINES = [
    name for name in (*INPUT_CONTACTS, *Outputs._fields, *AtoOutputs._fields) if not name.endswith("_2")
]
_SIDE = Choice("direction", ("up", "down", "both"))

PLANT_FAULTS: dict[str, PlantFault] = {
    "wire": PlantFault(
        _wire,
        {
            "line": Choice("train line", _LINES),
            "volts": Number(0, 255),
            "contact": _Unit("contact", ("1", "2", "both")),
        },
        ("line",),
    ),
    "loop": PlantFault(_loop, {"ma": Number(0, 50)}, ("ma",)),
    "relay": PlantFault(_relay, {"lag": Duration(0.001, 5)}, ("lag",)),
    "sensor": PlantFault(
        _sensor, {"unit": _Unit("sensor", ("1", "2", "radar")), "mode": Choice("mode", ("open", "stuck"))}
    ),
    "slide": PlantFault(_slide, {"by": Percentage(), "axles": _Unit("axle", ("1", "2", "both"))}),
    "wheel": PlantFault(_wheel, {"error": SignedShare()}, ("error",)),
    "response": PlantFault(_response, {"load": SignedShare(), "brake": SignedShare(), "lag": Duration(0, 2)}),
    "service_brake": PlantFault(_service_brake),
    "door_release": PlantFault(_door_release),
    "counter": PlantFault(_counter),
    "points": PlantFault(_points, {"mode": Choice("mode", ("undetected", "stuck"))}),
    "platform_doors": PlantFault(
        _platform_doors, {"mode": Choice("mode", ("unlocked", "bypassed")), "dir": _SIDE}
    ),
    "stop_button": PlantFault(_stop_button, {"dir": _SIDE}),
    "balise": PlantFault(_balise),
    "upset": PlantFault(_upset, {"channel": Integer(1, 4)}, for_s=0.0),
}
