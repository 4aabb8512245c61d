"""The layout of a driverless line: CBTC's, with staff protection areas and an automatic depot."""

from collections import Counter
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.centre.routing.junctions import find_junctions
from railbed.nodes.centre.routing.network import Leg
from railbed.nodes.track.data import UP, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot, Site, StaffArea
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.capacity import check_driverless_status
from railbed.topologies.plans.completion.steps import Completed
from railbed.topologies.plans.depot import depot_of, stabled
from railbed.topologies.plans.feasibility import check_layout, check_line
from railbed.topologies.plans.generator.automatic_depot import AutomaticDepot
from railbed.topologies.plans.layout import Layout, layout_of, metro_plan

# The interlocking reports every route in one packet, and each road has five.
MOST_ROADS = 60


@dataclass(frozen=True)
class FaoLayout(Layout):
    site: Site


def driverless_plan(topology: Topology, rear_berth_m: float = 0.0) -> Completed:
    check_line(topology)
    placed = _with_starts(topology)
    lay_depot = AutomaticDepot(placed, rear_berth_m).lay if topology.signalling.depot == "equipped" else None
    return metro_plan(placed, rear_berth_m, lay_depot)


def lay_out_fao(topology: Topology, rear_berth_m: float = 0.0, trains_a_road: int = 1) -> FaoLayout:
    completed, placed = driverless_plan(topology, rear_berth_m).checked(), _with_starts(topology)
    track = Track.of(completed.track)
    depot = depot_of(track, topology.line.source)
    asleep = stabled(placed, track, depot, rear_berth_m, trains_a_road) if depot else None
    layout = layout_of(placed, completed, rear_berth_m, asleep)
    check_layout(topology, layout)
    site = Site(
        depot=depot,
        staff_areas=_staff_areas(layout, depot),
        platform_doors=max(
            topology.driverless.doors(topology.train(name).stock.cars) for name in topology.train_names
        ),
    )
    check_driverless_status(topology.line, layout.track, site)
    return FaoLayout(**vars(layout), site=site)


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
    asleep = {name: replace(train, from_depot=train.start_m is None) for name, train in trains.items()}
    return replace(topology, special_trains=asleep)


def _staff_areas(layout: Layout, depot: Depot | None) -> tuple[StaffArea, ...]:
    """FAO 9.2.1 b and 9.5.1. Each of a platform's two holds the platform, and the line to the next stop."""
    network, track, areas = layout.network, layout.track, list[tuple[str, str, tuple[int, ...]]]()
    # By stop: the legs into it. Those of the circuits come first, and in their order.
    into: dict[int, list[Leg]] = {leg.stop.id: [] for one in layout.circuits for leg in network.legs_of(one)}
    junctions = find_junctions(network)
    for origin in network.halts.values():
        in_depot = depot and track.segments[origin.segment - 1].section in depot.sections
        for leg in () if in_depot or origin.id in junctions else network.legs_from(origin):
            into.setdefault(leg.stop.id, []).append(leg)
    for stop in (network.track.stops[number] for number in into | network.track.stops):
        if not stop.platform:
            continue
        platform = network.track.platforms[stop.platform]
        is_up = network.bound(platform.segment, platform.direction) == UP
        name = f"{stop.station.replace(' ', '_')}.{'up' if is_up else 'down'}"
        # A terminus with its crossover before it is come to by one leg, and left by another.
        legs = [leg for leg in into.get(stop.id, ()) if leg.path.steps[1:]]
        behind = [
            one for leg in legs for one in leg.path.segments[not (leg.origin and leg.origin.turns_back) :]
        ]
        if behind:
            areas.append((f"{name}.in", stop.station, _sections(track, behind)))
        if not stop.turns_back:
            onward = (leg for leg in network.legs_from(stop) if leg.stop.id not in junctions)
            beyond = [one for leg in onward for one in leg.path.segments[:-1]]
            areas.append((f"{name}.out", stop.station, _sections(track, [stop.segment, *beyond])))
    if depot:
        areas += [
            ("depot.throat", "", (depot.throat,)),
            ("depot.stabling", "", tuple(road.section for road in depot.stabling)),
            ("depot.wash", "", (depot.wash.section,)),
        ]
    counts, found = Counter[str](), list[StaffArea]()
    for number, (name, station, sections) in enumerate(areas, 1):
        # A station may have several platforms each way.
        counts[name] += 1
        own_name = name if counts[name] == 1 else f"{name}.{counts[name]}"
        found.append(StaffArea(id=number, name=own_name, station=station, sections=sections))
    return tuple(found)


def _sections(track: TrackData, segments: list[int]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(track.segments[n - 1].section for n in segments))
