"""The header of a GAL packet (T/CAMET 04011.2)."""

from typing import Annotated

from railbed.net.codec.declaration import U8, U16, U32, Record, Uint

MOST_COUNT, NO_COUNT = 2**31 - 1, 0xFFFFFFFF
_Count = Annotated[int, Uint(4, 1, MOST_COUNT)]
_EchoedCount = Annotated[int | None, Uint(4, 1, MOST_COUNT, absent=NO_COUNT)]


class GalHeader(Record, frozen=True):
    interface: U16
    source: U32
    destination: U32
    data_version: U32
    count: _Count
    period_ms: U16
    peer_count: _EchoedCount
    count_at_peer_arrival: _EchoedCount
    protocol_version: U8
    length: U16
