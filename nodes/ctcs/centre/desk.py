"""The dispatcher's desk at the CTC: restrictions, routes set by hand, held trains, and changes to
the plan.
"""

from collections import deque
from typing import Any

from msgspec.structs import astuple

from railbed.nodes.ctcs.messages.common import TemporaryRestriction
from railbed.nodes.ctcs.messages.ground import RestrictionList
from railbed.nodes.messages.wayside import Action, CommandAnswer, InterlockingCommand
from railbed.nodes.node import Node

# How long the scripted dispatcher takes over a second confirmation.
_CONFIRMS_S = 2.0


class RestrictionDesk:
    """A restriction is drafted, and takes effect only when it is confirmed."""

    def __init__(self, node: Node[Any]) -> None:
        self.dispatcher_present = True
        self.in_force = RestrictionList(
            tuple(TemporaryRestriction(*row) for row in node.recall("restrictions") or ())
        )
        self._node = node
        self._drafts: list[dict[str, Any]] = []
        self._drafted_s = 0.0

    def draft(self, order: dict[str, Any]) -> None:
        self._drafts.append(order)
        self._drafted_s = self._node.now_s

    def abandon(self, number: int) -> None:
        self._drafts = [order for order in self._drafts if order["number"] != number]

    def confirm(self) -> None:
        by_number = {one.number: one for one in self.in_force.restrictions}
        for order in self._drafts:
            number = order["number"] % 256
            by_number.pop(number, None)
            if not order["cancel"]:
                by_number[number] = TemporaryRestriction(
                    number, order["low_m"], order["high_m"], order["direction"], order["kmh"]
                )
            self._node.emit(
                "restriction",
                number=order["number"],
                kmh=order["kmh"],
                state="cancelled" if order["cancel"] else "active",
            )
        self._drafts.clear()
        self.in_force = RestrictionList(tuple(by_number.values()))
        self._node.remember("restrictions", [astuple(one) for one in by_number.values()])

    def cycle(self) -> None:
        if self._drafts and self.dispatcher_present and self._node.now_s - self._drafted_s >= _CONFIRMS_S:
            self.confirm()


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
