"""The controls in a driver's reach. A script can take each of them out of the scripted driver's hands."""

from typing import Any

from msgspec import Struct
from msgspec.structs import replace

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


class Cab:
    def __init__(self, controls: Controls) -> None:
        # As the scripted driver has them.
        self.own = controls
        self.driver_present = True
        self.daily_tests = 0
        self._taken: dict[str, Any] = {}
        # By button: when the finger comes off.
        self._own_presses: dict[str, float] = {}
        self._script_presses: dict[str, float] = {}

    @property
    def controls(self) -> Controls:
        if not self._taken and not self._script_presses:
            return self.own
        return replace(self.own, **self._taken | dict.fromkeys(self._script_presses, True))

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
        if self._script_presses:
            self._script_presses = {button: t for button, t in self._script_presses.items() if now_s < t}

    def obey(self, order: dict[str, Any], now_s: float) -> None:
        match order["do"]:
            case "set":
                self._taken |= order["controls"]
            case "hand_back":
                for name in order["controls"] or list(self._taken):
                    self._taken.pop(name, None)
                self.driver_present |= not order["controls"]
            case "take_over":
                self.driver_present, self.own.master = False, 0.0
            case "press":
                self._script_presses[order["button"]] = now_s + order["for_s"]
            case "daily_test":
                self.daily_tests = (self.daily_tests + 1) % 256
