"""The record of what passes between the interlocking and the platform doors (FAO 10.5.2)."""

from collections.abc import Mapping, Sequence
from typing import Any

from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.core.node import Node
from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.site import PlatformState
from railbed.nodes.messages.fao.wires import DoorsWanted, SiteIndications
from railbed.nodes.messages.records import RecordPage, RecordRequest
from railbed.nodes.messages.wayside import ClockTime
from railbed.nodes.track.data import UP, Platform

_COMMANDS = {0: "none", wires.OPEN_DOORS: "open", wires.CLOSE_DOORS: "close"}
# Of each thing that is sent or received, what is said when it changes.
_ITEMS = ("sent", "sent isolated", "got locked", "got bypassed", "got isolated", "got gap")
_AT_REST = (0, 0, True, False, 0, False)
_NOTHING = PlatformState(0)


class DoorRecord:
    def __init__(self, node: Node[Any], platforms: Sequence[Platform]) -> None:
        self._node, self._clock = node, WallClock()
        self._record = DataRecord(node, self._clock)
        self._last: dict[Platform, tuple[int, ...]] = dict.fromkeys(platforms, _AT_REST)
        self._asked: int | None = None

    def receive(self, message: ClockTime | RecordRequest) -> None:
        if isinstance(message, RecordRequest):
            self._asked = message.first
        elif message.time_s:
            self._clock.set(message.time_s, self._node.now_s)

    def answer(self) -> RecordPage | None:
        asked, self._asked = self._asked, None
        return None if asked is None else self._record.page(asked)

    def save(self) -> None:
        self._record.save()

    def note(
        self, commands: bytearray, lines: bytes, seen: SiteIndications, wanted: Mapping[int, DoorsWanted]
    ) -> None:
        states = {state.platform: state for state in seen.platforms}
        for platform, before in self._last.items():
            number = platform.id
            state, bits = states.get(number, _NOTHING), lines[number - 1]
            now = (
                commands[number - 1],
                wanted[number].withheld if number in wanted else 0,
                bool(bits & wires.DOORS_LOCKED),
                bool(bits & wires.DOORS_BYPASSED),
                state.doors_isolated,
                state.gap_obstructed,
            )
            if now != before:
                self._last[platform] = now
                self._add_changes(platform, before, now)

    def _add_changes(self, platform: Platform, before: tuple[int, ...], now: tuple[int, ...]) -> None:
        place = {"station": platform.station, "side": "up" if platform.direction == UP else "down"}
        for item, old, new in zip(_ITEMS, before, now, strict=True):
            if new != old:
                value = _COMMANDS[new] if item == "sent" else new if isinstance(new, bool) else hex(new)
                self._record.add(item, {"value": value, **place})
