"""Writes the files of a run. Each is streamed in whole records, so an interrupted run's files open."""

import json
import math
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from railbed.net.capture import writer
from railbed.net.errors import HostError
from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.run.file_names import (
    CAPTURE,
    EVENTS,
    FORMAT,
    KEYS,
    LINKS,
    OUTLINE,
    SUMMARY,
    TRAINS,
    claim,
)
from railbed.topologies.run.rotation import Retention, part_name
from railbed.topologies.saving import make_folder, not_written, save, saving
from railbed.topologies.systems.wiring import LinkKey

_TRAINS_HEADING = (
    b"t,train,head_m,tail_m,speed_mps,accel_mps2,permitted_mps,emergency_brake,"
    b"segment,tail_segment,direction\n"
)
_LINKS_HEADING = b"t,link,sent,dropped,delay_p50_ms,delay_p98_ms\n"
_MOST_BUFFERED_BYTES = 1 << 18
_NAME_ONE = "Name a folder with --out."


class _Stream:
    def __init__(self, path: Path, head: bytes = b"", *, remedy: str) -> None:
        self.path, self._head, self._remedy = path, head, remedy
        self._has_failed = False
        self._open()

    def _open(self) -> None:
        self._descriptor = os.open(
            self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), 0o666
        )
        self._buffer = bytearray(self._head)
        self._whole_bytes = 0

    @property
    def size_bytes(self) -> int:
        return self._whole_bytes + len(self._buffer)

    def rotate(self, number: int) -> None:
        self.flush()
        closed = self._descriptor
        try:
            os.replace(self.path, self.path.with_name(part_name(self.path.name, number)))
            self._open()
        except OSError as error:
            raise HostError(f"cannot begin a new {self.path}: {error.strerror}. Free some space.") from None
        finally:
            if self._descriptor != closed:
                os.close(closed)
        self.flush()

    def write(self, record: bytes) -> None:
        self._buffer += record
        if len(self._buffer) > _MOST_BUFFERED_BYTES:
            self.flush()

    def msg(self, line: str) -> None:
        """What structlog calls."""
        self.write(line.encode() + b"\n")

    def flush(self) -> None:
        buffer, self._buffer = self._buffer, bytearray()
        size = len(buffer)
        try:
            while buffer:
                del buffer[: os.write(self._descriptor, buffer)]
        except OSError as error:
            self._has_failed = True
            os.ftruncate(self._descriptor, self._whole_bytes)
            os.lseek(self._descriptor, self._whole_bytes, os.SEEK_SET)
            raise HostError(f"cannot write {self.path}: {error.strerror}. {self._remedy}") from None
        self._whole_bytes += size

    def close(self, failure: type[BaseException] | None, *details: object) -> None:
        """As an exit of a context. A write that failed leaves no empty file."""
        os.close(self._descriptor)
        if (failure or self._has_failed) and not self._whole_bytes:
            self.path.unlink(missing_ok=True)


