"""Places where trains can stand when a run begins, for a plan that gives none."""

from msgspec.structs import replace

from railbed.nodes.track.path import Path
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import PLATFORM_SLACK_M
from railbed.topologies.plans.completion.survey import Run, Survey
from railbed.topologies.plans.format.records import BerthRow, Plan


def with_berths(survey: Survey) -> Plan:
    """At platforms, on turnback tracks, and on open line that is worked one way. In running order."""
    if survey.plan.berths or not survey.worked:
        return survey.plan
    rows: list[BerthRow] = []
    taken = set[int]()
    for run in _in_running_order(survey):
        for head_m in _heads_m(survey, run, taken):
            rows.append(BerthRow(**survey.spot(run.path, head_m), direction=survey.way(run.path, head_m)))
    first = survey.track.data.platforms[:1]
    on_first = [
        count
        for count, row in enumerate(rows)
        if first and survey.compiled.pieces.at(row.track, row.at_m).id == first[0].segment
    ]
    count = min(on_first, default=0)
    return replace(survey.plan, berths=(*rows[count:], *rows[:count]))


def _in_running_order(survey: Survey) -> list[Run]:
    found, stack = {}, list(survey.worked.values())[::-1]
    while stack:
        run = stack.pop()
        if run.key in survey.worked and run.key not in found:
            found[run.key] = run
            stack += survey.following(run)[::-1] or [run.reversed()]
    return list(found.values())


def _heads_m(survey: Survey, run: Run, taken: set[int]) -> list[float]:
    """`taken` has the platforms that have their berth."""
    length_m, path = survey.needs.length_m, run.path
    heads_m = []
    for at_m, stop in survey.stops_on(run):
        platform = survey.track.platforms.get(stop.platform)
        if platform and not stop.turns_back and stop.platform not in taken:
            taken.add(stop.platform)
            heads_m.append(at_m)
    for at_m, stop in survey.stops_on(run.reversed()):
        if stop.turns_back and not stop.platform and _role(path, -at_m) in ("line", "turnback"):
            heads_m.append(length_m - at_m)
    if survey.is_two_way(run):
        return sorted(heads_m)
    room_m, entered_m = length_m + STANDOFF_M + PLATFORM_SLACK_M, run.from_m
    at_stops_m = list(heads_m)
    for step, following in zip(path.steps, (*path.steps[1:], None), strict=True):
        if following is None or following.segment.section != step.segment.section:
            end_m = min(step.leaves_m, run.to_m)
            is_apart = all(abs(end_m - STANDOFF_M - at_m) >= room_m for at_m in at_stops_m)
            if end_m - entered_m > room_m and is_apart and step.segment.role == "line":
                heads_m.append(end_m - STANDOFF_M)
            entered_m = max(step.leaves_m, run.from_m)
    return sorted(heads_m)


def _role(path: Path, offset_m: float) -> str:
    return path.step_at(offset_m).segment.role
