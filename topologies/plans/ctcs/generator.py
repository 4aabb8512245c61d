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
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.ctcs.line_data import PROTECTION_M, THROAT_M, Station
from railbed.nodes.track.data import DOWN, UP, Platform, Signal, Stop
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.completion.needs import longest_train_m
from railbed.topologies.plans.ctcs.blocks import PLATFORM_TRACKS, THROUGH_TRACKS
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.plans.generator.track_builder import TrackBuilder

# The interlocking reports the sections to the next station in one packet, so a long way gets longer blocks.
_MOST_BLOCKS = 300
_TOE_M = 50.0
_LETTERS = {UP: "U", DOWN: "D"}


def high_speed_line(topology: Topology) -> Plan:
    return _Generator(topology).plan()


class _Generator:
    def __init__(self, topology: Topology) -> None:
        self._topology, self._ctcs = topology, topology.ctcs
        self._length_m = length_m = longest_train_m(topology)
        reach_m = PROTECTION_M + THROAT_M
        self._stations = [
            Station(
                number=n + 1,
                name=one.name,
                up_mark_m=one.at_m,
                down_mark_m=one.at_m - length_m,
                low_m=one.at_m - length_m - reach_m,
                high_m=one.at_m + reach_m,
                tsrs=1,
            )
            for n, one in enumerate(topology.line.stations)
        ]
        self._track = TrackBuilder(topology.line)
        # By (station, direction): the segments by which a track enters and leaves.
        self._way_in: dict[tuple[int, int], int] = {}
        self._way_out: dict[tuple[int, int], int] = {}

    def plan(self) -> Plan:
        """Without routes and balises, which are made as for a user's plan."""
        stations = self._stations
        self._terminus(stations[0], DOWN)
        for station in stations[1:-1]:
            self._passing_place(station, UP)
            self._passing_place(station, DOWN)
        self._terminus(stations[-1], UP)
        for direction in (UP, DOWN):
            for station, following in pairwise(stations[::direction]):
                self._open_line(station, following, direction)
        return self._track.plan(self._topology.line)

    def _section(
        self, direction: int, station: Station, name: str | None = None, *, depot: bool = False
    ) -> int:
        track = self._track
        number = track.section(direction, station.number, depot=depot)
        track.sections[-1] = replace(track.sections[-1], zone=1)
        if name:
            track.sections[-1] = replace(track.sections[-1], name=f"{station.number}-{name}")
        return number

    def _signal(self, segment: int, direction: int, station: Station, name: str) -> None:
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

    def _platform(self, station: Station, segment: int, side: int) -> int:
        """`side` is the direction of the running line that the track lies beside."""
        track, where = self._track, self._ctcs.platform_side
        track.segments[segment - 1] = replace(track.segments[segment - 1], role="platform")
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
            self._signal(berth, direction, station, f"S{number}")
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
        track.add_points(far_out, far_leg, outward[0], arriving)
        track.add_points(near_toe, near_in, outward[1], -arriving)
        track.add_points(near_toe, near_leg, inward[0], arriving)
        track.add_points(far_toe, far_leg, inward[1], -arriving)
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
            beyond = track.segment(siding, "", arriving, to_m, to_m + self._length_m + 2 * PROTECTION_M)
            track.segments[-1] = replace(track.segments[-1], role="siding")
            track.join(berth, beyond, arriving)
            platform = self._platform(station, berth, side)
            track.platforms[-1] = replace(track.platforms[-1], direction=-arriving)
            self._stop(station, berth, arriving, platform, last=True)
            self._stop(station, berth, -arriving, platform)
            self._signal(berth, -arriving, station, f"S{number}")

    def _open_line(self, station: Station, following: Station, direction: int) -> None:
        track, before = self._track, self._way_out[station.number, direction]
        from_m, to_m = station.span_m(direction)[1], following.span_m(direction)[0]
        count = max(1, min(_MOST_BLOCKS, round((to_m - from_m) / self._ctcs.block_m)))
        joints_m = [from_m + (to_m - from_m) * n / count for n in range(count)] + [to_m]
        for start_m, end_m in pairwise(joints_m):
            segment = track.segment(self._section(direction, station), "", direction, start_m, end_m)
            track.join(before, segment, direction)
            before = segment
        self._signal(before, direction, following, f"H{_LETTERS[direction]}")
        track.join(before, self._way_in[following.number, direction], direction)


def least_spacing_m(length_m: float) -> float:
    """Between two stations: their own tracks, and a block that holds a train at its signal."""
    return math.ceil(2 * length_m + 2 * (PROTECTION_M + THROAT_M) + 2.5 * PROTECTION_M)
