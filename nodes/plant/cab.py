"""The controls of a metro cab."""

from msgspec import Struct

from railbed.nodes.core.orders.cab import AskDailyTest
from railbed.nodes.core.orders.order import Order
from railbed.nodes.plant.desk import Desk

BUTTONS = ("start", "confirm", "turnback", "open_left", "open_right", "close_left", "close_right")
PRESS_S = 0.8


class Controls(Struct, kw_only=True):
    # The cab that the key is in: "a" is at the up end.
    key: str
    direction: str = "forward"
    # From -1 (full service brake) to 1 (full traction).
    master: float = 0.0
    preselect: str
    door_mode: str
    door_bypass: bool = False
    atp_bypass: bool = False
    emergency_brake: bool = False
    driver_id: int
    # Buttons. Left and right are as seen from cab A.
    start: bool = False
    confirm: bool = False
    turnback: bool = False
    open_left: bool = False
    open_right: bool = False
    close_left: bool = False
    close_right: bool = False


class Cab(Desk[Controls]):
    def __init__(self, controls: Controls) -> None:
        super().__init__(controls)
        self.daily_tests = 0
        # By button: when the scripted driver's finger comes off.
        self._own_presses: dict[str, float] = {}

    def press(self, button: str, now_s: float) -> None:
        """By the scripted driver, who lets go for as long before pressing again."""
        if button not in self._own_presses:
            self._own_presses[button] = now_s + PRESS_S
            setattr(self.own, button, True)

    def let_go(self, now_s: float) -> None:
        for button, until_s in list(self._own_presses.items()) if self._own_presses else ():
            if now_s >= until_s:
                setattr(self.own, button, False)
            if now_s >= until_s + PRESS_S:
                del self._own_presses[button]
        super().let_go(now_s)

    def ask_for_daily_test(self) -> None:
        self.daily_tests = (self.daily_tests + 1) % 256

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, AskDailyTest):
            return super().obey(order, now_s)
        self.ask_for_daily_test()
        return True
