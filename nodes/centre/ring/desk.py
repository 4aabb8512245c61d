"""What every node of the ground has: a seat on the ring, the line's time, a screen, and a memory."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Generic

from railbed.nodes.centre.config import Ground, RingSeat
from railbed.nodes.centre.memory import Kept, Memory
from railbed.nodes.centre.ring.standby import Pair
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.screens.screen import Prompts, Screen
from railbed.nodes.core.data_record import WallClock
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import Present
from railbed.nodes.core.orders.operator import Answer
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.messages.fao.ground import CentreMirror, RingFrame, WaysideReport


class Desk(Generic[Kept]):
    """`kept` is the node's state that outlives a restart, and that a standby takes over."""

    def __init__(
        self,
        node: Node[Any],
        ground: Ground,
        seat: RingSeat,
        kept: Kept,
        on_control: Callable[[], None] = lambda: None,
    ) -> None:
        self._node, self._seat, self._on_control = node, seat, on_control
        self.clock = WallClock()
        self.ring = Ring(node, seat, self.clock, self._receive)
        self.pair = Pair(node, seat, self.ring)
        self.screen = Screen(node)
        self.prompts = Prompts(node.emit, self.screen, ground.settings.reaction_s)
        self.present = node.recall("present") is not False
        # When its first cycle began.
        self.started_s = math.inf
        self._in_control: bool | None = None
        self._memory = Memory("kept", kept, node.remember, node.recall)
        self.kept = kept

    def parts(self) -> dict[str, object]:
        """What the node's functions can ask for."""
        return {
            "desk": self,
            "ring": self.ring,
            "screen": self.screen,
            "prompts": self.prompts,
            "state": self.kept,
        }

    @property
    def time_s(self) -> float:
        return self.clock.time_s(self._node.now_s)

    @property
    def silent_partner(self) -> list[str]:
        """The other of a centre's node and its standby, if it is not heard."""
        if not self._seat.paired or self.ring.fresh(CentreMirror):
            return []
        name = self._node.name
        return [name.removeprefix(STANDBY) if self._seat.is_standby else STANDBY + name]

    def obey(self, order: Order) -> bool:
        """Whether that is the end of the order: it was for the desk itself, or the node is standing by."""
        if not self.pair.active:
            return True
        if isinstance(order, Answer):
            self.prompts.answer(order.yes, order.kind, order.subject)
        elif isinstance(order, Present):
            self.present = order.on
            self._node.remember("present", self.present)
        return isinstance(order, Answer)

    def begin_cycle(self) -> bool:
        """Whether the node is in control, and so is to do its work and then call `end_cycle`."""
        seat, node = self._seat, self._node
        self.started_s = min(self.started_s, node.now_s)
        self.ring.announce(*(() if seat.in_centre else (math.inf,)))
        self.pair.supervise()
        if self.pair.active != self._in_control:
            if self._in_control is False:
                self._memory.load()
                self.present = node.recall("present") is not False
                self._on_control()
            self._in_control = self.pair.active
            self.screen.clear()
            if seat.paired:
                self.screen.show("control", {node.name: "active" if self.pair.active else "standing_by"})
        if not self.pair.active:
            self.pair.send()
        self.prompts.scripted = self.present
        return self.pair.active

    def end_cycle(self) -> None:
        self.prompts.end_cycle(self._node.now_s)
        self.save()
        self.pair.send()

    def save(self) -> None:
        self._memory.save()

    def _receive(self, frame: RingFrame) -> None:
        if isinstance(frame, WaysideReport) and 0 < frame.ring.time_s < 2**32:
            self.clock.set(frame.ring.time_s, self._node.now_s)
        elif isinstance(frame, CentreMirror):
            self.pair.receive(frame)


def time_text(time_s: float) -> str | None:
    """As a screen shows it. None for a time that is not given."""
    return datetime.fromtimestamp(round(time_s), UTC).strftime("%H:%M:%S") if time_s else None
