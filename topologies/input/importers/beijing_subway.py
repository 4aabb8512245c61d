"""A line of Beijing-Subway-Tools: station names, the distances between them and a design speed, in JSON5."""

from collections.abc import Mapping
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.line_rows import NO_ROWS, Rows, build_line
from railbed.topologies.input.schema import Line
from railbed.topologies.input.values import Number, Text

_DISTANCE_M = Number(1, 1_000_000)


def read(
    document: Mapping[str, object], path: Path, top_speed_kmh: float, choice: str
) -> tuple[Line, tuple[str, ...]]:
    place, stations = f"{path}, stations", document.get("stations")
    if not isinstance(stations, list):
        raise InputError(f"{place}: found {shown(stations)}. Write a list of {{name, dist}}.")
    cells, at_m = [], 0.0
    for row, station in enumerate(stations, 1):
        if not isinstance(station, Mapping):
            raise InputError(f"{place}, row {row}: found {shown(station)}. Write {{name, dist}}.")
        # On a ring the first station has a distance too, from the last.
        if row > 1:
            at_m += _DISTANCE_M.read(station.get("dist"), f"{place}, row {row}, dist")
        cells.append((at_m, station.get("name")))
    line = build_line(
        name=Text().read(document.get("name", path.stem), f"{path}, name"),
        source=str(path),
        top_speed_kmh=top_speed_kmh,
        stations=Rows(place, cells),
        speed_limits=Rows(f"{path}, design_speed", [(0, document.get("design_speed", top_speed_kmh))]),
        gradients=NO_ROWS,
    )
    notes = [
        f"{path.name} gives no gradients or limits: level, at {line.speed_limits[0].kmh:g} km/h, assumed"
    ]
    if document.get("loop"):
        notes.append(f"{path.name} is a ring: it is run as a line from its first station to its last")
    return line, tuple(notes)
