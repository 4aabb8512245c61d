"""The GAL packet of T/CAMET 04011.2, which frames a cycle's messages and tells their age.

Messages that would overfill a packet, such as the tables of a long line, travel inside one of Railbed's own,
whose content is a zlib stream of them.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.messages.gal_header import MOST_COUNT, NO_COUNT, GalHeader

MOST_BYTES = 1000
HEADER_BYTES = 31
# The text says "20" and does not say in which base.
PROTOCOL_VERSION = 20
# Length from the type on, type, and two reserved bytes.
MESSAGE_HEAD = struct.Struct("!HH2x")
_HEAD_BYTES = MESSAGE_HEAD.size
COMPRESSED = 0x0FFF
MOST_EXPANDED_BYTES = 2**17


class Refused(Exception):
    """A packet that is well formed and still may not be used. The argument is the reason."""


_HEADER = codec_of(GalHeader)
# The same header for a dialogue, to which the first four fields are one constant.
_ADDRESS = struct.Struct("!HIII")
_COUNTS = struct.Struct(f"!{_ADDRESS.size}sIHIIBH")
_pack_counts, _unpack_counts = _COUNTS.pack, _COUNTS.unpack_from
_pack_message_head = MESSAGE_HEAD.pack


def encode_messages(messages: Iterable[Message]) -> bytes:
    data = b""
    for message in messages:
        encode = codec_of(type(message)).encode
        body = encode(message)
        data += _pack_message_head(len(body) + 4, message.code) + body
    return data


def packet_body(messages: Iterable[Message]) -> bytes:
    """Compressed only if it would not fit otherwise."""
    body = encode_messages(messages)
    if HEADER_BYTES + len(body) <= MOST_BYTES:
        return body
    stream = zlib.compress(body)
    return _pack_message_head(len(stream) + 4, COMPRESSED) + stream


def decode_header(packet: bytes) -> GalHeader:
    header, _ = _HEADER.decode_from(packet, 0)
    if header.length != len(packet) - HEADER_BYTES:
        raise MalformedPacket("the GAL header states a wrong length")
    return header


def split_messages(data: bytes, *, expand: bool = True) -> Iterator[tuple[int, bytes]]:
    """The type and content of each, also of those that are compressed, but not of any compressed twice."""
    at, size = 0, len(data)
    while at < size:
        if size - at < _HEAD_BYTES:
            raise MalformedPacket("a message's head is cut short")
        length, code = MESSAGE_HEAD.unpack_from(data, at)
        start, at = at + _HEAD_BYTES, at + 2 + length
        if length < 4 or at > size:
            raise MalformedPacket("a message states a wrong length")
        if code == COMPRESSED and expand:
            yield from split_messages(_expanded(data[start:at]), expand=False)
        else:
            yield code, data[start:at]


def _expanded(stream: bytes) -> bytes:
    expander = zlib.decompressobj()
    try:
        data = expander.decompress(stream, MOST_EXPANDED_BYTES)
    except zlib.error:
        raise MalformedPacket("compressed messages cannot be expanded") from None
    if not expander.eof or expander.unused_data:
        raise MalformedPacket("compressed messages are cut short, or too long")
    return data


def decode_messages(data: bytes, interface: Interface) -> list[Message]:
    """A message of a type that is not listed is passed over, as vendors may add their own."""
    known = interface.by_code
    if len(data) >= _HEAD_BYTES:
        length, code = MESSAGE_HEAD.unpack_from(data)
        # Most packets hold one message.
        if length + 2 == len(data) and code in known:
            return [codec_of(known[code]).decode(data, _HEAD_BYTES)]
    return [codec_of(known[code]).decode(body) for code, body in split_messages(data) if code in known]


class GalDialogue:
    """One end's cycle counts."""

    def __init__(
        self,
        interface: Interface,
        own_id: int,
        peer_id: int,
        data_version: int,
        period_s: float,
        timeout_s: float,
    ) -> None:
        self._interface = interface
        self._own_id, self._peer_id = own_id, peer_id
        self._data_version = data_version
        self._period_s, self._period_ms = period_s, round(period_s * 1000)
        self._timeout_s = timeout_s
        self._count = 0
        self._first_s = self._sent_s = 0.0
        self._outward = _ADDRESS.pack(interface.code, own_id, peer_id, data_version)
        self._inward = _ADDRESS.pack(interface.code, peer_id, own_id, data_version)
        # Counts begin at 1, so 0 is none.
        self._peer_count = self._count_at_peer_arrival = 0
        # Most cycles repeat the last one's messages, which then need no encoding or decoding.
        self._sent: tuple[Message, ...] = ()
        self._received: list[Message] = []
        self._sent_body = self._received_body = b""

    def restart(self) -> None:
        """For a new session: the peer may have restarted, and its count with it."""
        self._peer_count = self._count_at_peer_arrival = 0

    def pack(self, messages: tuple[Message, ...], now_s: float) -> bytes:
        if not self._count:
            self._first_s = now_s
        # By the clock, so that a difference of counts is a time even where cycles were missed.
        count = round((now_s - self._first_s) / self._period_s)
        self._count = count = (count if count > self._count else self._count) + 1
        self._sent_s = now_s
        if messages != self._sent:
            self._sent, self._sent_body = messages, packet_body(messages)
        body = self._sent_body
        return _pack_counts(
            self._outward, count, self._period_ms, self._peer_count or NO_COUNT,
            self._count_at_peer_arrival or NO_COUNT, PROTOCOL_VERSION, len(body),
        ) + body  # fmt: skip

    def unpack(self, data: bytes, now_s: float) -> tuple[list[Message], float] | None:
        """The messages, and a time of ours that they are no older than.

        None for a packet that echoes none of ours yet: its age is unknown, so only its count is used.
        """
        if len(data) < HEADER_BYTES:
            self._check(data)
        address, count, _, echoed, at_arrival, version, length = _unpack_counts(data)
        body, own_count = data[HEADER_BYTES:], self._count
        if not (
            address == self._inward
            and count > self._peer_count
            and echoed <= own_count
            and echoed
            and at_arrival
            and count | at_arrival <= MOST_COUNT
            and version == PROTOCOL_VERSION
            and length == len(body)
        ):
            self._check(data)
        if body != self._received_body:
            self._received = decode_messages(body, self._interface)
            self._received_body = body
        self._peer_count, self._count_at_peer_arrival = count, own_count
        if echoed == NO_COUNT:
            return None
        echoed_sent_s = self._sent_s - (own_count - echoed) * self._period_s
        if now_s - echoed_sent_s >= self._timeout_s:
            raise Refused("stale")
        return self._received, echoed_sent_s

    def _check(self, data: bytes) -> None:
        """Raise what is wrong with an unusual header, if anything is."""
        header = decode_header(data)
        if (
            header.source != self._peer_id
            or header.destination != self._own_id
            or header.interface != self._interface.code
        ):
            raise Refused("wrong_address")
        if header.data_version != self._data_version or header.protocol_version != PROTOCOL_VERSION:
            raise Refused("wrong_version")
        if header.count <= self._peer_count:
            raise Refused("repeated")
        if header.peer_count is not None and header.peer_count > self._count:
            raise Refused("wrong_count")
