"""A high-speed line's layout: its plan, which is the user's or the generator's, compiled, with its blocks."""

import dataclasses
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from railbed.nodes.ctcs.line_data import PROTECTION_M, LineData
from railbed.nodes.track.data import TrackData
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.compiler.mistakes import PlanError
from railbed.topologies.plans.completion.marks import with_buffers, with_stops
from railbed.topologies.plans.completion.needs import Needs
from railbed.topologies.plans.completion.sections import with_detectors, with_sections
from railbed.topologies.plans.completion.steps import Completed, complete
from railbed.topologies.plans.completion.survey import Survey
from railbed.topologies.plans.ctcs.balises import Telegrams, place_balises, server_boundaries_m
from railbed.topologies.plans.ctcs.blocks import Blocks
from railbed.topologies.plans.ctcs.generator import high_speed_line
from railbed.topologies.plans.ctcs.routes import station_routes
from railbed.topologies.plans.ctcs.starts import place_trains
from railbed.topologies.plans.format.records import Mistake, Plan
from railbed.topologies.plans.layout import Layout


@dataclass(frozen=True)
class CtcsLayout(Layout):
    line: LineData
    # The block that each train starts in, from T1.
    start_blocks: tuple[int, ...]


def high_speed_plan(topology: Topology) -> Completed:
    needs = dataclasses.replace(
        Needs.of(topology), protection_m=PROTECTION_M, section_m=topology.ctcs.block_m
    )
    steps = (with_buffers, with_stops, with_detectors, with_sections, partial(_with_stations, topology))
    return complete(topology.line.plan or high_speed_line(topology), needs, steps)


def _with_stations(topology: Topology, survey: Survey) -> Plan:
    """Each station has an interlocking, whatever the plan says, and its routes must be clear all through."""
    plan = survey.plan
    if survey.compiled.mistakes:
        return plan
    blocks, data = Blocks(survey.compiled, topology.ctcs.tsrs), survey.track.data
    areas = {section.name: blocks.area_of_section(section.id) for section in data.sections}
    at_m = {signal.name: signal.at_m for signal in data.signals}
    return replace(
        plan,
        sections=tuple(replace(row, zone=1, interlocking=areas[row.name]) for row in plan.sections),
        signals=tuple(
            replace(
                row,
                interlocking=blocks.station_at(at_m[row.name]).number,
                standoff_m=PROTECTION_M if row.standoff_m is None else row.standoff_m,
                overlap_m=0.0,
            )
            for row in plan.signals
        ),
        routes=plan.routes or station_routes(blocks),
        balises=plan.balises or place_balises(topology, survey, blocks),
    )


def generate(topology: Topology) -> CtcsLayout:
    completed, ctcs = high_speed_plan(topology).checked(), topology.ctcs
    track, blocks = completed.track, Blocks(completed.compiled, ctcs.tsrs)
    into = _blocks_of_routes(track, blocks, completed.plan.source)
    from_platform = {block.signal for block in blocks.blocks if block.platform}
    line = LineData(
        blocks=blocks.blocks,
        stations=tuple(blocks.stations),
        route_blocks=into,
        route_diverges=tuple(
            route.signal in from_platform or bool(blocks.blocks[block - 1].platform)
            for route, block in zip(track.routes, into, strict=True)
        ),
        balises=Telegrams(topology, blocks).of(completed.compiled),
        tsrs_boundaries_m=server_boundaries_m(blocks),
        turnout_kmh=ctcs.turnout_kmh,
        has_platform_doors=ctcs.ground == "full",
        fitted_for_ato=ctcs.ground != "none",
    )
    berths, starts = place_trains(topology, track, line, {one.id: blocks.path(one) for one in blocks.blocks})
    places, numbers = tuple(berth for berth, _ in starts), tuple(block for _, block in starts)
    return CtcsLayout(completed.plan, track, (), (), berths, places, line, numbers)


def _blocks_of_routes(track: TrackData, blocks: Blocks, source: str) -> tuple[int, ...]:
    """Each route must end with the first block that it comes to."""
    ids = {(block.sections[0], block.direction): block.id for block in blocks.blocks}
    wrong = [
        Mistake(
            f"{source}, route {shown(route.name)}",
            "on a high-speed line a route ends with a station's track or with the first block beyond the "
            "station, and all its sections must be clear. List its sections so.",
        )
        for route in track.routes
        if [one for one in route.sections if (one, route.direction) in ids] != [route.sections[-1]]
        or route.must_be_clear != route.sections
    ]
    if wrong:
        raise PlanError(wrong)
    return tuple(ids[route.sections[-1], route.direction] for route in track.routes)
