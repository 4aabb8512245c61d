"""An operator's orders to the integrated supervision of a driverless line, to a station or to the depot."""

from typing import Literal

from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.fao.ground import Notice


class SwitchPower(Order, frozen=True):
    # Its index.
    section: int
    on: bool


class PickUpCall(Order, frozen=True):
    train: int
    point: int | None


class EndCall(Order, frozen=True):
    train: int
    point: int | None


class MediaOrder(Order, frozen=True, kw_only=True):
    """For a train or for a place, by its number."""

    train: int = 0
    place: int = 0


class Broadcast(MediaOrder, frozen=True):
    notice: Notice


class Publish(MediaOrder, frozen=True):
    notice: Notice
    text: str


class Intercom(MediaOrder, frozen=True):
    on: bool


class ShowCar(MediaOrder, frozen=True):
    car: int
    on: bool


class ShowPlace(MediaOrder, frozen=True):
    view: Literal["platform", "tunnel", "yard"]
    platforms: list[int]
    on: bool


class Ventilate(MediaOrder, frozen=True):
    platforms: list[int]
    on: bool


class DepotOrder(Order, frozen=True):
    """Times are from 1970, and stops stand for their tracks."""

    train: int


class ChangeRoster(DepotOrder, frozen=True):
    """None leaves a thing as it is."""

    status: Literal["available", "spare", "unavailable"] | None = None
    service: int | None = None
    leaves_s: float | None = None
    way_out: int | None = None
    road: int | None = None


class PlanWash(DepotOrder, frozen=True):
    at_s: float
    on: bool


class Shunt(DepotOrder, frozen=True):
    road: int
