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
    # The CRC of a header together with its own correct FCS is this constant.
    if len(packet) < _HEADER_BYTES or crc32(packet[:_HEADER_BYTES]) != 0x2144DF1C:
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


class Publication:
    def __init__(self, com_id: int) -> None:
        self.com_id = com_id
        self.data = b""
        self._sequence = 0

    def next_frame(self) -> bytes:
        sequence = self._sequence
        self._sequence = (sequence + 1) & 0xFFFFFFFF
        return encode_pd(PdFrame(sequence, self.com_id, self.data))


class Subscription:
    """Decides which pushed frames of one comId from one source are new."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._sequence = 0
        self._accepted_s = float("-inf")

    def refusal(self, frame: PdFrame, now_s: float) -> str | None:
        """Why the frame must be dropped, or None after accepting it."""
        if frame.etb_topo_count or frame.op_train_topo_count:
            # Inside a consist our own counters are 0, and a frame's must be 0 or equal to ours.
            return "topography"
        # A publisher that restarts begins at 0. If that frame is lost, the timeout lets the next one in.
        if 0 < frame.sequence <= self._sequence and now_s - self._accepted_s < self._timeout_s:
            return "repeated"
        self._sequence, self._accepted_s = frame.sequence, now_s
        return None
