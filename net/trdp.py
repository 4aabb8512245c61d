"""TRDP process data (IEC 61375-2-3), as the TCNOpen stack puts it on the wire."""

import struct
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


def _steady_header(com_id: int, size: int) -> bytes:
    """Bytes 4 to 35 of a pushed frame inside a consist, which are the same in every frame."""
    return encode_pd(PdFrame(0, com_id, bytes(size)))[4:36]


class Publication:
    """Pushed frames of one dataset of fixed size. The owner keeps `data` up to date."""

    def __init__(self, com_id: int, data: bytes) -> None:
        self.data = data
        self._sequence = 0
        self._steady = _steady_header(com_id, len(data))
        # The header, its FCS, and the data with its padding.
        self._pack = struct.Struct(f"<36sI{len(data) + len(_PADDING[len(data) & 3])}s").pack

    def next_frame(self) -> bytes:
        sequence, pack = self._sequence, self._pack
        self._sequence = sequence + 1 if sequence < 0xFFFFFFFF else 0
        head = sequence.to_bytes(4) + self._steady
        return pack(head, crc32(head), self.data)


class Subscription:
    """Decides which pushed frames of one dataset from one source are new."""

    def __init__(self, com_id: int, size: int, timeout_s: float) -> None:
        self.key = com_id.to_bytes(4)
        self._least_bytes = _HEADER_BYTES + size
        self._unpack = struct.Struct(f"!I32s4x{size}s").unpack_from
        self._steady = _steady_header(com_id, size)
        self._timeout_s = timeout_s
        self._sequence = 0
        self._accepted_s = float("-inf")

    def take(self, packet: bytes, now_s: float) -> bytes | str:
        """The data of a packet whose bytes 8 to 11 are our `key`, or the reason for dropping it."""
        if len(packet) < self._least_bytes:
            return "malformed"
        unpack = self._unpack
        data: bytes
        sequence, steady, data = unpack(packet)
        # Nearly every frame has the usual header, which saves taking it apart.
        if steady != self._steady or crc32(packet[_WHOLE_HEADER]) != _GOOD_FCS:
            try:
                frame = decode_pd(packet)
            except MalformedPacket:
                return "malformed"
            if frame.type != b"Pd" or len(frame.data) != len(data):
                return "malformed"
            if frame.etb_topo_count or frame.op_train_topo_count:
                # Inside a consist our own counters are 0, and a frame's must be 0 or equal to ours.
                return "topography"
        # A publisher that restarts begins at 0. If that frame is lost, the timeout lets the next one in.
        if sequence <= self._sequence and sequence and now_s - self._accepted_s < self._timeout_s:
            return "repeated"
        self._sequence, self._accepted_s = sequence, now_s
        return data
