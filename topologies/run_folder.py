"""The files of a run. Each is streamed, and written in whole records, so an interrupted run's files open."""

import json
import math
import os
import sys
import tempfile
import time
from collections.abc import Iterable, MutableMapping
from functools import partial
from pathlib import Path
from typing import Any

from railbed.net import pcapng
from railbed.net.errors import HostError
from railbed.nodes.truth import VehicleTruth
from railbed.topologies.errors import InputError
from railbed.topologies.rotation import Retention, part_name, whole_name
from railbed.topologies.wiring import LinkKey

if sys.platform != "win32":
    import fcntl

FORMAT = 1
SUMMARY, EVENTS, TRAINS, CAPTURE, KEYS = (
    "summary.json",
    "events.jsonl",
    "trains.csv",
    "capture.pcapng",
    "keys.json",
)
OUTLINE, LINKS, REPORT = "outline.json", "links.csv", "report.html"
_SUMMARY_DRAFT = "summary.json.part"
REPLAY = "replay.toml"
# After the name of a node that is a command or an external device.
SHEET_SUFFIX, OUTPUT_SUFFIX = ".sheet.json", ".output.txt"
_FILES = (
    SUMMARY,
    _SUMMARY_DRAFT,
    REPLAY,
    EVENTS,
    TRAINS,
    CAPTURE,
    KEYS,
    OUTLINE,
    LINKS,
    REPORT,
    f"{REPORT}.part",
)
_TRAINS_HEADING = b"t,train,head_m,tail_m,speed_mps,accel_mps2,permitted_mps,emergency_brake\n"
_LINKS_HEADING = b"t,link,sent,dropped,delay_p50_ms,delay_p98_ms\n"
_MOST_BUFFERED_BYTES = 1 << 18


class _Stream:
    def __init__(
        self, path: Path, head: bytes = b"", mode: int = 0o666, remedy: str = "Free some space."
    ) -> None:
        self.path, self._head, self._mode, self._remedy = path, head, mode, remedy
        self._open()

    def _open(self) -> None:
        self._descriptor = os.open(
            self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), self._mode
        )
        self._buffer = bytearray(self._head)
        self._whole_bytes = 0
        self.flush()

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
            os.ftruncate(self._descriptor, self._whole_bytes)
            os.lseek(self._descriptor, self._whole_bytes, os.SEEK_SET)
            raise HostError(f"cannot write {self.path}: {error.strerror}. {self._remedy}") from None
        self._whole_bytes += size

    def close(self) -> None:
        try:
            self.flush()
        finally:
            os.close(self._descriptor)


