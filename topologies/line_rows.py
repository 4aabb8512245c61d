"""What holds for the rows of a line, whichever format they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from railbed.topologies.errors import InputError
from railbed.topologies.hints import shown
from railbed.topologies.schema import Gradient, Line, SpeedLimit, Station
from railbed.topologies.settings import SPEED_KMH
from railbed.topologies.values import Number, Text

_CHAINAGE_M = Number(-10_000_000, 10_000_000)
_PERMILLE = Number(-100, 100)


@dataclass(frozen=True)
class Rows:
    """One table as it was read: (position in metres, the row's other cell), both still unchecked."""

    # Such as "line.toml, line.stations".
    place: str
    cells: Sequence[tuple[object, object]] = ()


def build_line(
    *, name: str, source: str, stations: Rows, speed_limits: Rows, gradients: Rows, top_speed_kmh: float
) -> Line:
    """Check the rows. With no limits the train's top speed holds, and with no gradients the line is level."""
    stops = tuple(
        Station(name=Text().read(cell, f"{place}, name"), at_m=at_m)
        for place, at_m, cell in _rising(stations)
    )
    if len(stops) < 2:
        raise InputError(
            f"{stations.place}: there is {'only one station (row 1)' if stops else 'no station'}, "
            "so a train has nowhere to go. Give at least two."
        )
    _check_names_differ(stops, stations.place)
    limits = tuple(
        SpeedLimit(from_m=from_m, kmh=SPEED_KMH.read(cell, f"{place}, speed in km/h"))
        for place, from_m, cell in _rising(speed_limits)
    )
    slopes = tuple(
        Gradient(from_m=from_m, permille=_PERMILLE.read(cell, f"{place}, gradient in per mille"))
        for place, from_m, cell in _rising(gradients)
    )
    return Line(
        name=name,
        source=source,
        stations=stops,
        speed_limits=limits or (SpeedLimit(from_m=stops[0].at_m, kmh=top_speed_kmh),),
        gradients=slopes or (Gradient(from_m=stops[0].at_m, permille=0.0),),
    )


def _rising(rows: Rows) -> list[tuple[str, float, object]]:
    """Each row's place, position and other cell. Rows are never sorted: disorder is usually a typing slip."""
    checked = []
    for row, (position, cell) in enumerate(rows.cells, start=1):
        place = f"{rows.place}, row {row}"
        checked.append((place, _CHAINAGE_M.read(position, f"{place}, position in m"), cell))
    for row, ((_, before_m, _), (place, at_m, _)) in enumerate(pairwise(checked), start=1):
        if at_m == before_m:
            raise InputError(
                f"{place}: {at_m:.12g} m is also the position of row {row}. Move or remove one of the two."
            )
        if at_m < before_m:
            raise InputError(
                f"{place}: {at_m:.12g} m comes after the {before_m:.12g} m of row {row}. "
                "Put the rows in order of rising position."
            )
    return checked


def _check_names_differ(stations: Sequence[Station], place: str) -> None:
    first_row: dict[str, int] = {}
    for row, station in enumerate(stations, start=1):
        if first_row.setdefault(station.name, row) != row:
            raise InputError(
                f"{place}, row {row}: {shown(station.name)} is also the name in row "
                f"{first_row[station.name]}. Give each station a name of its own."
            )
