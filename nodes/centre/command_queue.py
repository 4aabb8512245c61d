"""Numbered commands to one peer: one at a time, each repeated until it is answered."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from railbed.nodes.core.functions import Emit
from railbed.nodes.messages.common import Message

# A command that could not be delivered must not take effect long after, when no one expects it.
_PATIENCE_S = 10.0
# A command whose cause is still there after this long is given again.
AGAIN_S = 10.0


class _Queued(NamedTuple):
    number: int
    message: Message
    name: str
    given_s: float


class Commands:
    def __init__(self, target: str, numbers: Iterator[int], emit: Emit) -> None:
        self._target, self._numbers, self._emit = target, numbers, emit
        self._queue: deque[_Queued] = deque()
        self._given_s: dict[str, float] = {}
        # By name: the number of the last such command, if it was refused or never answered.
        self.refused: dict[str, int] = {}

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def give(
        self, name: str, make: Callable[[int], Message], now_s: float, again_after_s: float = 0.0
    ) -> bool:
        """Whether it was given. With `again_after_s`, this may be called in each cycle that it is wanted."""
        if name in self._given_s and now_s - self._given_s[name] < again_after_s:
            return False
        self._given_s[name], number = now_s, next(self._numbers)
        self._queue.append(_Queued(number, make(number), name, now_s))
        return True

    def answered(self, number: int, accepted: bool) -> None:
        if self._queue and self._queue[0].number == number:
            self._finish(accepted)

    def expire(self, now_s: float) -> None:
        while self._queue and now_s - self._queue[0].given_s > _PATIENCE_S:
            self._finish(False, reason="no_answer")

    def due(self, now_s: float) -> tuple[Message, ...]:
        self.expire(now_s)
        return (self._queue[0].message,) if self._queue else ()

    def _finish(self, accepted: bool, **why: str) -> None:
        command = self._queue.popleft()
        if accepted:
            self.refused.pop(command.name, None)
        else:
            self.refused[command.name] = command.number
        self._emit("command", command=command.name, target=self._target, accepted=accepted, **why)
