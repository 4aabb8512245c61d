"""Tells the user what was made up for their plan, and what of the topology it has set aside."""

from collections.abc import Iterator, Sequence

from railbed.nodes.track.data import TrackData
from railbed.nodes.track.graph import Track
from railbed.topologies.input.schema import Signalling, Topology
from railbed.topologies.plans.format.columns import tables
from railbed.topologies.plans.format.records import NumberedRow, Plan

# Settings that tell the generator what to lay.
_OF_THE_GENERATOR = ("crossovers", "sidings", "boundaries_m")
# The least that `signalling.protection_m` may be.
_LEAST_TO_BUFFER_M = 30.0
_NUMBERED = ("tracks", "points", "sections", "signals", "routes", "platforms", "stops")


def plan_notes(topology: Topology, whole: Plan, track: TrackData) -> list[str]:
    if not (given := topology.line.plan):
        return []
    notes = []
    counts = {table: sum(row.generated for row in getattr(whole, table)) for table in tables()}
    if made := [f"{table.replace('_', ' ')} ({count:,})" for table, count in counts.items() if count]:
        notes.append(f'{given.name}: Railbed generated {", ".join(made)}. "railbed plan export" shows them')
    if whole.problems:
        notes.append(f'{given.name}: "railbed plan check" finds problems in it, such as {whole.problems[0]}')
    if not given.speed_limits:
        notes.append(
            f"{given.name} gives no speed limits: the train's {topology.stock.max_speed_kmh:g} km/h assumed"
        )
    if renumbered := [table for table in _NUMBERED if _has_gaps(getattr(whole, table))]:
        notes.append(
            f"{given.name}: the ids of its {', '.join(renumbered)} do not count from 1 without a gap, so "
            "messages number them so, in the order of their ids"
        )
    signalling, usual = topology.signalling, Signalling()
    unused = [key for key in _OF_THE_GENERATOR if getattr(signalling, key) != getattr(usual, key)]
    if signalling.zones not in (1, track.zones):
        unused.append("zones")
    if unused:
        notes.append(f"{given.name} has its own track, in place of signalling.{', signalling.'.join(unused)}")
    return [*notes, *_marks_out_of_reach(Track.of(track), given.name)]


def _marks_out_of_reach(track: Track, name: str) -> Iterator[str]:
    for stop in track.data.stops:
        step = track.step(stop.segment, stop.direction)
        mark_m = step.offset_m(stop.mark_m)
        while step.leaves_m < mark_m + _LEAST_TO_BUFFER_M and (onward := track.ahead(step)):
            step = onward[0]
        if (gap_m := step.leaves_m - mark_m) < _LEAST_TO_BUFFER_M:
            yield (
                f"{name}: a mark at {stop.station} is {gap_m:.0f} m from the buffer stop, and the ATP keeps "
                f"trains {_LEAST_TO_BUFFER_M:g} m or more from it. They may never reach the mark"
            )


def _has_gaps(rows: Sequence[NumberedRow]) -> bool:
    return any(row.id is not None and not 1 <= row.id <= len(rows) for row in rows)
