"""The record of what passes between the interlocking and the platform doors (FAO 10.5.2)."""

from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.messages import wires
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.site import PlatformState
from railbed.nodes.messages.records import RecordPage, RecordRequest
from railbed.nodes.messages.wayside import ClockTime, InterlockingStatus
from railbed.nodes.track.data import UP, Platform
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.interlocking_functions.door_selection import SelectsDoors
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_roles import (
    Advances,
    AnswersAts,
    Concludes,
    InterlockingFunction,
    TakesMessages,
)

_COMMANDS = {0: "none", wires.OPEN_DOORS: "open", wires.CLOSE_DOORS: "close"}
# Of each thing that is sent or received, what is said when it changes.
_ITEMS = ("sent", "sent isolated", "got locked", "got bypassed", "got isolated", "got gap")
_AT_REST = (0, 0, True, False, 0, False)
_NOTHING = PlatformState(0)


class DoorRecord(InterlockingFunction, TakesMessages, Advances, Concludes, AnswersAts):
    takes = (ClockTime, RecordRequest)

    def __init__(
        self,
        track: Track,
        area: int,
        clock: WallClock,
        record: DataRecord,
        door_commands: memoryview,
        site_wires: SiteWires,
        door_selection: SelectsDoors,
    ) -> None:
        self._clock, self._record = clock, record
        self._commands, self._site_wires, self._selection = door_commands, site_wires, door_selection
        own = [platform for platform in track.data.platforms if track.area_of[platform.segment] == area]
        self._last: dict[Platform, tuple[int, ...]] = dict.fromkeys(own, _AT_REST)
        self._asked: int | None = None

    def take(self, sender: str, message: Message, now_s: float) -> bool:
        if isinstance(message, RecordRequest):
            self._asked = message.first
        elif isinstance(message, ClockTime) and message.time_s:
            self._clock.set(message.time_s, now_s)
        return False

    def advance(self, now_s: float) -> bool:
        self._record.save()
        return False

    def answer(self) -> RecordPage | None:
        asked, self._asked = self._asked, None
        return None if asked is None else self._record.page(asked)

    def conclude(self, status: InterlockingStatus | None) -> None:
        seen = self._site_wires.seen
        if not status or not seen:
            return
        wanted = self._selection.wanted()
        states = {state.platform: state for state in seen.platforms}
        for platform, before in self._last.items():
            number = platform.id
            state, bits = states.get(number, _NOTHING), status.platforms[number - 1]
            now = (
                self._commands[number - 1],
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
