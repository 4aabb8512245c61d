"""Between two nodes that share one computer. A message is handed over at once, and cannot be lost."""

import math
from collections.abc import Callable

from railbed.nodes.core.ports.links import Link
from railbed.nodes.core.ports.port import Owner, Port
from railbed.nodes.messages.common import Message

# Longer than any cycle.
_TIMEOUT_S = 1.0


class InnerLink:
    def __init__(self) -> None:
        self.ends: list[InnerPort] = []

    def open(self, owner: Owner, peer: str) -> "InnerPort":
        self.ends.append(port := InnerPort(owner, peer, self.ends))
        return port


class InnerPort(Port):
    """Its owner uses it as it would a safety link."""

    def __init__(self, owner: Owner, peer: str, ends: list["InnerPort"]) -> None:
        super().__init__(owner, peer, Link(name=peer, peer=peer, timeout_s=_TIMEOUT_S))
        self.up, self.fresh_s, self.timeout_s = True, -math.inf, _TIMEOUT_S
        self.piggybacked: Callable[[], tuple[Message, ...]] | None = None
        self._ends, self._far = ends, 1 - len(ends)

    def supervise(self, now_s: float) -> None:
        """It has no timers."""

    def send(self, *messages: Message) -> None:
        if self.piggybacked:
            messages += self.piggybacked()
        far = self._ends[self._far]
        far.fresh_s = self.owner.now_s
        for message in messages:
            far.owner.receive(far, message)
