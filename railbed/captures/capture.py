"""A capture file, to be queried as often as needed."""

import copy
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Unpack

from railbed.captures.context import locate
from railbed.captures.packet import Packet
from railbed.captures.query import Filters, Query
from railbed.captures.scan import Scan, Survey
from railbed.net.capture.ip import LINK_TYPES
from railbed.net.capture.reader import CaptureReader, NotACapture
from railbed.topologies.errors import InputError
from railbed.topologies.run.rotation import open_capture, parts

_CHUNK_BYTES = 1 << 17


class CaptureWarning(UserWarning):
    """Part of a capture could not be read. The packets that could be are given."""


def _warn(text: str) -> None:
    warnings.warn(text, CaptureWarning, stacklevel=2)


class Capture:
    def __init__(
        self,
        path: Path,
        keys: Path | None = None,
        warn: Callable[[str], None] = _warn,
        *,
        trdp_config: Path | None = None,
        sdt: Sequence[str] = (),
    ) -> None:
        self.path, self._context = locate(path, keys)
        if trdp_config or sdt:
            # Here, so that other captures open without the XML reader.
            from railbed.topologies.input.trdp_telegrams import Telegrams

            self._context = replace(self._context, telegrams=Telegrams(trdp_config, sdt))
        self._warn = warn
        self._is_folder = path.is_dir()
        self._oldest = self._paths()[0]
        self._survey = Survey(self._context)
        # The time of the last packet read, and the reader at that point. Only for Railbed's own files,
        # where time never goes back.
        self._bookmarks: list[tuple[float, CaptureReader]] = []

    def packets(self, **filters: Unpack[Filters]) -> list[Packet]:
        """Every packet that passes the filters, dropped ones and each network's copy included."""
        return list(self.stream(**filters))

    def stream(self, **filters: Unpack[Filters]) -> Iterator[Packet]:
        """The same one by one, in memory that does not grow with the capture."""
        query = Query(filters)
        return self._read(query, *self._begin(query))

    def _paths(self) -> list[Path]:
        return parts(self.path.parent, self.path.name) if self._is_folder else [self.path]

    def _forget_deleted(self) -> bool:
        """Whether the oldest file has changed, so that places and packet numbers may have too."""
        before, self._oldest = self._oldest, self._paths()[0]
        if changed := before != self._oldest:
            self._survey, self._bookmarks = Survey(self._context), []
        return changed

    def _begin(self, query: Query) -> tuple[CaptureReader, Scan]:
        self._forget_deleted()
        query.check_nodes({name: None for names in self._context.names.values() for name in names})
        passed = bisect_left(self._bookmarks, query.since_s, key=itemgetter(0))
        reader = copy.copy(self._bookmarks[passed - 1][1]) if passed else CaptureReader()
        return reader, Scan(query, self._context, self._survey, 0.0 if passed else None)

    def _read(self, query: Query, reader: CaptureReader, scan: Scan) -> Iterator[Packet]:
        # Another program's file may bring in an interface at any point.
        interfaces = dict.fromkeys(reader.interfaces)
        try:
            for chunk in self._chunks(reader.fed):
                frames = reader.feed(chunk)
                interfaces |= dict.fromkeys(reader.interfaces)
                yield from scan.packets(frames)
                if reader.damage:
                    break
                if frames and reader.application == "Railbed":
                    last_s, marks = frames[-1][1], self._bookmarks
                    due = reader.fed >= (marks[-1][1].fed if marks else 0) + _CHUNK_BYTES
                    if due and reader.count < self._survey.first_split:
                        marks.append((last_s, copy.copy(reader)))
                    if last_s > query.until_s:
                        break
            else:
                if problem := reader.finish():
                    self._warn(f"{self.path}: {problem}. The packets before that are given.")
        except NotACapture as error:
            raise InputError(
                f"{self.path}: this is not a pcap or pcapng file ({error}). "
                "Name a capture that is not compressed, or a run's folder."
            ) from None
        if reader.damage:
            self._warn(f"{self.path}: {reader.finish()}. The packets before that are given.")
        for link_type in sorted({interface.link_type for interface in interfaces} - LINK_TYPES):
            self._warn(f'{self.path}: link type {link_type} is not supported, so its packets are "other".')
        query.check_links({interface.name: None for interface in interfaces if interface.name})

    def _chunks(self, start: int) -> Iterator[bytes]:
        try:
            with open_capture(self._paths()) as file:
                # A pipe cannot seek, not even to where it is.
                if start:
                    file.seek(start)
                while chunk := file.read1(_CHUNK_BYTES):
                    yield chunk
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot read it ({error.strerror}). Name a capture file or a run's folder."
            ) from None


def read_capture(
    path: str | Path,
    *,
    keys: str | Path | None = None,
    trdp_config: str | Path | None = None,
    sdt: str | Sequence[str] = (),
) -> Capture:
    """Open a pcap or pcapng file, or a run's folder. `keys` is a key file, for checking MACs.

    `trdp_config` is a device's XML file, for its datasets, and `sdt` gives SDTv2 channels to check.
    """
    capture = Capture(
        Path(path),
        Path(keys) if keys else None,
        trdp_config=Path(trdp_config) if trdp_config else None,
        sdt=[sdt] if isinstance(sdt, str) else sdt,
    )
    if not capture.path.exists():
        raise InputError(f"{path}: there is no such file or folder. Name a capture file or a run's folder.")
    return capture
