"""What holds for the rows of a line, whichever format they came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railbed.nodes.track.resistance import Curve, Tunnel
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import (
    Gradient,
    Line,
    NeutralSection,
    Origin,
    SpeedLimit,
    Station,
)
from railbed.topologies.input.settings import SPEED_KMH
from railbed.topologies.input.values import Number, Text

MOST_ROWS = 200_000
LONGEST_LINE_M = 10_000_000

CHAINAGE_M = Number(-20_000_000, 20_000_000)
# A limit that leaves the ATP no speed to run at is refused later, and a running time needs no ATP.
LIMIT_KMH = Number(1, SPEED_KMH.high)
PERMILLE = Number(-100, 100)
CROSS_SECTION_M2 = Number(5, 500)
_RADIUS_M = Number(15, 10_000_000)
_LONGEST_NEUTRAL_SECTION_M = 10_000


@dataclass(frozen=True)
class Rows:
    """One table as it was read, still unchecked. Each row begins with its position in metres."""

    # Such as "line.toml, line.stations".
    place: str
    cells: Sequence[tuple[object, ...]] = ()
    # What the user's editor calls each row, where that is not 1, 2, 3 and so on.
    numbers: Sequence[int] = ()

    def numbered(self) -> Iterator[tuple[int, tuple[object, ...]]]:
        check_row_count(self.place, len(self.cells))
        return zip(self.numbers or range(1, len(self.cells) + 1), self.cells, strict=True)


NO_ROWS = Rows("")


def check_row_count(place: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(
            f"{place}: there are {count:,} rows, and Railbed reads {MOST_ROWS:,} in a table. "
            "Give a part of the line."
        )


def falling_note(file: str, line: Line) -> str:
    return (
        f"{file} runs towards falling chainage: the chainage is kept, so up trains start at "
        f"{line.stations[0].name}, and a gradient is taken as uphill from its row's start to its end"
    )


def build_line(
    *,
    name: str,
    source: str,
    top_speed_kmh: float,
    stations: Rows,
    speed_limits: Rows,
    gradients: Rows,
    curves: Rows = NO_ROWS,
    tunnels: Rows = NO_ROWS,
    neutral_sections: Rows = NO_ROWS,
) -> Line:
    """Check the rows. With no limits the train's top speed holds, and with no gradients the line is level.

    The cells are (at, name), (from, km/h), (from, per mille), (from, to, radius, radius at the end or None),
    (from, to, cross-section or None) and (from, to).
    """
    stops = _stations(stations)
    limits = tuple(
        SpeedLimit(from_m=from_m, kmh=LIMIT_KMH.read(cells[1], f"{place}, speed in km/h"))
        for place, from_m, cells in _rising(speed_limits)
    )
    slopes = tuple(
        Gradient(from_m=from_m, permille=PERMILLE.read(cells[1], f"{place}, gradient in per mille"))
        for place, from_m, cells in _rising(gradients)
    )
    located = {"stations": stations, "speed_limits": speed_limits, "gradients": gradients}
    return Line(
        name=name,
        source=source,
        stations=stops,
        speed_limits=limits or (SpeedLimit(from_m=stops[0].at_m, kmh=top_speed_kmh),),
        gradients=slopes or (Gradient(from_m=stops[0].at_m, permille=0.0),),
        curves=tuple(curve for stretch in _stretches(curves) if (curve := _curve(*stretch))),
        tunnels=tuple(_tunnel(*stretch) for stretch in _stretches(tunnels)),
        neutral_sections=tuple(_neutral_section(*stretch[:3]) for stretch in _stretches(neutral_sections)),
        origins=tuple(
            Origin(key, rows.place, tuple(rows.numbers)) for key, rows in located.items() if rows.numbers
        ),
    )


def _stations(rows: Rows) -> tuple[Station, ...]:
    stops = tuple(
        Station(name=Text().read(cells[1], f"{place}, name"), at_m=at_m)
        for place, at_m, cells in _rising(rows)
    )
    numbers = [row for row, _ in rows.numbered()]
    if len(stops) < 2:
        raise InputError(
            f"{rows.place}: there is {f'only one station (row {numbers[0]})' if stops else 'no station'}, "
            "so a train has nowhere to go. Give at least two."
        )
    if (length_m := stops[-1].at_m - stops[0].at_m) > LONGEST_LINE_M:
        raise InputError(
            f"{rows.place}: the line is {length_m / 1000:,.0f} km long, and Railbed takes "
            f"{LONGEST_LINE_M // 1000:,} km. Check the unit of the positions."
        )
    first_row: dict[str, int] = {}
    for row, station in zip(numbers, stops, strict=True):
        if first_row.setdefault(station.name, row) != row:
            raise InputError(
                f"{rows.place}, row {row}: {shown(station.name)} is also the name in row "
                f"{first_row[station.name]}. Give each station a name of its own."
            )
    return stops


def _rising(rows: Rows) -> list[tuple[str, float, tuple[object, ...]]]:
    """Each row's place, position and cells. Rows are never sorted: disorder is usually a typing slip."""
    checked, numbers = [], []
    for row, cells in rows.numbered():
        place = f"{rows.place}, row {row}"
        checked.append((place, CHAINAGE_M.read(cells[0], f"{place}, position in m"), cells))
        numbers.append(row)
    for row, ((_, before_m, _), (place, at_m, _)) in zip(numbers, pairwise(checked), strict=False):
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


