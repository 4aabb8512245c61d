"""The incidents of driverless operation that happen to a train. Cars and doors count from the up end."""

from functools import partial
from typing import Annotated, Literal

from railbed.nodes.core.orders.computer import LosePosition, StopError
from railbed.nodes.core.orders.order import Order, Orders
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
from railbed.topologies.errors import InputError
from railbed.topologies.faults.kind import Target, plant_fault
from railbed.topologies.faults.plant import MODE
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.values import Choice, Integer, Number
from railbed.topologies.plans.places import find_trains
from railbed.topologies.run.system import System

_MOST = 32
Car = Annotated[int, Param("Car", "车厢", Integer(1, _MOST))]
Door = Annotated[int, Param("Door", "门号", Integer(1, _MOST))]
Ahead = Annotated[float, Param("Ahead (m)", "前方距离（m）", Number(0, 5000))]

_fault = partial(plant_fault, on="train", needs="driverless")


def driverless_trains(system: System, pattern: str, place: str, **numbers: int) -> list[str]:
    """Each must have the `car`, the `door` or as many `bogies` as are given."""
    topology = system.topology
    trains = [name for name in find_trains(system.trains, pattern, place) if topology.train(name).equipped]
    if not trains:
        raise InputError(f"{place}: {pattern} is not equipped for driverless running. Name another train.")
    for train in trains:
        cars = topology.train(train).stock.cars
        has = {
            "car": min(_MOST, cars),
            "door": topology.driverless.doors(cars),
            "bogies": min(_MOST, 2 * cars),
        }
        for key, number in numbers.items():
            if number > has[key]:
                raise InputError(
                    f"{place}, {key}: {train} has only {has[key]}. Give a number from 1 to that."
                )
    return trains


def on_board(target: Target, order: Order, role: str = "vehicle", **numbers: int) -> Orders:
    trains = driverless_trains(target.system, target.name, target.place, **numbers)
    return [(f"{train}.{role}", order) for train in trains]


@_fault("Obstacle", "障碍物", closes_line=True)
def obstacle(
    target: Target, ahead_m: Ahead = 150.0, small: Annotated[bool, Param("Small", "小型障碍物")] = False
) -> Orders:
    """Only this train sees it: from 200 m, or if it is small only by touch. It brakes, and a protection zone
    is set.
    """
    return on_board(target, ObstacleAhead(ahead_m, small))


@_fault("Derailment", "脱轨", closes_line=True)
def derailment(target: Target) -> Orders:
    """The train brakes, and a protection zone is set."""
    return on_board(target, Derailment())


@_fault("Train fire", "车辆火灾", closes_line=True)
def fire(
    target: Target, car: Car = 1, false_alarm: Annotated[bool, Param("False alarm", "误报")] = False
) -> Orders:
    """The train stops at the next platform that it can, and stays with its doors open. The centre can reset
    a false alarm, but not a fire that burns.
    """
    return on_board(target, Fire(car, false_alarm), car=car)


@_fault("Passenger's call", "乘客紧急对讲")
def call(target: Target, car: Car = 1) -> Orders:
    """The attendant or the dispatcher answers."""
    return on_board(target, PassengerCall(car), car=car)


@_fault("Emergency stop handle", "紧急停车手柄")
def stop_handle(target: Target, car: Car = 1) -> Orders:
    """The train brakes if one car will still be beside the platform that it leaves. Otherwise as `fire`."""
    return on_board(target, StopHandle(car), car=car)


@_fault("Door release handle", "车门紧急解锁手柄", closes_line=True)
def door_handle(target: Target, car: Car = 1) -> Orders:
    """As `stop_handle`. At a stand on the line, the doors on the walkway's side, which is that of the track's
    platforms, are released once the dispatcher agrees and a zone is set, or after `driverless.unlock_delay`
    with no ATS.
    """
    return on_board(target, DoorHandle(car), car=car)


@_fault("End door", "端部疏散门", closes_line=True)
def end_door(target: Target) -> Orders:
    """The train brakes beside a platform or at a stand. The door is unlocked only once the dispatcher agrees
    and a zone is set.
    """
    return on_board(target, EndDoor())


@_fault("One train door fails", "单个车门故障", closes_line=True)
def train_door(
    target: Target,
    door: Door = 1,
    mode: Annotated[Literal["isolated", "obstructed", "lock_lost", "closed_lost"], MODE] = "isolated",
) -> Orders:
    """`lock_lost` brakes a train that is leaving a platform. `closed_lost` brakes any, or cuts its traction
    if `onboard.door_reaction` is not `brake`.
    """
    return on_board(target, TrainDoorFault(door, mode), door=door)


@_fault("Bogie brakes fail", "转向架制动故障")
def bogie(
    target: Target,
    bogies: Annotated[int, Param("Bogies", "转向架数量", Integer(1, _MOST))] = 1,
    mode: Annotated[Literal["failed", "stuck"], MODE] = "failed",
) -> Orders:
    """As many may be out as leave the guaranteed rate: the train runs at 60 km/h with one, and at 40 km/h
    with more. Beyond that it stops.
    """
    return on_board(target, BogieFault(bogies, mode), bogies=bogies)


@_fault("Parking brake sticks", "停放制动不缓解")
def parking_brake(target: Target) -> Orders:
    """The train stands until the centre releases it."""
    return on_board(target, ParkingBrake())


@_fault("Brake breaker trips", "制动空开跳闸")
def brake_breaker(target: Target) -> Orders:
    """The train stands until the centre resets it."""
    return on_board(target, BrakeBreaker())


@_fault("Brake valve sticks", "紧急制动不缓解")
def brake_valve(target: Target) -> Orders:
    """The next emergency brake stays on until it is released on the train."""
    return on_board(target, BrakeValve())


@_fault("Train equipment fails", "车辆设备故障")
def equipment(
    target: Target,
    unit: Annotated[str, Param("Unit", "部件", Choice("unit", UNITS))],
    both: Annotated[bool, Param("Both units", "两套均故障")] = False,
    permanent: Annotated[bool, Param("Permanent", "不可复位")] = False,
) -> Orders:
    """`traction`, `brake_control` and `network` have two units, and fail only with `both=true`. A remote
    reset mends it, unless it is `permanent`.
    """
    if both and unit not in DOUBLED:
        raise target.fails(f'a train has one "{unit}" unit. Leave "both" out.')
    return on_board(target, UnitFailure(unit, both, permanent))


@_fault("Stopping error", "未停准")
def stop_error(
    target: Target,
    by_m: Annotated[float, Param("By (m)", "偏差（m）", Number(-20, 20))],
    jog: Annotated[Literal["right", "short", "fast"], Param("Kind of jog", "跳跃表现")] = "right",
) -> Orders:
    """The ATO aims off the mark, and then jogs as it should, too short or too fast."""
    return on_board(target, StopError(by_m, jog), "ato")


@_fault("Position lost", "丢失定位", for_s=0.0)
def position_lost(target: Target) -> Orders:
    """The ATP loses its position, and the train goes on in RRM."""
    return on_board(target, LosePosition(), "atp")
