"""SAI, the safe application interface: frame layouts, with no state."""

import struct
from typing import NamedTuple

from .errors import ProtocolError

OFFSET_START, OFFSET_ANSWER_1, OFFSET_ANSWER_2, OFFSET_ESTIMATE, OFFSET_END, TTS_DATA = range(1, 7)
EC_START, EC_DATA, EC_ASK, EC_ACK = 0x81, 0x86, 0x87, 0x88
EC_VERSION = 1
MAX_USER_BYTES = 1000
TICKS_PER_S = 100
U32 = 0xFFFFFFFF

HEADER = struct.Struct(">BHIII")
#: The body of an EC start: cycle count, version, period in milliseconds.
EC_START_BODY = struct.Struct(">IIH")
_ESTIMATE = struct.Struct(">BIBI")

_CYCLE_AND_DATA = range(4, 4 + MAX_USER_BYTES + 1)
_BODY_BYTES = {
    OFFSET_START: (4,),
    OFFSET_ANSWER_1: (4,),
    OFFSET_ANSWER_2: (0,),
    OFFSET_ESTIMATE: (_ESTIMATE.size,),
    OFFSET_END: (1,),
    TTS_DATA: range(MAX_USER_BYTES + 1),
    EC_START: (EC_START_BODY.size,),
    EC_DATA: _CYCLE_AND_DATA,
    EC_ASK: _CYCLE_AND_DATA,
    EC_ACK: _CYCLE_AND_DATA,
}


class Frame(NamedTuple):
    kind: int
    sequence: int
    sent_ticks: int
    #: The `sent_ticks` of the last frame that the sender had from us, and its own clock on that arrival.
    echo_ticks: int
    echo_arrived_ticks: int
    body: bytes


def build(
    kind: int, sequence: int, sent_ticks: int, echo_ticks: int, echo_arrived_ticks: int, body: bytes
) -> bytes:
    return HEADER.pack(kind, sequence, sent_ticks, echo_ticks, echo_arrived_ticks) + body


def parse(data: bytes) -> Frame:
    if not data or len(data) - HEADER.size not in _BODY_BYTES.get(data[0], ()):
        raise ProtocolError("malformed")
    # Every received frame passes here, and the generated constructor costs twice as much.
    return tuple.__new__(Frame, (*HEADER.unpack_from(data), data[HEADER.size :]))


def user_data(frame: Frame) -> bytes:
    """What the frame carries for the application; empty for start-up and supervision frames."""
    if frame.kind == TTS_DATA:
        return frame.body
    return frame.body[4:] if frame.kind >= EC_DATA else b""


def build_estimate(min_ticks: int, max_ticks: int) -> bytes:
    return _ESTIMATE.pack(min_ticks < 0, abs(min_ticks), max_ticks < 0, abs(max_ticks))


def parse_estimate(body: bytes) -> tuple[int, int]:
    if len(body) != _ESTIMATE.size:
        raise ProtocolError("malformed")
    min_negative, min_ticks, max_negative, max_ticks = _ESTIMATE.unpack(body)
    return -min_ticks if min_negative else min_ticks, -max_ticks if max_negative else max_ticks


def signed(difference: int) -> int:
    """The shorter way round between two 32-bit counters."""
    return (difference + 0x80000000 & U32) - 0x80000000
