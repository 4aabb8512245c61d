"""Cuts one direction of a captured TCP connection into the frames that it carries, each given once."""

from collections.abc import Callable
from itertools import accumulate

#: What a framer says of bytes that begin no frame, and of bytes too few to tell.
JUNK, UNDECIDED = -1, 0
#: The size of the frame that begins at an offset, or one of the above.
Framer = Callable[[bytes, int], int]

# With this many segments behind a hole, it is the capture that lost the segment and not the network.
_MOST_HELD = 64


def split(data: bytes, framer: Framer, *, search: bool) -> tuple[list[bytes], bytes]:
    """Frames and runs of junk in their order, and the unfinished rest. `search` looks behind junk."""
    pieces: list[bytes] = []
    at = junk_from = 0
    while at < len(data):
        size = framer(data, at)
        if size == JUNK:
            at = at + 1 if search else len(data)
            continue
        if size == UNDECIDED or at + size > len(data):
            break
        if junk_from < at:
            pieces.append(data[junk_from:at])
        pieces.append(data[at : at + size])
        at = junk_from = at + size
    if junk_from < at:
        pieces.append(data[junk_from:at])
    return pieces, data[at:]


class TcpStream:
    def __init__(self, framer: Framer, *, known: bool) -> None:
        self._framer = framer
        #: Whether the stream is of a protocol that the framer knows. Only then is it searched byte by byte.
        self.known = known
        # Sequence numbers that do not wrap.
        self._next: int | None = None
        self._rest = b""
        # Segments behind a hole, and where those of their frames begin that were given already.
        self._held: dict[int, bytes] = {}
        self._given: set[int] = set()

    def open(self, sequence: int) -> None:
        """A SYN. One that is repeated before any data changes nothing."""
        if self._next != sequence + 1:
            self._next, self._rest, self._held, self._given = sequence + 1, b"", {}, set()

    def take(self, sequence: int, data: bytes) -> list[bytes] | None:
        """What this segment completes, or None if it is a retransmission."""
        if self._next is None:
            self._next = sequence
        start = self._next + (sequence - self._next + 2**31) % 2**32 - 2**31
        if start + len(data) <= self._next or len(self._held.get(start, b"")) >= len(data):
            return None
        if start <= self._next:
            pieces = self._append(start, data)
        else:
            self._held[start] = data
            pieces = self._ahead(start, data)
            if len(self._held) > _MOST_HELD:
                self._next, self._rest = min(self._held), b""
        while self._held and (start := min(self._held)) <= self._next:
            pieces += self._append(start, self._held.pop(start))
        return pieces

    def _ahead(self, start: int, data: bytes) -> list[bytes]:
        """A segment of whole frames need not wait for the hole, which may never be filled."""
        frames, rest = split(data, self._framer, search=False)
        if rest or any(self._framer(frame, 0) != len(frame) for frame in frames):
            return []
        fresh = self._fresh(start, frames)
        self._given.update(accumulate(map(len, frames[:-1]), initial=start))
        return fresh

    def _append(self, start: int, data: bytes) -> list[bytes]:
        assert self._next is not None
        data = data[self._next - start :]
        begins = self._next - len(self._rest)
        self._next += len(data)
        pieces, self._rest = split(self._rest + data, self._framer, search=self.known)
        self.known = self.known or any(self._framer(piece, 0) > 0 for piece in pieces)
        if self._given:
            pieces = self._fresh(begins, pieces)
            self._given = {at for at in self._given if at >= self._next - len(self._rest)}
        return pieces

    def _fresh(self, start: int, pieces: list[bytes]) -> list[bytes]:
        starts = accumulate(map(len, pieces), initial=start)
        return [piece for at, piece in zip(starts, pieces, strict=False) if at not in self._given]
