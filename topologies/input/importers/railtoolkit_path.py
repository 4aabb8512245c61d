"""A railtoolkit running path, of schema 2022.05 or 2024.07: limits and resistance, with no stops."""

from itertools import groupby, pairwise
from pathlib import Path

from msgspec.structs import replace

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.railtoolkit import (
    Entry,
    by_id,
    chosen,
    listed,
    read_entry,
    read_version,
)
from railbed.topologies.input.line_rows import (
    CHAINAGE_M,
    LIMIT_KMH,
    PERMILLE,
    Rows,
    build_line,
    check_row_count,
    falling_note,
)
from railbed.topologies.input.schema import Line
from railbed.topologies.input.values import Text

_SECTIONS = "characteristic_sections"
_OPTIONAL = ("name", "description", "UUID", "points_of_interest")

# Position in m, limit in km/h and resistance in per mille.
_Row = tuple[float, float, float]


def read(document: Entry, path: Path, top_speed_kmh: float, choice: str) -> tuple[Line, tuple[str, ...]]:
    notes: list[str] = []
    version = read_version(document, path, "running-path.json", ("2022.05", "2024.07"))
    if "paths" not in document:
        raise InputError(f'{path}: "paths" is missing. Add a list of paths, each with its {_SECTIONS}.')
    paths = by_id(document, "paths", path, (_SECTIONS,), _OPTIONAL, notes)
    name = chosen(paths, choice, "path", path, notes)
    entry, place = paths[name], f"{path}, path {shown(name)}, {_SECTIONS}"
    rows = _rows(listed(entry[_SECTIONS], place, least=2), place, version, top_speed_kmh, notes)
    sense = _sense(rows, place)
    # The last row only marks the end.
    stretches = [
        (number, min(row[0], following[0]), row[1], row[2] * sense + 0.0)
        for number, (row, following) in enumerate(pairwise(rows), 1)
    ][::sense]

    def changes(column: int) -> Rows:
        firsts = [next(alike) for _, alike in groupby(stretches, key=lambda stretch: stretch[column])]
        return Rows(place, [(first[1], first[column]) for first in firsts], [first[0] for first in firsts])

    line = build_line(
        name=Text().read(str(entry.get("name") or entry.get("description") or name), f"{path}, name"),
        source=str(path),
        top_speed_kmh=top_speed_kmh,
        stations=Rows(place, [(rows[0][0], "Start"), (rows[-1][0], "End")][::sense], [1, len(rows)][::sense]),
        speed_limits=changes(2),
        gradients=changes(3),
    )
    notes.append(f"{path.name} is a path with no stops: its ends are the stations Start and End")
    if sense == -1:
        notes.append(falling_note(path.name, line))
    return replace(line, falling=sense == -1), tuple(notes)


def _rows(contents: list[object], place: str, version: str, top_kmh: float, notes: list[str]) -> list[_Row]:
    """A figure that a row leaves out stays as it was."""
    check_row_count(place, len(contents))
    rows: list[_Row] = []
    kmh, permille = top_kmh, 0.0
    for number, content in enumerate(contents, 1):
        here = f"{place}, row {number}"
        if version == "2024.07":
            row = read_entry(content, here, ("position",), ("speed", "resistance"), notes)
            if "speed" not in row and "resistance" not in row:
                raise InputError(f'{here}: both "speed" and "resistance" are missing. Give at least one.')
        elif isinstance(content, list) and len(content) == 3:
            row = dict(zip(("position", "speed", "resistance"), content, strict=True))
        else:
            raise InputError(
                f"{here}: found {shown(content)}. In schema 2022.05, write [position, speed, resistance]."
            )
        if "speed" in row:
            kmh = LIMIT_KMH.read(row["speed"], f"{here}, speed in km/h")
        elif number == 1:
            notes.append(f"{here} gives no speed: the train's {top_kmh:g} km/h assumed")
        if "resistance" in row:
            permille = PERMILLE.read(row["resistance"], f"{here}, resistance in per mille")
        rows.append((CHAINAGE_M.read(row["position"], f"{here}, position in m"), kmh, permille))
    return rows


def _sense(rows: list[_Row], place: str) -> int:
    """1 if the positions rise, and -1 if they fall."""
    sense = -1 if rows[-1][0] < rows[0][0] else 1
    for number, ((before_m, _, _), (at_m, _, _)) in enumerate(pairwise(rows), 2):
        if at_m == before_m:
            raise InputError(
                f"{place}, row {number}: {at_m:.12g} m is also the position of row {number - 1}. "
                "Each must be unique: move or remove one of the two."
            )
        if (at_m - before_m) * sense < 0:
            raise InputError(
                f"{place}, row {number}: {at_m:.12g} m is out of order after the {before_m:.12g} m of row "
                f"{number - 1}. Sort the rows by position."
            )
    return sense
