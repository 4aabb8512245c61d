"""Which of a centre's node and its hot standby is in control (GB/T 46097 6.2.3.1, 6.2.3.3).

    LISTENING   nothing heard of an active partner for a while   ->  ACTIVE, in a new term
    ACTIVE      the partner is active in a later term            ->  LISTENING

The active one mirrors all that it would keep over a restart, so a takeover is a restart without the wait:
the standby's sessions are up, and it has followed every train and interlocking all along.
"""

from typing import Any

import msgspec

from railbed.nodes.fao.centre.config import RingSeat
from railbed.nodes.fao.centre.ring import Ring
from railbed.nodes.messages.ground import NO_HEADER, CentreMirror
from railbed.nodes.node import Node

_HEARTBEAT_S = 0.4
# What is true of one computer only.
_NOT_MIRRORED = ("ring_life", "lives", "clock_offset_s")


class Pair:
    def __init__(self, node: Node[Any], seat: RingSeat, ring: Ring) -> None:
        self._node, self._seat, self._ring = node, seat, ring
        self._term: int = node.recall("term") or 0
        # At the start of a run the main centre need not ask. After a restart it may have been relieved.
        self.active = not seat.paired or (not seat.is_standby and node.recall("ring_life") == 1)
        # The standby waits longer, so that two which start together do not both take control.
        self._patience_s = 2.5 * node.cycle_s + 0.5 * seat.is_standby
        self._heard_s: float | None = None
        self._stored: bytes | None = None
        self._state = b""

    def receive(self, mirror: CentreMirror) -> None:
        node = self._node
        if not mirror.active:
            return
        if self.active and (mirror.term, self._seat.is_standby) > (self._term, not self._seat.is_standby):
            self.active = False
            node.emit("control", state="standing_by")
        if self.active:
            return
        self._heard_s, self._term = node.now_s, mirror.term
        if mirror.state != self._state:
            self._state = mirror.state
            try:
                state = msgspec.msgpack.decode(mirror.state, type=dict[str, Any])
            except msgspec.DecodeError:
                return
            node.host.store(msgspec.msgpack.encode(state | {key: node.recall(key) for key in _NOT_MIRRORED}))

    def supervise(self) -> None:
        node = self._node
        if self._heard_s is None:
            self._heard_s = node.now_s
        if not self.active and node.now_s - self._heard_s > self._patience_s:
            self.active = True
            self._term += 1
            node.remember("term", self._term)
            node.emit("control", state="taken_over")

    def send(self) -> None:
        node, seat = self._node, self._seat
        if not seat.paired:
            return
        if not self.active:
            self._ring.publish(CentreMirror(NO_HEADER, False, self._term, b""), seat.role)
            return
        if (stored := node.host.stored) and stored != self._stored:
            state = msgspec.msgpack.decode(stored)
            self._stored = stored
            self._state = msgspec.msgpack.encode({k: v for k, v in state.items() if k not in _NOT_MIRRORED})
        self._ring.publish(CentreMirror(NO_HEADER, True, self._term, self._state), seat.role, _HEARTBEAT_S)
