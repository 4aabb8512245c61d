"""The controls of a high-speed cab."""

from msgspec import Struct

from railbed.nodes.core.orders.cab import PressKeys
from railbed.nodes.core.orders.order import Order
from railbed.nodes.plant.desk import Desk

BUTTONS = ("start", "open_left", "open_right", "close_left", "close_right", "release")
# Long enough for the start button, which the vehicle believes after a second (HSR table F.5).
PRESS_S = 1.4
# Illustrative: the batteries give no traction above this.
BATTERY_MPS = 30 / 3.6


class EmuControls(Struct, kw_only=True):
    # The cab that the key is in: "a" is at the up end.
    key: str
    direction: str = "forward"
    # From -1 (full service brake) to 1 (full traction).
    master: float = 0.0
    # The switch of HSR 11.8.4: "atp" or "manual".
    door_permit: str = "atp"
    isolated: bool = False
    # Emergency running on the batteries, for a train that has stopped where the line has no power.
    battery: bool = False
    emergency_brake: bool = False
    # Left and right are as seen from the active cab.
    start: bool = False
    open_left: bool = False
    open_right: bool = False
    close_left: bool = False
    close_right: bool = False
    release: bool = False


class EmuCab(Desk[EmuControls]):
    def __init__(self, controls: EmuControls) -> None:
        super().__init__(controls)
        # Function keys and entries on their way to the DMI.
        self.keys: list[int | str] = []
        # By button: when the scripted driver's finger comes off.
        self._own_presses: dict[str, float] = {}

    def press(self, button: str, until_s: float) -> None:
        """By the scripted driver."""
        self._own_presses[button] = until_s
        setattr(self.own, button, True)

    def let_go(self, now_s: float) -> None:
        for button, until_s in list(self._own_presses.items()) if self._own_presses else ():
            if now_s >= until_s:
                setattr(self.own, button, False)
                del self._own_presses[button]
        super().let_go(now_s)

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, PressKeys):
            return super().obey(order, now_s)
        self.keys += order.keys
        return True
