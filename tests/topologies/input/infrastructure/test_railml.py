"""railML 3 as a plan: files of our own, and OSRD's sample."""

import json
from itertools import combinations
from pathlib import Path

import pytest

from railbed.topologies.errors import InputError
from railbed.topologies.input.importers.infrastructure.railjson import reader as railjson
from railbed.topologies.input.importers.infrastructure.railml.reader import read
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.routes.table import route_table
from support import reference

LOOP = Path(__file__).with_name("loop.railml").read_text()


@pytest.fixture
def imported(tmp_path):
    def from_text(text=LOOP, *changes):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "plan.xml").write_text(text)
        plan, _ = read(path, 118)
        return plan, route_table(compile_plan(plan), 65)

    return from_text


def test_routes_keep_their_names_and_find_their_sections(imported):
    plan, table = imported()
    assert table.mistakes == table.problems == plan.problems == ()
    assert [(row.name, row.entry, row.exit, row.points, row.sections) for row in table.rows] == [
        ("in", "Home", "Starter", (("W1", "reverse"),), ("T1", "T2")),
        ("out", "Starter", "edge", (("w2", "reverse"),), ("T3", "T4")),
    ]


def test_places_by_share_and_by_mileage(imported):
    plan, _ = imported()
    assert {one.name: one.length_m for one in plan.tracks} == {
        "west": 1000,
        "main": 600,
        "loop": 600,
        "east": 2000,
    }
    assert [(one.name, one.at_m) for one in plan.detectors][-1] == ("d6", 50)
    assert [(one.name, one.at_m, one.sighting_m) for one in plan.signals] == [
        ("Home", 900, 350),
        ("Starter", 100, None),
    ]
    limits = [(one.line, one.from_m, one.to_m, one.kmh) for one in plan.speed_limits]
    assert limits == [("loop", 570, 600, 40), ("east", 400, 900, 50)]
    assert [(one.line, one.permille) for one in plan.gradients] == [("loop", -8)]
    assert [(one.from_m, one.to_m, one.radius_m) for one in plan.curves] == [(300, 500, 450)]


def test_stations_have_their_own_platforms_or_are_given_some(imported):
    plan, _ = imported()
    assert [(one.station, one.name, one.track, one.from_m, one.generated) for one in plan.platforms] == [
        ("Mill", "2", "loop", 200, False),
        ("Quay", "", "west", 240, True),
    ]
    assert [(one.station, one.at_m, one.direction) for one in plan.stops] == [("Mill", 210, "down")]


def test_an_overlap_has_its_length_or_that_of_its_sections(imported):
    assert imported()[0].signals[1].overlap_m == 150
    assert imported(LOOP, ('id="ov"', 'id="ov" length="70"'))[0].signals[1].overlap_m == 70


def test_the_prefix_and_the_version_do_not_matter(imported):
    plain = [("<r:", "<"), ("</r:", "</"), ("xmlns:r", "xmlns"), ("3.2", "3.1"), ("ForInterlocking", "ForIL")]
    assert imported(LOOP, *plain)[1].track == imported()[1].track


def test_a_slip_is_a_mistake_only_where_the_plan_needs_the_value(imported):
    plan, _ = imported(
        LOOP,
        ('"main" pos="100"', '"main" pos="1OO"'),
        ('"main" pos="50"', '"mian" pos="50"'),
        ('"l2"', '"l1"'),
    )
    assert [one.text for one in plan.mistakes] == ['pos="1OO" is not a number. Did you mean "100"?']
    line = LOOP[: LOOP.index('id="d2"')].count("\n") + 1
    assert plan.mistakes[0].place.endswith(f"plan.xml, line {line}")
    assert [one.kind for one in plan.problems] == ["duplicate_id", "unknown_name"]


def test_a_relation_from_leg_to_leg_is_not_believed(imported):
    plan, table = imported(LOOP, ('"None"', '"Both"'))
    assert [one.kind for one in plan.problems] == ["wrong_relation"]
    assert table.track == imported()[1].track


def four_ways(passable, device):
    """Two tracks end, and two begin, at one place."""
    names = ("a1", "a2", "b1", "b2")
    elements = "".join(f'<netElement id="{name}" length="500"/>' for name in names)
    relations = "".join(
        f'<netRelation id="{a}{b}" positionOnA="{int(a < "b")}" positionOnB="{int(b < "b")}" '
        f'navigability="{"Both" if a + b in passable else "None"}">'
        f'<elementA ref="{a}"/><elementB ref="{b}"/></netRelation>'
        for a, b in combinations(names, 2)
    )
    lineside = "".join(
        f'<signalIS id="s{name}"><spotLocation netElementRef="{name}" pos="400" '
        f'applicationDirection="normal"/></signalIS><trainDetectionElement id="d{name}">'
        f'<spotLocation netElementRef="{name}" pos="400"/></trainDetectionElement>'
        for name in names
    )
    return f"<railML><infrastructure>{elements}{relations}{lineside}{device}</infrastructure></railML>"


