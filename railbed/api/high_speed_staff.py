"""The driver and the dispatcher of a high-speed line, where they differ from a metro's."""

import re
from typing import get_args

from railbed.api.faults import require_running
from railbed.api.staff import Dispatcher, Driver, Side
from railbed.nodes.core.orders.cab import PressKeys
from railbed.nodes.core.orders.dispatcher import (
    Abandon,
    CallKind,
    ChangeCall,
    ChangeDwell,
    Confirm,
    Hold,
    PlanChange,
    Present,
    ReadRecord,
    Restrict,
    Retime,
    RouteAction,
    SendText,
    WorkInterlocking,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.ctcs.config import CTC, RESTRICTION_TERMINAL
from railbed.nodes.ctcs.plant.cab import BUTTONS, PRESS_S
from railbed.nodes.messages.ctcs.dmi import ENTRY_BYTES
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.values import Choice, Duration, Number, SignedDuration, Switch, Text, ValueType
from railbed.topologies.plans.places import find_platforms

_CONTROLS: dict[str, ValueType] = {
    "key": Choice("cab", ("a", "b", "out")),
    "direction": Choice("handle position", ("forward", "zero", "reverse")),
    "master": Number(-1, 1),
    "door_permit": Choice("switch position", ("atp", "manual")),
    "isolated": Switch(),
    "battery": Switch(),
    "emergency_brake": Switch(),
    **dict.fromkeys(BUTTONS, Switch()),
}
_MOST_TEXT_BYTES = 120


class HighSpeedDriver(Driver):
    """Left and right are as seen from the active cab."""

    _controls, _buttons, _press_s = _CONTROLS, BUTTONS, PRESS_S

    def dmi(self, *keys: str) -> None:
        coded: list[int | str] = []
        for key in keys:
            if not isinstance(key, str) or not re.fullmatch(rf"[ -~]{{1,{ENTRY_BYTES}}}", key):
                raise InputError(
                    f'driver.dmi: {shown(key)} is neither a key nor an entry. Give "F1" to "F8", or up to '
                    f"{ENTRY_BYTES} ASCII characters."
                )
            coded.append(int(key[1]) if re.fullmatch("F[1-8]", key) else key)
        self._do(PressKeys(coded))

    def daily_test(self) -> None:
        raise InputError("daily_test: only a metro's ATP has one.")


class HighSpeedDispatcher(Dispatcher):
    _restriction_kmh = (45, 350)

    def skip(
        self, station: str, direction: Side = "both", *, train: str | None = None, on: bool = True
    ) -> None:
        self._change_call("skip", station, direction, train, "PASSES" if on else "WITH_PASSENGERS")

    def technical_stop(self, station: str, *, train: str | None = None, on: bool = True) -> None:
        self._change_call(
            "technical_stop", station, "both", train, "WITHOUT_PASSENGERS" if on else "WITH_PASSENGERS"
        )

    def dwell(self, station: str, duration: float | str, direction: Side = "both") -> None:
        dwell_s = Duration(1, 3600).read(duration, "dwell", argument=True)
        self._do(ChangeDwell(*self._place("dwell", station, direction), None, dwell_s))

    def retime(self, train: str, station: str, by: float | str) -> None:
        by_s = SignedDuration().read(by, "retime, by", argument=True)
        self._do(Retime(*self._place("retime", station, "both"), self._known(train, "retime"), by_s))

    def text(self, train: str, words: str) -> None:
        words = Text().read(words, "text")
        if len(words.encode()) > _MOST_TEXT_BYTES:
            raise InputError(f"text: {shown(words)} is over {_MOST_TEXT_BYTES} bytes in UTF-8. Shorten it.")
        self._do(SendText(self._reporting(train, "text"), words))

    def read_record(self, source: str) -> None:
        known = [name for name in self._launcher.system.kinds if name.endswith((".recorder", ".dms"))]
        source = Choice("source", known).read(source, "read_record")
        require_running(self._launcher)
        self._launcher.instruct(source, ReadRecord(source))

    def _change_call(
        self, place: str, station: str, direction: Side, train: str | None, calling: CallKind
    ) -> None:
        number, directions = self._place(place, station, direction)
        if number in (1, len(self._launcher.system.topology.line.stations)):
            raise InputError(f"{place}: {shown(station)} is a terminus. Name a station between.")
        self._do(ChangeCall(number, directions, train and self._known(train, place), calling))

    def _place(self, place: str, station: str, direction: Side) -> tuple[int, tuple[int, ...]]:
        platforms = find_platforms(self._track, station, direction, place)
        names = [one.name for one in self._launcher.system.topology.line.stations]
        ways = (platforms[0].direction,) if direction != "both" else (1, -1)
        return 1 + names.index(platforms[0].station), ways

    def _known(self, train: str, place: str) -> str:
        if train not in self._launcher.system.trains:
            raise unknown(place, "train", train, self._launcher.system.trains)
        return train

    def _do(self, order: Order) -> None:
        nodes: tuple[str, ...]
        match order:
            case Present():
                nodes = RESTRICTION_TERMINAL, CTC
            case Restrict() | Confirm() | Abandon():
                nodes = (RESTRICTION_TERMINAL,)
            case Hold() | SendText() | PlanChange():
                nodes = (CTC,)
            case WorkInterlocking() if order.action in get_args(RouteAction):
                nodes = (CTC,)
            case _:
                name = order.action.lower() if isinstance(order, WorkInterlocking) else order.do
                raise InputError(
                    f"{name}: that is a command of a metro's ATS, and a high-speed line's CTC has none "
                    "like it."
                )
        require_running(self._launcher)
        for node in nodes:
            self._launcher.instruct(node, order)
