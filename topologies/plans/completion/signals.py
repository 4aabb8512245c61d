"""Signals, for a plan that has none: beyond each platform's mark, and before points."""

from collections import Counter
from itertools import pairwise

from msgspec.structs import replace

from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import PLATFORM_SLACK_M
from railbed.topologies.plans.completion.survey import Run, Survey
from railbed.topologies.plans.format.records import Plan, SignalRow

# Where a zone may end, it needs an overlap and a waiting place on each side.
_BOUNDARY_ROOM_M = 120.0


def with_signals(survey: Survey) -> Plan:
    if survey.plan.signals:
        return survey.plan
    rows, counts = [], Counter[str]()
    for run in survey.worked.values():
        for at_m in sorted((*_places_m(survey, run), *_between_stations_m(survey, run))):
            way = survey.way(run.path, at_m)
            counts[way] += 1
            name = f"S{way[0].upper()}{counts[way]}"
            rows.append(SignalRow(**survey.spot(run.path, at_m), name=name, direction=way))
    return replace(survey.plan, signals=tuple(rows))


def _places_m(survey: Survey, run: Run) -> list[float]:
    length_m = survey.needs.length_m
    marks_m = [at_m for at_m, stop in survey.stops_on(run) if not stop.turns_back]
    # The tail of a train that has turned back is now its head.
    marks_m += [length_m - at_m for at_m, stop in survey.stops_on(run.reversed()) if stop.turns_back]
    last_m = run.path.last.leaves_m if not run.exit_m else run.to_m
    places_m: list[float] = []
    for at_m in sorted(min(mark_m + STANDOFF_M, last_m) for mark_m in marks_m):
        if not places_m or at_m > places_m[-1] + STANDOFF_M:
            places_m.append(at_m)
    # A train that waits before the points must be clear of the signal or the points behind it.
    if run.exit_m and run.to_m - max((run.from_m, *places_m)) >= STANDOFF_M + length_m + PLATFORM_SLACK_M:
        places_m.append(run.to_m)
    return places_m


def _between_stations_m(survey: Survey, run: Run) -> list[float]:
    """Where a zone can end. They are the same places whichever way the stretch is run."""
    if survey.needs.zones == 1 or run.is_dead_end:
        return []
    ends_m = [run.from_m, *(at_m for one in survey.platforms_on(run) for at_m in one[:2]), run.to_m]
    room_m = 2 * (survey.needs.protection_m + _BOUNDARY_ROOM_M)
    return [(from_m + to_m) / 2 for from_m, to_m in list(pairwise(ends_m))[::2] if to_m - from_m >= room_m]
