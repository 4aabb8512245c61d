"""Places the balise groups of a high-speed line, and writes their telegrams (HSR 10.6)."""

import math
from bisect import bisect_right

from msgspec.structs import replace

from railbed.nodes.ctcs.line_data import PROTECTION_M, BaliseData, Block, Side, Station, StopData
from railbed.nodes.track.data import DOWN, UP, Balise
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.track_builder import TrackBuilder

# HSR table A.1: the two nearest groups before a mark. The other three of 12.1 share the rest of the track.
NEAREST_M, _OTHER_SHARES = (10.0, 40.0), (0.25, 0.6, 1.0)
# Two groups nearer than this could fall into one sample of a train at full speed.
_APART_M = 25.0
_SPACING_M = 1000.0
_EXIT_M, _BEFORE_MARKER_M = 30.0, 60.0
# HSR 9.9.4.
_SHORTEST_TUNNEL_M, _TUNNELS_APART_M = 500.0, 1000.0
_TUNNEL_NOTICE_M = 300.0


class BalisePlan:
    def __init__(
        self,
        topology: Topology,
        track: TrackBuilder,
        stations: list[Station],
        blocks: list[Block],
        segment_of: dict[int, int],
        tsrs_boundaries_m: tuple[float, ...],
    ) -> None:
        self._topology, self._track, self._stations = topology, track, stations
        self._blocks, self._segment_of, self._boundaries_m = blocks, segment_of, tsrs_boundaries_m
        self._ground = topology.ctcs.ground
        self._data: list[BaliseData] = []

    def place(self) -> tuple[BaliseData, ...]:
        for block in sorted(
            self._blocks, key=lambda block: bool(block.track and not block.signal), reverse=True
        ):
            (self._on_track if block.track else self._on_line)(block)
        for direction in (UP, DOWN) if self._ground != "none" else ():
            self._announce_tunnels(direction)
        return tuple(self._data)

    def _add(
        self,
        segment: int,
        direction: int,
        at_m: float,
        station: int,
        *,
        calls: bool = False,
        active: bool = False,
        stop: StopData | None = None,
    ) -> None:
        balises, chainage_m = self._track.balises, round(at_m * direction, 3)
        tsrs = 1 + bisect_right(self._boundaries_m, chainage_m) if calls and self._ground == "full" else 0
        balises.append(Balise(id=len(balises) + 1, segment=segment, at_m=chainage_m))
        self._data.append(
            BaliseData(direction=direction, station=station, stop=stop, tsrs=tsrs, active=active)
        )

    def _on_track(self, block: Block) -> None:
        track, direction, segment = self._track, block.direction, self._segment_of[block.id]
        mark_m, start_m = self._stations[block.area - 1].mark_m(direction), -track.end_m(segment, -direction)
        if block.index:
            rest_m = mark_m - start_m - 20.0 - NEAREST_M[1]
            distances_m = (*NEAREST_M, *(NEAREST_M[1] + share * rest_m for share in _OTHER_SHARES))
            for before_m in distances_m if self._ground != "none" else distances_m[-1:]:
                self._add(segment, direction, mark_m - before_m, block.area, stop=self._stop(block, before_m))
        if block.signal:
            # At a terminus it stands clear of the groups for arriving trains, which lie on the same track.
            self._add(
                segment,
                direction,
                mark_m + _EXIT_M,
                block.area,
                calls=True,
                active=True,
                stop=self._stop(block, -_EXIT_M),
            )

    def _stop(self, block: Block, to_mark_m: float) -> StopData | None:
        if self._ground == "none":
            return None
        side: Side = "none"
        if block.platform:
            platform = self._track.platforms[block.platform - 1]
            side = (
                "both"
                if platform.both_sides
                else "left"
                if platform.on_left == (block.direction == UP)
                else "right"
            )
        has_doors = bool(block.platform) and self._ground == "full"
        return StopData(track=block.track, to_mark_m=to_mark_m, side=side, platform_doors=has_doors)

    def _on_line(self, block: Block) -> None:
        track, direction, segment = self._track, block.direction, self._segment_of[block.id]
        start_m, end_m = -track.end_m(segment, -direction), block.end_m * direction
        departure = abs(start_m - self._stations[block.area - 1].span_m(direction)[1]) < 1.0
        first_m, last_m = start_m + PROTECTION_M, end_m - _BEFORE_MARKER_M
        count = math.ceil((last_m - first_m) / _SPACING_M)
        # By place: whether it calls the TSRS (HSR 10.6.2).
        places = {first_m + (last_m - first_m) * n / count: False for n in range(1, count + 1)}
        if departure:
            places[first_m] = True
        if block.signal:
            places[min(at_m for at_m in places if at_m > first_m)] = True
        for boundary_m in self._boundaries_m:
            if start_m <= (at_m := boundary_m * direction + _APART_M) < end_m:
                calls_m = min(max(at_m, start_m + _APART_M), end_m - 1.0)
                places = {
                    other_m: calls for other_m, calls in places.items() if abs(other_m - calls_m) > _APART_M
                }
                places[calls_m] = True
        for at_m, calls in sorted(places.items()):
            self._add(segment, direction, at_m, block.area, calls=calls)
        if block.signal:
            self._add(segment, direction, end_m - _APART_M, block.area + direction, active=True)

    def _announce_tunnels(self, direction: int) -> None:
        """By the last two groups on the running line before each (HSR 10.6.3)."""
        merged: list[list[float]] = []
        for from_m, to_m in sorted(
            sorted((t.from_m * direction, t.to_m * direction)) for t in self._topology.line.tunnels
        ):
            if merged and from_m - merged[-1][1] < _TUNNELS_APART_M:
                merged[-1][1] = to_m
            else:
                merged.append([from_m, to_m])
        on_tracks = {self._segment_of[block.id] for block in self._blocks if block.track}
        groups = sorted(
            (balise.at_m * direction, balise.id - 1)
            for balise, data in zip(self._track.balises, self._data, strict=True)
            if data.direction == direction and balise.segment not in on_tracks
        )
        for from_m, to_m in reversed(merged):
            if to_m - from_m > _SHORTEST_TUNNEL_M:
                before = bisect_right(groups, (from_m - _TUNNEL_NOTICE_M,)) or bisect_right(groups, (from_m,))
                for at_m, index in groups[max(0, before - 2) : before]:
                    self._data[index] = replace(self._data[index], tunnel_m=(from_m - at_m, to_m - from_m))
