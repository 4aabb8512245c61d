"""Text for the terminal. What came from a user's file stays text, and cannot steer the terminal."""

import io
import unicodedata
from collections.abc import Container, Iterable, Sequence

# No table is wrapped or cut, as a script may be reading it. A terminal wraps long lines by itself.
_ANY_WIDTH = 10**9


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def table_lines(rows: Iterable[Sequence[str]], *, right: Container[int] = (), indent: int = 0) -> list[str]:
    """Rows in aligned columns. `right` has the numbers of the columns that are aligned to the right."""
    # Only a command that prints a table waits for these.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, show_header=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    for number, column in enumerate(table.columns):
        column.justify = "right" if number in right else "left"
    output = io.StringIO()
    Console(file=output, width=_ANY_WIDTH, force_terminal=False, force_jupyter=False).print(table)
    return [(" " * indent + line).rstrip() for line in output.getvalue().splitlines()[: table.row_count]]
