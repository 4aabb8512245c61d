"""Telling a redundant network's copies from repetition and resequencing."""

from collections import deque

from .errors import ProtocolError


class Arrivals:
    """The sequence numbers, unwrapped, that one network has brought.

    This only names the reason for dropping a frame and never decides a delivery, so it may be fed
    numbers whose MAC nobody has checked.
    """

    __slots__ = ("_skipped", "newest")

    def __init__(self) -> None:
        self.newest = -0x10000
        self._skipped: deque[range] = deque(maxlen=32)

    def note(self, number: int) -> None:
        if number != self.newest + 1:
            if number <= self.newest:
                was_skipped = any(number in gap for gap in self._skipped)
                raise ProtocolError("resequenced" if was_skipped else "repeated")
            self._skipped.append(range(self.newest + 1, number))
        self.newest = number
