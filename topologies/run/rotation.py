"""A long run's streamed files in parts: when one is closed, how long it is kept, and how they are
read as one.
"""

import io
import math
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_NUMBER = re.compile(r"\.(\d{6,})(?=\.\w+$)")
# With no `run.rotate`, a limit is met by deleting about this share of what it allows.
_SHARE_OF_LIMIT = 1 / 8
_PACKET_BLOCK = (6).to_bytes(4, "little")


def part_name(name: str, number: int) -> str:
    stem, _, suffix = name.rpartition(".")
    return f"{stem}.{number:06}.{suffix}"


def whole_name(name: str) -> str:
    """That of the file of which this is a part."""
    return _NUMBER.sub("", name)


def parts(folder: Path, name: str) -> list[Path]:
    """Oldest first. The last is the one with the plain name, which may be missing."""
    stem, _, suffix = name.rpartition(".")
    found = ((_NUMBER.search(path.name), path) for path in folder.glob(f"{stem}.*.{suffix}"))
    return [path for _, path in sorted((int(n[1]), path) for n, path in found if n)] + [folder / name]


class _Part(NamedTuple):
    number: int
    end_s: float
    size_bytes: int


class Retention:
    def __init__(
        self, rotate_s: float | None = None, retain_s: float | None = None, cap_mb: int | None = None
    ) -> None:
        self.kept_from_s = 0.0
        self._retain_s = retain_s or math.inf
        self._cap_bytes = (cap_mb or math.inf) * 1e6
        self._rotate_s = rotate_s or self._retain_s * _SHARE_OF_LIMIT
        self._due_s = self._rotate_s
        self._closed: deque[_Part] = deque()
        self._closed_bytes = self._count = 0

    def closes(self, t: float, size_bytes: int) -> int | None:
        """The number of the part, if the files being written are to be closed now."""
        if t < self._due_s and size_bytes < self._cap_bytes * _SHARE_OF_LIMIT:
            return None
        if t >= self._due_s:
            self._due_s = (t // self._rotate_s + 1) * self._rotate_s
        self._count += 1
        self._closed.append(_Part(self._count, t, size_bytes))
        self._closed_bytes += size_bytes
        return self._count

    def expired(self, t: float) -> list[int]:
        """The parts to delete. Room is left for the one being written, and the last closed one stays."""
        numbers, closed = [], self._closed
        while len(closed) > 1 and (
            closed[0].end_s <= t - self._retain_s
            or self._closed_bytes > self._cap_bytes * (1 - 2 * _SHARE_OF_LIMIT)
        ):
            number, self.kept_from_s, size_bytes = closed.popleft()
            self._closed_bytes -= size_bytes
            numbers.append(number)
        return numbers


class JoinedCapture(io.RawIOBase):
    """The parts of a capture as the one file that they would have been. All have the same header."""

    def __init__(self, paths: Sequence[Path]) -> None:
        skipped = _header_bytes(paths[0])
        # (path, where its share begins in it, the length of that)
        self._pieces = [
            (path, skipped * bool(n), max(0, path.stat().st_size - skipped * bool(n)))
            for n, path in enumerate(paths)
        ]
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, sum(size for _, _, size in self._pieces))[whence]
        return self._at

    def readinto(self, buffer: "WriteableBuffer") -> int:
        at, view = self._at, memoryview(buffer)
        for path, start, size in self._pieces:
            if at < size:
                with open(path, "rb") as file:
                    file.seek(start + at)
                    count = file.readinto(view[: size - at])
                self._at += count
                return count
            at -= size
        return 0


def open_capture(paths: Sequence[Path]) -> io.BufferedReader:
    return io.BufferedReader(JoinedCapture(paths) if len(paths) > 1 else io.FileIO(paths[0]))


def _header_bytes(path: Path) -> int:
    at = 0
    with open(path, "rb") as file:
        while len(head := file.read(8)) == 8 and head[:4] != _PACKET_BLOCK:
            at = file.seek(at + max(12, int.from_bytes(head[4:], "little")))
    return at
