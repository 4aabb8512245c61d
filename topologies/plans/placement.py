"""What a topology places along its line, and whether there is room for it there."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from msgspec import Struct

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.values import Choice, Number, Text, read_table

_POSITION_M = Number(-20_000_000, 20_000_000)
_MOST_PLACES = 10_000


class Junction(Struct, frozen=True, kw_only=True):
    """A crossover or a siding, where a train can turn back short of the terminus."""

    name: str
    # Its signal, which stands just before its first points.
    at_m: float
    # That of the trains that run into it.
    direction: Literal["up", "down"] = "up"


def _items(value: object, place: str, argument: bool, described: str) -> list[object]:
    if argument and isinstance(value, str):
        return [item.strip() for item in value.strip("[] ").split(",") if item.strip()]
    if not isinstance(value, list | tuple) or len(value) > _MOST_PLACES:
        raise InputError(f"{place}: {shown(value)} does not fit. Write {described} (up to {_MOST_PLACES}).")
    return list(value)


@dataclass(frozen=True)
class Positions:
    def read(self, value: object, place: str, *, argument: bool = False) -> tuple[float, ...]:
        items = enumerate(_items(value, place, argument, self.describe()), 1)
        found = tuple(_POSITION_M.read(item, f"{place}, item {n}", argument=argument) for n, item in items)
        for count, (before_m, at_m) in enumerate(pairwise(found), 2):
            if at_m <= before_m:
                raise InputError(
                    f"{place}, item {count}: {at_m:.12g} m follows {before_m:.12g} m. Sort them."
                )
        return found

    def describe(self) -> str:
        return "a list of positions, such as `[900, 2100]`"


@dataclass(frozen=True)
class Junctions:
    # Those with no name are called this, with a number.
    prefix: str

    def read(self, value: object, place: str, *, argument: bool = False) -> tuple[Junction, ...]:
        junctions = []
        for count, item in enumerate(_items(value, place, argument, self.describe()), 1):
            here = f"{place}, row {count}"
            if argument and not isinstance(item, Mapping):
                item = dict(zip(("at_m", "direction"), str(item).split(":", 1), strict=False))
            row = read_table(item, here, ("at_m", "direction", "name"), required=("at_m",))
            is_up = Choice("direction", ("up", "down")).read(row.get("direction", "up"), here) == "up"
            junctions.append(
                Junction(
                    name=Text().read(row.get("name", f"{self.prefix}{count}"), f"{here}, name"),
                    at_m=_POSITION_M.read(row["at_m"], f"{here}, at_m", argument=argument),
                    direction="up" if is_up else "down",
                )
            )
        return tuple(junctions)

    def describe(self) -> str:
        return 'rows of `{ at_m = 1500, direction = "up", name = "X" }`, or `1500,2400:down` in a flag'


class Claim(NamedTuple):
    """A stretch of both tracks that one thing needs to itself, with its margins."""

    low_m: float
    high_m: float
    what: str
    # Where the user placed it, and the position that they gave. Empty for a station.
    place: str = ""
    at_m: float = 0.0


def check_room(stations: list[Claim], placed: list[Claim]) -> None:
    """Each placed thing must lie between two stations, clear of the others."""
    for count, claim in enumerate(placed):
        others = sorted([*stations, *placed[:count]])
        before_m, after_m = claim.at_m - claim.low_m, claim.high_m - claim.at_m
        gaps = [(a.high_m + before_m, b.low_m - after_m) for a, b in pairwise(others)]
        gaps = [(low_m, high_m) for low_m, high_m in gaps if low_m <= high_m]
        if any(low_m <= claim.at_m <= high_m for low_m, high_m in gaps):
            continue
        in_the_way = [each for each in others if each.low_m < claim.high_m and claim.low_m < each.high_m]
        cause = f"is too near {in_the_way[0].what}" if in_the_way else "is beyond the end of the line"
        remedy = f"It needs {claim.high_m - claim.low_m:.0f} m of open line, and none is left."
        if gaps:
            low_m, high_m = min(gaps, key=lambda gap: min(abs(end_m - claim.at_m) for end_m in gap))
            remedy = f"The nearest room for it is from {low_m:.12g} to {high_m:.12g} m."
        raise InputError(f"{claim.place}: at {claim.at_m:.12g} m, {claim.what} {cause}. {remedy}")
