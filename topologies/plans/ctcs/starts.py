"""Where the trains of a high-speed line stand when a run begins."""

from railbed.nodes.ctcs.line_data import PROTECTION_M, Block, LineData
from railbed.nodes.track.data import DOWN, UP, TrackData
from railbed.nodes.track.path import Path
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.berths import Berth

# A train needs this much before a neutral section to coast through it from a start.
_RUN_UP_M = 2500.0


def place_trains(
    topology: Topology, track: TrackData, line: LineData, paths: dict[int, Path]
) -> tuple[tuple[Berth, ...], list[tuple[Berth, int]]]:
    """Every place that there is, and for each train its place and its block. `paths` is by block.

    T1 and T2 are at the first station, and the others at platforms behind them. A larger fleet is
    spread over the open line too.
    """

    def berth_in(block: Block) -> Berth:
        way = block.direction
        head_m = (
            line.stations[block.area - 1].mark_m(way)
            if block.track
            else block.end_m * way - 1.1 * PROTECTION_M
        )
        return Berth(paths[block.id].step_at(head_m).segment.id, head_m * way, way, bool(block.track))

    def has_power(block: Block) -> bool:
        head_m, length_m = berth_in(block).head_m * block.direction, topology.stock.length_m
        stretches = (sorted(at_m * block.direction for at_m in one) for one in track.neutral_sections)
        return not any(from_m - _RUN_UP_M < head_m < to_m + 2 * length_m for from_m, to_m in stretches)

    usable = [b for b in line.blocks if (b.platform and b.signal) or (not b.track and has_power(b))]
    behind = sorted(
        usable, key=lambda b: (-2, 0) if (b.direction, b.index) == (UP, 0) else (b.direction, -b.index)
    )
    taken: dict[str, tuple[Berth, int]] = {}

    def take(name: str, choices: list[Block], place: str, head_m: float | None = None) -> None:
        used = {line.blocks[block - 1].sections for _, block in taken.values()}
        if not (block := next((block for block in choices if block.sections not in used), None)):
            raise InputError(
                f"{place}: another train is in that block or at that platform. Move one of them."
            )
        berth = berth_in(block)
        if head_m is not None:
            segment = paths[block.id].step_at(head_m * block.direction).segment
            berth = berth._replace(segment=segment.id, head_m=head_m)
        taken[name] = (berth, block.id)

    for name in topology.train_names:
        train, trips = topology.train(name), topology.timetable.trips if topology.timetable else ()
        if trip := next((trip for trip in trips if trip.train == name), None):
            origin = (trip.calls[0].station, trip.direction)
            platforms = [
                b for b in behind if b.track and (line.stations[b.area - 1].name, b.direction) == origin
            ]
            take(name, platforms, f"{trip.name} begins at {origin[0]}, and so does the day of {name}")
        elif train.start_m is not None:
            way, place = UP if train.direction == "up" else DOWN, f"trains.{name}.start_m"
            own = [block for block in behind if block.direction == way]
            at_stations = [
                b for b in own if b.track and abs(line.stations[b.area - 1].up_mark_m - train.start_m) < 1
            ]
            on_line = [
                block
                for block in line.blocks
                if block.direction == way
                and not block.track
                and paths[block.id].first.enters_m + train.stock.length_m
                < train.start_m * way
                < block.end_m * way - 20
            ]
            if not at_stations and not on_line:
                nearest = min(own, key=lambda block: abs(berth_in(block).head_m - (train.start_m or 0.0)))
                nearest_m = (
                    line.stations[nearest.area - 1].up_mark_m if nearest.track else berth_in(nearest).head_m
                )
                raise InputError(
                    f"{place}: at {train.start_m:.12g} m the train would be neither at a station nor wholly "
                    f"in one block. The nearest place that will do is {round(nearest_m)} m."
                )
            take(name, at_stations or on_line, place, None if at_stations else train.start_m)
    used = {line.blocks[block - 1].sections for _, block in taken.values()}
    free = [block for block in behind if block.sections not in used]
    unplaced = [name for name in topology.train_names if name not in taken]
    # One place each way stays free, or no train could move.
    if unplaced and len(unplaced) > len(free) - 2:
        raise InputError(
            f"fleet.trains (--trains): {topology.fleet.trains} trains do not fit on "
            f"{topology.line.name}, which "
            f"has room for {len(free) - 2 + len(taken)}. Run fewer, or a longer line, or shorten "
            "ctcs.block_m."
        )
    on_line = [block for block in free if not block.track]
    extra = max(0, len(unplaced) - (len(free) - len(on_line)))
    chosen = {on_line[n * len(on_line) // extra].id for n in range(extra)}
    for name, block in zip(unplaced, (b for b in free if b.track or b.id in chosen), strict=False):
        taken[name] = (berth_in(block), block.id)
    return tuple(map(berth_in, behind)), [taken[name] for name in topology.train_names]
