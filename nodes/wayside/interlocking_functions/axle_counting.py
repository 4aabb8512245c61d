"""Train detection by an axle counter that is reached over a safety link (MAG 8.5).

While the counter is silent all its sections count as occupied. The ATS's order to reset a section is passed
on only if the zone controller of the same STC knows the section to be empty.
"""

from collections.abc import Callable

from railbed.nodes.core.maglev_config import axle_counter
from railbed.nodes.core.ports.safe import OpenSafe
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import STC_AXLES, AxleCounts, ResetAnswer, ResetCounter
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.interlocking_roles import (
    Advances,
    DetectsTrains,
    InterlockingFunction,
    TakesMessages,
    TellsAts,
)

# A counter that has not been heard by then has failed.
_START_UP_S = 8.0


class AxleCounting(InterlockingFunction, TakesMessages, Advances, DetectsTrains, TellsAts):
    takes = (AxleCounts, ResetCounter)

    def __init__(
        self,
        track: Track,
        area: int,
        safe: OpenSafe,
        is_empty: Callable[[int], bool],
    ) -> None:
        self.lost = False
        self._port = safe(axle_counter(area), STC_AXLES)
        self._is_empty = is_empty
        self._own = {section.id for section in track.data.sections if section.area == area}
        self._all_occupied = bytes(len(track.data.sections))
        self._clear: bytes | None = None
        self._lost_s: float | None = None
        self._reset: ResetCounter | None = None
        self._answer = ResetAnswer(0, False)

    def take(self, sender: str, message: Message, now_s: float) -> bool:
        if isinstance(message, ResetCounter):
            self._take_reset(message)
            return False
        assert isinstance(message, AxleCounts)
        if self._reset and self._reset.number == message.answered:
            self._reset, self._answer = None, ResetAnswer(message.answered, True)
        if len(message.sections_clear) != len(self._all_occupied):
            return False
        self._lost_s = self._port.fresh_s + self._port.timeout_s
        return self._count(message.sections_clear)

    def advance(self, now_s: float) -> bool:
        if self._lost_s is None:
            self._lost_s = now_s + _START_UP_S
        self.lost = now_s > self._lost_s
        if self.lost:
            self._reset = None
        if self._port.due():
            self._port.send(*((self._reset,) if self._reset else ()))
        return self.lost and self._count(self._all_occupied)

    def sections_clear(self) -> bytes | None:
        return self._clear

    def for_ats(self) -> ResetAnswer:
        return self._answer

    def _count(self, clear: bytes) -> bool:
        before, self._clear = self._clear, clear
        return clear != before

    def _take_reset(self, reset: ResetCounter) -> None:
        if reset.number == self._answer.number or reset == self._reset:
            return
        if reset.section in self._own and self._is_empty(reset.section):
            self._reset = reset
        else:
            self._answer = ResetAnswer(reset.number, False)
