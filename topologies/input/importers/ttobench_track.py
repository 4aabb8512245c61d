"""A TTOBench track: stops, speed limits, gradients, curves and tunnels in JSON."""

from collections.abc import Mapping
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.importers.ttobench import (
    KMH,
    M2,
    METRES,
    RADIUS,
    check_keys,
    name_of,
    read_rows,
    read_series,
)
from railbed.topologies.input.line_rows import Rows, build_line
from railbed.topologies.input.schema import Line

_PERMILLE = {"permil": 1, "permille": 1, "‰": 1, "%": 10}
_ETCS = "ETCS braking data"
_KEYS = ("metadata", "altitude", "stops", "speed limits", "gradients", "curvatures", "tunnels", _ETCS)


def read(
    document: Mapping[str, object], path: Path, top_speed_kmh: float, choice: str
) -> tuple[Line, tuple[str, ...]]:
    notes = check_keys(document, _KEYS, str(path))
    if "stops" not in document:
        raise InputError(
            f'{path}: "stops" is missing. Add it: "stops": {{"unit": "m", "values": [0, 1500]}}.'
        )
    place = f'{path}, "stops"'
    stops_m = read_series(document["stops"], METRES, place)
    speed_limits = Rows(*read_rows(document, "speed limits", {"position": METRES, "velocity": KMH}, path))
    line = build_line(
        name=name_of(document, path),
        source=str(path),
        stations=Rows(place, [(at_m, f"S{count}") for count, at_m in enumerate(stops_m, start=1)]),
        speed_limits=speed_limits,
        gradients=Rows(*read_rows(document, "gradients", {"position": METRES, "slope": _PERMILLE}, path)),
        curves=_curves(document, path, max(stops_m, default=0.0)),
        tunnels=_tunnels(document, path),
        top_speed_kmh=top_speed_kmh,
    )
    if not speed_limits.cells:
        notes.append(f"{path.name} gives no speed limits: the train's {top_speed_kmh:g} km/h assumed")
    if _ETCS in document:
        notes.append(f"{path.name} gives ETCS national values, which are not modelled: ignored")
    return line, tuple(notes)


def _curves(document: Mapping[str, object], path: Path, end_m: float) -> Rows:
    """Each row holds up to the next, and the last to the end of the line."""
    columns = {"position": METRES, "radius at start": RADIUS, "radius at end": RADIUS}
    place, rows = read_rows(document, "curvatures", columns, path)
    if rows and rows[-1][0] >= end_m:
        end_m = rows.pop()[0]
    ends_m = [*(row[0] for row in rows[1:]), end_m]
    return Rows(place, [(from_m, to_m, *radii) for (from_m, *radii), to_m in zip(rows, ends_m, strict=False)])


def _tunnels(document: Mapping[str, object], path: Path) -> Rows:
    place, rows = read_rows(
        document, "tunnels", {"position": METRES, "length": METRES, "cross section": M2}, path
    )
    return Rows(place, [(from_m, round(from_m + length_m, 6), area_m2) for from_m, length_m, area_m2 in rows])
