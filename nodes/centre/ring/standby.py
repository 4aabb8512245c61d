"""Which of a centre's node and its hot standby is in control (GB/T 46097 6.2.3.1, 6.2.3.3).

    LISTENING   nothing heard of an active partner for a while   ->  ACTIVE, in a new term
    ACTIVE      the partner is active in a later term            ->  LISTENING

The active one mirrors all that it would keep over a restart, so a takeover is a restart without the wait:
the standby's sessions are up, and it has followed every train and interlocking all along.
"""

from typing import Any

import msgspec
from cryptography.hazmat.primitives import constant_time, hashes, hmac

from railbed.nodes.centre.config import RingSeat
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.core.node import Node
from railbed.nodes.messages.fao.ground import NO_HEADER, CentreMirror

_HEARTBEAT_S = 0.4
_TAG_BYTES = 32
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
        tag, content = mirror.state[:_TAG_BYTES], mirror.state[_TAG_BYTES:]
        if not constant_time.bytes_eq(tag, self._tag(mirror.term, content)):
            # It would become this node's own storage, which is trusted.
            node.emit("rejected", link=self._seat.links[0], peer="ring", reason="bad_mac")
            return
        if self.active and (mirror.term, self._seat.is_standby) > (self._term, not self._seat.is_standby):
            self.active = False
            node.emit("control", state="standing_by")
        if self.active:
            return
        self._heard_s, self._term = node.now_s, mirror.term
        if content != self._state:
            self._state = content
            state: dict[str, Any] = msgspec.msgpack.decode(content) if content else {}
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
        signed = self._tag(self._term, self._state) + self._state
        self._ring.publish(CentreMirror(NO_HEADER, True, self._term, signed), seat.role, _HEARTBEAT_S)

    def _tag(self, term: int, content: bytes) -> bytes:
        signer = hmac.HMAC(self._seat.mirror_key, hashes.SHA256())
        signer.update(term.to_bytes(4) + content)
        return signer.finalize()
