"""Cuts one direction of a captured TCP connection into the frames that it carries, each given once."""

from collections.abc import Callable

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
        self._first: int | None = None
        # Sequence numbers that do not wrap.
        self._next: int | None = None
        self._rest = b""
        # Segments behind a hole, and whether the frames of each were given already.
        self._held: dict[int, tuple[bytes, bool]] = {}

    def open(self, sequence: int) -> None:
        """A SYN."""
        if sequence != self._first or self._next != sequence + 1:
            self._first, self._next, self._rest, self._held = sequence, sequence + 1, b"", {}

    def take(self, sequence: int, data: bytes) -> list[bytes] | None:
        """What this segment completes, or None if it is a retransmission."""
        if self._next is None:
            self._next = sequence
        start = self._next + (sequence - self._next + 2**31) % 2**32 - 2**31
        if start + len(data) <= self._next or len(self._held.get(start, (b"",))[0]) >= len(data):
            return None
        if start <= self._next:
            pieces = self._append(start, data, given=False)
        else:
            # Whole frames need not wait for the hole, which may never be filled.
            pieces, rest = split(data, self._framer, search=False)
            whole = not rest and all(self._framer(piece, 0) == len(piece) for piece in pieces)
            self._held[start] = data, whole
            pieces = pieces if whole else []
            if len(self._held) > _MOST_HELD:
                self._next, self._rest = min(self._held), b""
        while self._held and (start := min(self._held)) <= self._next:
            data, given = self._held.pop(start)
            pieces += self._append(start, data, given=given)
        return pieces

    def _append(self, start: int, data: bytes, *, given: bool) -> list[bytes]:
        assert self._next is not None
        data = data[self._next - start :]
        self._next += len(data)
        if given and not self._rest:
            return []
        pieces, self._rest = split(self._rest + data, self._framer, search=self.known)
        self.known = self.known or any(self._framer(piece, 0) > 0 for piece in pieces)
        return pieces
