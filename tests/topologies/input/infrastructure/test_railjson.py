"""RailJSON as a plan: small files of our own, and OSRD's samples."""

import json
from pathlib import Path

import pytest

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path as TrackPath
from railbed.topologies.errors import InputError
from railbed.topologies.input.importers.infrastructure.railjson.reader import read
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.routes.table import route_table
from support import reference

ON, BACK = "START_TO_STOP", "STOP_TO_START"


def junction(kind, ins, outs, **more):
    """Tracks of 1,000 m, named as their ports. Those that end at the switch have signals."""
    return {
        "version": "3.4.12",
        "track_sections": [{"id": name, "length": 1000} for name in ins + outs],
        "switches": [
            {
                "id": "W",
                "switch_type": kind,
                "ports": {
                    name: {"track": name, "endpoint": "END" if name in ins else "BEGIN"}
                    for name in ins + outs
                },
            }
        ],
        "detectors": [
            {"id": f"d{name}", "track": name, "position": 900 if name in ins else 100} for name in ins + outs
        ],
        "signals": [{"id": f"s{name}", "track": name, "position": 860, "direction": ON} for name in ins],
        "buffer_stops": [{"id": f"b{name}", "track": name, "position": 1000} for name in outs],
        **more,
    }


def fork(**more):
    return junction("point_switch", ["A"], ["B1", "B2"], **more)


def imported(document):
    plan, notes = read(document, Path("infra.json"), 118)
    return plan, route_table(compile_plan(plan), 65), notes


def ways(table):
    assert not table.mistakes
    return {f"{row.entry[1:]}-{row.exit[1:]}" for row in table.rows if row.entry.startswith("s")}


def own_type(*groups):
    pairs = {group: [dict(zip(("src", "dst"), group.split("-"), strict=True))] for group in groups}
    return [{"id": "own", "ports": [], "groups": pairs}]


def to_buffer(entry, goal, switches, **more):
    return {
        "id": "R",
        "entry_point": {"type": "Detector", "id": entry},
        "exit_point": {"type": "BufferStop", "id": goal},
        "entry_point_direction": ON,
        "switches_directions": switches,
        **more,
    }


FOUR = ["A1", "A2"], ["B1", "B2"]


@pytest.mark.parametrize(
    ("kind", "ports", "expected"),
    [
        ("link", (["A"], ["B"]), "A-B"),
        ("point_switch", (["A"], ["B1", "B2"]), "A-B1 A-B2"),
        ("crossing", FOUR, "A1-B1 A2-B2"),
        ("single_slip_switch", FOUR, "A1-B1 A2-B2 A1-B2"),
        ("double_slip_switch", FOUR, "A1-B1 A2-B2 A1-B2 A2-B1"),
    ],
)
def test_each_type_of_switch_has_its_ways_and_they_all_conflict(kind, ports, expected):
    _, table, _ = imported(junction(kind, *ports))
    assert ways(table) == set(expected.split())
    through = {row.name: row for row in table.rows if row.entry.startswith("s")}
    assert all(through.keys() - {name} <= set(row.conflicts) for name, row in through.items())


@pytest.mark.parametrize("groups", ["A-X A-Y A-Z", "A-X A-Y A-Z B-Y B-Z C-X", "A-X A-Y B-Z"])
def test_a_type_of_the_files_own_has_exactly_its_groups(groups):
    ins = sorted({group[0] for group in groups.split()})
    document = junction("own", ins, ["X", "Y", "Z"], extended_switch_types=own_type(*groups.split()))
    assert ways(imported(document)[1]) == set(groups.split())
    for group in groups.split():
        document["routes"] = [to_buffer(f"d{group[0]}", f"b{group[2]}", {"W": group})]
        _, table, _ = imported(document)
        assert (ways(table), table.problems) == ({group}, ())


def test_version_2_has_typed_references_links_and_paths():
    def track(name):
        return {"id": name, "type": "TrackSection"}

    document = junction({"id": "own", "type": "SwitchType"}, ["A"], ["X", "Y"], version="2.3.1")
    document["switch_types"] = own_type("A-X", "A-Y")
    document["track_sections"].append({"id": "far", "length": 500})
    document["track_section_links"] = [
        {"src": {"track": track("Y"), "endpoint": "END"}, "dst": {"track": track("far"), "endpoint": "END"}}
    ]
    document["buffer_stops"][1] |= {"track": track("far"), "position": 0}
    path = [{"track": track(name), "begin": 0, "end": 1, "direction": ON} for name in ("A", "Y")]
    document["routes"] = [to_buffer("dA", "bY", {}, path=path, entry_point_direction=None)]
    _, table, _ = imported(document)
    assert [(row.name, row.entry, row.points) for row in table.rows] == [("R", "sA", (("W", "reverse"),))]
    with pytest.raises(InputError, match="RailJSON 1"):
        imported(document | {"version": 1})


def test_a_signal_governs_from_its_detector_and_trains_wait_at_its_post():
    (signal,) = imported(fork())[1].track.signals
    assert (signal.name, signal.at_m, signal.wait_m) == ("sA", 900, 860)


def test_a_signal_with_no_detector_begins_a_section_and_a_distant_one_is_left_out():
    document = fork()
    document["signals"] += [
        {"id": "lone", "track": "A", "position": 400, "direction": ON},
        {
            "id": "far",
            "track": "A",
            "position": 100,
            "direction": ON,
            "logical_signals": [{"settings": {"distant": "true"}}],
        },
    ]
    _, table, notes = imported(document)
    assert [one.name for one in table.track.signals] == ["sA", "lone"]
    assert all(
        table.track.segments[table.track.signals[one.signal - 1].segment - 1].section not in one.sections
        for one in table.track.routes
    )
    assert ['"far"' in notes[0], '"lone"' in notes[1]] == [True, True]