class RunFolder:
    def __init__(
        self,
        path: Path,
        links: Iterable[str],
        keys: Iterable[LinkKey],
        *,
        capture: bool,
        about: str = "",
        retention: Retention | None = None,
    ) -> None:
        # It is slow to import, and those who only read a folder need none of it.
        import structlog

        self.path = path
        self.retention = retention or Retention()
        self._lock = _claim(path)
        try:
            # First, because it is the summary that marks a folder as a run's.
            self._stops = tempfile.TemporaryFile(dir=path)  # noqa: SIM115 (it lives until `close`)
            self.write_summary({"verdict": "fail", "ended": "unfinished"})
            key_rows = [{"a": key.a, "b": key.b, "kmac": key.kmac.hex()} for key in keys]
            key_text = json.dumps({"format": FORMAT, "links": key_rows}, indent=1) + "\n"
            _Stream(path / KEYS, key_text.encode(), 0o600).close()
            remedy = f"Free some space, {'run with --no-capture, ' * capture}or set run.cap_mb."
            stream = partial(_Stream, remedy=remedy)
            self._events = stream(path / EVENTS)
            self._trains = stream(path / TRAINS, _TRAINS_HEADING)
            self._links = stream(path / LINKS, _LINKS_HEADING)
            self.capture = stream(path / CAPTURE, pcapng.file_header(links, about)) if capture else None
        except OSError as error:
            raise InputError(
                f"--out {path}: cannot write there ({error.strerror}). Name another folder."
            ) from None
        self._streams = [
            stream for stream in (self._events, self._trains, self._links, self.capture) if stream
        ]
        self._log = structlog.wrap_logger(
            self._events,
            processors=[_whole_event, structlog.processors.JSONRenderer(ensure_ascii=False)],
            wrapper_class=structlog.BoundLogger,
        ).bind()

    def event(self, event: dict[str, Any]) -> None:
        self._log.msg(whole=event)

    def stop(self, stop: dict[str, Any]) -> None:
        """Kept on disk until the summary is written, as a long run has very many."""
        self._stops.write(b",\n  " * bool(self._stops.tell()) + json.dumps(stop, ensure_ascii=False).encode())

    def train(self, truth: VehicleTruth) -> None:
        head_m, tail_m = (truth.high_m, truth.low_m) if truth.heading > 0 else (truth.low_m, truth.high_m)
        # Adding 0 turns -0.0 into 0.0.
        speed_mps, accel_mps2 = truth.velocity_mps * truth.heading + 0, truth.accel_mps2 * truth.heading + 0
        permitted_mps = math.nan if truth.permitted_kmh is None else truth.permitted_kmh / 3.6
        row = (
            truth.t, truth.train.encode(), head_m, tail_m, speed_mps, accel_mps2, permitted_mps,
            truth.emergency_brake,
        )  # fmt: skip
        self._trains.write(b"%.3f,%b,%.3f,%.3f,%.3f,%.3f,%.2f,%d\n" % row)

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
        _Stream(self.path / OUTLINE, text.encode()).close()

    def flush(self) -> None:
        # Events go last, so that a kill between two writes leaves none without its packets and traces.
        for stream in reversed(self._streams):
            stream.flush()

    def write_summary(self, summary: dict[str, Any]) -> None:
        """Replaces the last one in a single step."""
        head = json.dumps({"format": FORMAT, "tool": "railbed", **summary}, indent=1, ensure_ascii=False)
        with open(self.path / _SUMMARY_DRAFT, "wb") as draft:
            draft.write(head.removesuffix("\n}").encode() + b',\n "stops": [\n  ')
            self._stops.seek(0)
            while chunk := self._stops.read(1 << 16):
                draft.write(chunk)
            draft.write(b"\n ]\n}\n")
        os.replace(self.path / _SUMMARY_DRAFT, self.path / SUMMARY)

    def close(self, summary: dict[str, Any]) -> None:
        failure = None
        for stream in self._streams:
            try:
                stream.close()
            except HostError as error:
                failure = error
        try:
            self.write_summary(summary)
            self._stops.close()
        except OSError as error:
            failure = HostError(f"cannot write {self.path / SUMMARY}: {error.strerror}. Free some space.")
        if self._lock is not None:
            os.close(self._lock)
        if failure:
            raise failure


def _whole_event(logger: object, method: str, fields: MutableMapping[str, Any]) -> Any:
    # Passed as one value, because keywords would move "event" to the end of the line.
    return fields["whole"]


def fresh_folder(parent: Path, name: str) -> Path:
    """A new folder named after the topology and the time, also when two runs start in the same second."""
    stem = "".join(char if char.isalnum() or char in "-_" else "-" for char in name)[:60]
    stem += time.strftime("-%Y%m%d-%H%M%S")
    attempt = 1
    while True:
        path = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {parent} ({error.strerror}). Name a folder with --out.") from None
        try:
            path.mkdir()
        except FileExistsError:
            attempt += 1
        except OSError as error:
            raise InputError(f"cannot make {path} ({error.strerror}). Name a folder with --out.") from None
        else:
            return path


def _claim(path: Path) -> int | None:
    """Make the folder ours and empty. Only an earlier run is cleared away, and only one that is over."""
    lock = None
    try:
        if path.exists() and not path.is_dir():
            raise InputError(f"--out {path}: this is a file. Name a new folder, or that of an earlier run.")
        path.mkdir(parents=True, exist_ok=True)
        if sys.platform != "win32":
            lock = os.open(path, os.O_RDONLY)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        present = sorted(entry.name for entry in path.iterdir())
        foreign = [name for name in present if not _is_of_a_run(name) or not _holds_run(path)]
        if foreign:
            raise InputError(
                f'--out {path}: the folder holds "{foreign[0]}", which is not part of a run, so it is left '
                "as it is. Name a new or empty folder."
            )
        for name in present:
            (path / name).unlink()
    except (OSError, InputError) as error:
        if lock is not None:
            os.close(lock)
        if isinstance(error, InputError):
            raise
        cause = "another run is writing there" if isinstance(error, BlockingIOError) else error.strerror
        raise InputError(f"--out {path}: cannot use the folder ({cause}). Name another.") from None
    return lock


def _is_of_a_run(name: str) -> bool:
    return whole_name(name) in _FILES or name.endswith((SHEET_SUFFIX, OUTPUT_SUFFIX))


def _holds_run(path: Path) -> bool:
    try:
        with open(path / SUMMARY, "rb") as file:
            return b'"tool": "railbed"' in file.read(100)
    except OSError:
        return False
