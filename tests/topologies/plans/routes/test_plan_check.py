"""What `plan check` finds in a plan that compiles, each fault put into a sound plan."""

import pytest
from msgspec.structs import replace

from railbed.topologies.input.loader import builtins, load
from railbed.topologies.plans.checks.report import check_plan
from railbed.topologies.systems.registry import SYSTEMS


@pytest.fixture(scope="module")
def plan():
    topology = load("demo")
    return SYSTEMS[topology.system].plan(topology).plan


def problems_of(plan, *settings, **changes):
    topology = load("demo", settings=settings)
    return check_plan(replace(topology, line=replace(topology.line, plan=replace(plan, **changes)))).problems


def with_signal(plan, name, **changes):
    return tuple(replace(row, **changes) if row.name == name else row for row in plan.signals)


@pytest.mark.parametrize("name", builtins())
def test_every_built_in_is_clean(name):
    report = check_plan(load(name))
    assert report.routes
    assert report.problems == []


@pytest.mark.parametrize(
    "settings",
    [
        ("signalling.crossovers=1000", "signalling.sidings=2600", "signalling.zones=1"),
        ("signalling.turnback=before", "signalling.depot=equipped"),
    ],
)
def test_what_the_generator_can_add_is_clean(settings):
    assert check_plan(load("metro", settings=settings)).problems == []


def test_an_overlap_is_held_against_the_trains_brake(plan):
    signals = with_signal(plan, "SU2", overlap_m=20)
    assert not problems_of(plan, signals=signals)
    (problem,) = problems_of(plan, "stock.guaranteed_brake_mps2=0.75", signals=signals)
    assert problem.kind == "short_overlap"
    assert '"SU2"' in problem.place
    assert "ends 45 m beyond" in problem.text


def test_a_mark_needs_room_beyond_it(plan):
    stops = tuple(
        replace(row, at_m=row.at_m + 62) if row.turns_back and row.direction == "up" else row
        for row in plan.stops
    )
    (problem,) = problems_of(plan, stops=stops)
    assert (problem.kind, problem.text[:20]) == ("short_overlap", "there are 3 m beyond")


def test_sighting_is_held_against_the_speed_there(plan):
    signals = with_signal(plan, "SU3", sighting_m=120)
    (problem,) = problems_of(plan, signals=signals)
    assert problem.kind == "short_sighting"
    assert not problems_of(plan, "stock.max_speed_kmh=40", signals=signals)


def test_a_platform_that_no_route_leads_to(plan):
    routes = tuple(replace(row, conflicts=None) for row in plan.routes if row.name != "SU2-SU3")
    (problem,) = problems_of(plan, routes=routes)
    assert problem.kind == "unreachable_platform"
    assert '"Market Cross"' in problem.text


def test_too_few_balises_on_the_line_and_before_a_mark(plan):
    mark = next(row for row in plan.stops if row.station == "Market Cross" and row.direction == "up")
    others = tuple(row for row in plan.balises if row.track != mark.track or row.at_m < mark.at_m - 50)
    (problem,) = problems_of(plan, balises=others)
    assert (problem.kind, '"Market Cross"' in problem.text) == ("too_few_balises", True)
    at_the_ends = tuple(row for row in plan.balises if not 100 < row.at_m < 1700)
    assert sum("without another" in one.text for one in problems_of(plan, balises=at_the_ends)) == 2


def test_a_signal_in_the_middle_of_a_section(plan):
    open_line = next(row for row in plan.tracks if row.from_m > 100 and row.to_m - row.from_m > 250)
    extra = replace(plan.signals[0], name="X", id=None, track=open_line.name, at_m=open_line.from_m + 100)
    problems = problems_of(plan, signals=(*plan.signals, replace(extra, direction="up")), routes=())
    assert [(one.kind, '"X"' in one.place) for one in problems] == [("signal_inside_section", True)]


def test_all_dangling_names_are_given_at_once(plan):
    routes = (
        replace(plan.routes[0], exit="SU9"),
        replace(plan.routes[1], sections=("nowhere",)),
        *plan.routes[2:],
    )
    balises = (replace(plan.balises[0], track="lost"), *plan.balises[1:])
    problems = problems_of(plan, routes=routes, balises=balises)
    assert [(one.kind, one.text.split('"')[1]) for one in problems] == [
        ("mistake", "lost"),
        ("mistake", "SU9"),
        ("mistake", "nowhere"),
    ]
