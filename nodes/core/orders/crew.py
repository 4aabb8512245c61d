"""Orders to a driverless vehicle: what staff do on it by hand."""

from typing import Literal

from railbed.nodes.core.orders.order import Order


class Board(Order, frozen=True):
    preselect: str


class Attend(Order, frozen=True):
    pass


class Leave(Order, frozen=True):
    pass


class PressWakeButton(Order, frozen=True):
    button: Literal["wake", "sleep"]


class Maintenance(Order, frozen=True):
    on: bool


class ResetBrakeValve(Order, frozen=True):
    pass


class AnswerCall(Order, frozen=True):
    car: int


class ResetCall(Order, frozen=True):
    car: int


class Rescue(Order, frozen=True):
    pass


class BeRescued(Order, frozen=True):
    pass


class Uncouple(Order, frozen=True):
    pass