def test_a_route_from_a_buffer_stop_is_given_a_signal_before_its_points():
    ends = {"entry_point": {"type": "BufferStop", "id": "bB2"}, "entry_point_direction": BACK}
    document = fork(routes=[to_buffer("", "bA", {"W": "A_B2"}) | ends])
    document["buffer_stops"].append({"id": "bA", "track": "A", "position": 0})
    track = imported(document)[1].track
    assert [track.signals[route.signal - 1].name for route in track.routes] == ["dB2.down"]


def test_the_profile_of_a_track():
    def speed(name, mps, begin, end, way="BOTH"):
        part = {"track": "A", "begin": begin, "end": end, "applicable_directions": way}
        return {"id": name, "speed_limit": mps, "track_ranges": [part]}

    limits = [speed("all", 20, 0, 1000), speed("slow", 10, 200, 400, BACK), speed("tags", None, 0, 50)]
    dead = [{"track_ranges": [{"track": "A", "begin": a, "end": b}]} for a, b in ((10, 50), (40, 70))]
    document = fork(speed_sections=limits, neutral_sections=dead)
    document["track_sections"][0] |= {
        "slopes": [{"begin": 100, "end": 300, "gradient": -6}],
        "curves": [{"begin": 0, "end": 90, "radius": -800}, {"begin": 90, "end": 200, "radius": 0}],
    }
    _, table, _ = imported(document)
    assert table.track.speed_limits == table.track.limits(DOWN) == ((0, 72), (200, 36), (400, 72))
    track = Track(table.track)
    up, down = (track.profile(TrackPath([track.step(1, way)])) for way in (UP, DOWN))
    assert (up.lowest_limit_mps(0, 900), down.lowest_limit_mps(-900, 0)) == (20, 10)
    assert table.track.gradients == ((0, 0), (100, -6), (300, 0))
    assert [(one.to_m, one.radius_m) for one in table.track.curves] == [(90, -800)]
    assert table.track.neutral_sections == ((10, 70),)


def test_an_operational_point_gets_a_platform_clear_of_signals_and_buffer_stops():
    def point(key, track, position, **more):
        return {"id": key, "parts": [{"track": track, "position": position}], **more}

    points = [
        point("1", "A", 890, extensions={"identifier": {"name": "Quay"}}),
        point("2", "B1", 1000, name="Hill"),
        point("3", "B2", 500),
    ]
    plan, _, _ = imported(fork(operational_points=points))
    assert [(one.station, one.to_m) for one in plan.platforms] == [("Quay", 861), ("Hill", 936), ("3", 560)]


def test_geo_becomes_a_drawing_in_metres():
    document = junction("link", ["A"], ["B"])
    lines = ([[0, 60], [0.02, 60]], [[0.02, 60], [0.02, 60.01], [0.02, 60.04]])
    for track, line in zip(document["track_sections"], lines, strict=True):
        track["geo"] = {"type": "LineString", "coordinates": line}
    drawn = [(one.track, one.at_m, round(one.x), round(one.y)) for one in imported(document)[0].drawing]
    assert drawn == [
        ("A", 0, 0, 0),
        ("A", 1000, 1112, 0),
        ("B", 0, 1112, 0),
        ("B", 250, 1112, 1112),
        ("B", 1000, 1112, 4448),
    ]


def test_a_buffer_stop_short_of_the_end_ends_the_track():
    document = fork()
    document["buffer_stops"][0]["position"] = 940
    assert max(one.high_m for one in imported(document)[1].track.segments if one.name.startswith("B1")) == 940


def test_all_mistakes_are_found_at_once_with_their_places():
    document = fork(routes=[to_buffer("dA", "bB1", {"W": "A_B3"}), to_buffer("nowhere", "bB1", {})])
    document["detectors"][1]["position"] = -20
    document["detectors"][2]["track"] = "B9"
    document["signals"][0]["position"] = "far"
    assert [str(one).partition(". ")[0] for one in imported(document)[0].mistakes] == [
        'infra.json, detectors, item 2 ("dB1"): -20 m is not on "B1", which is 1000 m long',
        'infra.json, detectors, item 3 ("dB2"): there is no track "B9"',
        'infra.json, signals, item 1 ("sA"): Expected `float`, got `str` - at `$.position`',
        'infra.json, routes, item 1 ("R"): there is no group "A_B3" of the switch "W"',
        'infra.json, routes, item 2 ("R"): there is no detector "nowhere"',
    ]


@pytest.mark.parametrize(
    ("name", "count"),
    [("tiny_infra", 8), ("small_infra", 70), ("overlapping_routes", 12), ("circle_infra", 0)],
)
def test_the_samples_own_routes_are_derived_from_their_track(name, count):
    document = json.loads(reference(f"data/osrd-railjson/{name}.json").read_bytes())
    given, derived = imported(document)[1], imported(document | {"routes": []})[1]
    assert given.mistakes == given.problems == derived.problems == ()
    assert [row.name for row in given.rows] == [route["id"] for route in document["routes"]]
    assert len(derived.rows) == count
    assert sorted((r.entry, r.exit, r.sections, sorted(r.points)) for r in derived.rows) == sorted(
        (r.entry, r.exit, r.sections, sorted(r.points)) for r in given.rows
    )
