"""A train's tables: how they are written, and the single figures that follow from them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

from msgspec.structs import replace

from railbed.nodes.train.stock import Stock, Table, interpolated
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import Number

_MOST_POINTS = 2000


@dataclass(frozen=True)
class Points:
    """Rows of two numbers, of which the first rises. A flag writes them as "[[0, 300], [80, 150]]"."""

    names: tuple[str, str]
    ranges: tuple[Number, Number]

    def read(self, value: object, place: str, *, argument: bool = False) -> Table:
        rows = value
        if argument and isinstance(value, str):
            try:
                rows = json.loads(value or "[]")
            except (ValueError, RecursionError):
                rows = None
        if not isinstance(rows, list | tuple) or len(rows) > _MOST_POINTS:
            raise InputError(
                f"{place}: {shown(value)} does not fit. Write {self.describe()}, {_MOST_POINTS} at most."
            )
        points: list[tuple[float, float]] = []
        for count, row in enumerate(rows, 1):
            here = f"{place}, row {count}"
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise InputError(f"{here}: found {shown(row)}. Write [{', '.join(self.names)}].")
            x, y = (
                kind.read(cell, f"{here}, {name}")
                for kind, cell, name in zip(self.ranges, row, self.names, strict=True)
            )
            if points and x <= points[-1][0]:
                raise InputError(
                    f"{here}: {x:g} {self.names[0]} follows {points[-1][0]:g} {self.names[0]}. "
                    "Put the rows in rising order, each once."
                )
            points.append((x, y))
        return tuple(points)

    def describe(self) -> str:
        return f"a list of rows [{', '.join(self.names)}]"


FORCE_TABLE = Points(("km/h", "kN"), (Number(0, 1000), Number(0, 20_000)))
TUNNEL_TABLE = Points(("m²", "kN/(km/h)²"), (Number(5, 500), Number(0, 0.1)))


def with_figures(stock: Stock, figures: Mapping[str, Any]) -> Stock:
    """`stock` with these fields changed. A figure that sums up a table follows it, unless it is given too."""
    stock = replace(stock, **figures)
    derived: dict[str, float] = {}
    if figures.get("traction_table"):
        greatest_kn = max(force_kn for _, force_kn in stock.traction_table)
        # Between two rows the power can be above that at either, so every km/h is tried.
        greatest_kw = max(
            interpolated(stock.traction_table, kmh) * kmh / 3.6
            for kmh in range(ceil(stock.max_speed_kmh) + 1)
        )
        derived |= {"max_traction_kn": greatest_kn, "max_power_kw": float(ceil(greatest_kw))}
    if stock.service_brake_table and figures.keys() & _BEAR_ON_BRAKE_RATE:
        derived["service_brake_mps2"] = floor(least_service_brake_mps2(stock) * 1000) / 1000
    return replace(stock, **{field: value for field, value in derived.items() if field not in figures})


_BEAR_ON_BRAKE_RATE = {"service_brake_table", "mass_t", "rotating_mass_factor", "max_speed_kmh"}


def least_service_brake_mps2(stock: Stock) -> float:
    speeds_kmh = [kmh for kmh, _ in stock.service_brake_table if kmh < stock.max_speed_kmh]
    return min(stock.service_brake_at_mps2(kmh / 3.6) for kmh in (0.0, *speeds_kmh, stock.max_speed_kmh))


def check_tables(stock: Stock, place: str) -> None:
    if stock.traction_table and stock.traction_mps2(0.0) <= stock.resistance_mps2(0.0):
        raise InputError(
            f"{place}: traction_table gives {stock.traction_table[0][1]:g} kN at rest, which does not "
            "overcome the running resistance. Write the forces in kN, for the whole train."
        )
    if not stock.service_brake_table:
        return
    least_mps2 = least_service_brake_mps2(stock)
    greatest_mps2 = max(force_kn for _, force_kn in stock.service_brake_table) / stock.inertia_t
    if least_mps2 < 0.1 or greatest_mps2 > 3:
        raise InputError(
            f"{place}: service_brake_table gives {least_mps2:.3g} to {greatest_mps2:.3g} m/s², and a brake "
            "gives 0.1 to 3. Write the force of all brakes together in kN, from rest to the top speed."
        )
    if stock.service_brake_mps2 > least_mps2 + 1e-9:
        raise InputError(
            f"{place}: service_brake_mps2 is {stock.service_brake_mps2:g}, but service_brake_table gives "
            f"only {least_mps2:.3f} m/s² at its weakest. Lower the rate, or leave it out to follow the table."
        )
