"""The sheets of an xlsx workbook, with the units that only the formats of its cells show."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.input.tables.sheets import Allowance, Cell, Formatted, Sheet

MOST_UNPACKED_BYTES = 96 * 1024 * 1024
# Real sheets pack about ten to one.
_MOST_PACKING = 200
_MOST_PARTS = 5000

# A formula as a program leaves it that does not calculate. Text of no length is a result, and has t="str".
_UNSAVED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
# In a cell's format, with its quotes and backslashes taken out.
_CHAINAGE_FORMAT = re.compile(r"[0#] ?\+ ?000")
_FORMAT_UNIT = re.compile(
    r"[0#?.] *(km/h|m/s|mph|km|mi|miles|ft|m|‰|%|米|公里|千米|ms|µs|s) *$", re.IGNORECASE
)


def read_workbook(data: bytes, path: Path, allowance: Allowance) -> list[Sheet]:
    sheets: list[Sheet] = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_packing(archive, len(data), path, allowance)
            has_unsaved = any(_UNSAVED.search(archive.read(part)) for part in archive.infolist())
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            written = _worksheets(data, results=False) if has_unsaved else []
            for count, sheet in enumerate(_worksheets(data, results=True)):
                place = f'{path}, sheet "{sheet.title}"'
                values = (row and [_value(cell) for cell in row] for row in sheet.iter_rows())
                rows = list(allowance.filled(values, place))
                unsaved = tuple(_unsaved(sheet, written[count])) if written else ()
                hidden = sheet.sheet_state != "visible"
                sheets.append(Sheet(place, sheet.title, rows, hidden=hidden, unsaved=unsaved))
    except InputError:
        raise
    except Exception as error:
        # A damaged part surfaces as whatever its parser happens to raise.
        raise InputError(
            f"{path}: this is not an xlsx workbook, or it is damaged ({type(error).__name__}). "
            "Open it in a spreadsheet program and save it again as xlsx."
        ) from None
    return sheets


def _check_packing(archive: zipfile.ZipFile, file_bytes: int, path: Path, allowance: Allowance) -> None:
    """By the sizes that the archive states, beyond which zipfile unpacks nothing."""
    parts = archive.infolist()
    size = sum(part.file_size for part in parts)
    if len(parts) > _MOST_PARTS or size > min(MOST_UNPACKED_BYTES, max(4 << 20, _MOST_PACKING * file_bytes)):
        raise InputError(
            f"{path}: the workbook unpacks to {size / 2**20:,.0f} MiB in {len(parts):,} parts. "
            "The limits are "
            f"{MOST_UNPACKED_BYTES >> 20} MiB, {_MOST_PACKING} times the file's size and {_MOST_PARTS:,} "
            "parts. Copy the tables into a new workbook."
        )
    # Parsing them would take a minute to find the same.
    texts = (archive.read(part) for part in parts)
    if sum(text.count(tag) for text in texts for tag in (b"<c ", b"<c>", b"<c/", b"<si")) > allowance.cells:
        raise allowance.exceeded(str(path))


def _worksheets(data: bytes, *, results: bool) -> list[Any]:
    """With the results of their formulas, or else with the formulas."""
    # It takes a tenth of a second to import, which most runs need not spend.
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
    sheets: list[Any] = list(workbook.worksheets)
    for sheet in sheets:
        # Many writers state a wrong size, and the rows beyond it would be lost.
        sheet.reset_dimensions()
    return sheets


def _unsaved(results: Any, formulas: Any) -> Iterator[tuple[int, int]]:
    for number, rows in enumerate(zip(results.iter_rows(), formulas.iter_rows(), strict=True), 1):
        for index, (result, formula) in enumerate(zip(*rows, strict=True)):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                yield number, index


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return value
    unit, factor = _unit_of_format(cell.number_format or "")
    if not unit:
        return value
    number = Formatted(f"{value * factor:.15g}")
    number.unit = unit
    return number


@cache
def _unit_of_format(number_format: str) -> tuple[str, int]:
    """And what the format multiplies by: a cell that shows 1.2% holds 0.012, unless the sign is quoted."""
    positive = re.sub(r"\[.*?\]|[_*].", "", number_format).partition(";")[0]
    if "%" in re.sub(r'".*?"|\\.', "", positive):
        return "%", 100
    plain = re.sub(r'["\\]', "", positive)
    if _CHAINAGE_FORMAT.search(plain):
        return "m", 1
    return (match[1] if (match := _FORMAT_UNIT.search(plain)) else ""), 1
