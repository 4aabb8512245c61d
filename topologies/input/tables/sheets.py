"""A sheet: rows of cells, numbered as the user's spreadsheet numbers them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from railbed.topologies.errors import InputError

# A stray format in a sheet's last row puts a million empty rows before it.
_EMPTY_ROW_CELLS = 0.25

# Numbers whose last mark cannot be one that groups thousands.
_DECIMAL = re.compile(
    r"[-+−]?(?:[\d ]*(?P<a>[.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,}|\d+ \d{3})(?P<b>[.,])\d{3}"
    r"|\d+,\d{3}(?P<c>\.)\d+|\d+\.\d{3}(?P<d>,)\d+)"
)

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
    # Of text that is neither Unicode nor plain ASCII, whose encoding is a guess.
    code_page: str = ""
    hidden: bool = False
    # The row, and the column from 0, of each formula that was saved with no result. It reads as empty.
    unsaved: tuple[tuple[int, int], ...] = ()
    # Of a long text, the rows after `rows`. They are parsed as they are taken, once.
    rest: Iterable[Row] = ()

    @property
    def short(self) -> str:
        """Its place without the folders, for a note."""
        file, comma, title = self.place.partition(', sheet "')
        return Path(file).name + comma + title

    @property
    def encoding_notes(self) -> list[str]:
        """For a sheet of names, which a wrong guess garbles."""
        note = f"{self.short} is not in Unicode: {self.code_page} assumed"
        return [f"{note}. If names are garbled, save it as UTF-8"] if self.code_page else []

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


def text_of(cell: Cell) -> str:
    """A name that a spreadsheet took for a number is still a name."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def first_text(row: Row) -> str:
    return next(text_of(cell) for cell in row[1] if cell != "")


class Allowance:
    """The cells that a file may have. Empty ones count too, as it takes time to pass them."""

    def __init__(self, cells: int) -> None:
        self.cells = cells
        self._left = float(cells)

    def filled(self, rows: Iterable[Sequence[Cell]], place: str) -> Iterator[Row]:
        for number, row in enumerate(rows, 1):
            self._left -= len(row) or _EMPTY_ROW_CELLS
            if self._left < 0:
                raise self.exceeded(f"{place}, row {number}")
            cells = [cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell for cell in row]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield number, tuple(cells)

    def exceeded(self, place: str) -> InputError:
        return InputError(
            f"{place}: the file has more than the {self.cells:,} cells that Railbed reads. "
            "Keep only the tables that it needs."
        )
