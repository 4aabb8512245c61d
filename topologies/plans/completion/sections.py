"""Detectors for track that the plan gives no sections, and zones."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.path import Step
from railbed.topologies.plans.completion.needs import LEG_M, PLATFORM_SLACK_M
from railbed.topologies.plans.completion.survey import Run, Survey
from railbed.topologies.plans.format.records import DetectorRow, Plan, SectionRow
from railbed.topologies.plans.routes.ways import heading

_SHORTEST_M = 15.0
# The interlocking reports every section in one packet, so a long line gets longer sections.
_MOST_OPEN_SECTIONS = 240


def with_detectors(survey: Survey) -> Plan:
    """A plan with detectors of its own gets one only at each signal that was made up."""
    plan, rows = survey.plan, survey.compiled.section_rows
    unnamed = {
        section.id for section, row in zip(survey.track.data.sections, rows, strict=True) if row.generated
    }
    if not unnamed and not plan.detectors:
        return plan
    total_m = sum(segment.high_m - segment.low_m for segment in survey.track.data.segments)
    longest_m = max(survey.needs.section_m, total_m / _MOST_OPEN_SECTIONS)
    added = [
        DetectorRow(**survey.spot(run.path, at_m))
        for run in survey.stretches
        for at_m in (_at_new_signals_m(survey, run) if plan.detectors else _edges_m(survey, run, longest_m))
        if plan.detectors or run.path.step_at(at_m).segment.section in unnamed
    ]
    return replace(plan, detectors=(*plan.detectors, *added))


def _at_new_signals_m(survey: Survey, run: Run) -> list[float]:
    if not all(row.generated for row in survey.plan.signals):
        return []
    return [
        sign * at_m
        for sign, one in ((UP, run), (DOWN, run.reversed()))
        for at_m, signal in survey.signals_on(one)
        if _is_within_section(survey, survey.track.step(signal.segment, signal.direction))
    ]


def _is_within_section(survey: Survey, step: Step) -> bool:
    return any(one.segment.section == step.segment.section for one in survey.track.ahead(step))


def _edges_m(survey: Survey, run: Run, longest_m: float) -> list[float]:
    back = run.reversed()
    edges_m = sorted(
        {*(at_m for at_m, _ in survey.signals_on(run)), *(-at_m for at_m, _ in survey.signals_on(back))}
    )
    first_m, last_m = run.path.first.enters_m, run.path.last.leaves_m
    for at_m in _wishes_m(survey, run):
        index = bisect_left(edges_m, at_m)
        is_apart = all(
            abs(other_m - at_m) >= _SHORTEST_M for other_m in edges_m[max(0, index - 1) : index + 1]
        )
        if is_apart and first_m <= at_m <= last_m:
            insort(edges_m, at_m)
    platforms_m = [(from_m + to_m) / 2 for from_m, to_m, _ in survey.platforms_on(run)]
    for from_m, to_m in pairwise([first_m, *edges_m, last_m]):
        if bisect_left(platforms_m, from_m) == bisect_left(platforms_m, to_m):
            count = math.ceil((to_m - from_m) / longest_m)
            edges_m += (from_m + (to_m - from_m) * n / count for n in range(1, count))
    return sorted(edges_m)


def _wishes_m(survey: Survey, run: Run) -> Iterator[float]:
    """The more important first."""
    if run.to_m - run.from_m >= _SHORTEST_M:
        yield from (at_m for at_m, room_m in ((run.from_m, run.entry_m), (run.to_m, run.exit_m)) if room_m)
    elif run.entry_m == run.exit_m == LEG_M:
        # A crossover is parted in the middle, so that trains can pass on both its tracks at once.
        yield (run.from_m + run.to_m) / 2
    for sign, one in ((UP, run), (DOWN, run.reversed())):
        for mark_m, stop in survey.stops_on(one):
            if stop.platform and not survey.is_two_way(one):
                yield sign * (mark_m - survey.needs.length_m - PLATFORM_SLACK_M)
    for step in run.path.steps:
        if step.segment.id in survey.crossed:
            yield from (
                at_m
                for at_m in (step.enters_m - LEG_M, step.leaves_m + LEG_M)
                if run.from_m < at_m < run.to_m
            )


def with_sections(survey: Survey) -> Plan:
    """A row for each section that has none, and zones if the topology asks for more than the plan has."""
    plan, compiled = survey.plan, survey.compiled
    has_zones = any(row.zone is not None for row in plan.sections) or any(
        row.zone is not None for row in plan.tracks
    )
    zones = {} if has_zones or plan.zones or survey.needs.zones == 1 else _zones(survey)
    zone_of = {section.name: zones.get(section.id) for section in compiled.track.sections}
    rows = [replace(row, zone=zone_of.get(row.name)) if zones else row for row in plan.sections]
    listed = {row.name for row in plan.sections}
    segment_in = {segment.section: segment for segment in reversed(compiled.track.segments)}
    for number, row in enumerate(compiled.section_rows, 1):
        if row.name not in listed and row.generated:
            segment = segment_in[number]
            at_m = round((segment.low_m + segment.high_m) / 2, 3)
            rows.append(
                replace(row, track=compiled.track_name(segment.id), at_m=at_m, zone=zones.get(number))
            )
        elif row.name not in listed:
            rows.append(SectionRow(name=row.name, place=row.place, zone=zones.get(number)))
    return replace(plan, sections=tuple(rows))


def _zones(survey: Survey) -> dict[int, int]:
    """By section. Each zone takes an equal share of the stations, by their distance from the first."""
    data, blocks = survey.track.data, _blocks(survey)
    distances_m = survey.distances_m(data.platforms[0].segment if data.platforms else 1)
    nearest_m: dict[int, float] = defaultdict(lambda: math.inf)
    for segment in data.segments:
        block = blocks[segment.section]
        nearest_m[block] = min(nearest_m[block], distances_m.get(segment.id, math.inf))
    stations_m: dict[str, float] = {}
    for platform in data.platforms:
        at_m = distances_m.get(platform.segment, math.inf)
        stations_m[platform.station] = min(at_m, stations_m.get(platform.station, math.inf))
    places_m, zones = sorted(stations_m.values()), min(survey.needs.zones, len(stations_m))
    # A zone begins with the block of its first station, which reaches back half way to the one before.
    firsts = (len(places_m) * n // zones for n in range(1, zones))
    edges_m = [places_m[first - 1] + (places_m[first] - places_m[first - 1]) / 4 for first in firsts]
    ranks = {section: bisect_left(edges_m, nearest_m[block]) for section, block in blocks.items()}
    numbers = {rank: number for number, rank in enumerate(sorted(set(ranks.values())), 1)}
    return {section: numbers[rank] for section, rank in ranks.items()}


def _blocks(survey: Survey) -> dict[int, int]:
    """By section: the first of those that are joined to it by no place where a zone can end."""
    track, links = survey.track, defaultdict[int, list[int]](list)
    busy = {track.segments[segment].section for segment, _ in track.stop_on}
    busy.update(points.section for points in track.data.points)
    for segment in track.data.segments:
        for step in (track.step(segment.id, UP), track.step(segment.id, DOWN)):
            for onward in track.ahead(step):
                leaving = survey.worked_headings & {heading(step), heading(onward.reversed())}
                sections = (segment.section, onward.segment.section)
                if not (leaving and leaving <= track.signal_leaving.keys() and busy.isdisjoint(sections)):
                    links[sections[0]].append(sections[1])
    blocks: dict[int, int] = {}
    for section in track.data.sections:
        queue = [section.id]
        while queue:
            if (here := queue.pop()) not in blocks:
                blocks[here] = section.id
                queue += links[here]
    return blocks
