"""Reads a run folder, which may be of a run that was killed in the middle of a line, or is still going."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from railbed.nodes.core.events.declaration import Event
from railbed.topologies.errors import InputError
from railbed.topologies.run import file_names
from railbed.topologies.run.rotation import parts


class LinkOutline(Struct):
    kind: str
    parts: list[str]
    nodes: list[str]


class Outline(Struct):
    topology: str = ""
    description: str = ""
    system: str = ""
    trains: list[str] = []
    stations: list[tuple[str, float]] = []
    # Station, direction, and the two ends.
    platforms: list[tuple[str, int, float, float]] = []
    speed_limits: list[tuple[float, float]] = []
    gradients: list[tuple[float, float]] = []
    tunnels: list[tuple[float, float]] = []
    neutral_sections: list[tuple[float, float]] = []
    # Where the chainage does not do for an axis: the tables above, and "segments", for each service.
    services: list[dict[str, Any]] = []
    train_length_m: float = 0.0
    links: dict[str, LinkOutline] = {}


class Summary(Struct):
    """The keys of summary.json that the report shows. A run killed in starting has only the first four."""

    format: int
    tool: str
    verdict: str
    ended: str
    topology: str = ""
    line: str = ""
    clock: str = ""
    speed: float | None = None
    seed: int | None = None
    duration_s: float = 0.0
    notes: list[str] = []
    reasons: list[str] = []
    doubts: list[dict[str, Any]] = []
    faults: list[dict[str, Any]] = []
    nodes: dict[str, Any] = {}
    cycles: dict[str, int] = {}
    links: dict[str, dict[str, Any]] = {}


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.summary = _read_summary(path)
        # By file: lines that could not be read. The page owns up to them.
        self.unreadable: Counter[str] = Counter()
        self.missing: list[str] = []
        self.outline = Outline()
        if text := b"".join(self._lines(file_names.OUTLINE)):
            try:
                self.outline = msgspec.json.decode(text, type=Outline)
            except msgspec.DecodeError:
                self.unreadable[file_names.OUTLINE] += 1

    def events(self) -> Iterator[Event]:
        for line in self._lines(file_names.EVENTS):
            try:
                event = json.loads(line)
                event |= {"t": float(event["t"]), "node": str(event["node"]), "event": str(event["event"])}
            except (ValueError, LookupError, TypeError):
                self.unreadable[file_names.EVENTS] += 1
            else:
                yield event

    def rows(self, name: str) -> Iterator[list[bytes]]:
        """Of one of our own tables, which have a heading and no quotes."""
        for line in self._lines(name, heading=True):
            if line.endswith(b"\n"):
                yield line.split(b",")
            else:
                self.unreadable[name] += 1

    def _lines(self, name: str, *, heading: bool = False) -> Iterator[bytes]:
        for path in parts(self.path, name):
            try:
                with open(path, "rb") as file:
                    yield from islice(file, heading, None)
            except FileNotFoundError:
                self.missing.append(path.name)
            except OSError as error:
                raise InputError(f"{path}: cannot read it ({error.strerror}).") from None


def _read_summary(folder: Path) -> Summary:
    path, remedy = folder / file_names.SUMMARY, 'Name the folder that "railbed run" wrote.'
    if not folder.is_dir():
        raise InputError(
            f"{folder}: {'this is a file' if folder.exists() else 'there is no such folder'}. {remedy}"
        )
    try:
        summary = msgspec.json.decode(path.read_bytes(), type=Summary)
    except FileNotFoundError:
        raise InputError(f"{folder}: the folder holds no {file_names.SUMMARY}. {remedy}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}).") from None
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: this is not the summary of a run ({error}). {remedy}") from None
    if summary.format > file_names.FORMAT:
        raise InputError(
            f"{path}: its format is {summary.format}, and this Railbed reads "
            f"{file_names.FORMAT}. Upgrade Railbed."
        )
    return summary
