"""The driver and the dispatcher of a high-speed line, where they differ from a metro's."""

import re
from typing import Annotated

from railbed.api.commands import Button, Command, as_declared
from railbed.api.dispatcher import Direction, Dispatcher, DwellTime, From, OneTrain, OwnLine, Side, To
from railbed.api.driver import Driver
from railbed.nodes.core.orders.cab import PressKeys
from railbed.nodes.core.orders.dispatcher import (
    Abandon,
    ChangeCall,
    ChangeDwell,
    Confirm,
    Present,
    ReadRecord,
    Restrict,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.ctcs.config import CTC, RESTRICTION_TERMINAL
from railbed.nodes.ctcs.plant.cab import BUTTONS, PRESS_S
from railbed.nodes.messages.ctcs.dmi import ENTRY_BYTES
from railbed.topologies.errors import InputError
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import (
    Choice,
    Integer,
    Number,
    Switch,
    ValueType,
)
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
    is_asked_again = False

    @as_declared(Dispatcher.restrict)
    def restrict(
        self,
        from_m: From,
        to_m: To,
        kmh: Annotated[int, Param("Limit (km/h)", "限速（km/h）", Integer(45, 350), usual=160)],
        direction: Direction = "both",
        line: OwnLine = None,
    ) -> int:
        return self._restrict(from_m, to_m, kmh, direction, line)

    @as_declared(Dispatcher.skip)
    def skip(
        self, station: str, direction: Side = "both", *, train: OneTrain = None, on: bool = True
    ) -> None:
        change = self._plan_change(self._between(station, direction, "skip"), direction, train, "skip")
        self._do(ChangeCall(*change, "PASSES" if on else "WITH_PASSENGERS"))

    @as_declared(Dispatcher.dwell)
    def dwell(self, station: str, duration: DwellTime, direction: Side = "both") -> None:
        platforms = find_platforms(self._track, station, direction, "dwell")
        self._do(ChangeDwell(*self._plan_change(platforms, direction, None, "dwell"), float(duration)))

    @Command(
        "train", Button("read_record", "Read the data record", "读取记录数据", target="{}.recorder".format)
    )
    def read_record(self, source: str) -> None:
        known = [name for name in self._system.kinds if name.endswith((".recorder", ".dms"))]
        self._do(ReadRecord(Choice("source", known).read(source, "read_record")))

    def _addressees(self, order: Order) -> list[str]:
        match order:
            case Present():
                return [RESTRICTION_TERMINAL, CTC]
            case Restrict() | Confirm() | Abandon():
                return [RESTRICTION_TERMINAL]
            case ReadRecord():
                return [order.source]
        return [CTC]
