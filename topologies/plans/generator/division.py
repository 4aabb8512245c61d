"""Where the zone boundaries, crossovers and sidings of a line go, before any track is laid."""

import math
from bisect import bisect_right
from itertools import pairwise

from railbed.nodes.track.data import TrackData
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.generator.junctions import LaidJunction
from railbed.topologies.plans.generator.track_builder import CROSSOVER_M
from railbed.topologies.plans.placement import Claim, check_room

# A boundary needs an overlap and a waiting place on each side, on both tracks.
_BOUNDARY_ROOM_M = 120.0
_MOST_ZONES = 20


def plan_line(
    topology: Topology, train_m: float, turnback_m: float
) -> tuple[list[float], list[LaidJunction]]:
    """The chainages of the boundaries, and the junctions, all checked for room."""
    signalling, stations = topology.signalling, topology.line.stations
    # A crossover before a terminus lies between it and the next station.
    terminus_m = (CROSSOVER_M + STANDOFF_M) * (signalling.turnback == "before")
    fixed = []
    for station in stations:
        margin_m = signalling.protection_m + terminus_m * (station in (stations[0], stations[-1]))
        fixed.append(
            Claim(station.at_m - train_m - margin_m, station.at_m + margin_m, f'the station "{station.name}"')
        )
    boundaries_m = list(signalling.boundaries_m) or _even_boundaries_m(topology, train_m, terminus_m)
    placed = [
        Claim(
            at_m - _BOUNDARY_ROOM_M,
            at_m + _BOUNDARY_ROOM_M,
            f"the boundary of zones {count} and {count + 1}",
            f"signalling.boundaries_m, item {count}",
            at_m,
        )
        for count, at_m in enumerate(boundaries_m, 1)
    ]
    if not signalling.boundaries_m:
        fixed, placed = fixed + placed, []
    junctions, names = [], {station.name for station in stations}
    for key, rows in (("crossovers", signalling.crossovers), ("sidings", signalling.sidings)):
        for count, row in enumerate(rows, 1):
            place = f"signalling.{key}, row {count}"
            if row.name in names:
                raise InputError(f"{place}: the name {shown(row.name)} is taken. Give it a name of its own.")
            names.add(row.name)
            junctions.append(LaidJunction(row, key == "sidings", train_m, turnback_m))
            placed.append(junctions[-1].claim(place))
    check_room(fixed, placed)
    _check_zones(topology)
    return boundaries_m, junctions


def check_all_placed(topology: Topology, track: TrackData) -> None:
    """A system with a layout of its own may not place all that a topology can ask for."""
    if topology.line.plan:
        return
    signalling, stops = topology.signalling, {stop.station for stop in track.stops}
    last_m = topology.line.stations[-1].at_m
    depot_m = [part.low_m for part in track.segments if track.sections[part.section - 1].depot_direction]
    laid_m = {round(boundary.at_m, 2) for boundary in track.boundaries}
    for key, done in (
        ("crossovers", all(row.name in stops for row in signalling.crossovers)),
        ("sidings", all(row.name in stops for row in signalling.sidings)),
        ("boundaries_m", all(round(at_m, 2) in laid_m for at_m in signalling.boundaries_m)),
        ("depot_at", signalling.depot_at == "first" or any(at_m > last_m for at_m in depot_m)),
    ):
        if not done:
            raise InputError(
                f'signalling.{key}: the layout of system "{topology.system}" cannot place this. Remove it.'
            )


def _check_zones(topology: Topology) -> None:
    signalling = topology.signalling
    if signalling.depot_at != "first" and signalling.depot == "none":
        raise InputError('signalling.depot_at: there is no depot. Set signalling.depot = "manual" too.')
    if not signalling.boundaries_m:
        return
    zones = len(signalling.boundaries_m) + 1
    if signalling.zones not in (1, zones) or zones > _MOST_ZONES:
        raise InputError(
            f"signalling.boundaries_m: these make {zones} zones, where signalling.zones is "
            f"{signalling.zones} "
            f"and the most is {_MOST_ZONES}. Remove signalling.zones, or change the boundaries."
        )
    stations_m = [station.at_m for station in topology.line.stations]
    for count, (before_m, at_m) in enumerate(pairwise(signalling.boundaries_m), 2):
        if bisect_right(stations_m, before_m) == bisect_right(stations_m, at_m):
            raise InputError(
                f"signalling.boundaries_m, item {count}: zone {count} would have no station. "
                "Remove a boundary."
            )


def _even_boundaries_m(topology: Topology, train_m: float, terminus_m: float) -> list[float]:
    """Half way between two stations, so as to give the zones about equal numbers of them."""
    zones = topology.signalling.zones
    room_m = topology.signalling.protection_m + _BOUNDARY_ROOM_M + terminus_m
    middles_m = [
        (before.at_m + after.at_m - train_m) / 2
        for before, after in pairwise(topology.line.stations)
        if after.at_m - train_m - before.at_m >= 2 * room_m
    ]
    if zones - 1 > len(middles_m):
        raise InputError(
            f"signalling.zones: {topology.line.name} has room for {len(middles_m) + 1}, not {zones}. "
            f"A boundary needs two stations {2 * room_m + train_m:g} m apart or more."
        )
    return [middles_m[math.ceil(n * (len(middles_m) + 1) / zones) - 1] for n in range(1, zones)]
