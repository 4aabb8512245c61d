"""The track of an automatic depot.

It lies below the first station. Every road is a dead end that trains run into going down:

    road 1  |=====S-\\            /--[ way out 1 ]S--\\
    road 2  |=====S--+--throat--+---[ way out 2 ]S---+--[ turnback ]S--   up
    wash    |===W=S-/            \\-S[ neck ]====|
                                  \\S[ way in ]----------[ stub ]------   down
"""

from typing import NamedTuple

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import PLATFORM_SLACK_M, WASHER_BALISES_M, longest_train_m
from railbed.topologies.plans.generator.double_track import Side
from railbed.topologies.plans.generator.track_builder import TrackBuilder

_TOE_M, _LEG_M = 5.0, 15.0


class _Branch(NamedTuple):
    """One way through a fan of points, from its root."""

    segments: tuple[int, ...]
    points: tuple[tuple[int, Lie], ...]


class _Road(NamedTuple):
    segment: int
    stop: int
    signal: int


class AutomaticDepot:
    """With `rear_berth_m` each road has room for two trains."""

    def __init__(self, topology: Topology, rear_berth_m: float) -> None:
        self._topology, self._signalling = topology, topology.signalling
        self._rear_berth_m = rear_berth_m
        self._lengths_m = {name: topology.train(name).stock.length_m for name in topology.train_names}
        self._length_m = longest_train_m(topology) + rear_berth_m
        self._turnback_m = STANDOFF_M + self._length_m + topology.signalling.protection_m

    def lay(self, track: TrackBuilder, up: Side, down: Side) -> None:
        self._track, names, limit_kmh = track, self._topology.train_names, self._topology.driverless.depot_kmh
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
        for before_m in WASHER_BALISES_M:
            track.balise([roads[-1].segment], UP, washer_m + ANTENNA_M + before_m)
        for n, segment in enumerate(ways_out, 1):
            track.stop(f"way out {n}", [segment], UP, top_m - STANDOFF_M)
        track.stop("way in", [way_in], DOWN, -boundary_m - STANDOFF_M)
        track.stop("neck", [neck], UP, boundary_m + STANDOFF_M + self._length_m, turns_back=True)
        for road in roads[:-1] if self._rear_berth_m else ():
            self._rear_berth(road)

    def _rear_berth(self, road: _Road) -> None:
        track, mark_m = self._track, self._track.stops[road.stop - 1].mark_m
        track.rear_balises([road.segment], DOWN, mark_m, self._rear_berth_m)
        self._waking_balises(road.segment, mark_m + self._rear_berth_m)

    def _waking_balises(self, segment: int, mark_m: float) -> None:
        """A train that has changed ends stands over one of these, and so knows where it is when it wakes."""
        for length_m in sorted(set(self._lengths_m.values())):
            self._track.balise([segment], UP, mark_m + length_m - ANTENNA_M)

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

    def _road(self, name: str, branch: _Branch) -> _Road:
        track, mouth = self._track, branch.segments[-1]
        high_m = -track.end_m(mouth, DOWN)
        role, limit_kmh = "wash" if name == "wash" else "road", self._topology.driverless.depot_kmh
        segment = self._track_of(role, UP, high_m - self._turnback_m, high_m, limit_kmh)
        track.join(mouth, segment, DOWN)
        mark_m = high_m - STANDOFF_M - self._length_m
        stop = track.stop(name, [segment], DOWN, -mark_m, turns_back=True)
        self._waking_balises(segment, mark_m)
        return _Road(segment, stop, self._depot_signal(segment, UP))

    def _depot_signal(self, segment: int, direction: int) -> int:
        """It has more routes than a variable balise can tell apart, and so has none."""
        signal = self._track.signal(segment, direction)
        self._track.balises.pop()
        return signal

    def _depot_route(
        self, signal: int, segments: tuple[int, ...], exit_signal: int, points: tuple[tuple[int, Lie], ...]
    ) -> None:
        track = self._track
        track.route(signal, segments, exit_signal, clear=2)
        track.routes[-1] = replace(track.routes[-1], points=points)
