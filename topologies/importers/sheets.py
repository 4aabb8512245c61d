"""CSV files and xlsx workbooks as rows of cells, numbered as the user's spreadsheet numbers them."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from railbed.topologies.errors import InputError
from railbed.topologies.files import decode, read_bytes

MOST_CELLS = 2_000_000
MOST_UNPACKED_BYTES = 96 * 1024 * 1024
# Real sheets pack about ten to one.
_MOST_PACKING = 200
_MOST_PARTS = 5000
# A stray format in a sheet's last row puts a million empty rows before it.
_EMPTY_ROW_CELLS = 0.25

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
OTHER_WORKBOOK_SUFFIXES = (".xls", ".xlsb", ".ods", ".et", ".numbers")
SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, *OTHER_WORKBOOK_SUFFIXES)

_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A last row of our own, which a quote that is never closed swallows with all the others.
_END = "\uffff"
_SEPARATORS = "\t;,|，"
# Numbers whose last mark cannot be one that groups thousands.
_DECIMAL = re.compile(
    r"[-+−]?(?:[\d ]*(?P<a>[.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,}|\d+ \d{3})(?P<b>[.,])\d{3}"
    r"|\d+,\d{3}(?P<c>\.)\d+|\d+\.\d{3}(?P<d>,)\d+)"
)
# A formula as a program leaves it that does not calculate. Text of no length is a result, and has t="str".
_UNSAVED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
# In a cell's format, with its quotes and backslashes taken out.
_CHAINAGE_FORMAT = re.compile(r"[0#] ?\+ ?000")
_FORMAT_UNIT = re.compile(r"[0#?.] *(km/h|m/s|mph|km|mi|miles|ft|m|‰|%|米|公里|千米) *$", re.IGNORECASE)

# Text with no space round it, or a workbook's number, time or truth value. An empty cell is "".
Cell = Any
Row = tuple[int, tuple[Cell, ...]]


class Formatted(float):
    """A number whose cell shows a unit that is only in its format, as 0.0"‰" or "K"0+000 do."""

    unit: str


@dataclass(frozen=True)
class Sheet:
    # Such as 'line.xlsx, sheet "Gradients"'.
    place: str
    # That of the sheet, or of the CSV file.
    name: str
    # With their numbers, and without those that are empty.
    rows: list[Row]
    # Empty in a workbook.
    separator: str = ""
    encoding: str = ""
    hidden: bool = False
    # The row, and the column from 0, of each formula that was saved with no result. It reads as empty.
    unsaved: tuple[tuple[int, int], ...] = ()

    def unsaved_error(self, row: int, index: int) -> InputError:
        return InputError(
            f"{self.place}, row {row}, column {index + 1}: the formula was saved without its result. "
            "Open the workbook in a spreadsheet program and save it again."
        )

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """Those that the sheet's text shows beyond doubt."""
        texts = (cell for _, cells in self.rows for cell in cells if isinstance(cell, str))
        return frozenset(match[match.lastgroup or 0] for match in map(_DECIMAL.fullmatch, texts) if match)


def read_sheets(path: Path) -> list[Sheet]:
    """The content decides between a workbook and text, since exports are often given the wrong suffix."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL_MARK) or (
        data.startswith(_ZIP_MARK) and path.suffix.lower() in OTHER_WORKBOOK_SUFFIXES
    ):
        raise InputError(
            f"{path}: this workbook has a password, or is in another format than xlsx. "
            "Save it as xlsx with no password, or as CSV."
        )
    if data.startswith(_ZIP_MARK):
        return _read_workbook(data, path)
    return [_read_csv(*decode(data, path), path)]


def _read_csv(text: str, encoding: str, path: Path) -> Sheet:
    # Excel obeys such a first line, and does not count it as a row.
    if stated := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text, each))
    place = str(path)
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    try:
        rows, _ = _filled(reader, place, MOST_CELLS)
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num}: not valid CSV ({error}). Check that each quote is closed."
        ) from None
    if (last := rows.pop())[1] != (_END,):
        raise InputError(f"{place}, row {last[0]}: a quote is opened here, and never closed. Close it.")
    return Sheet(place, path.stem, rows, separator, encoding)


def _fit(text: str, separator: str) -> int:
    """How many of the first rows a separator cuts into the same number of cells."""
    reader = csv.reader(io.StringIO(text[:20_000]), delimiter=separator, skipinitialspace=True)
    widths = Counter(len(row) for row in islice(reader, 100) if len(row) > 1)
    return max(widths.values(), default=0) * 2 + (separator == "," and not widths)


def _filled(rows: Iterable[Sequence[Cell]], place: str, room: float) -> tuple[list[Row], float]:
    """And how many more cells the file may have. Empty ones count too, as it takes time to pass them."""
    filled = []
    for number, row in enumerate(rows, 1):
        room -= len(row) or _EMPTY_ROW_CELLS
        if room < 0:
            raise _too_many_cells(f"{place}, row {number}")
        if not row:
            continue
        cells = [cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            filled.append((number, tuple(cells)))
    return filled, room


def _too_many_cells(place: str) -> InputError:
    return InputError(
        f"{place}: the file has more than the {MOST_CELLS:,} cells that Railbed reads. "
        "Keep only the tables that it needs."
    )


def _read_workbook(data: bytes, path: Path) -> list[Sheet]:
    sheets: list[Sheet] = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_packing(archive, len(data), path)
            has_unsaved = any(_UNSAVED.search(archive.read(part)) for part in archive.infolist())
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            room, written = float(MOST_CELLS), _worksheets(data, results=False) if has_unsaved else []
            for count, sheet in enumerate(_worksheets(data, results=True)):
                place = f'{path}, sheet "{sheet.title}"'
                values = (row and [_value(cell) for cell in row] for row in sheet.iter_rows())
                rows, room = _filled(values, place, room)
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


def _check_packing(archive: zipfile.ZipFile, file_bytes: int, path: Path) -> None:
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
    if sum(text.count(tag) for text in texts for tag in (b"<c ", b"<c>", b"<c/", b"<si")) > MOST_CELLS:
        raise _too_many_cells(str(path))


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
