"""Where the zone boundaries, forks, crossovers and sidings of a line go, before any track is laid."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP, TrackData
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Line, Station, Topology
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.compiler.sections import MOST_ZONES
from railbed.topologies.plans.completion.needs import longest_train_m
from railbed.topologies.plans.generator.fork import FORK_M, Fork
from railbed.topologies.plans.generator.junctions import MARGIN_M, LaidJunction
from railbed.topologies.plans.generator.track_builder import CROSSOVER_M
from railbed.topologies.plans.placement import Claim, check_room

# A boundary needs an overlap and a waiting place on each side, on both tracks.
_BOUNDARY_ROOM_M = 120.0
# The interlocking reports every section in one packet, so a long line gets longer sections.
_MOST_OPEN_SECTIONS_A_TRACK = 120


class Sizes(NamedTuple):
    # What platforms and turnback tracks are laid for.
    train_m: float
    turnback_m: float
    section_m: float
    rear_berth_m: float

    @staticmethod
    def of(topology: Topology, rear_berth_m: float) -> "Sizes":
        signalling, train_m = topology.signalling, longest_train_m(topology) + rear_berth_m
        section_m = max(signalling.section_m, topology.line.length_m / _MOST_OPEN_SECTIONS_A_TRACK)
        return Sizes(train_m, STANDOFF_M + train_m + signalling.protection_m, section_m, rear_berth_m)


@dataclass
class Division:
    """Of the main line, or of the branch that begins at `fork`."""

    line: Line
    fork: Fork | None = None
    # Of the branches that leave it.
    forks: list[Fork] = field(default_factory=list)
    junctions: list[LaidJunction] = field(default_factory=list)
    boundaries_m: list[float] = field(default_factory=list)
    # Before each boundary, and after the last.
    zones: list[int] = field(default_factory=list)

    @property
    def forks_and_junctions(self) -> list[Fork | LaidJunction]:
        return [*self.junctions, *self.forks]

    def zone_at(self, chainage_m: float) -> int:
        return self.zones[bisect_right(self.boundaries_m, chainage_m)]


def divide(topology: Topology, sizes: Sizes) -> list[Division]:
    """The main line and then each branch, all checked for room."""
    _check_depot(topology)
    divider = _Divider(topology, sizes)
    divider.place_zones_and_junctions()
    return divider.divisions


class _Divider:
    def __init__(self, topology: Topology, sizes: Sizes) -> None:
        self._topology, self._signalling, self._sizes = topology, topology.signalling, sizes
        # A crossover before a terminus lies between it and the next station.
        self._terminus_m = (CROSSOVER_M + STANDOFF_M) * (topology.signalling.turnback == "before")
        line = topology.line
        self._termini = {line.own_stations[0], line.own_stations[-1]} if line.ring_m is None else set()
        self._termini.update(branch.stations[0 if branch.falling else -1] for branch in line.branches)
        # By station and direction: the fork beyond it.
        self._forks: dict[tuple[Station, int], Fork] = {}
        self.divisions = [Division(line)]
        for branch in line.branches:
            self._place_fork(branch)
        for division in self.divisions:
            self._check_forks(division)

    def place_zones_and_junctions(self) -> None:
        signalling, (main, *branches) = self._signalling, self.divisions
        is_ring = main.line.ring_m is not None
        # Each branch has a zone of its own, as far as there are zones and room for a boundary.
        middles_m = [(one, found_m) for one in branches if (found_m := self._middles_m(one))]
        least = max(1, len(signalling.boundaries_m) + (not is_ring))
        for branch, found_m in middles_m[: max(0, signalling.zones - least)]:
            branch.boundaries_m = [found_m[-1 if branch.line.falling else 0]]
        apart = sum(len(branch.boundaries_m) for branch in branches)
        main.boundaries_m = list(signalling.boundaries_m) or self._even_boundaries_m(apart)
        main.zones = [*range(1, len(main.boundaries_m) + 1), 1 if is_ring else len(main.boundaries_m) + 1]
        self._place_along(main)
        self._check_boundaries(max(main.zones), apart)
        last = max(main.zones)
        for branch in branches:
            at_fork = self._parent(branch.line).zone_at(branch.line.fork.at_m)
            last += len(branch.boundaries_m)
            branch.zones = [at_fork, last if branch.boundaries_m else at_fork]
            if branch.line.falling:
                branch.zones.reverse()

    def _parent(self, branch: Line) -> Division:
        return next(one for one in self.divisions if branch.fork in one.line.own_stations)

    def _place_fork(self, branch: Line) -> None:
        claim, direction = self._claim(branch.fork), DOWN if branch.falling else UP
        fork = Fork(branch, max(claim.low_m * direction, claim.high_m * direction) + MARGIN_M)
        self._forks[branch.fork, direction] = fork
        self._parent(branch).forks.append(fork)
        self.divisions.append(Division(branch, fork))

    def _fork_m(self, station: Station, direction: int) -> float:
        return (FORK_M + 2 * MARGIN_M) * ((station, direction) in self._forks)

    def _claim(self, station: Station) -> Claim:
        """With any fork beyond it."""
        margin_m = self._signalling.protection_m + self._terminus_m * (station in self._termini)
        return Claim(
            station.at_m - self._sizes.train_m - margin_m - self._fork_m(station, DOWN),
            station.at_m + margin_m + self._fork_m(station, UP),
            f'the station "{station.name}"',
        )

    def _check_forks(self, division: Division) -> None:
        for before, after in pairwise(division.line.own_stations):
            fork = self._forks.get((before, UP)) or self._forks.get((after, DOWN))
            if fork and (lack_m := self._claim(before).high_m - self._claim(after).low_m) > 0:
                gap_m = after.at_m - before.at_m
                raise InputError(
                    f"{fork.branch.source}: {shown(before.name)} and {shown(after.name)} are {gap_m:g} m "
                    f"apart, and with the junction between them they need {gap_m + lack_m:g} m. "
                    "Move one of them, or shorten stock.length_m or signalling.protection_m."
                )

    def _middles_m(self, division: Division) -> list[float]:
        """Half way between two stations, where there is room for a boundary."""
        spans_m = (
            (before.at_m + self._fork_m(before, UP), after.at_m - self._fork_m(after, DOWN))
            for before, after in pairwise(division.line.stations_round)
        )
        return [
            (from_m + to_m - self._sizes.train_m) / 2
            for from_m, to_m in spans_m
            if to_m - from_m >= self._apart_m
        ]

    @property
    def _apart_m(self) -> float:
        return 2 * (self._signalling.protection_m + _BOUNDARY_ROOM_M + self._terminus_m) + self._sizes.train_m

    def _even_boundaries_m(self, on_branches: int) -> list[float]:
        """So as to give the zones about equal numbers of stations."""
        main, zones = self.divisions[0], self._signalling.zones - on_branches
        middles_m, is_ring = self._middles_m(main), main.line.ring_m is not None
        most = max(1, len(middles_m) + (not is_ring))
        if zones > most:
            raise InputError(
                f"signalling.zones: {main.line.name} has room for {most + on_branches}, not "
                f"{zones + on_branches}. A boundary needs two stations {self._apart_m:g} m apart or more."
            )
        # Round a ring the last zone meets the first, unless the two are one.
        count = zones if is_ring and zones > 1 else zones - 1
        return [middles_m[math.ceil(n * most / zones) - 1] for n in range(1, count + 1)]

    def _place_along(self, main: Division) -> None:
        signalling, sizes = self._signalling, self._sizes
        fixed = [self._claim(station) for station in main.line.stations_round]
        placed = [
            Claim(
                at_m - _BOUNDARY_ROOM_M,
                at_m + _BOUNDARY_ROOM_M,
                f"the boundary of zones {main.zones[count - 1]} and {main.zones[count]}",
                f"signalling.boundaries_m, item {count}",
                at_m,
            )
            for count, at_m in enumerate(main.boundaries_m, 1)
        ]
        if not signalling.boundaries_m:
            fixed, placed = fixed + placed, []
        names = {station.name for station in main.line.stations}
        for key, rows in (("crossovers", signalling.crossovers), ("sidings", signalling.sidings)):
            for count, row in enumerate(rows, 1):
                place = f"signalling.{key}, row {count}"
                if row.name in names:
                    raise InputError(
                        f"{place}: the name {shown(row.name)} is taken. Give it a name of its own."
                    )
                names.add(row.name)
                main.junctions.append(LaidJunction(row, key == "sidings", sizes.train_m, sizes.turnback_m))
                placed.append(main.junctions[-1].claim(place))
        check_room(fixed, placed)

    def _check_boundaries(self, on_main: int, on_branches: int) -> None:
        signalling, line = self._signalling, self._topology.line
        if not signalling.boundaries_m:
            return
        if on_main == 1:
            raise InputError(
                "signalling.boundaries_m: one boundary does not part a ring. Give two or more, or none."
            )
        zones = on_main + on_branches
        if signalling.zones not in (1, zones) or zones > MOST_ZONES:
            raise InputError(
                f"signalling.boundaries_m: these make {zones} zones, where signalling.zones is "
                f"{signalling.zones} and the most is {MOST_ZONES}. Remove signalling.zones, or change the "
                "boundaries."
            )
        stations_m = [station.at_m for station in line.own_stations]
        for count, (before_m, at_m) in enumerate(pairwise(signalling.boundaries_m), 2):
            if bisect_right(stations_m, before_m) == bisect_right(stations_m, at_m):
                raise InputError(
                    f"signalling.boundaries_m, item {count}: zone {count} would have no station. "
                    "Remove a boundary."
                )


def _check_depot(topology: Topology) -> None:
    signalling = topology.signalling
    if signalling.depot_at != "first" and signalling.depot == "none":
        raise InputError('signalling.depot_at: there is no depot. Set signalling.depot = "manual" too.')
    if signalling.depot != "none" and topology.line.ring_m is not None:
        raise InputError(
            f"signalling.depot: a depot lies beyond a terminus, and the ring {topology.line.name} has none. "
            'Set it to "none" and begin on the line, or give a plan that has the depot.'
        )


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
