"""A TTOBench track: stops, speed limits and gradients in JSON."""

from collections.abc import Mapping
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.importers.ttobench import KMH, METRES, check_keys, name_of, read_rows, read_series
from railbed.topologies.line_rows import Rows, build_line
from railbed.topologies.schema import Line

_PERMILLE = {"permil": 1, "permille": 1, "‰": 1, "%": 10}
_NOT_MODELLED = {"curvatures": "curves", "tunnels": "tunnels", "ETCS braking data": "ETCS national values"}
_KEYS = ("metadata", "altitude", "stops", "speed limits", "gradients", *_NOT_MODELLED)


def read(document: Mapping[str, object], path: Path, top_speed_kmh: float) -> tuple[Line, tuple[str, ...]]:
    notes = check_keys(document, _KEYS, str(path))
    if "stops" not in document:
        raise InputError(
            f'{path}: "stops" is missing. Add it: "stops": {{"unit": "m", "values": [0, 1500]}}.'
        )
    place = f'{path}, "stops"'
    stops_m = read_series(document["stops"], METRES, place)
    speed_limits = read_rows(document, "speed limits", {"position": METRES, "velocity": KMH}, path)
    line = build_line(
        name=name_of(document, path),
        source=str(path),
        stations=Rows(place, [(at_m, f"S{count}") for count, at_m in enumerate(stops_m, start=1)]),
        speed_limits=speed_limits,
        gradients=read_rows(document, "gradients", {"position": METRES, "slope": _PERMILLE}, path),
        top_speed_kmh=top_speed_kmh,
    )
    if not speed_limits.cells:
        notes.append(f"{path.name} gives no speed limits: the train's {top_speed_kmh:g} km/h assumed")
    notes += [
        f"{path.name} gives {what}, which are not modelled yet: ignored"
        for key, what in _NOT_MODELLED.items()
        if key in document
    ]
    return line, tuple(notes)
