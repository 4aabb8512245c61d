"""A line of Beijing-Subway-Tools: station names, the distances between them and a design speed, in JSON5."""

from collections.abc import Mapping
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.line_rows import NO_ROWS, Rows, build_line
from railbed.topologies.input.line_shapes import as_ring
from railbed.topologies.input.schema import Line
from railbed.topologies.input.values import Number, Switch, Text

_DISTANCE_M = Number(1, 1_000_000)


def read(
    document: Mapping[str, object], path: Path, top_speed_kmh: float, choice: str
) -> tuple[Line, tuple[str, ...]]:
    place, stations = f"{path}, stations", document.get("stations")
    if not isinstance(stations, list):
        raise InputError(f"{place}: found {shown(stations)}. Write a list of {{name, dist}}.")
    _check_no_end_circle(document, path)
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
    if Switch().read(document.get("loop", False), f"{path}, loop"):
        closing_m = _DISTANCE_M.read(stations[0].get("dist"), f"{place}, row 1, dist (from the last station)")
        line = as_ring(line, at_m + closing_m, f"{path}, loop")
    return line, (
        f"{path.name} gives no gradients or limits: level, at {line.speed_limits[0].kmh:g} km/h, assumed",
    )


def _check_no_end_circle(document: Mapping[str, object], path: Path) -> None:
    """Trains then go out by one way and come back by another, so the distances hold only one way."""
    routes = document.get("train_routes")
    for name, direction in routes.items() if isinstance(routes, Mapping) else ():
        if isinstance(direction, Mapping) and direction.get("end_circle"):
            raise InputError(
                f"{path}, train_routes, {shown(name)}: with end_circle the line ends in a one-way loop, "
                "which cannot be generated. Write a plan, or remove end_circle to run both ways past every "
                "station."
            )