def _stretches(rows: Rows) -> Iterator[tuple[str, float, float, tuple[object, ...]]]:
    """Each row's place, start, end and further cells. Stretches may touch, but not overlap."""
    before_row, before_m = 0, CHAINAGE_M.low
    for (row, _), (place, from_m, cells) in zip(rows.numbered(), _rising(rows), strict=True):
        to_m = CHAINAGE_M.read(cells[1], f"{place}, end in m")
        if to_m <= from_m:
            raise InputError(
                f"{place}: it begins at {from_m:.12g} m and ends at {to_m:.12g} m. Put the end "
                "after the start."
            )
        if from_m < before_m:
            raise InputError(
                f"{place}: it overlaps row {before_row} from {from_m:.12g} m to "
                f"{min(before_m, to_m):.12g} m. "
                "Shorten one of the two."
            )
        before_row, before_m = row, to_m
        yield place, from_m, to_m, cells[2:]


def _curve(place: str, from_m: float, to_m: float, cells: tuple[object, ...]) -> Curve | None:
    """None for straight track."""
    radius_m = _radius_m(cells[0], f"{place}, radius in m")
    end_radius_m = radius_m if cells[1] is None else _radius_m(cells[1], f"{place}, radius at the end in m")
    if radius_m != end_radius_m:
        return Curve(from_m=from_m, to_m=to_m, radius_m=radius_m, clothoid=True, end_radius_m=end_radius_m)
    return Curve(from_m=from_m, to_m=to_m, radius_m=radius_m) if radius_m else None


def _radius_m(cell: object, place: str) -> float | None:
    """Design tables write straight track as a radius of 0, and mathematicians as infinity."""
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return _RADIUS_M.read(cell, place)
    if abs(cell) in (0, float("inf")):
        return None
    return _RADIUS_M.read(abs(cell), place) * (1 if cell > 0 else -1)


def _tunnel(place: str, from_m: float, to_m: float, cells: tuple[object, ...]) -> Tunnel:
    area_m2 = None if cells[0] is None else CROSS_SECTION_M2.read(cells[0], f"{place}, cross-section in m²")
    return Tunnel(from_m=from_m, to_m=to_m, cross_section_m2=area_m2)


def _neutral_section(place: str, from_m: float, to_m: float) -> NeutralSection:
    if to_m - from_m > _LONGEST_NEUTRAL_SECTION_M:
        raise InputError(
            f"{place}: the neutral section is {(to_m - from_m) / 1000:g} km long, and no train coasts so "
            "far. Check the unit."
        )
    return NeutralSection(from_m=from_m, to_m=to_m)
