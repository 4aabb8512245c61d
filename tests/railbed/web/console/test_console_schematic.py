"""What must hold of the drawing of any track."""

from functools import cache
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest
import small_plans

from command import railbed_here
from railbed.topologies.input.loader import builtins, load
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.drawing.services import service_outlines
from railbed.topologies.systems.registry import SYSTEMS
from railbed.web.console.schematic import Schematic
from random_plans import double_track, single_track
from scrambled import Scrambler

LINES = [
    *((name, ()) for name in builtins()),
    ("metro", ("signalling.depot=manual", "signalling.zones=3")),
    ("demo", ("signalling.turnback=before",)),
]


@cache
def laid_out(name, settings=()):
    topology = load(name, settings=settings)
    return SYSTEMS[topology.system].lay_out(topology), topology.line.stations


def drawn(track, stations=(), keeps_left=False):
    drawing = Schematic(track, stations, keeps_left=keeps_left).drawing()
    return {segment["id"]: segment for segment in drawing["segments"]}


def lines_of(segment):
    return list(pairwise([corner[1:] for corner in segment["corners"][:: segment["sense"]]]))


def assert_joined_and_apart(segments):
    for segment in segments.values():
        for end, others, seam in zip(
            (0, -1), (segment["below"], segment["above"]), segment["seams"], strict=True
        ):
            for other, direction in () if seam else others:
                entry = segments[other]["corners"][0 if direction > 0 else -1]
                assert entry[1:] == pytest.approx(segment["corners"][end][1:], abs=0.01)
    lines = [line for segment in segments.values() for line in lines_of(segment)]
    assert all(left[0] < right[0] for left, right in lines)
    level = sorted((left[1], left[0], right[0]) for left, right in lines if left[1] == right[1])
    assert all(a[0] != b[0] or a[2] <= b[1] + 0.01 for a, b in pairwise(level))


def crossings(segments):
    def side(line, point):
        (x0, y0), (x1, y1) = line
        return round((x1 - x0) * (point[1] - y0) - (y1 - y0) * (point[0] - x0), 1)

    lines = [(number, line) for number, segment in segments.items() for line in lines_of(segment)]
    return {
        (one, other)
        for (one, a), (other, b) in combinations(lines, 2)
        if a[0][0] < b[1][0] and b[0][0] < a[1][0]
        if side(a, b[0]) * side(a, b[1]) < 0 and side(b, a[0]) * side(b, a[1]) < 0
    }


@pytest.mark.parametrize(("name", "settings"), LINES)
@pytest.mark.parametrize("keeps_left", [False, True])
def test_the_drawn_track_is_joined_and_crosses_as_the_real_one_does(name, settings, keeps_left):
    layout, stations = laid_out(name, settings)
    segments = drawn(layout.track, stations, keeps_left)
    assert_joined_and_apart(segments)
    assert crossings(segments) == {tuple(sorted(one.segments)) for one in layout.track.crossings}
    ways = {
        one["lane"]: one["traffic"] for one in segments.values() if one["lane"] in (0, 1) and one["traffic"]
    }
    assert ways == ({0: 1, 1: -1} if keeps_left else {0: -1, 1: 1})


@pytest.mark.parametrize("name", ["junction", "driverless"])
def test_other_chainages_make_the_same_drawing(name):
    layout, stations = laid_out(name)
    plain, scrambled = drawn(layout.track, stations), drawn(Scrambler(layout.track, 1).track(), stations)
    for number, segment in plain.items():
        for end in (0, -1):
            ends = [lines_of(one)[end][end] for one in (segment, scrambled[number])]
            assert ends[0] == pytest.approx(ends[1], abs=0.1)


@pytest.mark.parametrize("plan", [small_plans.single_line, small_plans.diamond, small_plans.small_ring])
def test_a_users_plan_is_drawn(plan):
    assert_joined_and_apart(drawn(plan()))


@pytest.mark.parametrize("seed", range(6))
def test_a_random_single_line_with_reversed_tracks_is_drawn_with_no_crossing(tmp_path, seed):
    (path := tmp_path / "plan.toml").write_text(single_track(seed))
    line = load("demo", line=path).line
    segments = drawn(compile_plan(line.plan).track, line.stations)
    assert_joined_and_apart(segments)
    assert not crossings(segments)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_ring_or_junction_crosses_only_at_its_diamond(tmp_path, seed):
    (path := tmp_path / "line.toml").write_text(double_track(seed))
    layout, stations = laid_out(path)
    segments = drawn(Scrambler(layout.track, seed).track(), stations)
    assert_joined_and_apart(segments)
    assert crossings(segments) == {tuple(sorted(one.segments)) for one in layout.track.crossings}


def test_each_track_of_a_ring_is_cut_once_at_its_join():
    segments = drawn(laid_out("ring")[0].track)
    assert sorted(seam for one in segments.values() for seam in one["seams"] if seam) == [
        "D1",
        "D17",
        "U1",
        "U17",
    ]


def test_a_service_has_its_own_stations_and_a_plain_line_needs_none():
    services = service_outlines(laid_out("junction")[0], "")
    assert {one["name"]: [name for name, _ in one["stations"]] for one in services} == {
        "West to East": ["West", "Market", "Fork", "East"],
        "West to Airport": ["West", "Market", "Fork", "Airport"],
        "West to Market": ["West", "Market"],
    }
    assert service_outlines(laid_out("demo")[0], "") == []


@pytest.mark.parametrize("name", ["junction", "ring", "driverless"])
def test_the_svg_names_every_signal_and_points_and_no_name_covers_another(name, capsys):
    assert railbed_here("show", name, "--svg", "-") == 0
    texts = [
        one for one in ElementTree.fromstring(capsys.readouterr().out).iter() if one.tag.endswith("text")
    ]
    track = laid_out(name)[0].track
    assert {one.name for one in (*track.signals, *track.points)} <= {one.text for one in texts}
    names = [(float(one.get("x")), float(one.get("y")), one.text) for one in texts if not one.get("class")]
    for (x0, y0, one), (x1, y1, other) in combinations(names, 2):
        assert abs(y0 - y1) >= 9 or abs(x0 - x1) >= 3 * len(one + other), (one, other)
