"""Refuses a railway that cannot work, before it is run, and says where."""

from collections.abc import Iterator
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.onboard.ato import HOLDING_SHARE
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path
from railbed.nodes.train.braking import BrakingModel
from railbed.nodes.train.driving import ATO_MARGIN_MPS, planned_brake_mps2
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Line, Topology
from railbed.topologies.plans.capacity import (
    check_length,
    check_neighbours,
    check_station_count,
    check_status,
)
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import PLATFORM_SLACK_M
from railbed.topologies.plans.generator.track_builder import CROSSOVER_M
from railbed.topologies.plans.layout import Layout

# What must be left of a brake or of the traction once gravity has had its share.
_RESERVE_MPS2 = 0.15
_SLOWEST_RUNNING_MPS = 0.6
_SHORTEST_OPEN_LINE_M = 20.0


def check_line(topology: Topology) -> None:
    check_station_count(topology)
    for name in topology.train_names:
        if (train := topology.train(name)).equipped:
            check_length(train.stock)
    check_room(topology)


def check_room(topology: Topology) -> None:
    for stock in stocks_of(topology):
        for line in (topology.line, *topology.line.branches):
            _check_line_for(replace(topology, line=line), stock)


def stocks_of(topology: Topology) -> list[Stock]:
    return list(dict.fromkeys(topology.train(name).stock for name in topology.train_names))


def _check_line_for(topology: Topology, stock: Stock) -> None:
    line = topology.line
    plain_m = stock.length_m + PLATFORM_SLACK_M + topology.signalling.protection_m + _SHORTEST_OPEN_LINE_M
    count = len(line.own_stations)
    has_crossovers = topology.signalling.turnback == "before" and line.ring_m is None
    for row, (before, station) in enumerate(pairwise(() if line.plan else line.stations_round), 2):
        # A crossover before a terminus lies between it and the next station.
        crossovers = has_crossovers * ((row == 2) + (row == count))
        needed_m = plain_m + crossovers * (CROSSOVER_M + 2 * STANDOFF_M)
        if (gap_m := station.at_m - before.at_m) < needed_m:
            place = line.place_of("stations", row) if row <= count else f"{line.source}, ring_m"
            raise InputError(
                f'{place} ("{station.name}"): it is {gap_m:g} m after '
                f'"{before.name}", '
                f"and a {stock.length_m:g} m train needs {needed_m:g} m for a platform and a signal. "
                "Move the station, or shorten stock.length_m or signalling.protection_m."
            )
    check_gradients(topology, stock)


def check_gradients(topology: Topology, stock: Stock) -> None:
    line = topology.line
    brake_mps2 = min(
        planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2) - _RESERVE_MPS2,
        0.9 * HOLDING_SHARE * stock.service_brake_mps2,
    )
    pull_mps2 = stock.traction_mps2(1.0) - stock.resistance_mps2(1.0) - _RESERVE_MPS2
    gradients = [
        (line.place_of("gradients", n), row.from_m, row.permille) for n, row in enumerate(line.gradients, 1)
    ]
    if line.plan:
        gradients = [(row.place or line.source, row.from_m, row.permille) for row in line.plan.gradients]
    for row, from_m, permille in gradients:
        # Trains run both ways, so every gradient is a fall to one and a climb to another.
        place = f"{row} ({permille:g} per mille from {from_m:.12g} m)"
        gravity_mps2 = stock.gravity_mps2 * abs(permille) / 1000
        if gravity_mps2 > brake_mps2:
            raise InputError(
                f"{place}: the train's brakes (service {stock.service_brake_mps2:g} m/s², guaranteed "
                f"{stock.guaranteed_brake_mps2:g} m/s²) are too weak to stop it and hold it here. They allow "
                f"{max(0.0, 1000 * brake_mps2 / stock.gravity_mps2):.0f} per mille. Ease the gradient, "
                "or raise stock.service_brake_mps2 and stock.guaranteed_brake_mps2."
            )
        if gravity_mps2 > pull_mps2:
            raise InputError(
                f"{place}: the train's traction is too weak to start it here. It allows "
                f"{max(0.0, 1000 * pull_mps2 / stock.gravity_mps2):.0f} per mille. Ease the gradient, "
                "or raise stock.max_traction_kn."
            )


def check_layout(topology: Topology, layout: Layout) -> None:
    check_status(topology.line, layout.track)
    check_neighbours(topology.line, layout.track)
    for stock in stocks_of(topology):
        _check_limits_for(topology, layout, stock)


def _limits_of_plan(line: Line, layout: Layout) -> Iterator[tuple[str, float, float]]:
    """For each segment of a plan or a branch: its place, lowest limit, and steepest fall either way."""
    track = Track.of(layout.track)
    for segment in (one for one in layout.track.segments if line.plan or one.alignment):
        steps = [track.step(segment.id, direction) for direction in (UP, DOWN)]
        profiles = [track.profile(Path([step])) for step in steps]
        kmh = 3.6 * profiles[0].lowest_limit_mps(segment.low_m, segment.high_m)
        fall = max(one.worst_fall(s.enters_m, s.leaves_m) for one, s in zip(profiles, steps, strict=True))
        yield f"{line.source}, the limit on {shown(segment.name)}", min(kmh, segment.limit_kmh or kmh), fall


def _check_limits_for(topology: Topology, layout: Layout, stock: Stock) -> None:
    line, profiles = topology.line, {way: Track.of(layout.track).alignment_profile(way) for way in (UP, DOWN)}
    model = BrakingModel(stock, profiles[UP], topology.timing.atp_cycle_s)
    ends_m = [row.from_m for row in line.speed_limits[1:]] + [line.stations[-1].at_m]
    limits = [
        (f"{line.place_of('speed_limits', n)} (from {row.from_m:.12g} m)", row.kmh, row.from_m, end_m)
        for n, (row, end_m) in enumerate(zip(line.speed_limits, ends_m, strict=True), 1)
    ]
    for place, kmh in (
        ("stock.max_speed_kmh", stock.max_speed_kmh),
        ("signalling.platform_kmh", topology.signalling.platform_kmh),
        ("signalling.crossover_kmh", topology.signalling.crossover_kmh),
    ):
        limits.append((place, kmh, line.stations[0].at_m, line.stations[-1].at_m))
    falls = []
    for place, kmh, from_m, to_m in limits:
        low_m, high_m = from_m - stock.length_m, max(from_m, to_m) + stock.length_m
        fall = max(profiles[UP].worst_fall(low_m, high_m), profiles[DOWN].worst_fall(-high_m, -low_m))
        falls.append((place, kmh, fall))
    for place, kmh, fall in (*_limits_of_plan(line, layout), *falls):
        least_kmh = 3.6 * (
            model.speed_gain_mps(_SLOWEST_RUNNING_MPS, fall) + ATO_MARGIN_MPS + _SLOWEST_RUNNING_MPS
        )
        if kmh < least_kmh:
            raise InputError(
                f"{place}: under {kmh:g} km/h the ATP's safety margin leaves the train no speed to run at. "
                f"Raise it to {int(least_kmh) + 1} km/h or more."
            )
