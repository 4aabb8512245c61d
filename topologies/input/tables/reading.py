"""From a file to its sheets: a workbook's, or the one of a text with separators."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import MAX_FILE_BYTES, decode, read_bytes
from railbed.topologies.input.tables.sheets import Allowance, Row, Sheet
from railbed.topologies.input.tables.workbooks import read_workbook

# Of a file that is held whole.
MOST_CELLS = 2_000_000
# Of a long text, which is held a batch at a time.
MOST_LINES = 2_000_000
BATCH_ROWS = 2000
MOST_FILES = 200
_LONGEST_LINE = 1_000_000

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
OTHER_WORKBOOK_SUFFIXES = (".xls", ".xlsb", ".ods", ".et", ".numbers")
SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, *OTHER_WORKBOOK_SUFFIXES)

ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A last row of our own, which a quote that is never closed swallows with all the others.
_END = "\uffff"
_SEPARATORS = "\t;,|，"
# Spaces separate the columns only of a log, whose rows begin with two numbers.
_SPACED_ROW = re.compile(r'^[ \t]*"?[-+.\d:e]+"?(?: [ \t]*"?[-+.\d][^;,|，\n]*|\t[.\d]+)$', re.MULTILINE)
# Among which "# time" and "delay (ms)" are one cell each.
_SPACED_CELL = re.compile(r'"([^"]*)"|((?:#\s*)?\S+(?:\s+[(\[][^\s)\]]*[)\]])?)')


def read_sheets(path: Path) -> list[Sheet]:
    return sheets_in(read_bytes(path), path)


def read_folder(folder: Path, is_named: Callable[[str], object]) -> tuple[list[Sheet], list[str]]:
    """With notes on what cannot be read. That is an error in a file whose name says that it is needed."""
    try:
        # Office and macOS leave lock files and forks beside the real ones.
        paths = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() in SUFFIXES and path.name[0] not in ".~" and path.is_file()
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}. Check its rights.") from None
    if len(paths) > MOST_FILES:
        raise InputError(
            f"{folder}: the folder has {len(paths):,} tables, and Railbed looks at {MOST_FILES}. "
            "Put those of the line in a folder of their own."
        )
    sheets, notes = [], []
    for path in paths:
        named = is_named(path.stem)
        if path.suffix.lower() == ".txt" and not named:
            continue
        try:
            sheets += read_sheets(path)
        except InputError as error:
            if named or len(paths) == 1:
                raise
            notes.append(f"{path.name} cannot be read, and is ignored: {error}")
    return sheets, notes


def sheets_in(data: bytes, path: Path, *, long: bool = False) -> list[Sheet]:
    """The content decides between a workbook and text, since exports are often given the wrong suffix.

    Of a text that may be `long`, only the first rows are parsed, and `Table.batches` gives them all.
    """
    if data.startswith(_OLD_EXCEL_MARK) or (
        data.startswith(ZIP_MARK) and path.suffix.lower() in OTHER_WORKBOOK_SUFFIXES
    ):
        raise InputError(
            f"{path}: this workbook has a password, or is in another format than xlsx. "
            "Save it as xlsx with no password, or as CSV."
        )
    if data.startswith(ZIP_MARK):
        return read_workbook(data, path, Allowance(MOST_CELLS))
    text, encoding = decode(data, path)
    if long and (lines := text.count("\n")) > MOST_LINES:
        raise InputError(f"{path}: there are {lines:,} rows, and Railbed reads {MOST_LINES:,}. Give a part.")
    # Excel obeys such a first line, and does not count it as a row.
    if stated := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(f"{_SEPARATORS} ", key=lambda each: _fit(text[:20_000], each))
    rows = _rows(text, separator, str(path), Allowance(MAX_FILE_BYTES if long else MOST_CELLS))
    first = list(islice(rows, BATCH_ROWS if long else None))
    code_page = "" if text.isascii() or encoding.lower().startswith("utf") else encoding
    return [Sheet(str(path), path.stem, first, separator, code_page, rest=rows)]


def _lines(text: str) -> Iterator[str]:
    """One at a time, as a list of them or a StringIO takes several times the memory of the text."""
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _cut(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return ([quoted or bare for quoted, bare in _SPACED_CELL.findall(line)] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _fit(text: str, separator: str) -> int:
    """How many of the first rows a separator cuts into the same number of cells."""
    if separator == " ":
        return 2 * len(_SPACED_ROW.findall("".join(islice(_lines(text), 100))))
    lines = (line for line in _lines(text) if not line.startswith("# "))
    widths = Counter(len(row) for row in islice(_cut(lines, separator), 100) if len(row) > 1)
    return max(widths.values(), default=0) * 2 + (separator == "," and not widths)


def _rows(text: str, separator: str, place: str, allowance: Allowance) -> Iterator[Row]:
    number = 0
    if re.search(rf"^.{{{_LONGEST_LINE}}}", text, re.MULTILINE):
        raise InputError(f"{place}: a line has over a million characters. Check that the file is a table.")
    try:
        for number, cells in allowance.filled(_cut(chain(_lines(text), [_END]), separator), place):
            if cells[-1].endswith(_END):
                break
            yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{place}, after row {number}: not valid CSV ({error}). Check that each quote is closed."
        ) from None
    if cells != (_END,):
        raise InputError(f"{place}, row {number}: a quote is opened here, and never closed. Close it.")
