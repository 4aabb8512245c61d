"""A plan as a `Line`: its stations in one row, as timetables and graphs want them, and its main profile."""

from msgspec.structs import replace

from railbed.nodes.track.data import UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Gradient, Line, NeutralSection, Signalling, SpeedLimit, Station
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.completion.marks import with_platforms
from railbed.topologies.plans.completion.needs import Needs
from railbed.topologies.plans.completion.survey import Survey
from railbed.topologies.plans.format.records import Plan

# Between two stations whose chainages would be the same.
_APART_M = 1.0
# Balises and the like are made up for all of it.
_MOST_TRACK_M = 20_000_000
TOO_FEW_STATIONS = "a train needs two stations to run between. Give their platforms."


def line_of(plan: Plan, top_speed_kmh: float, train_m: float) -> Line:
    """Its mistakes stay in the plan, for whoever lays it out to report with the others."""
    needs = Needs.of_trains([train_m], top_speed_kmh, Signalling())
    survey = Survey(compile_plan(plan, top_speed_kmh), needs)
    if (total_m := sum(one.high_m - one.low_m for one in survey.track.data.segments)) > _MOST_TRACK_M:
        raise InputError(
            f"{plan.source}: it has {total_m / 1000:,.0f} km of track, and Railbed takes "
            f"{_MOST_TRACK_M // 1000:,} km. Check the unit of its lengths."
        )
    if not plan.platforms and not survey.compiled.mistakes:
        survey = Survey(compile_plan(with_platforms(survey), top_speed_kmh), needs)
    mistakes = Mistakes(survey.plan)
    stations, track = _stations(survey, mistakes), survey.track.data
    return Line(
        name=plan.name,
        source=plan.source,
        stations=stations,
        speed_limits=tuple(SpeedLimit(from_m=from_m, kmh=kmh) for from_m, kmh in track.speed_limits),
        gradients=tuple(Gradient(from_m=from_m, permille=value) for from_m, value in track.gradients),
        curves=track.curves,
        tunnels=track.tunnels,
        neutral_sections=tuple(NeutralSection(from_m=a_m, to_m=b_m) for a_m, b_m in track.neutral_sections),
        plan=replace(survey.plan, mistakes=tuple(mistakes.found)),
    )


def _stations(survey: Survey, mistakes: Mistakes) -> tuple[Station, ...]:
    places_m = _places_m(survey)
    for row in survey.plan.stations:
        if row.name in places_m:
            places_m[row.name] = row.at_m
        elif not survey.compiled.mistakes:
            mistakes.add(row, f"no platform is at {shown(row.name)}. Give it one, or remove this row.")
    if len(places_m) < 2 and not survey.compiled.mistakes:
        mistakes.add(None, TOO_FEW_STATIONS)
    stations: list[Station] = []
    for name, at_m in sorted(places_m.items(), key=lambda item: item[1]):
        stations.append(
            Station(name=name, at_m=max(at_m, stations[-1].at_m + _APART_M) if stations else at_m)
        )
    return tuple(stations)


def _places_m(survey: Survey) -> dict[str, float]:
    """The chainage at which up trains stop, or where there are several lines, the distance from one end."""
    data = survey.track.data
    if all(not survey.track.segments[one.segment].alignment for one in data.platforms):
        marks_m = {one.platform: one.mark_m for one in data.stops if one.direction == UP}
        places_m = [marks_m.get(one.id, one.high_m - 1.0) for one in data.platforms]
    else:
        distances_m = survey.distances_m(data.platforms[0].segment)
        places_m = [
            round(distances_m.get(one.segment, 0.0) + one.high_m - survey.track.segments[one.segment].low_m)
            for one in data.platforms
        ]
    found: dict[str, float] = {}
    for platform, at_m in sorted(
        zip(data.platforms, places_m, strict=True), key=lambda one: -one[0].direction
    ):
        found.setdefault(platform.station, float(at_m))
    return found
