"""The dispatcher's reset of an axle counter, which goes to the interlocking of its section."""

from itertools import count

from railbed.nodes.centre.command_queue import Commands
from railbed.nodes.centre.roles import Listens, Now, TellsInterlockings
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.core.config import interlocking as interlocking_name
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.operator import ResetAxleCounter
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import ResetAnswer, ResetCounter
from railbed.nodes.track.graph import Track

# Apart from the numbers of the other commands that an interlocking is given.
_RESET_NUMBERS = 1 << 19


class CounterReset(Function, Listens, TellsInterlockings):
    hears = (ResetAnswer,)

    def __init__(
        self,
        track: Track,
        interlockings: Interlockings,
        first_number: int,
        emit: Emit,
        on_order: OnOrder,
        now: Now,
    ) -> None:
        numbers = count(first_number + _RESET_NUMBERS)
        self._sections = track.data.sections
        self._resets = {name: Commands(name, numbers, emit) for name in interlockings.by_name}
        self._now = now
        on_order(ResetAxleCounter, self._reset)

    def _reset(self, order: ResetAxleCounter) -> None:
        section = self._sections[order.section - 1]
        resets = self._resets[interlocking_name(section.area)]
        resets.give("reset_counter", lambda number: ResetCounter(number, section.id), self._now())

    def receive(self, source: str, message: Message, now_s: float) -> None:
        assert isinstance(message, ResetAnswer)
        self._resets[source].answered(message.number, message.accepted)

    def to_interlocking(self, interlocking: str, now_s: float) -> tuple[Message, ...]:
        return self._resets[interlocking].due(now_s)
