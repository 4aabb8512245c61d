"""What the generator lays out for a ring and for a branch, and what it refuses."""

import re

import pytest
from msgspec.structs import replace

from lines import line_file
from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path
from railbed.topologies.errors import InputError
from railbed.topologies.input.loader import load
from railbed.topologies.plans.checks.report import check_plan
from railbed.topologies.run.assembly import build
from support import ROOT

STATIONS = (0, 1200, 2400, 3600)
RING = "ring_m = 4800\n"


def branch(fork, *places_m, more=""):
    rows = ", ".join(f'{{ name = "B{at_m}", at_m = {at_m} }}' for at_m in places_m)
    return f'[[line.branch]]\nfrom = "{fork}"\nstations = [{rows}]\n{more}\n'


TREE = branch("S2", 2300, 3500) + branch("S3", 1100) + branch("B2300", 3400)


@pytest.fixture
def loaded(tmp_path):
    return lambda more, *settings, **rows: load(
        line_file(tmp_path, STATIONS, more=more, **rows), settings=settings
    )


def layout_of(topology):
    return build(topology, real_clock=False).layout


def lap(track, direction):
    """From the first station's platform round to it again."""
    first = next(one for one in track.data.platforms if (one.station, one.direction) == ("S1", direction))
    steps = [track.step(first.segment, direction)]
    while len(steps) == 1 or steps[-1].segment.id != first.segment:
        steps.append(track.ahead(steps[-1])[0])
    return steps


@pytest.mark.parametrize("system", ["cbtc", "fao", "maglev"])
@pytest.mark.parametrize(
    ("more", "settings"),
    [
        (RING, []),
        (RING, ["signalling.zones=3", "signalling.sidings=300"]),
        (TREE, ["signalling.zones=5"]),
        (TREE, ["signalling.turnback=before", "signalling.depot=equipped"]),
        (branch("S1", 1300), ["signalling.turnback=before"]),
    ],
)
def test_the_plan_has_no_problem_and_makes_the_same_track_again(loaded, system, more, settings):
    topology = loaded(more, f"system={system}", *settings)
    assert not check_plan(topology).problems
    layout = layout_of(topology)
    written = replace(topology.line, plan=layout.plan, ring_m=None, branches=())
    assert layout_of(replace(topology, line=written)).track == layout.track


@pytest.mark.parametrize("direction", [UP, DOWN])
def test_each_track_of_a_ring_closes_with_its_marks_as_far_apart_as_the_stations(loaded, direction):
    track = Track.of(layout_of(loaded("ring_m = 4500")).track)
    marks = [(step, track.stop_on.get((step.segment.id, direction))) for step in lap(track, direction)]
    found_m = [step.offset_m(stop.mark_m) for step, stop in marks if stop]
    expected_m = [0, 1200, 2400, 3600, 4500] if direction == UP else [0, 900, 2100, 3300, 4500]
    assert [at_m - found_m[0] for at_m in found_m] == pytest.approx(expected_m)
    assert not track.data.points


def test_the_rows_of_a_ring_hold_round_its_join(loaded):
    more = RING + "tunnels = [{ from_m = 4700, to_m = 4900 }]"
    track = Track.of(layout_of(loaded(more, limits=((300, 70), (4750, 30)))).track)
    profile = track.profile(Path(lap(track, UP)[:-1]))
    # The first station's platform lies from -118 to 0 m, which is 4682 to 4800 m of the ring.
    limits = [3.6 * profile.lowest_limit_mps(at_m, at_m + 1) for at_m in (-100, -40, 200, 400, 4600)]
    assert limits == pytest.approx([70, 30, 30, 70, 70])
    assert (track.data.tunnels[0].from_m, track.data.tunnels[0].to_m) == (-100, 100)


@pytest.mark.parametrize(
    ("setting", "pairs"),
    [
        ("zones=1", []),
        ("zones=2", [(1, 2), (2, 1)]),
        ("zones=4", [(1, 2), (2, 3), (3, 4), (4, 1)]),
        ("boundaries_m=500,2900,4200", [(1, 2), (2, 3), (3, 1)]),
    ],
)
def test_round_a_ring_the_last_zone_meets_the_first(loaded, setting, pairs):
    boundaries = layout_of(loaded(RING, f"signalling.{setting}")).track.boundaries
    assert [(one.from_zone, one.to_zone) for one in boundaries if one.direction == UP] == pairs
    assert len(boundaries) == 2 * len(pairs)


def test_the_examples_of_the_manual_are_laid_out(tmp_path):
    page = (ROOT / "docs/reference/rings-and-branches.md").read_text(encoding="utf-8")
    counts = []
    for text in re.findall(r"```toml\n(.*?)```", page, re.DOTALL):
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        counts.append(len(layout_of(load(tmp_path / "example.toml")).track.platforms))
    assert counts == [6, 8]


