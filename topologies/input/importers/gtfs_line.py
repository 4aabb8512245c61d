"""The line of a GTFS route, with its branches or as a ring. A feed shows these only by where trips call."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.importers.gtfs import NOT_RAIL, Feed
from railbed.topologies.input.importers.gtfs_shapes import Point, along_m, direct_m
from railbed.topologies.input.line_rows import NO_ROWS, Rows, build_line
from railbed.topologies.input.line_shapes import BranchRows, as_ring, with_branch
from railbed.topologies.input.schema import Line
from railbed.topologies.input.values import Number

# The stations of a trip, in its order.
Pattern = tuple[str, ...]
# By station, then by its neighbour: the distance.
Gaps = Mapping[str, Mapping[str, float]]

_MOST_PATTERNS, _MOST_STATIONS = 500, 500
_ROUTES_NAMED = 12
_SEQUENCE = Number(0, 2**63)


def is_feed(path: Path) -> bool:
    return path.suffix.lower() == ".zip" or (path / "stop_times.txt").is_file()


def read(path: Path, top_speed_kmh: float, choice: str) -> tuple[Line, tuple[str, ...]]:
    """`choice` names routes, with commas between them. A feed of one railway route needs none."""
    feed = Feed(path)
    routes = _routes(feed, choice)
    stops = _Stops(feed)
    shapes = _patterns(feed, routes, stops)
    patterns = list(shapes)
    gaps, by_shapes = _gaps(feed, shapes, stops)
    main = _main_line(path, patterns, gaps)
    at_m = _chainages_m(main, gaps, 0.0, 1)
    line = build_line(
        name=", ".join(dict.fromkeys(routes.values())),
        source=str(path),
        top_speed_kmh=top_speed_kmh,
        stations=Rows(f"{path}, stations", list(zip(at_m, main, strict=True))),
        speed_limits=NO_ROWS,
        gradients=NO_ROWS,
    )
    if _is_ring(gaps):
        line = as_ring(line, at_m[-1] + gaps[main[-1]][main[0]], str(path))
    while branch := next(_branches(line, patterns, gaps), None):
        line = with_branch(line, branch)
    how = "along its shapes" if by_shapes else "in straight lines between stops, where no shape gives them"
    return line, (
        f"{path.name} gives no gradients or limits: level, at {top_speed_kmh:g} km/h, assumed",
        f"{path.name} gives no chainage: distances are taken {how}",
    )


def _routes(feed: Feed, choice: str) -> dict[str, str]:
    """The names of those that are taken, by id."""
    rows = feed.rows("routes", "route_id route_type", "route_short_name route_long_name")
    by_rail = {one: names for _, one, kind, *names in rows if not NOT_RAIL.fullmatch(kind)}
    if not by_rail:
        raise InputError(f"{feed.path}: by route_type, none of its routes is a railway. Give another feed.")
    if not choice and len(by_rail) > 1:
        listed = ", ".join(list(by_rail)[:_ROUTES_NAMED]) + ", ..." * (len(by_rail) > _ROUTES_NAMED)
        raise InputError(
            f"{feed.path}: it has {len(by_rail)} railway routes ({listed}). Name one, or several with commas "
            f'between them, as in "{feed.path.name}#{next(iter(by_rail))}".'
        )
    taken: dict[str, str] = {}
    for wanted in filter(None, choice.split(",")) if choice else by_rail:
        ids = [wanted] if wanted in by_rail else [one for one in by_rail if wanted in by_rail[one]]
        if not ids:
            raise unknown(str(feed.path), "railway route", wanted, by_rail)
        taken |= {one: max(by_rail[one], key=len) or one for one in ids}
    return taken


class _Stops:
    """A station is known by its name, which is also that of its platforms."""

    def __init__(self, feed: Feed) -> None:
        rows = feed.rows("stops", "stop_id", "stop_name parent_station stop_lat stop_lon")
        self._rows = {row[1]: row for row in rows}
        self.points: dict[str, Point] = {}
        self._names: dict[str, str] = {}

    def station(self, stop: str, place: str) -> str:
        if stop not in self._names:
            if stop not in self._rows:
                raise InputError(f"{place}: stops.txt has no stop {shown(stop)}. Add it.")
            own = self._rows[stop]
            station = self._rows.get(own[3], own)
            name = self._names[stop] = station[2] or station[1]
            where, *_, latitude, longitude = own if own[4] else station
            self.points.setdefault(name, _point(where, latitude, longitude))
        return self._names[stop]


def _point(place: str, latitude: str, longitude: str) -> Point:
    return Point(
        Number(-90, 90).read(latitude, f"{place}, latitude", argument=True),
        Number(-180, 180).read(longitude, f"{place}, longitude", argument=True),
    )


def _patterns(feed: Feed, routes: Mapping[str, str], stops: _Stops) -> dict[Pattern, str]:
    """With the shape of each. The longest come first, and of those the ones that run in direction 0."""
    rows = feed.rows("trips", "trip_id route_id", "direction_id shape_id")
    trips = {trip: (direction, shape) for _, trip, route, direction, shape in rows if route in routes}
    calls: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for place, trip, stop, number in feed.rows("stop_times", "trip_id stop_id stop_sequence"):
        if trip in trips:
            order = _SEQUENCE.read(number, f"{place}, stop_sequence", argument=True)
            calls[trip].append((order, stops.station(stop, place)))
    shapes: dict[Pattern, str] = {}
    for trip in sorted(trips, key=lambda trip: (-len(calls[trip]), trips[trip][0] == "1")):
        if len(pattern := tuple(name for name, _ in groupby(name for _, name in sorted(calls[trip])))) > 1:
            shapes[pattern] = shapes.get(pattern) or trips[trip][1]
    if not shapes:
        raise InputError(f"{feed.path}: no trip of the route calls at two stations. Check stop_times.txt.")
    if len(shapes) > _MOST_PATTERNS or len({name for one in shapes for name in one}) > _MOST_STATIONS:
        raise InputError(
            f"{feed.path}: a line has up to {_MOST_STATIONS} stations, and {_MOST_PATTERNS} patterns of "
            "calls, and this has more. Name fewer routes."
        )
    return shapes


def _gaps(feed: Feed, shapes: Mapping[Pattern, str], stops: _Stops) -> tuple[Gaps, bool]:
    """And whether shapes gave them all."""
    wanted = set(shapes.values())
    points: dict[str, list[tuple[float, Point]]] = defaultdict(list)
    columns = "shape_id shape_pt_sequence shape_pt_lat shape_pt_lon"
    for place, shape, number, latitude, longitude in feed.rows("shapes", columns, needed=False):
        if shape in wanted:
            order = _SEQUENCE.read(number, f"{place}, shape_pt_sequence", argument=True)
            points[shape].append((order, _point(place, latitude, longitude)))
    hops = dict.fromkeys(_neighbours(list(shapes)))
    measured_m: dict[frozenset[str], float] = {}
    for pattern, shape in shapes.items():
        own = [frozenset(hop) for hop in pairwise(pattern)]
        if any(hop in hops and hop not in measured_m for hop in own):
            at_m = along_m([one for _, one in sorted(points[shape])], [stops.points[one] for one in pattern])
            for hop, (from_m, to_m) in zip(own, pairwise(at_m or ()), strict=False):
                measured_m.setdefault(hop, to_m - from_m)
    gaps: dict[str, dict[str, float]] = defaultdict(dict)
    for hop in hops:
        one, other = sorted(hop)
        gap_m = round(measured_m.get(hop) or direct_m(stops.points[one], stops.points[other]))
        if not gap_m:
            raise InputError(
                f"{feed.path}: {shown(one)} and {shown(other)} are in one place. Correct their coordinates, "
                "or give them one name or one parent_station."
            )
        gaps[one][other] = gaps[other][one] = gap_m
    return gaps, hops.keys() <= measured_m.keys()


def _neighbours(patterns: Sequence[Pattern]) -> Iterator[frozenset[str]]:
    """Stations at which a trip calls in turn, unless others call between them where that trip does not."""
    places = [{name: count for count, name in enumerate(pattern)} for pattern in patterns]
    users: dict[frozenset[str], list[Mapping[str, int]]] = defaultdict(list)
    for pattern, place in zip(patterns, places, strict=True):
        for hop in pairwise(pattern):
            users[frozenset(hop)].append(place)
    for pair, callers in users.items():
        spans = (
            (pattern, sorted(map(place.__getitem__, pair)))
            for pattern, place in zip(patterns, places, strict=True)
            if place.keys() >= pair
        )
        passed = {pattern[first + 1 : last] for pattern, (first, last) in spans} - {()}
        if any(all(not own.keys().isdisjoint(between) for between in passed) for own in callers):
            yield pair


def _is_ring(gaps: Gaps) -> bool:
    return all(len(others) == 2 for others in gaps.values())


def _main_line(path: Path, patterns: Sequence[Pattern], gaps: Gaps) -> list[str]:
    """The way of the trip with the most calls, and on from its two ends as far as the line goes."""
    first, last = patterns[0][0], patterns[0][1 if _is_ring(gaps) else -1]
    towards, reached = {last: last}, [last]
    for station in reached:
        onward = [other for other in gaps.get(station, ()) if other not in towards]
        towards |= dict.fromkeys(onward, station)
        reached += onward
    if apart := [name for pattern in patterns for name in pattern if name not in towards]:
        raise InputError(
            f"{path}: no trips join {shown(apart[0])} to {shown(last)}. Name the routes of one line."
        )
    if not _is_ring(gaps) and sum(map(len, gaps.values())) >= 2 * len(gaps):
        one, other = next(
            (one, other)
            for one in gaps
            for other in gaps[one]
            if one != towards[other] and other != towards[one]
        )
        raise InputError(
            f"{path}: its trips show two ways between {shown(one)} and {shown(other)}, and a line with a "
            "loop in it cannot be generated. Write a plan, or name fewer routes."
        )
    main = [first]
    while main[-1] != last:
        main.append(towards[main[-1]])
    return _extended(_extended(main, gaps)[::-1], gaps)[::-1]


def _extended(stations: list[str], gaps: Gaps) -> list[str]:
    while onward := next((other for other in gaps[stations[-1]] if other not in stations), None):
        stations = [*stations, onward]
    return stations


def _chainages_m(stations: Sequence[str], gaps: Gaps, from_m: float, way: int) -> list[float]:
    return list(accumulate((way * gaps[one][other] for one, other in pairwise(stations)), initial=from_m))


def _branches(line: Line, patterns: Sequence[Pattern], gaps: Gaps) -> Iterator[BranchRows]:
    """Those that leave the line as it is so far."""
    at_m = {station.name: station.at_m for station in line.stations}
    for fork, first in ((one, other) for one in at_m for other in gaps[one] if other not in at_m):
        stations = _extended([fork, first], gaps)
        # It leaves on the side away from where its trains come from. A shuttle's could leave on either.
        through = (name for one in patterns if first in one for name in one if name in at_m and name != fork)
        way = -1 if at_m[next(through, fork)] > at_m[fork] else 1
        cells = list(zip(_chainages_m(stations, gaps, at_m[fork], way), stations, strict=True))
        place = f"{line.source}, the branch to {shown(stations[-1])}"
        yield BranchRows(place, fork, "", {"stations": Rows(place, cells[1:])})
