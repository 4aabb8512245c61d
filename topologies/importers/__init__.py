"""Readers of lines and trains in formats that others defined. A file's content chooses its reader."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railbed.nodes.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.files import parse_json, parse_toml, read_text
from railbed.topologies.importers import line_tables, sheets, train_file, ttobench_track, ttobench_train
from railbed.topologies.schema import Line

__all__ = ["read_line", "read_stock"]

Document = Mapping[str, object]
# What a reader assumed or left out, for the user to see.
Notes = tuple[str, ...]


@dataclass(frozen=True)
class _Format:
    name: str
    # The keys that tell it from the others: any one is enough.
    marks: tuple[str, ...]

    def matches(self, document: Document) -> bool:
        return any(key in document for key in self.marks)


@dataclass(frozen=True)
class _LineFormat(_Format):
    read: Callable[[Document, Path, float], tuple[Line, Notes]]


@dataclass(frozen=True)
class _StockFormat(_Format):
    read: Callable[[Document, Path, Mapping[str, Any]], tuple[Stock, Notes]]


_LINE_FORMATS = (_LineFormat("TTOBench track", ("stops", "speed limits", "gradients"), ttobench_track.read),)
_STOCK_FORMATS = (
    _StockFormat("TTOBench train", ("mass", "max traction force", "max traction power"), ttobench_train.read),
    _StockFormat("Railbed train", ("stock",), train_file.read),
)


def read_line(path: str | Path, *, top_speed_kmh: float = Stock().max_speed_kmh) -> tuple[Line, Notes]:
    """The line in a file. `top_speed_kmh` is its limit if the file gives none."""
    if Path(path).is_dir() or Path(path).suffix.lower() in sheets.SUFFIXES:
        return line_tables.read(Path(path), top_speed_kmh)
    document = _read_document(Path(path))
    for line_format in _LINE_FORMATS:
        if line_format.matches(document):
            return line_format.read(document, Path(path), top_speed_kmh)
    raise _wrong_file(path, document, "line", _LINE_FORMATS, _STOCK_FORMATS, "--stock, or under [stock]")


def read_stock(path: str | Path, *, overrides: Mapping[str, Any] | None = None) -> tuple[Stock, Notes]:
    """The train in a file.

    `overrides` are checked fields of `Stock` that replace the file's. The reader is told of them so that
    what it derives follows them, and so that it reports no assumption that they have made needless.
    """
    document = _read_document(Path(path))
    for stock_format in _STOCK_FORMATS:
        if stock_format.matches(document):
            return stock_format.read(document, Path(path), overrides or {})
    raise _wrong_file(path, document, "train", _STOCK_FORMATS, _LINE_FORMATS, "--line, or under [line]")


def _read_document(path: Path) -> Document:
    """The file's top-level table, which is empty if the file is in no syntax that a reader knows."""
    text = read_text(path)
    if path.suffix.lower() == ".toml":
        return parse_toml(text, str(path))
    if not text.lstrip().startswith("{") and path.suffix.lower() != ".json":
        return {}
    document = parse_json(text, str(path))
    return document if isinstance(document, dict) else {}


def _wrong_file(
    path: str | Path,
    document: Document,
    wanted: str,
    formats: tuple[_Format, ...],
    other_formats: tuple[_Format, ...],
    where_others_go: str,
) -> InputError:
    for other in other_formats:
        if other.matches(document):
            return InputError(
                f"{path}: this is a {other.name}, not a {wanted}. Give it with {where_others_go}."
            )
    known = " or ".join(f'a {each.name} (JSON with the key "{each.marks[0]}")' for each in formats)
    return InputError(f"{path}: this is not a {wanted} in a format that Railbed reads. Give {known}.")
