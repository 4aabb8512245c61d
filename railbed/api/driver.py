"""The part of the Python API that stands in for a train's driver.

The driver is scripted by default. A call here is what the person does with their hands, and takes effect
through the cab's controls.
"""

from collections.abc import Mapping

from railbed.api.faults import require_running
from railbed.nodes.core.config import DOOR_MODES, PRESELECTIONS
from railbed.nodes.core.orders.cab import AskDailyTest, HandBack, Press, SetControls, TakeOver
from railbed.nodes.core.orders.order import Order
from railbed.nodes.plant.cab import BUTTONS, PRESS_S
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.values import (
    Choice,
    Duration,
    Integer,
    Number,
    Switch,
    ValueType,
)
from railbed.topologies.run.launcher import Launcher

_CONTROLS: dict[str, ValueType] = {
    "key": Choice("cab", ("a", "b", "out")),
    "direction": Choice("handle position", ("forward", "zero", "reverse")),
    "master": Number(-1, 1),
    "preselect": Choice("preselection", PRESELECTIONS),
    "door_mode": Choice("door mode", DOOR_MODES),
    "door_bypass": Switch(),
    "atp_bypass": Switch(),
    "emergency_brake": Switch(),
    "driver_id": Integer(0, 0xFFFF),
    **dict.fromkeys(BUTTONS, Switch()),
}


class Driver:
    """The controls of one train's cab. Left and right are as seen from cab A, which is at the up end."""

    _controls: Mapping[str, ValueType] = _CONTROLS
    _buttons: tuple[str, ...] = BUTTONS
    _press_s = PRESS_S

    def __init__(self, launcher: Launcher, train: str) -> None:
        if train not in launcher.system.trains:
            raise unknown("driver()", "train", train, launcher.system.trains)
        self._launcher = launcher
        self._train = train

    def set(self, **controls: object) -> None:
        """Put controls in a position and keep them there. The scripted driver goes on working the others."""
        checked = {}
        for name, value in controls.items():
            if name not in self._controls:
                raise unknown("driver.set", "control", name, self._controls)
            checked[name] = self._controls[name].read(value, f"driver.set, {name}", argument=True)
        self._do(SetControls(checked))

    def press(self, button: str, duration: float | str | None = None) -> None:
        duration = self._press_s if duration is None else duration
        button = Choice("button", self._buttons).read(button, "driver.press")
        self._do(Press(button, Duration(0.01, 3600).read(duration, "driver.press", argument=True)))

    def take_over(self) -> None:
        """Send the scripted driver away, with the master handle at zero."""
        self._do(TakeOver())

    def hand_back(self, *controls: str) -> None:
        """Give these controls back to the scripted driver; with none named, give back everything."""
        for name in controls:
            if name not in self._controls:
                raise unknown("driver.hand_back", "control", name, self._controls)
        self._do(HandBack(controls))

    def daily_test(self) -> None:
        """Ask for it on the cab display. The ATP answers with a `daily_test` event."""
        self._do(AskDailyTest())

    def dmi(self, *keys: str) -> None:
        """On a high-speed train: press function keys, "F1" to "F8", and make entries, in this order."""
        raise InputError("driver.dmi: only a high-speed train has function keys.")

    def _do(self, order: Order) -> None:
        require_running(self._launcher)
        self._launcher.instruct(f"{self._train}.vehicle", order)
