"""What every system's cab has: controls that a script can take out of the scripted driver's hands."""

from typing import Any, Generic, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from railbed.nodes.core.orders.cab import HandBack, Press, SetControls, TakeOver
from railbed.nodes.core.orders.order import Order

C = TypeVar("C", bound=Struct)


class Desk(Generic[C]):
    def __init__(self, controls: C) -> None:
        # As the scripted driver has them.
        self.own = controls
        self.driver_present = True
        # What the vehicle's own relays, and an empty seat, make of the controls.
        self.overrides: dict[str, Any] = {}
        self._taken: dict[str, Any] = {}
        # By button: when the script's finger comes off.
        self._held_until_s: dict[str, float] = {}

    def controls(self) -> C:
        """As the vehicle finds them."""
        if not self._taken and not self._held_until_s:
            return replace(self.own, **self.overrides) if self.overrides else self.own
        changes = self._taken | dict.fromkeys(self._held_until_s, True) | self.overrides
        # A script can bring a key, but not undo a relay or a trip of the safety loop.
        if "key" in self._taken:
            changes["key"] = self._taken["key"]
        return replace(self.own, **changes)

    def let_go(self, now_s: float) -> None:
        if self._held_until_s:
            self._held_until_s = {button: t for button, t in self._held_until_s.items() if now_s < t}

    def obey(self, order: Order, now_s: float) -> bool:
        """Whether the order was for the cab."""
        match order:
            case SetControls():
                self._taken |= order.controls
            case HandBack():
                for name in order.controls or list(self._taken):
                    self._taken.pop(name, None)
                self.driver_present |= not order.controls
            case TakeOver():
                self.driver_present = False
                setattr(self.own, "master", 0.0)  # noqa: B010 (every cab has one, which a Struct cannot say)
            case Press():
                self._held_until_s[order.button] = now_s + order.for_s
            case _:
                return False
        return True
