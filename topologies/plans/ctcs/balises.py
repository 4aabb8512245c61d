"""Places the balise groups of a high-speed line, and writes their telegrams (HSR 10.6)."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.ctcs.line_data import PROTECTION_M, BaliseData, Block, Side, Station, StopData
from railbed.nodes.track.data import DOWN, UP, Balise
from railbed.nodes.track.path import Path
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.compiler.compilation import Compiled
from railbed.topologies.plans.compiler.mistakes import Mistakes, PlanError
from railbed.topologies.plans.completion.survey import Survey
from railbed.topologies.plans.ctcs.blocks import Blocks
from railbed.topologies.plans.format.records import SIGNS, WAYS, BaliseRow

# HSR table A.1: the two nearest groups before a mark. The other three of 12.1 share the rest of the track.
NEAREST_M, _OTHER_SHARES = (10.0, 40.0), (0.25, 0.6, 1.0)
# Two groups nearer than this could fall into one sample of a train at full speed.
_APART_M = 25.0
_SPACING_M = 1000.0
_EXIT_M, _BEFORE_MARKER_M = 30.0, 60.0
# HSR 9.9.4.
_SHORTEST_TUNNEL_M, _TUNNELS_APART_M = 500.0, 1000.0
_TUNNEL_NOTICE_M = 300.0

# Its offset, whether it calls the TSRS, and whether it is active.
_Group = tuple[float, bool, bool]


def server_boundaries_m(blocks: Blocks) -> tuple[float, ...]:
    """The chainage at which each TSRS but the first takes over."""
    return tuple(
        (one.high_m + other.low_m) / 2 for one, other in pairwise(blocks.stations) if one.tsrs != other.tsrs
    )


def place_balises(topology: Topology, survey: Survey, blocks: Blocks) -> tuple[BaliseRow, ...]:
    rows, boundaries_m = [], server_boundaries_m(blocks)
    for block in sorted(
        blocks.blocks, key=lambda block: bool(block.track and not block.signal), reverse=True
    ):
        path, station = blocks.path(block), blocks.stations[block.area - 1]
        if block.track:
            groups = _on_track(block, path, station, for_ato=topology.ctcs.ground != "none")
        else:
            groups = _on_line(
                block,
                path,
                boundaries_m,
                is_first=block.index == blocks.index_of(station, block.direction) + 1,
            )
        rows += [
            BaliseRow(
                **survey.spot(path, at_m), direction=WAYS[block.direction], calls_tsrs=calls, active=active
            )
            for at_m, calls, active in groups
        ]
    return tuple(rows)


def _on_track(block: Block, path: Path, station: Station, *, for_ato: bool) -> Iterator[_Group]:
    mark_m = station.mark_m(block.direction)
    if block.index:
        rest_m = mark_m - path.first.enters_m - 20.0 - NEAREST_M[1]
        distances_m = (*NEAREST_M, *(NEAREST_M[1] + share * rest_m for share in _OTHER_SHARES))
        for before_m in distances_m if for_ato else distances_m[-1:]:
            yield mark_m - before_m, False, False
    if block.signal:
        # At a terminus it stands clear of the groups for arriving trains, which lie on the same track.
        yield min(mark_m + _EXIT_M, path.last.leaves_m - 1.0), True, True


def _on_line(block: Block, path: Path, boundaries_m: Sequence[float], *, is_first: bool) -> Iterator[_Group]:
    start_m, end_m = path.first.enters_m, path.last.leaves_m
    first_m, last_m = (
        min(start_m + PROTECTION_M, (start_m + end_m) / 2),
        max(end_m - _BEFORE_MARKER_M, start_m + 0.6 * (end_m - start_m)),
    )
    count = math.ceil((last_m - first_m) / _SPACING_M)
    # By place: whether it calls the TSRS (HSR 10.6.2).
    places = {first_m + (last_m - first_m) * n / count: False for n in range(1, count + 1)}
    if is_first:
        places[first_m] = True
    if block.signal:
        places[min(at_m for at_m in places if at_m > first_m)] = True
    for boundary_m in boundaries_m:
        if start_m <= (at_m := boundary_m * block.direction + _APART_M) < end_m:
            calls_m = min(max(at_m, start_m + _APART_M), end_m - 1.0)
            places = {
                other_m: calls for other_m, calls in places.items() if abs(other_m - calls_m) > _APART_M
            }
            places[calls_m] = True
    for at_m, calls in sorted(places.items()):
        yield at_m, calls, False
    if block.signal:
        yield end_m - _APART_M, False, True


class Telegrams:
    """What each group says follows from where it lies."""

    def __init__(self, topology: Topology, blocks: Blocks) -> None:
        self._blocks, self._track, self._ground = blocks, blocks.track, topology.ctcs.ground
        self._boundaries_m = server_boundaries_m(blocks)
        self._block_on = {(block.sections[0], block.direction): block for block in blocks.blocks}

    def of(self, compiled: Compiled) -> dict[int, BaliseData]:
        mistakes, data = Mistakes(compiled.plan), {}
        for balise, row in zip(compiled.track.balises, compiled.balise_rows, strict=True):
            section = self._track.segments[balise.segment].section
            ways = [SIGNS[row.direction]] if row.direction else [UP, DOWN]
            found = [block for way in ways if (block := self._block_on.get((section, way)))]
            if len(found) == 1 and not row.signal:
                data[balise.id] = self._telegram(balise, row, found[0])
            else:
                mistakes.add(
                    row,
                    "on a high-speed line a group lies in a block or on a station's track, repeats no "
                    'signal, and speaks to trains in one direction. Mend its place or its "direction".',
                )
        if mistakes.found:
            raise PlanError(mistakes.found)
        for direction in (UP, DOWN) if self._ground != "none" else ():
            self._announce_tunnels(data, direction)
        return data

    def _telegram(self, balise: Balise, row: BaliseRow, block: Block) -> BaliseData:
        way, calls = block.direction, row.calls_tsrs and self._ground == "full"
        to_mark_m = round(self._blocks.stations[block.area - 1].mark_m(way) - balise.at_m * way, 3)
        return BaliseData(
            direction=way,
            # The group at a home signal belongs to the station ahead.
            station=block.area + way * (row.active and not block.track and bool(block.signal)),
            stop=self._stop(block, to_mark_m) if block.track else None,
            tsrs=1 + bisect_right(self._boundaries_m, balise.at_m) if calls else 0,
            active=row.active,
        )

    def _stop(self, block: Block, to_mark_m: float) -> StopData | None:
        if self._ground == "none":
            return None
        side: Side = "none"
        if block.platform:
            platform = self._track.platforms[block.platform]
            side = (
                "both"
                if platform.both_sides
                else "left"
                if platform.on_left == (block.direction == UP)
                else "right"
            )
        has_doors = bool(block.platform) and self._ground == "full"
        return StopData(track=block.track, to_mark_m=to_mark_m, side=side, platform_doors=has_doors)

    def _announce_tunnels(self, data: dict[int, BaliseData], direction: int) -> None:
        """By the last two groups on the running line before each (HSR 10.6.3)."""
        merged: list[list[float]] = []
        for from_m, to_m in sorted(
            sorted((t.from_m * direction, t.to_m * direction)) for t in self._track.data.tunnels
        ):
            if merged and from_m - merged[-1][1] < _TUNNELS_APART_M:
                merged[-1][1] = to_m
            else:
                merged.append([from_m, to_m])
        on_tracks = {block.sections[0] for block in self._blocks.blocks if block.track}
        groups = sorted(
            (balise.at_m * direction, balise.id)
            for balise, one in zip(self._track.data.balises, data.values(), strict=True)
            if one.direction == direction and self._track.segments[balise.segment].section not in on_tracks
        )
        for from_m, to_m in reversed(merged):
            if to_m - from_m > _SHORTEST_TUNNEL_M:
                before = bisect_right(groups, (from_m - _TUNNEL_NOTICE_M,)) or bisect_right(groups, (from_m,))
                for at_m, number in groups[max(0, before - 2) : before]:
                    data[number] = replace(data[number], tunnel_m=(from_m - at_m, to_m - from_m))
