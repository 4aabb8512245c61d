"""Readers of lines and trains. A file's suffix chooses its syntax, and its content the reader."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import parse_json, parse_json5, parse_toml, read_text
from railbed.topologies.input.importers import (
    beijing_subway,
    gtfs_line,
    line_tables,
    railtoolkit_path,
    railtoolkit_stock,
    train_file,
    train_sheet,
    ttobench_track,
    ttobench_train,
)
from railbed.topologies.input.importers.infrastructure.railjson import reader as railjson
from railbed.topologies.input.importers.infrastructure.railml import reader as railml
from railbed.topologies.input.schema import Line
from railbed.topologies.input.tables.line_sheets import KINDS
from railbed.topologies.input.tables.reading import SUFFIXES, read_folder, read_sheets
from railbed.topologies.plans.completion.line import line_of
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.plans.format.table_plan import is_plan, read_table_plan, table_named
from railbed.topologies.plans.format.toml_plan import read_toml_plan

__all__ = ["read_line", "read_stock"]

Document = Mapping[str, object]
# What a reader assumed or left out, for the user to see.
Notes = tuple[str, ...]


@dataclass(frozen=True)
class _Format:
    name: str
    # The keys that tell it from the others: any one is enough.
    marks: tuple[str, ...]
    # Or the end of the address under "schema". Such a file may hold several, of which "#id" names one.
    schema: str | None

    def matches(self, document: Document) -> bool:
        if self.schema and str(document.get("schema")).endswith(self.schema):
            return True
        # A topology has some of these keys too.
        return "line" not in document and any(key in document for key in self.marks)


@dataclass(frozen=True)
class _LineFormat(_Format):
    read: Callable[[Document, Path, float, str], tuple[Line, Notes]]


@dataclass(frozen=True)
class _StockFormat(_Format):
    read: Callable[[Document, Path, Mapping[str, Any], str], tuple[Stock, Notes]]


_LINE_FORMATS = (
    _LineFormat("TTOBench track", ("stops", "speed limits", "gradients"), None, ttobench_track.read),
    _LineFormat("railtoolkit running path", ("paths",), "running-path.json", railtoolkit_path.read),
    _LineFormat("Beijing-Subway-Tools line", ("train_routes", "design_speed"), None, beijing_subway.read),
)
_STOCK_FORMATS = (
    _StockFormat(
        "TTOBench train", ("mass", "max traction force", "max traction power"), None, ttobench_train.read
    ),
    _StockFormat("railtoolkit train", ("vehicles", "trains"), "rolling-stock.json", railtoolkit_stock.read),
    _StockFormat("Railbed train", ("stock",), None, train_file.read),
)


def read_line(
    path: str | Path, *, top_speed_kmh: float = Stock().max_speed_kmh, train_m: float = Stock().length_m
) -> tuple[Line, Notes]:
    """The line or the plan in a file or a folder. The train's figures fill in what it leaves out."""
    file, choice = _with_choice(path)
    found, notes = _read_line_or_plan(file, choice, top_speed_kmh, train_m)
    return line_of(found, top_speed_kmh, train_m) if isinstance(found, Plan) else found, notes


def _read_line_or_plan(
    file: Path, choice: str, top_speed_kmh: float, train_m: float
) -> tuple[Line | Plan, Notes]:
    if gtfs_line.is_feed(file):
        return gtfs_line.read(file, top_speed_kmh, choice)
    if os.path.isdir(file) or file.suffix.lower() in SUFFIXES:
        _check_no_choice(file, choice)
        return _read_tables(file, top_speed_kmh)
    if file.suffix.lower() in (".xml", ".railml"):
        _check_no_choice(file, choice)
        return railml.read(file, train_m)
    document = _read_document(file)
    if "track_sections" in document:
        _check_no_choice(file, choice)
        return railjson.read(document, file, train_m)
    if "tracks" in document and "line" not in document:
        _check_no_choice(file, choice)
        return read_toml_plan(document, str(file), file.stem), ()
    for line_format in _LINE_FORMATS:
        if line_format.matches(document):
            _check_no_choice(file, "" if line_format.schema else choice)
            return line_format.read(document, file, top_speed_kmh, choice)
    raise _wrong_file(file, document, "line", _LINE_FORMATS, _STOCK_FORMATS, "--stock, or under [stock]")


def _read_tables(path: Path, top_speed_kmh: float) -> tuple[Line | Plan, Notes]:
    def is_named(stem: str) -> bool:
        return bool(table_named(stem)) or any(kind.names(stem) for kind in KINDS.values())

    sheets, unread = read_folder(path, is_named) if path.is_dir() else (read_sheets(path), [])
    if is_plan(sheets):
        plan, more = read_table_plan(sheets, str(path), path.resolve().name if path.is_dir() else path.stem)
        return plan, (*unread, *more)
    line, notes = line_tables.read(sheets, path, top_speed_kmh)
    return line, (*unread, *notes)


def read_stock(path: str | Path, *, overrides: Mapping[str, Any] | None = None) -> tuple[Stock, Notes]:
    """The train in a file.

    `overrides` are checked fields of `Stock` that replace the file's. The reader is told of them so that
    what it derives follows them, and so that it reports no assumption that they have made needless.
    """
    file, choice = _with_choice(path)
    if file.suffix.lower() in SUFFIXES:
        _check_no_choice(file, choice)
        return train_sheet.read(file, overrides or {})
    document = _read_document(file)
    for stock_format in _STOCK_FORMATS:
        if stock_format.matches(document):
            _check_no_choice(file, "" if stock_format.schema else choice)
            return stock_format.read(document, file, overrides or {}, choice)
    raise _wrong_file(file, document, "train", _STOCK_FORMATS, _LINE_FORMATS, "--line, or under [line]")


def _with_choice(path: str | Path) -> tuple[Path, str]:
    file, _, choice = str(path).rpartition("#")
    return (Path(file), choice) if os.path.exists(file) and not os.path.exists(path) else (Path(path), "")


def _check_no_choice(path: Path, choice: str) -> None:
    if choice:
        raise InputError(
            f'{path}: only a railtoolkit file or a GTFS feed has ids to choose from. Remove "#{choice}".'
        )


def _read_document(path: Path) -> Document:
    """The file's top-level table, which is empty if the file is in no syntax that a reader knows."""
    text, suffix = read_text(path), path.suffix.lower()
    document: object = None
    if suffix == ".toml":
        document = parse_toml(text, str(path))
    elif suffix == ".json5":
        document = parse_json5(text, str(path))
    elif suffix in (".yaml", ".yml") or re.match(r"\s*(%YAML|---|schema:)", text):
        # Imported late, since few runs need PyYAML.
        from railbed.topologies.input.formats.yaml_data import parse_yaml

        document = parse_yaml(text, str(path))
    elif suffix == ".json" or text.lstrip().startswith("{"):
        document = parse_json(text, str(path))
    return document if isinstance(document, dict) else {}


def _wrong_file(
    path: Path,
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
    if "format" in document and "line" in document:
        return InputError(
            f"{path}: this is a topology, not a {wanted}. Give it in place of the built-in's name."
        )
    if "schema_version" in document and "schema" not in document:
        schema = next(each.schema for each in formats if each.schema)
        return InputError(
            f'{path}: "schema" is missing. Add it: schema: https://railtoolkit.org/schema/{schema}'
        )
    known = ", ".join(f'a {each.name} (with the key "{each.marks[0]}")' for each in formats)
    return InputError(
        f"{path}: this is not a {wanted} in a format that Railbed reads. Give {known}, or CSV or xlsx."
    )