def test_trains_are_spread_evenly_round_both_tracks_of_a_ring(loaded):
    starts = layout_of(loaded(RING, "fleet.trains=4")).starts
    assert [(one.direction, one.head_m) for one in starts] == [
        (UP, 0),
        (DOWN, 3482),
        (UP, 2400),
        (DOWN, 1082),
    ]
    assert len(set(layout_of(loaded(RING, "fleet.trains=15")).starts)) == 15


def test_a_branch_has_its_own_profile_and_zone(loaded):
    more = branch("S2", 2300, more='name = "Spur"\ngradients = [{ from_m = 1200, permille = 20 }]')
    track = Track.of(layout_of(loaded(more, "signalling.zones=2", limits=((0, 70), (2000, 40)))).track)
    (spur,) = track.data.other_alignments
    assert (spur.name, spur.gradients, spur.speed_limits) == ("Spur", ((1200, 20),), ((1200, 70),))
    assert {one.station for one in track.data.platforms if track.zone_of[one.segment] == 2} == {"B2300"}
    assert {one.station for one in track.data.platforms if track.segments[one.segment].alignment} == {"B2300"}


@pytest.mark.parametrize("more", [branch("S2", 2300), branch("S3", 1100)])
def test_at_a_fork_only_trains_that_would_meet_exclude_each_other(loaded, more):
    layout = layout_of(loaded(more))
    track, way = Track.of(layout.track), UP if "2300" in more else DOWN
    (crossing,) = track.data.crossings
    over = [one for one in track.data.routes if set(crossing.segments) & set(one.segments)]
    names = {
        route.name: ("out" if route.direction == way else "in", Lie.REVERSE in dict(route.points).values())
        for route in track.data.routes
        if set(dict(route.points)) & set(dict(over[0].points))
    }
    conflicts = {
        names[row.name]: {names[other] for other in row.conflicts}
        for row in layout.plan.routes
        if row.name in names
    }
    assert conflicts == {
        ("out", False): {("out", True)},
        ("out", True): {("out", False), ("in", False)},
        ("in", False): {("out", True), ("in", True)},
        ("in", True): {("in", False)},
    }


@pytest.mark.parametrize(
    ("more", "settings", "cause"),
    [
        ("ring_m = 3600", [], 'does not follow the last station, "S4" at 3600 m'),
        ("ring_m = 3700", [], 'ring_m .*it is 100 m after "S4", and a 118 m train needs 208 m'),
        (RING + "tunnels = [{ from_m = -10, to_m = 4800 }]", [], "come to one place twice"),
        (RING, ["signalling.boundaries_m=600"], "one boundary does not part a ring"),
        (RING, ["signalling.zones=5"], "has room for 4, not 5"),
        (RING, ["signalling.crossovers=4500"], 'too near the station "S1"'),
        (RING, ["system=ctcs-ato"], "is a ring, and a high-speed line"),
        (RING + branch("S2", 2300), [], "has a branch, and only a plain line is closed"),
        (branch("S9", 2300), [], 'line.branch 1, from: .*"S9"'),
        (branch("S2"), [], "it has no station"),
        (branch("S2", 1500), [], '"S2" and "B1500" are 300 m apart, .* they need 408 m'),
        (branch("S2", 2300, 2000), [], "row 2: 2000 m does not lie beyond 2300 m"),
        (branch("S2", 2300, 2400), [], 'row 2 .*"B2400".* 100 m after'),
        (branch("S4", 4800), [], "where the line ends, so nothing forks"),
        (branch("S2", 2300) + branch("S2", 2500), [], 'line.branch 2: the branch "B2300" leaves "S2"'),
        (branch("S2", 2300).replace("B2300", "S4"), [], 'has a station "S4" already'),
        (branch("S2", 2300, more="gradients = [{ from_m = 0, permille = 99 }]"), [], "branch 1, gradient 1"),
        (branch("S2", 2300, more="speed_limits = [{ from_m = 0, kmh = 3 }]"), [], "no speed to run at"),
        (branch("S2", 2300, more="ring_m = 5000"), [], r"Move it under \[line\]"),
        (branch("S2", 2300), ["signalling.crossovers=1400"], 'too near the station "S2"'),
        (branch("S2", 2300), ["system=ctcs-ato"], "has a branch, and a high-speed line"),
        ('[line.branch]\nfrom = "S2"', [], "in two brackets"),
    ],
)
def test_a_shape_that_cannot_be_laid_is_refused_with_its_cause(loaded, more, settings, cause):
    with pytest.raises(InputError, match=cause):
        layout_of(loaded(more, *settings))
