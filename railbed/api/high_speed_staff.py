"""The driver and the dispatcher of a high-speed line, where they differ from a metro's."""

import re
from typing import Any

from railbed.api.faults import require_running
from railbed.api.staff import Dispatcher, Driver, Side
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
_NODE_FOR = {
    **dict.fromkeys(("present", "confirm", "restrict", "abandon"), RESTRICTION_TERMINAL),
    **dict.fromkeys(("hold", "interlocking", "text", "call", "dwell", "retime"), CTC),
}
_ROUTE_ACTIONS = {"SET_ROUTE", "CANCEL_ROUTE", "RELEASE_ROUTE", "CALL_ON", "AUTOMATIC"}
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
        self._do("dmi", keys=coded)

    def daily_test(self) -> None:
        raise InputError("daily_test: only a metro's ATP has one.")


class HighSpeedDispatcher(Dispatcher):
    _restriction_kmh = (45, 350)

    def skip(
        self, station: str, direction: Side = "both", *, train: str | None = None, on: bool = True
    ) -> None:
        self._change_call("skip", station, direction, train, "PASSES" if on else "WITH_PASSENGERS")

    def technical_stop(self, station: str, *, train: str | None = None, on: bool = True) -> None:
        self._change_call("technical_stop", station, "both", train, f"WITH{'OUT' * bool(on)}_PASSENGERS")

    def dwell(self, station: str, duration: float | str, direction: Side = "both") -> None:
        dwell_s = Duration(1, 3600).read(duration, "dwell", argument=True)
        self._do("dwell", **self._place("dwell", station, direction), dwell_s=dwell_s)

    def retime(self, train: str, station: str, by: float | str) -> None:
        by_s = SignedDuration().read(by, "retime, by", argument=True)
        self._do(
            "retime", **self._place("retime", station, "both"), train=self._known(train, "retime"), by_s=by_s
        )

    def text(self, train: str, words: str) -> None:
        words = Text().read(words, "text")
        if len(words.encode()) > _MOST_TEXT_BYTES:
            raise InputError(f"text: {shown(words)} is over {_MOST_TEXT_BYTES} bytes in UTF-8. Shorten it.")
        self._do("text", train=self._reporting(train, "text"), text=words)

    def read_record(self, source: str) -> None:
        known = [name for name in self._launcher.system.kinds if name.endswith((".recorder", ".dms"))]
        source = Choice("source", known).read(source, "read_record")
        require_running(self._launcher)
        self._launcher.instruct(source, {"do": "read_record"})

    def _change_call(
        self, place: str, station: str, direction: Side, train: str | None, calling: str
    ) -> None:
        where = self._place(place, station, direction)
        if where["station"] in (1, len(self._launcher.system.topology.line.stations)):
            raise InputError(f"{place}: {shown(station)} is a terminus. Name a station between.")
        self._do("call", **where, train=train and self._known(train, place), calling=calling)

    def _place(self, place: str, station: str, direction: Side) -> dict[str, Any]:
        platforms = find_platforms(self._track, station, direction, place)
        names = [one.name for one in self._launcher.system.topology.line.stations]
        ways = [platforms[0].direction] if direction != "both" else [1, -1]
        return {"station": 1 + names.index(platforms[0].station), "directions": ways}

    def _known(self, train: str, place: str) -> str:
        if train not in self._launcher.system.trains:
            raise unknown(place, "train", train, self._launcher.system.trains)
        return train

    def _do(self, command: str, **details: Any) -> None:
        action = details.get("action", "SET_ROUTE")
        if command not in _NODE_FOR or action not in _ROUTE_ACTIONS:
            name = action.lower() if command == "interlocking" else command
            raise InputError(
                f"{name}: that is a command of a metro's ATS, and a high-speed line's CTC has none like it."
            )
        require_running(self._launcher)
        self._launcher.instruct(_NODE_FOR[command], {"do": command, **details})
        if command == "present":
            self._launcher.instruct(CTC, {"do": command, **details})
