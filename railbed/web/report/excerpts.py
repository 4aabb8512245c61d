"""A few seconds of a few links, out of a run's capture that may be gigabytes long.

Railbed's own captures are in the order of time, so the place is found by bisection, and the blocks of other
links are stepped over unread.
"""

import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from railbed.captures.context import Context, locate
from railbed.captures.packet import Packet
from railbed.captures.query import Query
from railbed.captures.scan import Scan, Survey
from railbed.net.capture.reader import CaptureReader, NotACapture

_PACKET = 6
_PACKET_MARK = _PACKET.to_bytes(4, "little")
# Type, length, interface, and the two halves of the time in microseconds.
_HEAD = struct.Struct("<IIIII")
# Twice the longest block, so that any stretch of this length holds a whole one.
_CHUNK_BYTES = 1 << 18


class Excerpts:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        """Raises NotACapture unless the file is one that Railbed wrote."""
        self._file = file
        self._context = Context(locate(path, None)[1].names)
        header = bytearray()
        while len(head := file.read(8)) == 8 and head[:4] != _PACKET_MARK:
            if not 12 <= (size := int.from_bytes(head[4:], "little")) <= _CHUNK_BYTES:
                raise NotACapture("its header is damaged")
            header += head + file.read(size - 8)
        self._header = bytes(header)
        reader = CaptureReader()
        reader.feed(self._header)
        if reader.application != "Railbed":
            raise NotACapture("another program wrote it")
        self._links = [interface.name for interface in reader.interfaces]
        self._size = file.seek(0, 2)

    def packets(self, links: Collection[str], since_s: float, until_s: float) -> list[Packet]:
        wanted = {index for index, link in enumerate(self._links) if link in links}
        blocks = self._blocks(wanted, round(since_s * 1e6), round(until_s * 1e6))
        frames = CaptureReader().feed(b"".join([self._header, *blocks]))
        return list(Scan(Query({}), self._context, Survey(self._context), 0.0).packets(frames))

    def _blocks(self, wanted: set[int], since_us: int, until_us: int) -> Iterator[bytes]:
        self._file.seek(self._start_before(since_us))
        data, at, head = b"", 0, _HEAD.unpack_from
        while chunk := self._file.read(_CHUNK_BYTES):
            data, at = data[at:] + chunk, 0
            size = len(data)
            while at + _HEAD.size <= size:
                kind, total, interface, high, low = head(data, at)
                if kind != _PACKET or not 32 <= total <= _CHUNK_BYTES or (high << 32 | low) > until_us:
                    return
                if at + total > size:
                    break
                if interface in wanted and (high << 32 | low) >= since_us:
                    yield data[at : at + total]
                at += total

    def _start_before(self, time_us: int) -> int:
        low, high = len(self._header), self._size
        while high - low > _CHUNK_BYTES:
            middle = (low + high) // 8 * 4
            found = self._block_from(middle)
            if found and found[1] < time_us:
                low = found[0]
            else:
                high = middle
        return low

    def _block_from(self, start: int) -> tuple[int, int] | None:
        """The place and time of the next block.

        A payload could pass for one, but hardly for three in a row.
        """
        self._file.seek(start)
        data, at = self._file.read(_CHUNK_BYTES), -1
        while (at := data.find(_PACKET_MARK, at + 1)) >= 0:
            if not at % 4 and self._is_block(data, at, 3):
                *_, high, low = _HEAD.unpack_from(data, at)
                return start + at, high << 32 | low
        return None

    def _is_block(self, data: bytes, at: int, in_a_row: int) -> bool:
        if at + _HEAD.size > len(data):
            return False
        kind, total, interface, _, _ = _HEAD.unpack_from(data, at)
        sound = kind == _PACKET and total >= 32 and interface < len(self._links)
        if not sound or data[at + total - 4 : at + total] != data[at + 4 : at + 8]:
            return False
        return in_a_row == 1 or self._is_block(data, at + total, in_a_row - 1)