AT_THE_MIDDLE = '<spotLocation netElementRef="a1" intrinsicCoord="1"/>'
STRAIGHT = '<straightBranch netRelationRef="a1b1"/><straightBranch netRelationRef="a2b2"/>'


@pytest.mark.parametrize(
    ("passable", "device", "parts"),
    [
        ("a1b1 a2b2", f'<crossing id="X">{AT_THE_MIDDLE}</crossing>', ["X"]),
        ("a1b1 a2b2", f'<crossing id="X">{STRAIGHT}</crossing>', ["X"]),
        ("a1b1 a2b2 a2b1", f'<switchIS id="X">{AT_THE_MIDDLE}</switchIS>', ["X", "X.a", "X.b"]),
        ("a1b1 a2b2 a1b2 a2b1", f'<switchIS id="X">{STRAIGHT}</switchIS>', ["X.a", "X.b"]),
    ],
)
def test_crossings_and_switch_crossings(imported, passable, device, parts):
    _, table = imported(four_ways(passable, device))
    over = {row.name: row for row in table.rows if row.exit}
    assert {row.entry[1:] + row.exit[1:] for row in over.values()} == set(passable.split())
    assert all(set(row.conflicts) == over.keys() - {name} for name, row in over.items())
    assert [one.name for one in (*table.track.crossings, *table.track.points)] == parts


def test_each_half_of_a_double_slip_sets_its_own_points(imported):
    device = (
        f'<switchIS id="X">{STRAIGHT}</switchIS><switchIS id="half" belongsToParent="X">'
        '<leftBranch netRelationRef="a1b1"/><rightBranch netRelationRef="a1b2"/></switchIS>'
        '<route id="R"><facingSwitchInPosition inPosition="right"><refersToSwitch ref="half"/>'
        '</facingSwitchInPosition><routeEntry><refersTo ref="sa2"/></routeEntry>'
        '<routeExit><refersTo ref="sb2"/></routeExit></route>'
    )
    plan, table = imported(four_ways("a1b1 a2b2 a1b2 a2b1", device))
    assert plan.routes[0].points == (("X.b", "reverse"),)
    assert table.mistakes == table.problems == ()


def test_a_drawing_from_the_places_of_switches_and_ends(imported):
    spots = {"stop": (0, 0), "w1": (100, 0), "w2": (160, 0), "edge": (360, 0)}
    drawn = "".join(
        f'<spotElementProjection refersToElement="{name}"><coordinate x="{x}" y="{y}"/>'
        "</spotElementProjection>"
        for name, (x, y) in spots.items()
    )
    bend = "".join(f'<coordinate x="{x}" y="{y}"/>' for x, y in ((160, 0), (130, 9), (100, 0)))
    drawn += f'<linearElementProjection refersToElement="loop">{bend}</linearElementProjection>'
    plan, _ = imported(LOOP, ("</r:railML>", f'<visualization id="vi">{drawn}</visualization></r:railML>'))
    places = {(one.track, one.at_m): (one.x, one.y) for one in plan.drawing}
    assert (places["main", 600], places["east", 2000], places["loop", 300]) == ((160, 0), (360, 0), (130, -9))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<railml><infrastructure><track><trackTopology/></track></infrastructure></railml>", "railML 2"),
        ("<railML><timetable/></railML>", "no <netElement>"),
        (LOOP.replace('measure="3.6"', 'measure="3600000"'), "over 20,000 km of track"),
        ("<osm/>", 'begins with "osm"'),
    ],
    ids=["version 2", "no topology", "too long", "not railML"],
)
def test_what_cannot_be_read_is_refused_with_the_cause(imported, text, words):
    with pytest.raises(InputError, match=words):
        imported(text)


def test_the_samples_slips_are_all_found():
    plan, _ = read(reference("data/osrd-railml3/tiny_infra.railml.xml"), 118)
    table = route_table(compile_plan(plan), 65)
    assert not table.mistakes
    assert {one.text.split('"')[1] for one in plan.problems} == {
        *("5OO", "1O200.0", "1O400.0", "il.switch_foo", "sig.C3"),
        *("tvd.foo_a-switch_foo", "tvd.foo_b-switch_foo", "nr.micro.foo_to_bar-foo_b"),
    }
    assert len(table.rows) == 9
    assert {one.kind for one in table.problems} == {"missing_conflict", "wrong_points"}


def test_both_samples_give_the_same_track():
    def shape(plan):
        return {one.name: one.length_m for one in plan.tracks}, [
            (p.toe, p.normal, p.reverse) for p in plan.points
        ]

    path = reference("data/osrd-railjson/tiny_infra.json")
    assert shape(read(reference("data/osrd-railml3/tiny_infra.railml.xml"), 118)[0]) == shape(
        railjson.read(json.loads(path.read_bytes()), path, 118)[0]
    )
