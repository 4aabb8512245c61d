"""Refuses a high-speed line that cannot work, and settings that it has no use for."""

import re
from itertools import pairwise

from msgspec import Struct

from railbed.net.codec.declaration import range_of
from railbed.net.hosts.deployment import MOST_NODES
from railbed.nodes.core.config import Onboard
from railbed.nodes.ctcs.pilot import margin_mps
from railbed.nodes.messages.ctcs.radio import RbcAuthority
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Line, Signalling, Topology
from railbed.topologies.plans.completion.needs import longest_train_m
from railbed.topologies.plans.ctcs.generator import least_spacing_m
from railbed.topologies.plans.feasibility import check_gradients, stocks_of

_LEAST_LENGTH_M = 100.0
# The ATP's own margin, and some speed to run at.
_LEAST_LIMIT_KMH = 3.6 * margin_mps(3) + 10.0
_FORMATIONS = {8: "8", 16: "16", 17: "17"}


def formation_of(stock: Stock) -> str:
    return "8+8" if stock.coupled else _FORMATIONS[stock.cars]


def check(topology: Topology) -> None:
    line, ctcs, length_m = topology.line, topology.ctcs, longest_train_m(topology)
    _refuse_changes("signalling", topology.signalling, Signalling(), ())
    for name in topology.train_names:
        train = topology.train(name)
        _refuse_changes("onboard", train.onboard, Onboard(), ("ato_interface",))
        if train.onboard.ato_interface == "wires" or train.from_depot:
            what = "from_depot" if train.from_depot else 'ato_interface = "wires"'
            raise InputError(f"{name}: {what} is for a metro train. Leave it out on a high-speed line.")
        stock = train.stock
        if (
            stock.cars not in _FORMATIONS
            or (stock.coupled and stock.cars != 16)
            or stock.length_m < _LEAST_LENGTH_M
        ):
            raise InputError(
                f"{name}: {stock.name} has {stock.cars} cars and is {stock.length_m:g} m long. A "
                "high-speed train "
                f"has 8, 16 or 17 cars and {_LEAST_LENGTH_M:g} m or more. Set stock.cars and "
                "stock.length_m; two "
                "coupled sets are cars = 16 with coupled = true."
            )
    for stock in stocks_of(topology):
        check_gradients(topology, stock)
    for row, (before, station) in enumerate(pairwise(() if line.plan else line.stations), 2):
        if (gap_m := station.at_m - before.at_m) < least_spacing_m(length_m):
            raise InputError(
                f'{line.place_of("stations", row)} ("{station.name}"): it is {gap_m:g} m after '
                f'"{before.name}", and a high-speed line with {length_m:g} m trains needs '
                f"{least_spacing_m(length_m):g} m. Move the station."
            )
    if ctcs.block_m < 1.5 * (length_m + 150) and ctcs.block_m < 2000:
        raise InputError(
            f"ctcs.block_m: a {length_m:g} m train must fit in a block. Give "
            f"{1.5 * (length_m + 150):.0f} m or more."
        )
    for row, limit in enumerate(line.speed_limits, 1):
        if limit.kmh < _LEAST_LIMIT_KMH:
            raise InputError(
                f"{line.place_of('speed_limits', row)}: under {limit.kmh:g} km/h the margins of "
                "ATP and ATO leave "
                f"the train no speed to run at. Raise it to {int(_LEAST_LIMIT_KMH) + 1} km/h or more."
            )
    if ctcs.tsrs > len(line.stations):
        raise InputError(
            f"ctcs.tsrs: {line.name} has {len(line.stations)} stations, and each TSRS needs one. Give fewer."
        )
    if ctcs.plan_timeout_s < 1.5 * ctcs.plan_period_s:
        raise InputError(
            "ctcs.plan_timeout: it must be at least one and a half times ctcs.plan_period. Lengthen it."
        )
    _check_timetable(topology)


def _refuse_changes(table: str, given: Struct, usual: Struct, used: tuple[str, ...]) -> None:
    for field in given.__struct_fields__:
        if field not in used and getattr(given, field) != getattr(usual, field):
            raise InputError(
                f'{table}.{field.removesuffix("_s")}: system "ctcs-ato" has no use for it. Leave it out: '
                "what can be chosen for a high-speed line is under [ctcs]."
            )


def _check_timetable(topology: Topology) -> None:
    if topology.services:
        raise InputError(
            f"{topology.services[0].place}: a high-speed train runs from end to end. Give a timetable for "
            "trains that pass stations."
        )
    if not (timetable := topology.timetable):
        return
    termini = {topology.line.stations[0].name, topology.line.stations[-1].name}
    ends: dict[str, str] = {}
    for trip in timetable.trips:
        if not re.fullmatch(r"[A-Za-z0-9]{1,9}", trip.name):
            raise InputError(
                f'{timetable.source}, trip "{trip.name}": the DMI takes a train number of up to 9 letters '
                "and digits (HSR B.2.6.5). Rename the trip."
            )
        if (
            trip.calls[-1].station not in termini
            or ends.get(trip.train, trip.calls[0].station) != trip.calls[0].station
        ):
            raise InputError(
                f'{timetable.source}, trip "{trip.name}": a high-speed train can change ends only at a '
                "terminus, and its next trip must begin there. Run the trip through to the end of the line."
            )
        ends[trip.train] = trip.calls[-1].station
    if idle := [name for name in topology.train_names if name not in ends]:
        raise InputError(f"{timetable.source}: it has no trip for {idle[0]}. Run fewer trains.")


def check_counts(line: Line, *, nodes: int = 0, blocks: int = 0) -> None:
    for count, most, what in (
        (nodes, MOST_NODES, "nodes, and a run has addresses for"),
        (blocks, range_of(RbcAuthority, "end_block")[-1], "blocks, and an authority can number"),
    ):
        if count > most:
            raise InputError(
                f"{line.source}: {len(line.stations):,} stations need at least {count:,} {what} {most:,}. "
                "Run part of the line."
            )
