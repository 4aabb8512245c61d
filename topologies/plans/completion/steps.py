"""From a plan as it was written to the track that nodes are told, with all that was missing made up."""

import dataclasses
import gc
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import msgspec
from msgspec.structs import replace

from railbed.nodes.track.data import Boundary, TrackData
from railbed.nodes.track.graph import Track
from railbed.topologies.plans.compiler.compilation import Compiled, compile_plan
from railbed.topologies.plans.compiler.mistakes import PlanError
from railbed.topologies.plans.completion.balises import with_balises
from railbed.topologies.plans.completion.berths import with_berths
from railbed.topologies.plans.completion.marks import with_buffers, with_platforms, with_stops
from railbed.topologies.plans.completion.needs import Needs
from railbed.topologies.plans.completion.sections import with_detectors, with_sections
from railbed.topologies.plans.completion.signals import with_signals
from railbed.topologies.plans.completion.survey import Survey
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.plans.routes.table import Table, route_table

# Gives the plan with more rows, or as it is.
Completion = Callable[[Survey], Plan]

# Each builds on those before it.
METRO: tuple[Completion, ...] = (
    with_buffers,
    with_platforms,
    with_stops,
    with_signals,
    with_detectors,
    with_sections,
    with_balises,
    with_berths,
)


@dataclass(frozen=True)
class Completed:
    # With all its rows, the route table's too. Completing it again changes nothing.
    plan: Plan
    compiled: Compiled
    # Its mistakes are all that the plan has.
    table: Table
    track: TrackData

    def checked(self) -> "Completed":
        if self.table.mistakes:
            raise PlanError(self.table.mistakes)
        return self


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Its passes over so many new records would double the time that a large plan takes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def complete(plan: Plan, needs: Needs, steps: Sequence[Completion] = METRO) -> Completed:
    """It goes on past mistakes, so that all of them are found."""
    survey = Survey(compile_plan(plan, needs.top_speed_kmh), needs)
    own_mistakes = survey.compiled.mistakes
    for step in steps if survey.track.segments else ():
        if (fuller := step(survey)) != survey.plan:
            survey = Survey(compile_plan(fuller, needs.top_speed_kmh), needs)
    # What is made up for a faulty plan may be faulty too, which would only mislead.
    compiled = dataclasses.replace(survey.compiled, mistakes=own_mistakes or survey.compiled.mistakes)
    table = route_table(compiled, needs.protection_m)
    problems = (*plan.problems, *table.problems)
    whole = replace(compiled.plan, routes=table.rows, signals=table.signal_rows, problems=problems)
    track = replace(table.track, boundaries=_boundaries(Track.of(table.track)))
    return Completed(whole, compiled, table, versioned(track))


def versioned(track: TrackData) -> TrackData:
    return replace(track, version=zlib.crc32(msgspec.msgpack.encode(replace(track, version=0))))


def _boundaries(track: Track) -> tuple[Boundary, ...]:
    """Wherever a route passes from one zone into another."""
    found: dict[tuple[int, int], Boundary] = {}
    for route in track.data.routes:
        path = track.along(
            track.step(track.data.signals[route.signal - 1].segment, route.direction), route.segments
        )
        for before, after in pairwise(path.steps if path else ()):
            zones = track.zone_of[before.segment.id], track.zone_of[after.segment.id]
            if (
                all(zones)
                and zones[0] != zones[1]
                and (key := (before.segment.id, before.direction)) not in found
            ):
                found[key] = Boundary(
                    id=len(found) + 1,
                    direction=before.direction,
                    segment_before=before.segment.id,
                    segment_after=after.segment.id,
                    at_m=before.chainage_m(before.leaves_m) + 0.0,
                    from_zone=zones[0],
                    to_zone=zones[1],
                )
    return tuple(found.values())
