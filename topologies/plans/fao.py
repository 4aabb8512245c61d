"""The layout of a driverless line: CBTC's, with staff protection areas and an automatic depot."""

from dataclasses import dataclass
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.track.data import UP, TrackData
from railbed.nodes.track.site import Depot, Site, StaffArea
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.automatic_depot import AutomaticDepot
from railbed.topologies.plans.capacity import check_driverless_status
from railbed.topologies.plans.feasibility import check_layout, check_line
from railbed.topologies.plans.layout import Layout, generate

# The interlocking reports every route in one packet, and each road has five.
MOST_ROADS = 60


@dataclass(frozen=True)
class FaoLayout(Layout):
    site: Site


def lay_out_fao(topology: Topology, rear_berth_m: float = 0.0, trains_a_road: int = 1) -> FaoLayout:
    check_line(topology)
    placed = _with_starts(topology)
    yard = AutomaticDepot(placed, rear_berth_m, trains_a_road)
    layout = generate(placed, rear_berth_m, yard.lay if topology.signalling.depot == "equipped" else None)
    check_layout(topology, layout)
    site = Site(
        depot=yard.depot,
        staff_areas=_staff_areas(layout, yard.depot),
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
