"""What makes a line a ring, or gives it a branch."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from railbed.nodes.track.resistance import Curve, Tunnel
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.line_rows import CHAINAGE_M, LONGEST_LINE_M, NO_ROWS, Rows, build_line
from railbed.topologies.input.schema import Gradient, Line, NeutralSection, SpeedLimit, Station

MOST_BRANCHES = 20

_Step = TypeVar("_Step", SpeedLimit, Gradient)
_Stretch = TypeVar("_Stretch", Curve, Tunnel, NeutralSection)


class BranchRows(NamedTuple):
    """A branch as it was read, still unchecked."""

    place: str
    fork: str
    # Empty for that of its last station.
    name: str
    # The tables that `build_line` takes. The stations are in order from the fork, and without it.
    rows: Mapping[str, Rows]


def as_ring(line: Line, ring_m: float, place: str) -> Line:
    """`ring_m` is the chainage at which the first station comes again."""
    if line.branches or line.plan:
        shape = "has a branch" if line.branches else "is a plan"
        raise InputError(f"{place}: {line.name} {shape}, and only a plain line is closed so. Write a plan.")
    last, ring = line.stations[-1], replace(line, ring_m=ring_m)
    if not last.at_m < ring_m <= line.stations[0].at_m + LONGEST_LINE_M:
        raise InputError(
            f"{place}: {ring_m:.12g} m does not follow the last station, {shown(last.name)} at "
            f"{last.at_m:.12g} m. Give the chainage at which {shown(line.stations[0].name)} comes again."
        )
    extents_m = {
        "speed limits": [row.from_m for row in line.speed_limits],
        "gradients": [row.from_m for row in line.gradients],
        "curves": _ends_m(line.curves),
        "tunnels": _ends_m(line.tunnels),
        "neutral sections": _ends_m(line.neutral_sections),
    }
    for what, places_m in extents_m.items():
        from_m, to_m = min(places_m, default=0.0), max(places_m, default=0.0)
        # A stretch may end where the first begins again, but a row may not begin there.
        if to_m - from_m > ring.lap_m or (
            to_m - from_m == ring.lap_m and what in ("speed limits", "gradients")
        ):
            raise InputError(
                f"{place}: the ring is {ring.lap_m:.12g} m round, and its {what} go from {from_m:.12g} to "
                f"{to_m:.12g} m, so they come to one place twice. Give them for one lap."
            )
    return ring


def _ends_m(rows: Sequence[_Stretch]) -> list[float]:
    return [at_m for row in rows for at_m in (row.from_m, row.to_m)]


def unrolled(line: Line, beyond_m: float) -> Line:
    """A ring as a plain line from its first station to the same again, whose tables hold for this far beyond
    both. Any other line is left as it is.
    """
    if line.ring_m is None:
        return line
    low_m, high_m = line.stations[0].at_m - beyond_m, line.ring_m + beyond_m

    def laps_m(first_m: float) -> Iterator[float]:
        first, last = (math.floor((at_m - first_m) / line.lap_m) for at_m in (low_m, high_m))
        return (lap * line.lap_m for lap in range(first, last + 1))

    def steps(rows: Sequence[_Step]) -> tuple[_Step, ...]:
        if len(rows) == 1:
            return tuple(rows)
        found = [replace(row, from_m=row.from_m + by_m) for by_m in laps_m(rows[0].from_m) for row in rows]
        starts_m = [row.from_m for row in found]
        return tuple(found[max(0, bisect_right(starts_m, low_m) - 1) : bisect_right(starts_m, high_m)])

    def stretches(rows: Sequence[_Stretch]) -> tuple[_Stretch, ...]:
        return tuple(
            replace(row, from_m=row.from_m + by_m, to_m=row.to_m + by_m)
            for by_m in (laps_m(rows[0].from_m) if rows else ())
            for row in rows
            if low_m < row.to_m + by_m and row.from_m + by_m < high_m
        )

    return replace(
        line,
        ring_m=None,
        origins=(),
        stations=line.stations_round,
        speed_limits=steps(line.speed_limits),
        gradients=steps(line.gradients),
        curves=stretches(line.curves),
        tunnels=stretches(line.tunnels),
        neutral_sections=stretches(line.neutral_sections),
    )


def with_branch(line: Line, written: BranchRows) -> Line:
    """It leaves the main line or an earlier branch, towards the side on which its stations lie."""
    place, stations = written.place, written.rows["stations"]
    known = {station.name: station for station in line.stations}
    if len(line.branches) == MOST_BRANCHES:
        raise InputError(f"{place}: a line has up to {MOST_BRANCHES} branches. Write a plan for more.")
    if written.fork not in known:
        raise unknown(f"{place}, from", "station", written.fork, known)
    if not stations.cells:
        raise InputError(f'{place}: it has no station. Give "stations", in order from the fork.')
    fork = known[written.fork]
    parent = next(one for one in (line, *line.branches) if fork in one.own_stations)
    way = -1 if _falls(fork, stations) else 1
    _check_fork(line, parent, fork, way, place)
    numbers = range(len(stations.cells) + 1)
    from_fork = Rows(stations.place, [(fork.at_m, fork.name), *stations.cells][::way], numbers[::way])
    for count, (_, name) in stations.numbered():
        if isinstance(name, str) and name in known:
            raise InputError(
                f"{stations.place}, row {count}: the line has a station {shown(name)} already. Give each a "
                "name of its own. A branch that joins the line again needs a plan."
            )
    starts_m = [row.from_m for row in parent.speed_limits]
    branch = build_line(
        name=written.name,
        source=place,
        top_speed_kmh=parent.speed_limits[max(0, bisect_right(starts_m, fork.at_m) - 1)].kmh,
        **{"speed_limits": NO_ROWS, "gradients": NO_ROWS, **written.rows, "stations": from_fork},
    )
    branch = replace(branch, falling=way < 0, name=written.name or branch.stations[::way][-1].name)
    if any(other.name == branch.name for other in line.branches):
        raise InputError(f"{place}: another branch is called {shown(branch.name)}. Give it its own name.")
    together = sorted((*line.stations, *branch.stations_beyond_fork), key=lambda station: station.at_m)
    return replace(line, stations=tuple(together), branches=(*line.branches, branch))


def _falls(fork: Station, stations: Rows) -> bool:
    before_m, falls = fork.at_m, False
    for count, (cell, _) in stations.numbered():
        place = f"{stations.place}, row {count}"
        at_m = CHAINAGE_M.read(cell, f"{place}, position in m")
        falls = at_m < before_m if count == 1 else falls
        if at_m == before_m or (at_m < before_m) != falls:
            raise InputError(
                f"{place}: {at_m:.12g} m does not lie beyond {before_m:.12g} m. The chainage runs on from "
                f"{shown(fork.name)} at {fork.at_m:.12g} m. List the stations in order from there."
            )
        before_m = at_m
    return falls


def _check_fork(line: Line, parent: Line, fork: Station, way: int, place: str) -> None:
    side = "falling" if way < 0 else "rising"
    if fork == parent.own_stations[::way][-1]:
        raise InputError(
            f"{place}: it leaves {shown(fork.name)} towards {side} chainage, where the line ends, so nothing "
            "forks. Add its stations to the line. Or count their chainage on from that of the fork."
        )
    for other in line.branches:
        if (other.fork, other.falling) == (fork, way < 0):
            raise InputError(
                f"{place}: the branch {shown(other.name)} leaves {shown(fork.name)} on the same side. "
                "Let one leave at another station, or write a plan."
            )
