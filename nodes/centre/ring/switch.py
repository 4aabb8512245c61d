"""A node's switch on the wired ring (GB/T 46097 8.3.6).

As in the seamless ring of IEC 62439-3 clause 5, every frame is sent both ways round, and its receiver takes
the copy that comes first. So one broken cable or dead node loses no frame, and nothing has to be
reconfigured. A ring that blocked one link would need a test frame every few milliseconds to heal as fast.
"""

import math
import struct
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar
from zlib import crc32

from msgspec.structs import replace

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.centre.config import RingSeat
from railbed.nodes.core.data_record import WallClock
from railbed.nodes.core.node import Node
from railbed.nodes.messages.fao.ground import (
    EVERYONE,
    NO_HEADER,
    RING_MESSAGES,
    TO_ATS,
    RingFrame,
    RingHeader,
    RingPresence,
)

F = TypeVar("F", bound=RingFrame)

REFRESH_S, SILENCE_S = 4.0, 10.0
# What a switch reads of a frame: code, check, source, destination, life and sequence.
_HEAD = struct.Struct("!HIHHHI")
_KINDS = {kind.code: kind for kind in RING_MESSAGES}


class _Sent(NamedTuple):
    frame: RingFrame
    due_s: float


class Ring:
    def __init__(
        self, node: Node[Any], seat: RingSeat, clock: WallClock, receive: Callable[[RingFrame], None]
    ) -> None:
        self._node, self._seat, self._clock, self._receive = node, seat, clock, receive
        self._life = ((node.recall("ring_life") or 0) + 1) % 0x10000
        node.remember("ring_life", self._life)
        self._sequence = 0
        self._sent: dict[tuple[int, int], _Sent] = {}
        # By (code, source, destination): the newest frame's (life, sequence), and when it came. One table
        # for what was taken, and one for what was passed on from each side.
        self._taken: dict[tuple[int, int, int], tuple[tuple[int, int], float]] = {}
        self._passed = (self._taken.copy(), self._taken.copy())
        self._lives: dict[int, int] = {}
        self._latest: dict[tuple[type[RingFrame], int], tuple[RingFrame, float]] = {}
        self._came_back_s = [-math.inf, -math.inf]
        self._channels = [node.bare(name) for name in seat.neighbours]
        for side, channel in enumerate(self._channels):
            channel.on_bytes = partial(self._on_bytes, side)

    @property
    def closed(self) -> bool:
        """For a node that keeps sending its presence: whether that comes back both ways."""
        return self._node.now_s - min(self._came_back_s) < REFRESH_S + 2 * self._node.cycle_s

    def last(self, kind: type[F], source: int = 0) -> F | None:
        """The last frame of a kind, however old: from one place, or from any node."""
        frame, _ = self._latest.get((kind, source), (None, 0.0))
        return frame if isinstance(frame, kind) else None

    def fresh(self, kind: type[F], source: int = 0, within_s: float = SILENCE_S) -> F | None:
        frame, heard_s = self._latest.get((kind, source), (None, 0.0))
        return frame if isinstance(frame, kind) and self._node.now_s - heard_s <= within_s else None

    def announce(self, refresh_s: float = REFRESH_S) -> None:
        self.publish(RingPresence(NO_HEADER), EVERYONE, refresh_s)

    def publish(self, frame: RingFrame, destination: int, refresh_s: float = REFRESH_S) -> None:
        """To be called in each cycle. It sends a state that has changed, or is due again."""
        now_s, sent = self._node.now_s, self._sent.get((frame.code, destination))
        if sent and now_s < sent.due_s and frame == sent.frame:
            return
        self._sent[frame.code, destination] = _Sent(frame, now_s + refresh_s)
        self._sequence = (self._sequence + 1) % 2**32
        time_s = self._clock.time_s(now_s)
        header = RingHeader(0, self._seat.address, destination, self._life, self._sequence, time_s)
        code, rest = frame.code.to_bytes(2), codec_of(type(frame)).encode(replace(frame, ring=header))[4:]
        data = code + crc32(rest, crc32(code)).to_bytes(4) + rest
        for channel in self._channels:
            channel.send(data)

    def _on_bytes(self, side: int, data: bytes, clock_s: float) -> None:
        now_s, seat = self._node.tell_time(clock_s), self._seat
        if len(data) < _HEAD.size or int.from_bytes(data[2:6]) != crc32(data[6:], crc32(data[:2])):
            self._reject(side, "bad_crc")
            return
        code, _, source, destination, life, sequence = _HEAD.unpack_from(data)
        if source == seat.address:
            self._came_back_s[side] = now_s
            return
        stream, stamp = (code, source, destination), (life, sequence)
        if not _is_new(self._passed[side], stream, stamp, now_s):
            return
        # A centre's frames go on, as its standby has the same destination.
        if destination != seat.address or destination >= TO_ATS:
            self._channels[1 - side].send(data)
        if destination in (EVERYONE, seat.role) and _is_new(self._taken, stream, stamp, now_s):
            self._take(side, code, data, now_s)

    def _take(self, side: int, code: int, data: bytes, now_s: float) -> None:
        try:
            if code not in _KINDS:
                raise MalformedPacket("not a frame of the ring")
            frame = codec_of(_KINDS[code]).decode(data, 2)
        except MalformedPacket:
            self._reject(side, "malformed")
            return
        source, life = frame.ring.source, frame.ring.life
        if self._lives.get(source) != life:
            self._lives[source] = life
            self._sent.clear()
        self._latest[type(frame), source] = self._latest[type(frame), 0] = frame, now_s
        self._receive(frame)

    def _reject(self, side: int, reason: str) -> None:
        seat = self._seat
        self._node.emit("rejected", link=seat.links[side], peer=seat.neighbours[side], reason=reason)


def _is_new(
    seen: dict[tuple[int, int, int], tuple[tuple[int, int], float]],
    stream: tuple[int, int, int],
    stamp: tuple[int, int],
    now_s: float,
) -> bool:
    """After a silence anything is new, so that a count which wrapped or was lost shuts no one out."""
    last = seen.get(stream)
    if last and stamp <= last[0] and now_s - last[1] < SILENCE_S:
        return False
    seen[stream] = stamp, now_s
    return True
