"""Lays a high-speed line out: two tracks of fixed blocks, and stations with through and platform tracks.

           platform track                                    at a terminus
          /----[=====]----S\\                             S
    --S--+-----------------S+--|--|-- ... --S--------+--+--------[=====]--|siding    up
                                                    /    \\
    -----+S-----------------+--S--|-- ... ---------+------+---S--[=====]--|siding    down
          \\S---[=====]-----/

Line files hold no signalling, so all of this is Railbed's own. Places are run coordinates.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.ctcs.line_data import PROTECTION_M, THROAT_M, Block, LineData, Station
from railbed.nodes.track.data import DOWN, UP, Lie, Platform, Points, Route, Signal, Stop
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.ctcs.balises import BalisePlan
from railbed.topologies.plans.ctcs.starts import place_trains
from railbed.topologies.plans.layout import Layout
from railbed.topologies.plans.track_builder import TrackBuilder

# The interlocking reports the sections to the next station in one packet, so a long way gets longer blocks.
_MOST_BLOCKS = 300
_TOE_M = 50.0
THROUGH_TRACKS, PLATFORM_TRACKS = {UP: 2, DOWN: 1}, {UP: 4, DOWN: 3}
_LETTERS = {UP: "U", DOWN: "D"}


@dataclass(frozen=True)
class CtcsLayout(Layout):
    line: LineData
    # The block that each train starts in, from T1.
    start_blocks: tuple[int, ...]


def longest_train_m(topology: Topology) -> float:
    return max(topology.train(name).stock.length_m for name in topology.train_names)


def generate(topology: Topology) -> CtcsLayout:
    return _Generator(topology).layout()


class _Generator:
    def __init__(self, topology: Topology) -> None:
        self._topology, self._ctcs = topology, topology.ctcs
        self._length_m = length_m = longest_train_m(topology)
        count = len(topology.line.stations)
        reach_m = PROTECTION_M + THROAT_M
        self._stations = [
            Station(
                number=n + 1,
                name=one.name,
                up_mark_m=one.at_m,
                down_mark_m=one.at_m - length_m,
                low_m=one.at_m - length_m - reach_m,
                high_m=one.at_m + reach_m,
                tsrs=1 + n * self._ctcs.tsrs // count,
            )
            for n, one in enumerate(topology.line.stations)
        ]
        self._track = TrackBuilder()
        self._blocks: list[Block] = []
        # By block: its segment. By (station, direction): the segments by which a track enters and leaves.
        self._segment_of: dict[int, int] = {}
        self._way_in: dict[tuple[int, int], int] = {}
        self._way_out: dict[tuple[int, int], int] = {}
        self._first_index: dict[tuple[int, int], int] = {}
        # By station: the points that each of its routes locks, whether or not it runs over them.
        self._flank: dict[int, tuple[int, ...]] = {}

    def layout(self) -> CtcsLayout:
        stations, track = self._stations, self._track
        counts = {}
        for direction in (UP, DOWN):
            index = 0
            for station, following in pairwise(stations[::direction]):
                self._first_index[station.number, direction] = index
                open_m = following.span_m(direction)[0] - station.span_m(direction)[1]
                counts[station.number, direction] = max(
                    1, min(_MOST_BLOCKS, round(open_m / self._ctcs.block_m))
                )
                index += 1 + counts[station.number, direction]
            self._first_index[stations[::direction][-1].number, direction] = index
        self._terminus(stations[0], DOWN)
        for station in stations[1:-1]:
            self._passing_place(station, UP)
            self._passing_place(station, DOWN)
        self._terminus(stations[-1], UP)
        for direction in (UP, DOWN):
            for station, following in pairwise(stations[::direction]):
                self._open_line(station, following, direction, counts[station.number, direction])
        route_blocks, diverges = self._routes()
        boundaries_m = tuple(
            (before.high_m + after.low_m) / 2
            for before, after in pairwise(stations)
            if before.tsrs != after.tsrs
        )
        balises = BalisePlan(self._topology, track, stations, self._blocks, self._segment_of, boundaries_m)
        line = LineData(
            blocks=tuple(self._blocks),
            stations=tuple(stations),
            route_blocks=route_blocks,
            route_diverges=diverges,
            balises=balises.place(),
            tsrs_boundaries_m=boundaries_m,
            turnout_kmh=self._ctcs.turnout_kmh,
            has_platform_doors=self._ctcs.ground == "full",
            fitted_for_ato=self._ctcs.ground != "none",
        )
        data = track.finish(self._topology.line, 1)
        berths, starts = place_trains(self._topology, data, line, self._segment_of)
        return CtcsLayout(
            data, (), berths, tuple(berth for berth, _ in starts), line, tuple(b for _, b in starts)
        )

    def _section(
        self, direction: int, station: Station, name: str | None = None, *, depot: bool = False
    ) -> int:
        track = self._track
        number = track.section(direction, station.number, depot=depot)
        track.sections[-1] = replace(track.sections[-1], zone=1)
        if name:
            track.sections[-1] = replace(track.sections[-1], name=f"{station.number}-{name}")
        return number

    def _block(self, segment: int, direction: int, index: int, station: Station, **about: int) -> Block:
        track = self._track
        block = Block(
            id=len(self._blocks) + 1,
            direction=direction,
            index=index,
            area=station.number,
            end_m=track.end_m(segment, direction) * direction,
            sections=(track.section_of(segment),),
            **about,
        )
        self._blocks.append(block)
        self._segment_of[block.id] = segment
        return block

    def _signal(self, segment: int, direction: int, station: Station, name: str) -> int:
        track = self._track
        at_m = track.end_m(segment, direction)
        track.signals.append(
            Signal(
                id=len(track.signals) + 1,
                name=f"{station.number}-{name}",
                segment=segment,
                direction=direction,
                at_m=at_m * direction,
                wait_m=(at_m - PROTECTION_M) * direction,
                area=station.number,
            )
        )
        return len(track.signals)

    def _platform(self, station: Station, segment: int, side: int) -> int:
        """`side` is the direction of the running line that the track lies beside."""
        track, where = self._track, self._ctcs.platform_side
        track.platforms.append(
            Platform(
                id=len(track.platforms) + 1, station=station.name, segment=segment, direction=side,
                low_m=station.down_mark_m - 1, high_m=station.up_mark_m + 1,
                # Trains keep left.
                on_left=(side == UP) == (where != "inner"), both_sides=where == "both",
            )
        )  # fmt: skip
        return len(track.platforms)

    def _stop(
        self, station: Station, segment: int, direction: int, platform: int, *, last: bool = False
    ) -> None:
        stops = self._track.stops
        stops.append(
            Stop(
                id=len(stops) + 1,
                station=station.name,
                segment=segment,
                direction=direction,
                mark_m=station.mark_m(direction) * direction,
                platform=platform,
                turns_back=last,
            )
        )

    def _passing_place(self, station: Station, direction: int) -> None:
        track, limit_kmh, letter = self._track, self._ctcs.turnout_kmh, _LETTERS[direction]
        home_m, out_m = station.span_m(direction)
        from_m, to_m = home_m + THROAT_M, out_m - THROAT_M
        throat_in, throat_out = (
            self._section(direction, station, f"{letter}.{name}") for name in ("in", "out")
        )
        toe_in = self._way_in[station.number, direction] = track.segment(
            throat_in, "", direction, home_m, home_m + _TOE_M
        )
        toe_out = self._way_out[station.number, direction] = track.segment(
            throat_out, "", direction, out_m - _TOE_M, out_m
        )
        legs = []
        for number, role, limit in (
            (THROUGH_TRACKS[direction], "normal", None),
            (PLATFORM_TRACKS[direction], "reverse", limit_kmh),
        ):
            leg_in = track.segment(throat_in, role, direction, home_m + _TOE_M, from_m, limit)
            berth = track.segment(
                self._section(direction, station, f"{number}G"), "", direction, from_m, to_m, limit
            )
            leg_out = track.segment(throat_out, role, direction, to_m, out_m - _TOE_M, limit)
            track.join(leg_in, berth, direction)
            track.join(berth, leg_out, direction)
            legs.append((leg_in, leg_out))
            platform = self._platform(station, berth, direction) if limit else 0
            if platform:
                self._stop(station, berth, direction, platform)
            signal = self._signal(berth, direction, station, f"S{number}")
            index = self._first_index[station.number, direction]
            self._block(berth, direction, index, station, signal=signal, track=number, platform=platform)
        track.add_points(toe_in, legs[0][0], legs[1][0], direction)
        track.add_points(toe_out, legs[0][1], legs[1][1], -direction)

    def _terminus(self, station: Station, arriving: int) -> None:
        """Two crossovers let a train reach either platform, and leave from either."""
        track, limit_kmh, home_m = self._track, self._ctcs.turnout_kmh, station.span_m(arriving)[0]
        near, far = (self._section(way, station, _LETTERS[way]) for way in (arriving, -arriving))

        def lay(section: int, role: str, from_m: float, to_m: float) -> int:
            limit = limit_kmh if role == "reverse" else None
            return track.segment(section, role, arriving, home_m + from_m, home_m + to_m, limit)

        near_in, near_toe, near_leg = (
            lay(near, "in", 0, 90),
            lay(near, "", 90, 110),
            lay(near, "normal", 110, THROAT_M),
        )
        far_out, far_leg, far_toe = (
            lay(far, "out", 0, 20),
            lay(far, "normal", 20, 180),
            lay(far, "", 180, THROAT_M),
        )
        outward = lay(far, "reverse", 20, 55), lay(near, "reverse", 55, 90)
        inward = lay(near, "reverse", 110, 145), lay(far, "reverse", 145, 180)
        track.join(*outward, arriving)
        track.join(*inward, arriving)
        self._flank[station.number] = (
            track.add_points(far_out, far_leg, outward[0], arriving),
            track.add_points(near_toe, near_in, outward[1], -arriving),
            track.add_points(near_toe, near_leg, inward[0], arriving),
            track.add_points(far_toe, far_leg, inward[1], -arriving),
        )
        self._way_in[station.number, arriving], self._way_out[station.number, -arriving] = near_in, far_out
        from_m, to_m = home_m + THROAT_M, station.mark_m(arriving) + PROTECTION_M
        # The track that a train leaves straight from comes first, and is where T1 stands.
        for side, before in ((-arriving, far_toe), (arriving, near_leg)):
            number = THROUGH_TRACKS[side]
            berth = track.segment(
                self._section(side, station, f"{number}G"), "", arriving, from_m, to_m, limit_kmh
            )
            siding = self._section(arriving, station, f"{number}.siding", depot=True)
            track.join(before, berth, arriving)
            track.join(
                berth,
                track.segment(siding, "", arriving, to_m, to_m + self._length_m + 2 * PROTECTION_M),
                arriving,
            )
            platform = self._platform(station, berth, side)
            track.platforms[-1] = replace(track.platforms[-1], direction=-arriving)
            self._stop(station, berth, arriving, platform, last=True)
            self._stop(station, berth, -arriving, platform)
            signal = self._signal(berth, -arriving, station, f"S{number}")
            self._block(berth, -arriving, 0, station, signal=signal, track=number, platform=platform)
            index = self._first_index[station.number, arriving]
            self._block(berth, arriving, index, station, track=number, platform=platform)

    def _open_line(self, station: Station, following: Station, direction: int, count: int) -> None:
        track, before = self._track, self._way_out[station.number, direction]
        from_m, to_m = station.span_m(direction)[1], following.span_m(direction)[0]
        joints_m = [from_m + (to_m - from_m) * n / count for n in range(count)] + [to_m]
        for n, (start_m, end_m) in enumerate(pairwise(joints_m), 1):
            segment = track.segment(self._section(direction, station), "", direction, start_m, end_m)
            track.join(before, segment, direction)
            before, index = segment, self._first_index[station.number, direction] + n
            if n < count:
                self._block(segment, direction, index, station, next=len(self._blocks) + 2)
            else:
                signal = self._signal(segment, direction, following, f"H{_LETTERS[direction]}")
                self._block(segment, direction, index, station, signal=signal)
        track.join(before, self._way_in[following.number, direction], direction)

    def _routes(self) -> tuple[tuple[int, ...], tuple[bool, ...]]:
        """From each signal into every block that can be reached beyond it."""
        track, route_blocks, diverges = self._track, [], []
        block_on = {(self._segment_of[block.id], block.direction): block for block in self._blocks}
        # The open line is worked one way.
        against = {
            way: {
                self._segment_of[block.id]
                for block in self._blocks
                if block.direction != way and not block.track
            }
            for way in (UP, DOWN)
        }
        for start in [block for block in self._blocks if block.signal]:
            reached: set[int] = set()
            direction, signal = start.direction, track.signals[start.signal - 1]
            ways: list[tuple[list[int], dict[int, Lie]]] = [([signal.segment], {})]
            while ways:
                segments, lies = ways.pop(0)
                if segments[-1] in against[direction]:
                    continue
                if not (block := block_on.get((segments[-1], direction))) or len(segments) == 1:
                    ways += [
                        ([*segments, to], lies | lie) for to, lie in self._exits(segments[-1], direction)
                    ]
                    continue
                if block.id in reached:
                    # Over one crossover and back over the other.
                    continue
                reached.add(block.id)
                sections = tuple(dict.fromkeys(map(track.section_of, segments[1:])))
                lies = dict.fromkeys(self._flank.get(signal.area, ()), Lie.NORMAL) | lies
                track.routes.append(
                    Route(
                        id=len(track.routes) + 1,
                        name=f"{signal.name}-{f'{block.track}G' if block.track else 'out'}",
                        signal=signal.id,
                        direction=direction,
                        segments=tuple(segments[1:]),
                        sections=sections,
                        exit_signal=block.signal if block.track else 0,
                        points=tuple(lies.items()),
                        must_be_clear=sections,
                    )
                )
                route_blocks.append(block.id)
                diverges.append(bool(start.platform or block.platform))
        return tuple(route_blocks), tuple(diverges)

    @cached_property
    def _points_on(self) -> dict[int, list[Points]]:
        """By segment, once all the track is laid."""
        found: dict[int, list[Points]] = {}
        for points in self._track.points:
            for segment in {points.toe, points.normal, points.reverse}:
                found.setdefault(segment, []).append(points)
        return found

    def _exits(self, number: int, direction: int) -> list[tuple[int, dict[int, Lie]]]:
        segment = self._track.segments[number - 1]
        exits: list[tuple[int, dict[int, Lie]]] = []
        if neighbour := segment.above if direction == UP else segment.below:
            exits.append((neighbour, {}))
        for points in self._points_on.get(number, ()):
            for leg, lie in ((points.normal, Lie.NORMAL), (points.reverse, Lie.REVERSE)):
                if (number, direction) == (points.toe, points.facing):
                    exits.append((leg, {points.id: lie}))
                elif (number, direction) == (leg, -points.facing):
                    exits.append((points.toe, {points.id: lie}))
        return exits


def least_spacing_m(length_m: float) -> float:
    """Between two stations: their own tracks, and a block that holds a train at its signal."""
    return math.ceil(2 * length_m + 2 * (PROTECTION_M + THROAT_M) + 2.5 * PROTECTION_M)
