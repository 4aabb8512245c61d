"""The layout of a driverless line: CBTC's, with staff protection areas and an automatic depot.

The depot lies below the first station. Every road is a dead end that trains run into going down:

    road 1  |=====S-\\            /--[ way out 1 ]S--\\
    road 2  |=====S--+--throat--+---[ way out 2 ]S---+--[ turnback ]S--   up
    wash    |===W=S-/            \\-S[ neck ]====|
                                  \\S[ way in ]----------[ stub ]------   down
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import DOWN, UP, Lie, TrackData
from railbed.nodes.track.site import Depot, Road, Site, StaffArea
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.capacity import check_driverless_status
from railbed.topologies.plans.feasibility import check_layout, check_line
from railbed.topologies.plans.layout import PLATFORM_SLACK_M, STANDOFF_M, Berth, Layout, _Generator, _Side

_TOE_M, _LEG_M = 5.0, 15.0
# From the end of a road, so that its door is clear whenever the throat is.
_DOOR_M = 1.0
# The interlocking reports every route in one packet, and each road has five.
MOST_ROADS = 60
_WASHER_BALISES_M = (0.0, 6.0, 18.0)


@dataclass(frozen=True)
class FaoLayout(Layout):
    site: Site


class _Branch(NamedTuple):
    """One way through a fan of points, from its root."""

    segments: tuple[int, ...]
    points: tuple[tuple[int, Lie], ...]


def lay_out_fao(topology: Topology, kind: "type[_FaoGenerator] | None" = None) -> FaoLayout:
    check_line(topology)
    generator = (kind or _FaoGenerator)(_with_starts(topology))
    layout = generator.layout()
    check_layout(topology, layout)
    site = Site(
        depot=generator.depot,
        staff_areas=_staff_areas(layout, generator.depot),
        platform_doors=max(
            topology.driverless.doors(topology.train(name).stock.cars) for name in topology.train_names
        ),
        neutral_sections=tuple((row.from_m, row.to_m) for row in topology.line.neutral_sections),
    )
    check_driverless_status(topology.line, layout.track, site)
    return FaoLayout(layout.track, layout.circuit, layout.berths, layout.starts, site)


def _with_starts(topology: Topology) -> Topology:
    trains = {name: topology.train(name) for name in topology.train_names}
    for name, train in trains.items():
        if train.onboard.ato_interface == "mvb":
            raise InputError(
                f'onboard.ato_interface: {name} has "mvb", which has no ports for what a driverless train '
                'tells its TCMS. Choose "trdp" or "wires".'
            )
    depot = topology.signalling.depot
    if depot == "equipped" and topology.signalling.depot_at == "last":
        raise InputError('signalling.depot_at: an automatic depot lies at the first station. Choose "first".')
    if depot == "equipped" and len(trains) > MOST_ROADS:
        raise InputError(
            f"fleet.trains (--trains): the depot has room for {MOST_ROADS} trains, not {len(trains)}. "
            'Run fewer, or set signalling.depot = "none" and driverless.start = "line".'
        )
    if topology.driverless.start == "line":
        return topology
    if depot == "none":
        raise InputError('driverless.start: there is no depot. Set signalling.depot = "equipped".')
    stabled = {name: replace(train, from_depot=train.start_m is None) for name, train in trains.items()}
    return replace(topology, special_trains=stabled)


class _FaoGenerator(_Generator):
    depot: Depot | None = None

    def _has_depot(self, side: _Side) -> bool:
        return self._signalling.depot == "manual" and super()._has_depot(side)

    def _depot(self, up: _Side, down: _Side) -> None:
        if self._signalling.depot == "manual":
            super()._depot(up, down)
            return
        track, names, limit_kmh = self._track, self._topology.train_names, self._topology.driverless.depot_kmh
        edge_m = -track.end_m(up.turnback, DOWN)
        merge = track.section(UP, 1)
        merges = self._fan(merge, up.turnback, DOWN, 2, self._signalling.crossover_kmh)
        top_m = edge_m - _TOE_M - _LEG_M
        boundary_m = top_m - max(self._length_m + STANDOFF_M + 4 * PLATFORM_SLACK_M, 110.0)
        ways_out = [self._track_of("transfer", UP, boundary_m, top_m) for _ in merges]
        way_in = self._track_of("transfer", DOWN, boundary_m, edge_m)
        neck = self._track_of("neck", UP, boundary_m, boundary_m + self._turnback_m, limit_kmh)
        track.join(down.stub, way_in, DOWN)

        throat = track.section(UP, 1)
        root_m = boundary_m - 2 * (_TOE_M + _LEG_M)
        root = track.segment(throat, "throat", UP, root_m - _TOE_M, root_m, limit_kmh)
        leads = self._fan(throat, root, UP, 4, limit_kmh)
        for lead, segment in zip(leads, (*ways_out, neck, way_in), strict=True):
            track.join(lead.segments[-1], segment, UP)
        branches = self._fan(throat, root, DOWN, len(names) + 1, limit_kmh)
        roads = [self._road(f"road {n}", branch) for n, branch in enumerate(branches[:-1], 1)]
        roads.append(self._road("wash", branches[-1]))

        out_signals = [self._depot_signal(segment, UP) for segment in ways_out]
        in_signal, neck_signal = self._depot_signal(way_in, DOWN), self._depot_signal(neck, DOWN)
        for segment, signal, branch in zip(ways_out, out_signals, merges, strict=True):
            track.join(segment, branch.segments[-1], UP)
            self._depot_route(signal, (*branch.segments[::-1], up.turnback), up.signals[0], branch.points)
        approach = down.line[down.line.index(down.facing[0]) - 1]
        track.route(
            down.signals[-1], [*down.facing, down.stub, way_in], in_signal, points=down.points, clear=3,
            called_by=[approach], to_depot=True,
        )  # fmt: skip
        for road, branch in zip(roads, branches, strict=True):
            for lead, segment, signal in zip(leads, (*ways_out, neck), (*out_signals, 0), strict=False):
                way = (*branch.segments[::-1], root, *lead.segments, segment)
                self._depot_route(road.signal, way, signal, branch.points + lead.points)
            for lead, signal in zip(leads[2:], (neck_signal, in_signal), strict=True):
                way = (*lead.segments[::-1], root, *branch.segments, road.segment)
                self._depot_route(signal, way, 0, branch.points + lead.points)

        washer_m = track.end_m(roads[-1].segment, UP) - STANDOFF_M
        for before_m in _WASHER_BALISES_M:
            track.balise([roads[-1].segment], UP, washer_m + ANTENNA_M + before_m)
        self.depot = Depot(
            stabling=tuple(roads[:-1]),
            wash=roads[-1],
            washer_m=washer_m,
            throat=throat,
            ways_out=tuple(
                track.stop(f"way out {n}", [segment], UP, top_m - STANDOFF_M)
                for n, segment in enumerate(ways_out, 1)
            ),
            way_in=track.stop("way in", [way_in], DOWN, -boundary_m - STANDOFF_M),
            neck=track.stop("neck", [neck], UP, boundary_m + STANDOFF_M + self._length_m, turns_back=True),
            boundary_m=boundary_m,
        )
        for name, road in zip(names, roads, strict=False):
            if (train := self._topology.train(name)).from_depot:
                head_m = track.stops[road.stop - 1].mark_m + train.stock.length_m
                self._depot_berths.append(Berth(road.segment, head_m, UP, False))

    def _track_of(
        self, role: str, direction: int, low_m: float, high_m: float, limit_kmh: float | None = None
    ) -> int:
        track = self._track
        segment = track.segment(track.section(direction, 1), role, UP, low_m, high_m, limit_kmh)
        # Just inside each end, where a train learns which way the points took it.
        for at_m in (low_m + 3, high_m - 3):
            track.balise([segment], UP, at_m)
        return segment

    def _fan(self, section: int, root: int, direction: int, count: int, limit_kmh: float) -> list[_Branch]:
        """A tree of points beyond the end of `root`, with this many ends."""
        if count == 1:
            return [_Branch((), ())]
        track, at_m = self._track, self._track.end_m(root, direction)
        toe = track.segment(section, "toe", direction, at_m, at_m + _TOE_M, limit_kmh)
        track.join(root, toe, direction)
        legs = [
            track.segment(section, role, direction, at_m + _TOE_M, at_m + _TOE_M + _LEG_M, limit_kmh)
            for role in ("normal", "reverse")
        ]
        points = track.add_points(toe, legs[0], legs[1], direction)
        return [
            _Branch((toe, leg, *beyond.segments), ((points, lie), *beyond.points))
            for leg, lie, ends in zip(
                legs, (Lie.NORMAL, Lie.REVERSE), (count - count // 2, count // 2), strict=True
            )
            for beyond in self._fan(section, leg, direction, ends, limit_kmh)
        ]

    def _road(self, name: str, branch: _Branch) -> Road:
        track, mouth = self._track, branch.segments[-1]
        high_m = -track.end_m(mouth, DOWN)
        role, limit_kmh = "wash" if name == "wash" else "road", self._topology.driverless.depot_kmh
        segment = self._track_of(role, UP, high_m - self._turnback_m, high_m, limit_kmh)
        track.join(mouth, segment, DOWN)
        mark_m = high_m - STANDOFF_M - self._length_m
        stop = track.stop(name, [segment], DOWN, -mark_m, turns_back=True)
        # A train that has changed ends stands over one of these, and so knows where it is when it wakes.
        for length_m in sorted(
            {self._topology.train(one).stock.length_m for one in self._topology.train_names}
        ):
            track.balise([segment], UP, mark_m + length_m - ANTENNA_M)
        return Road(
            name=name,
            section=track.section_of(segment),
            segment=segment,
            stop=stop,
            signal=self._depot_signal(segment, UP),
            door_m=high_m + _DOOR_M,
        )

    def _depot_signal(self, segment: int, direction: int) -> int:
        """It has more routes than a variable balise can tell apart, and so has none."""
        signal = self._track.signal(segment, direction, STANDOFF_M, 1)
        self._track.balises.pop()
        return signal

    def _depot_route(
        self, signal: int, segments: tuple[int, ...], exit_signal: int, points: tuple[tuple[int, Lie], ...]
    ) -> None:
        track = self._track
        track.route(signal, segments, exit_signal, clear=2)
        track.routes[-1] = replace(track.routes[-1], points=points)


def _staff_areas(layout: Layout, depot: Depot | None) -> tuple[StaffArea, ...]:
    """FAO 9.2.1 b and 9.5.1. Each of a platform's two holds the platform, and the line to the next stop."""
    track, areas = layout.track, []
    for leg, following in pairwise((*layout.circuit, layout.circuit[0])):
        stop = track.stops[leg.stop - 1]
        if not stop.platform:
            continue
        platform = track.platforms[stop.platform - 1]
        name = f"{stop.station.replace(' ', '_')}.{'up' if platform.direction == UP else 'down'}"
        beyond = [n for n in following.segments if n != track.stops[following.stop - 1].segment]
        # A terminus with its crossover before it is come to by one leg, and left by another.
        if stop.direction != platform.direction:
            areas.append((f"{name}.in", stop.station, _sections(track, leg.segments)))
            continue
        if leg.segments != (stop.segment,):
            areas.append((f"{name}.in", stop.station, _sections(track, leg.segments)))
        areas.append((f"{name}.out", stop.station, _sections(track, (stop.segment, *beyond))))
    if depot:
        areas += [
            ("depot.throat", "", (depot.throat,)),
            ("depot.stabling", "", tuple(road.section for road in depot.stabling)),
            ("depot.wash", "", (depot.wash.section,)),
        ]
    return tuple(
        StaffArea(id=n, name=name, station=station, sections=sections)
        for n, (name, station, sections) in enumerate(areas, 1)
    )


def _sections(track: TrackData, segments: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(track.segments[n - 1].section for n in segments))
