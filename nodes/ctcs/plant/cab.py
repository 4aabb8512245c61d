"""The controls of a high-speed cab. A script can take each of them out of the scripted driver's hands."""

from typing import Any

from msgspec import Struct
from msgspec.structs import replace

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


class EmuCab:
    def __init__(self, controls: EmuControls) -> None:
        # As the scripted driver has them.
        self.own = controls
        self.driver_present = True
        # Function keys and entries on their way to the DMI.
        self.keys: list[int | str] = []
        self._taken: dict[str, Any] = {}
        # By button: when the finger comes off.
        self._presses: dict[str, float] = {}

    @property
    def controls(self) -> EmuControls:
        if not self._taken and not self._presses:
            return self.own
        return replace(self.own, **dict.fromkeys(self._presses, True) | self._taken)

    def press(self, button: str, until_s: float) -> None:
        self._presses[button] = until_s

    def let_go(self, now_s: float) -> None:
        if self._presses:
            self._presses = {button: until_s for button, until_s in self._presses.items() if now_s < until_s}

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
                self.press(order["button"], now_s + order["for_s"])
            case "dmi":
                self.keys += order["keys"]
