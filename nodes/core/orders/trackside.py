"""Orders to the trackside. An id is from the table of the track or the site that has such things."""

from typing import ClassVar, Literal

from railbed.nodes.core.orders.order import Order, Switched

Condition = Literal[
    "counter",
    "points_undetected",
    "points_stuck",
    "balise",
    "doors_unlocked",
    "doors_bypassed",
    "stop_button",
    # On a driverless line.
    "gap",
    "staff_switch",
    "staff_bypass",
    "depot_door_stuck",
    "depot_door_undetected",
    "depot_door_bypass",
    "washer_failed",
    "washer_emergency_stop",
]


class SetCondition(Switched, frozen=True):
    """A fault of a thing, or a switch on it that is turned."""

    counted: ClassVar[bool] = True
    condition: Condition
    id: int


class PlatformDoorFault(Switched, frozen=True):
    counted: ClassVar[bool] = True
    platform: int
    door: int
    mode: Literal["isolated", "obstructed"]


class PressPlatformButton(Order, frozen=True):
    platform: int
    button: Literal["reopen", "reclose", "cleared"]


class DepotDoorMode(Order, frozen=True):
    road: int
    local: bool


class MoveDepotDoor(Order, frozen=True):
    road: int
    open: bool


class Miscount(Order, frozen=True):
    """An axle counter misses an axle."""

    section: int
