"""TRDP process data (IEC 61375-2-3), as the TCNOpen stack puts it on the wire."""

import struct
from collections.abc import Iterator
from functools import lru_cache, partial
from ipaddress import IPv4Address
from itertools import chain, count
from typing import NamedTuple
from zlib import crc32

from railbed.net.errors import MalformedPacket

PD_PORT = 17224
# Priority 5 in the IP header's top three bits.
PD_TOS = 0xA0
MOST_PD_BYTES = 1432
VERSION = 0x0100
PD_TYPES = (b"Pd", b"Pr", b"Pp", b"Pe")

_HEADER = struct.Struct("!IH2sIIIIIII")
# The one field that is sent low byte first. It covers the header only.
_FCS = struct.Struct("<I")
_HEADER_BYTES = 40
_WHOLE_HEADER = slice(_HEADER_BYTES)
# The CRC of any header together with its own correct FCS.
_GOOD_FCS = 0x2144DF1C
_PADDING = (b"", b"\0\0\0", b"\0\0", b"\0")
_PAGE_FRAMES = 64


# The counters of the train backbone and of the operational train. Inside a consist both are 0.
Topography = tuple[int, int]
LOCAL: Topography = (0, 0)


def fits(carried: Topography, current: Topography) -> bool:
    """Each counter that a frame carries must be 0, or the device's own."""
    return carried[0] in (0, current[0]) and carried[1] in (0, current[1])


class PdFrame(NamedTuple):
    sequence: int
    com_id: int
    data: bytes
    type: bytes = b"Pd"
    version: int = VERSION
    etb_topo_count: int = 0
    op_train_topo_count: int = 0
    reserved: int = 0
    reply_com_id: int = 0
    reply_address: int = 0

    @property
    def topography(self) -> Topography:
        return self.etb_topo_count, self.op_train_topo_count

    @property
    def pulled(self) -> tuple[int, str | None] | None:
        """The comId that a pull request asks for, and where it is to go: None for the requester."""
        if self.type != b"Pr" or not (self.reply_com_id or self.reply_address):
            return None
        address = str(IPv4Address(self.reply_address)) if self.reply_address else None
        return self.reply_com_id or self.com_id, address


def encode_pd(frame: PdFrame) -> bytes:
    sequence, com_id, data, kind, version, etb, train, reserved, reply_com_id, reply_address = frame
    if len(data) > MOST_PD_BYTES:
        raise ValueError(f"process data holds at most {MOST_PD_BYTES} bytes, not {len(data)}")
    head = _HEADER.pack(
        sequence, version, kind, com_id, etb, train, len(data), reserved, reply_com_id, reply_address
    )
    return head + _FCS.pack(crc32(head)) + data + _PADDING[len(data) & 3]


def decode_pd(packet: bytes) -> PdFrame:
    """Missing padding and trailing bytes pass, as they do in TCNOpen. Missing data does not."""
    if len(packet) < _HEADER_BYTES or crc32(packet[:_HEADER_BYTES]) != _GOOD_FCS:
        raise MalformedPacket("the TRDP header is cut short or fails its FCS")
    sequence, version, kind, com_id, etb, train, size, reserved, reply_com_id, reply_address = (
        _HEADER.unpack_from(packet)
    )
    if version >> 8 != VERSION >> 8 or kind not in PD_TYPES:
        raise MalformedPacket("not TRDP process data of version 1")
    if size > MOST_PD_BYTES or size > len(packet) - _HEADER_BYTES:
        raise MalformedPacket("the TRDP frame is shorter than its header says")
    data = packet[_HEADER_BYTES : _HEADER_BYTES + size]
    return PdFrame(sequence, com_id, data, kind, version, etb, train, reserved, reply_com_id, reply_address)


@lru_cache(512)
def _header_page(com_id: int, size: int, topography: Topography, page: int) -> list[bytes]:
    """Pushed frames differ only in their sequence counter, and so in their FCS."""
    steady = encode_pd(PdFrame(0, com_id, bytes(size), b"Pd", VERSION, *topography))[4:36]
    first = page * _PAGE_FRAMES & 0xFFFFFFFF
    heads = [sequence.to_bytes(4) + steady for sequence in range(first, first + _PAGE_FRAMES)]
    return [head + _FCS.pack(crc32(head)) for head in heads]


def _headers(com_id: int, size: int, topography: Topography, sequence: int) -> Iterator[bytes]:
    """Those of a dataset's frames from this one on.

    Its publishers and subscribers in a process share them.
    """
    page, skipped = divmod(sequence, _PAGE_FRAMES)
    later = chain.from_iterable(map(partial(_header_page, com_id, size, topography), count(page + 1)))
    return chain(_header_page(com_id, size, topography, page)[skipped:], later)


class Publication:
    """Pushed frames of one dataset of fixed size. The owner keeps `data` up to date."""

    def __init__(self, com_id: int, data: bytes, topography: Topography = LOCAL) -> None:
        self.data = data
        self._com_id, self._topography = com_id, topography
        self._headers = _headers(com_id, len(data), topography, 0)
        self._pulls = count()
        self._padding = _PADDING[len(data) & 3]

    def next_frame(self) -> bytes:
        return next(self._headers) + self.data + self._padding

    def pull_reply(self) -> bytes:
        """Replies are counted apart from the pushed frames."""
        sequence = next(self._pulls) & 0xFFFFFFFF
        return encode_pd(PdFrame(sequence, self._com_id, self.data, b"Pp", VERSION, *self._topography))


class Subscription:
    """Decides which frames of one dataset from one source are new."""

    def __init__(self, com_id: int, size: int, timeout_s: float, topography: Topography = LOCAL) -> None:
        self._com_id, self._size, self._topography = com_id, size, topography
        self._last_pulled = 0
        self._frame_bytes = _HEADER_BYTES + size + len(_PADDING[size & 3])
        self._data = slice(_HEADER_BYTES, _HEADER_BYTES + size)
        self._timeout_s = timeout_s
        self._accepted_s = float("-inf")
        self._expected = b""
        self._expect(0)

    def take(self, packet: bytes, now_s: float) -> bytes | str:
        """The data of a packet that bears our comId, or the reason for dropping it."""
        # Nearly every frame is the next, and then every byte of a sound header is known.
        if packet[_WHOLE_HEADER] == self._expected and len(packet) == self._frame_bytes:
            self._expected, self._accepted_s = next(self._headers), now_s
            return packet[self._data]
        try:
            frame = decode_pd(packet)
        except MalformedPacket:
            return "malformed"
        if frame.type not in (b"Pd", b"Pp") or len(frame.data) != self._size:
            return "malformed"
        if not fits(frame.topography, self._topography):
            return "topography"
        pushed = frame.type == b"Pd"
        last = int.from_bytes(self._expected[:4]) - 1 & 0xFFFFFFFF if pushed else self._last_pulled
        # A publisher that restarts begins at 0. If that frame is lost, the timeout lets the next one in.
        if 0 < frame.sequence <= last and now_s - self._accepted_s < self._timeout_s:
            return "repeated"
        self._accepted_s = now_s
        if pushed:
            self._expect(frame.sequence + 1)
        else:
            self._last_pulled = frame.sequence
        return frame.data

    def _expect(self, sequence: int) -> None:
        self._headers = _headers(self._com_id, self._size, self._topography, sequence)
        self._expected = next(self._headers)
