"""Orders to a vehicle: what a driver does with the controls of its cab."""

from typing import Any

from railbed.nodes.core.orders.order import Order


class SetControls(Order, frozen=True):
    controls: dict[str, Any]


class Press(Order, frozen=True):
    button: str
    for_s: float


class TakeOver(Order, frozen=True):
    pass


class HandBack(Order, frozen=True):
    # If empty, all of them and the driver's place.
    controls: tuple[str, ...] = ()


class AskDailyTest(Order, frozen=True):
    pass


class PressKeys(Order, frozen=True):
    """On a high-speed DMI. A number is a function key, and a text is an entry."""

    keys: list[int | str]
