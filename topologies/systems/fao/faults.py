"""The incidents of driverless operation that happen to a train or on the line, as faults."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from railbed.nodes.core.orders.computer import LosePosition, StopError
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import PlatformDoorFault
from railbed.nodes.core.orders.vehicle import (
    BogieFault,
    BrakeBreaker,
    BrakeValve,
    Derailment,
    DoorHandle,
    EndDoor,
    Fire,
    ObstacleAhead,
    ParkingBrake,
    PassengerCall,
    StopHandle,
    TrainDoorFault,
    UnitFailure,
)
from railbed.nodes.plant.fittings.equipment import DOUBLED, UNITS
from railbed.nodes.track.site import Site
from railbed.topologies.errors import InputError
from railbed.topologies.faults.plant import Instructions, PlantFault, _to_trackside
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.values import Choice, Integer, Number, Switch
from railbed.topologies.plans.places import find_named, find_platforms, find_trains

if TYPE_CHECKING:
    from railbed.topologies.run.system import System

_Maker = Callable[["System", Fault], list[Instructions]]
_MOST = 32


def site_of(system: "System", place: str) -> Site:
    site = getattr(system.layout, "site", None)
    if not isinstance(site, Site):
        raise InputError(
            f"{place}: this needs a driverless line, and {system.topology.name} has system = "
            f'"{system.topology.system}". Set system = "fao", or run the built-in "driverless".'
        )
    return site


def driverless_trains(system: "System", pattern: str, place: str) -> list[str]:
    site_of(system, place)
    trains = [
        name for name in find_trains(system.trains, pattern, place) if system.topology.train(name).equipped
    ]
    if not trains:
        raise InputError(f"{place}: {pattern} is not equipped for driverless running. Name another train.")
    return trains


def check_number(system: "System", train: str, key: str, number: int, place: str) -> None:
    cars = system.topology.train(train).stock.cars
    counts = {
        "car": min(_MOST, cars),
        "door": system.topology.driverless.doors(cars),
        "bogies": min(_MOST, 2 * cars),
    }
    if number > counts.get(key, number):
        raise InputError(f"{place}, {key}: {train} has only {counts[key]}. Give a number from 1 to that.")


def _on_train(kind: Callable[..., Order], role: str = "vehicle", **defaults: Any) -> _Maker:
    def instructions(system: "System", fault: Fault) -> list[Instructions]:
        order = defaults | dict(fault.options)
        trains = driverless_trains(system, fault.target, fault.place)
        for train in trains:
            for key in ("car", "door", "bogies"):
                check_number(system, train, key, order.get(key, 0), fault.place)
        if order.get("both") and order["unit"] not in DOUBLED:
            raise InputError(f'{fault.place}: a train has one "{order["unit"]}" unit. Leave "both" out.')
        return [Instructions(f"{train}.{role}", kind(**order)) for train in trains]

    return instructions


def _position_lost(system: "System", fault: Fault) -> list[Instructions]:
    trains = driverless_trains(system, fault.target, fault.place)
    return [Instructions(f"{train}.atp", LosePosition()) for train in trains]


def _at_platforms(system: "System", fault: Fault, kind: str) -> list[Instructions]:
    site_of(system, fault.place)
    platforms = find_platforms(system.layout.track, fault.target, fault.direction, fault.place)
    return _to_trackside(kind, [platform.id for platform in platforms])


def _platform_door(system: "System", fault: Fault) -> list[Instructions]:
    door, doors = fault.options.get("door", 1), site_of(system, fault.place).platform_doors
    if door > doors:
        raise InputError(f"{fault.place}, door: a platform has only {doors}. Give a number from 1 to that.")
    platforms = find_platforms(system.layout.track, fault.target, fault.direction, fault.place)
    mode = fault.options.get("mode", "isolated")
    return [Instructions("trackside", PlatformDoorFault(one.id, door, mode)) for one in platforms]


def _staff_switch(system: "System", fault: Fault) -> list[Instructions]:
    area = find_named(site_of(system, fault.place).staff_areas, fault.target, "staff area", fault.place)
    return _to_trackside("staff_switch", [area.id])


def _roads(system: "System", fault: Fault) -> list[str]:
    roads = [road.name.replace(" ", "_") for road in site_of(system, fault.place).roads]
    if not roads:
        raise InputError(f'{fault.place}: there is no automatic depot. Set signalling.depot = "equipped".')
    return roads


def _depot_door(system: "System", fault: Fault) -> list[Instructions]:
    roads = _roads(system, fault)
    if fault.target not in roads:
        raise unknown(fault.place, "road", fault.target, roads)
    return _to_trackside(f"depot_door_{fault.options.get('mode', 'stuck')}", [roads.index(fault.target) + 1])


def _washer(system: "System", fault: Fault) -> list[Instructions]:
    if fault.target != _roads(system, fault)[-1]:
        raise unknown(fault.place, "washer", fault.target, ["wash"])
    return _to_trackside(f"washer_{fault.options.get('mode', 'failed')}", [1])


_CAR = {"car": Integer(1, _MOST)}
_SIDE = Choice("direction", ("up", "down", "both"))

DRIVERLESS_FAULTS: dict[str, PlantFault] = {
    "obstacle": PlantFault(
        _on_train(ObstacleAhead, ahead_m=150.0, small=False), {"ahead_m": Number(0, 5000), "small": Switch()}
    ),
    "derailment": PlantFault(_on_train(Derailment)),
    "fire": PlantFault(_on_train(Fire, car=1), {**_CAR, "false_alarm": Switch()}),
    "call": PlantFault(_on_train(PassengerCall, car=1), _CAR),
    "stop_handle": PlantFault(_on_train(StopHandle, car=1), _CAR),
    "door_handle": PlantFault(_on_train(DoorHandle, car=1), _CAR),
    "end_door": PlantFault(_on_train(EndDoor)),
    "train_door": PlantFault(
        _on_train(TrainDoorFault, door=1, mode="isolated"),
        {
            "door": Integer(1, _MOST),
            "mode": Choice("mode", ("isolated", "obstructed", "lock_lost", "closed_lost")),
        },
    ),
    "bogie": PlantFault(
        _on_train(BogieFault, bogies=1, mode="failed"),
        {"bogies": Integer(1, _MOST), "mode": Choice("mode", ("failed", "stuck"))},
    ),
    "parking_brake": PlantFault(_on_train(ParkingBrake)),
    "brake_breaker": PlantFault(_on_train(BrakeBreaker)),
    "brake_valve": PlantFault(_on_train(BrakeValve)),
    "equipment": PlantFault(
        _on_train(UnitFailure, both=False, permanent=False),
        {"unit": Choice("unit", UNITS), "both": Switch(), "permanent": Switch()},
        ("unit",),
    ),
    "stop_error": PlantFault(
        _on_train(StopError, "ato", jog="right"),
        {"by_m": Number(-20, 20), "jog": Choice("kind of jog", ("right", "short", "fast"))},
        ("by_m",),
    ),
    "position_lost": PlantFault(_position_lost, for_s=0.0),
    "platform_door": PlantFault(
        _platform_door,
        {"door": Integer(1, _MOST), "mode": Choice("mode", ("isolated", "obstructed")), "dir": _SIDE},
    ),
    "gap": PlantFault(lambda system, fault: _at_platforms(system, fault, "gap"), {"dir": _SIDE}),
    "staff_switch": PlantFault(_staff_switch),
    "depot_door": PlantFault(_depot_door, {"mode": Choice("mode", ("stuck", "undetected"))}),
    "washer": PlantFault(_washer, {"mode": Choice("mode", ("failed", "emergency_stop"))}),
}
