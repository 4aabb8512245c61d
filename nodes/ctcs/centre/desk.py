"""The commands that a dispatcher at the CTC gives an interlocking."""

from collections import deque
from typing import Any

from railbed.nodes.core.node import Node
from railbed.nodes.messages.wayside import Action, CommandAnswer, InterlockingCommand


class CommandQueue:
    """One interlocking's: each command is repeated until it is answered."""

    def __init__(self, node: Node[Any]) -> None:
        self._node = node
        self._waiting: deque[tuple[InterlockingCommand, str]] = deque()

    @property
    def first(self) -> tuple[InterlockingCommand, ...]:
        return (self._waiting[0][0],) if self._waiting else ()

    def add(self, action: Action, target: int, name: str) -> None:
        # Not counted from 0, which after a restart the interlocking might take for the last command again.
        self._waiting.append((InterlockingCommand(self._node.random.randrange(2**32), action, target), name))

    def answered(self, answer: CommandAnswer) -> None:
        if self._waiting and self._waiting[0][0].number == answer.number:
            command, name = self._waiting.popleft()
            self._node.emit(
                "command", action=command.action.name.lower(), target=name, accepted=answer.accepted
            )