class RunFolder:
    def __init__(
        self,
        path: Path,
        links: Iterable[str],
        keys: Iterable[LinkKey],
        *,
        capture: bool,
        about: str = "",
        inputs: Iterable[str] = (),
        retention: Retention | None = None,
        processors: Sequence[Callable[..., Any]] = (),
    ) -> None:
        # structlog is slow to import, and those who only read a folder need none of it.
        from railbed.topologies.run.event_log import EventLog

        self.path = path
        self.retention = retention or Retention()
        self._held = ExitStack()
        self._held.enter_context(claim(path, inputs))
        self._streams: list[_Stream] = []
        try:
            # First, because it is the summary that marks a folder as a run's.
            self._stops = tempfile.TemporaryFile(dir=path, buffering=0)  # noqa: SIM115 (until `close`)
            self._held.enter_context(self._stops)
            self.write_summary({"verdict": "fail", "ended": "unfinished"})
            write_keys(path, keys)
            remedy = f"Free some space, {'run with --no-capture, ' * capture}or set run.cap_mb."
            self._events = self._begin(EVENTS, b"", remedy)
            self._trains = self._begin(TRAINS, _TRAINS_HEADING, remedy)
            self._links = self._begin(LINKS, _LINKS_HEADING, remedy)
            self.capture = self._begin(CAPTURE, writer.file_header(links, about), remedy) if capture else None
        except (OSError, HostError) as error:
            self._give_up(error)
            if isinstance(error, OSError):
                raise not_written(f"--out {path}", error, "Name another folder.") from None
            raise
        self._log = EventLog(self._events, processors)

    def _begin(self, name: str, head: bytes, remedy: str) -> _Stream:
        self._streams.append(stream := _Stream(self.path / name, head, remedy=remedy))
        self._held.push(stream.close)
        stream.flush()
        return stream

    def _give_up(self, error: Exception) -> None:
        """For a run that cannot begin, and so is never closed."""
        self._held.__exit__(type(error), error, None)

    def event(self, event: dict[str, Any]) -> None:
        self._log.write(event)

    def stop(self, stop: dict[str, Any]) -> None:
        """Kept on disk until the summary is written, as a long run has very many."""
        self._stops.write(b",\n  " * bool(self._stops.tell()) + json.dumps(stop, ensure_ascii=False).encode())

    def train(self, truth: VehicleTruth) -> None:
        (segment, head_m), (tail_segment, tail_m) = truth.end(truth.heading), truth.end(-truth.heading)
        # Adding 0 turns -0.0 into 0.0.
        speed_mps, accel_mps2 = truth.velocity_mps * truth.heading + 0, truth.accel_mps2 * truth.heading + 0
        permitted_mps = math.nan if truth.permitted_kmh is None else truth.permitted_kmh / 3.6
        row = (
            truth.t, truth.train.encode(), head_m, tail_m, speed_mps, accel_mps2, permitted_mps,
            truth.emergency_brake, segment, tail_segment, truth.direction,
        )  # fmt: skip
        self._trains.write(b"%.3f,%b,%.3f,%.3f,%.3f,%.3f,%.2f,%d,%d,%d,%d\n" % row)

    def links(self, rows: Iterable[str]) -> None:
        self._links.write("".join(rows).encode())

    def rotate_if_due(self, t: float) -> None:
        if number := self.retention.closes(t, sum(stream.size_bytes for stream in self._streams)):
            for stream in self._streams:
                stream.rotate(number)
        for number in self.retention.expired(t):
            for stream in self._streams:
                (self.path / part_name(stream.path.name, number)).unlink(missing_ok=True)

    def write_outline(self, outline: dict[str, Any]) -> None:
        text = json.dumps({"format": FORMAT, **outline}, ensure_ascii=False) + "\n"
        try:
            save(self.path / OUTLINE, text)
        except HostError as error:
            self._give_up(error)
            raise

    def flush(self) -> None:
        # Events go last, so that a kill between two writes leaves none without its packets and traces.
        # Each gets its turn, also after one has failed.
        with ExitStack() as in_reverse:
            for stream in self._streams:
                in_reverse.callback(stream.flush)
        self._log.raise_failure()

    def write_summary(self, summary: dict[str, Any]) -> None:
        """Replaces the last one in a single step."""
        head = json.dumps({"format": FORMAT, "tool": "railbed", **summary}, indent=1, ensure_ascii=False)
        with saving(self.path / SUMMARY) as draft:
            draft.write(head.removesuffix("\n}").encode() + b',\n "stops": [\n  ')
            self._stops.seek(0)
            while chunk := self._stops.read(1 << 16):
                draft.write(chunk)
            draft.write(b"\n ]\n}\n")

    def close(self, summary: dict[str, Any]) -> None:
        """The summary is written also where a stream cannot be."""
        with self._held:
            try:
                self.flush()
            finally:
                self.write_summary(summary)


def write_keys(folder: Path, keys: Iterable[LinkKey]) -> None:
    rows = [{"a": key.a, "b": key.b, "kmac": key.kmac.hex()} for key in keys]
    save(folder / KEYS, json.dumps({"format": FORMAT, "links": rows}, indent=1) + "\n", private=True)


def fresh_folder(parent: Path, name: str) -> Path:
    """A new folder named after the topology and the time, also when two runs start in the same second."""
    stem = "".join(char if char.isalnum() or char in "-_" else "-" for char in name)[:60]
    stem += time.strftime("-%Y%m%d-%H%M%S")
    attempt = 1
    while True:
        path = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        make_folder(parent, remedy=_NAME_ONE)
        try:
            path.mkdir()
        except FileExistsError:
            attempt += 1
        except OSError as error:
            raise not_written(path, error, _NAME_ONE) from None
        else:
            return path
