"""A table: the rows under a header, without remarks and totals, and their cells as numbers."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from railbed.topologies.errors import CellError, InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import LARGEST, read_number, squashed
from railbed.topologies.input.tables.headers import Column, Header, Role, find_header
from railbed.topologies.input.tables.reading import BATCH_ROWS
from railbed.topologies.input.tables.sheets import Cell, Row, Sheet, first_text, text_of

_ROWS_NAMED = 8
# Such as "Total", "Average spacing", "Line length (m)" and 平均站间距.
_SUMMARY = re.compile(
    r"(?:(?:grand|sub)?totals?|sum|overall|mean|average|avg|median|maximum|minimum|合计|总计|小计|平均值?|最[大小]值?)"
    r"(?:line|route|station)?(?:length|distance|spacing|gradient|speed|delay|站?间距|站距|长度)?k?m?"
    r"|(?:line|route)(?:length|total)k?m?|(?:线路|全线)?[全总]长度?|gesamt(?:länge)?|summe|mittelwert|moyenne"
)
_REMARK = re.compile(r"#|```|(notes?|source|remarks?|注|备注|说明|制表|来源)\d*\s*[:：]", re.IGNORECASE)
# A rule, or what a row of units says under columns that have none.
_FILLER = re.compile(r"[-–—=:]+|\(?h{1,2}:mm(:ss)?\)?", re.IGNORECASE)
# Excel's errors begin like a comment, as in #REF!, and so do names such as "#2 Pier".
_NO_REMARK = re.compile(r"#(\d|[A-Z/0-9]+[!?]?$)")


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int
    headers: Sequence[str]
    columns: Mapping[str, Column]
    rows: Sequence[Row] = ()
    # Totals, and remarks with figures beside them: either may be data that only looks so.
    aside: Sequence[Row] = ()

    def batches(self) -> Iterator["Table"]:
        """The whole of a long table, of which this is the beginning, in parts that take little memory."""
        yield self
        rest = iter(self.sheet.rest)
        while rows := list(islice(rest, BATCH_ROWS)):
            yield self.holding(rows)

    def holding(self, rows: Iterable[Row]) -> "Table":
        """Plain remarks, and the header of each printed page, are neither among its rows nor set aside."""
        header = next((cells for number, cells in self.sheet.rows if number == self.header_row), None)
        kept, aside = [], []
        for row in rows:
            cells = row[1]
            first = cells[0] if cells[0] != "" else next(cell for cell in cells if cell != "")
            if isinstance(first, str) and not first[0].isdigit():
                if all(_FILLER.fullmatch(text_of(cell)) for cell in cells if cell != ""):
                    continue
                remark = _REMARK.match(first) and not _NO_REMARK.match(first)
                if cells == header or (remark and not _has_figure(cells[cells.index(first) + 1 :])):
                    continue
                if remark or _SUMMARY.fullmatch(squashed(first)):
                    aside.append(row)
                    continue
            kept.append(row)
        self._check_widths(kept)
        return replace(self, rows=kept, aside=aside)

    def taking_back(self, rows: Sequence[Row]) -> "Table":
        """With these of the rows that were set aside."""
        self._check_widths(rows)
        taken = {number for number, _ in rows}
        aside = [row for row in self.aside if row[0] not in taken]
        return replace(self, rows=sorted([*self.rows, *rows], key=lambda row: row[0]), aside=aside)

    @property
    def unused(self) -> list[int]:
        """The columns that have no role."""
        used = {column.index for column in self.columns.values()}
        return [index for index in range(len(self.headers)) if index not in used]

    @property
    def unused_headers(self) -> list[str]:
        return [self.headers[index] for index in self.unused if self.headers[index]]

    @property
    def left_out_notes(self) -> list[str]:
        listed = [f"row {row[0]} ({shown(first_text(row))})" for row in self.aside[:_ROWS_NAMED]]
        more = f" and {len(self.aside) - len(listed):,} more" if len(self.aside) > len(listed) else ""
        note = f"{self.sheet.short} has totals or remarks, which are left out: {', '.join(listed)}{more}"
        return [note] if listed else []

    def cells(self, key: str) -> list[Cell]:
        """All empty if there is no such column."""
        return self.cells_at(self.columns[key].index) if key in self.columns else [""] * len(self.rows)

    def cells_at(self, index: int) -> list[Cell]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def words_at(self, index: int) -> set[str]:
        """What a column says, as `squashed` leaves it."""
        return {squashed(text) or text for text in map(text_of, set(self.cells_at(index)))} - {""}

    def number(self, key: str, row: int, cell: Cell) -> tuple[float, float | None]:
        """A cell's number, and the factor of its unit if the cell or the header states one."""
        column = self.columns[key]
        try:
            return read_number(cell, self.sheet, column.role.quantity, column.factor)
        except CellError as error:
            raise self.error(row, str(error), key) from None

    def figures(self, key: str) -> list[tuple[float, float | None]]:
        """The `number` of each row."""
        cells, marks = self.cells(key), self.sheet.decimal_marks
        if self.sheet.separator and marks != {","} and (marks == {"."} or self.sheet.separator != ";"):
            # A point marks decimals here, so a log's plain numbers need no more than `float`.
            with suppress(ValueError):
                numbers = list(map(float, cells))
                if sum(map(abs, numbers)) <= LARGEST and "_" not in "".join(cells):
                    factor = self.columns[key].factor
                    return [(number, factor) for number in numbers]
        return [self.number(key, row, cell) for (row, _), cell in zip(self.rows, cells, strict=True)]

    def error(self, row: int, cause: str, key: str = "") -> InputError:
        return self.error_at(row, self.columns[key].header if key in self.columns else "", cause)

    def error_at(self, row: int, header: str, cause: str) -> InputError:
        column = f", column {shown(header)}" if header else ""
        return InputError(f"{self.sheet.place}, row {row}{column}: {cause}")

    def _check_widths(self, rows: Iterable[Row]) -> None:
        width, separator = len(self.headers), self.sheet.separator
        # Logs with spaces between their columns often leave the last ones with no header.
        is_loose = not separator or (separator == " " and width - 1 in self.unused)
        for number, cells in () if is_loose else rows:
            if len(cells) > width:
                raise self.error(
                    number,
                    f"the row has {len(cells)} cells, and the header {width}. "
                    f'Quote any text or number that holds a "{separator}", and give each column a header.',
                )


def find_table(
    sheet: Sheet, roles: Mapping[str, Role], enough: Callable[[set[str]], object], *, strict: bool = True
) -> Table | None:
    """The table under the header that `find_header` finds."""
    header = find_header(sheet, roles, enough, strict=strict)
    return table_under(sheet, header) if header else None


def table_under(sheet: Sheet, header: Header) -> Table:
    """For a sheet with no header, give one that starts at -1."""
    number = sheet.rows[header.start][0] if header.start >= 0 else 0
    table = Table(sheet, number, header.texts, header.columns).holding(sheet.rows[header.start + 1 :])
    if sheet.unsaved:
        # A row of formulas with no results would pass for an empty one.
        passed_over = {row for row, _ in sheet.rows} - {row for row, _ in table.rows}
        used = {column.index for column in table.columns.values()}
        for row, index in sheet.unsaved:
            if row > number and index in used and row not in passed_over:
                raise sheet.unsaved_error(row, index)
    return table


def _has_figure(cells: Sequence[Cell]) -> bool:
    return any(re.search(r"\d", text_of(cell)) for cell in cells)
