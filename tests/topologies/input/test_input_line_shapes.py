"""Rings and branches from other people's files: Beijing-Subway-Tools, and GTFS."""

import json
import math
import shutil

import pytest

from railbed.topologies.errors import InputError
from railbed.topologies.input.importers import read_line
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from support import reference

KM_A_DEGREE = 6371.009 * math.pi / 180
# East and north of a place on the equator, in km.
PLACES = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (3, 0), "E": (2, 2), "F": (1, 1), "G": (0, 1)}


def beijing(folder, **more):
    stations = [{"name": "A", "dist": 700}, {"name": "B", "dist": 900}, {"name": "C", "dist": 1100}]
    (path := folder / "line.json5").write_text(json.dumps({"design_speed": 80, "stations": stations} | more))
    return read_line(path)[0]


def test_the_first_distance_of_a_beijing_loop_closes_the_ring(tmp_path):
    assert beijing(tmp_path, loop=True).ring_m == 2700
    assert beijing(tmp_path).ring_m is None
    with pytest.raises(InputError, match="row 1, dist"):
        beijing(tmp_path, loop=True, stations=[{"name": "A"}, {"name": "B", "dist": 900}])


def test_a_beijing_line_that_ends_in_a_one_way_loop_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'"out": with end_circle the line ends in a one-way loop'):
        beijing(tmp_path, train_routes={"in": {}, "out": {"end_circle": True}})


def test_beijing_line_2_is_a_ring():
    line = load("metro", line=reference("data/beijing-subway/line2.json5")).line
    assert (len(line.stations), line.ring_m) == (18, 23_000)


def feed(folder, *trips, shape=(), routes="r,1,M1"):
    """A trip is the letters of its stations, after its route's and a colon if that is not r."""
    calls = [trip.rpartition(":") for trip in trips]
    tables = {
        "routes": ["route_id,route_type,route_short_name", routes, "bus,3,9"],
        "stops": ["stop_id,stop_name,stop_lon,stop_lat,parent_station"]
        + [f"{name},{name},{x / KM_A_DEGREE},{y / KM_A_DEGREE}," for name, (x, y) in PLACES.items()]
        + ["b,Platform 2,,,B"],
        "trips": ["route_id,trip_id,shape_id"] + [f"{one[0] or 'r'},t{n},s" for n, one in enumerate(calls)],
        "stop_times": [
            "trip_id,stop_id,stop_sequence",
            *[f"t{n},{stop},{5 * k}" for n, one in enumerate(calls) for k, stop in enumerate(one[2])][::-1],
        ],
        "shapes": ["shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence"]
        + [f"s,{x / KM_A_DEGREE},{y / KM_A_DEGREE},{n}" for n, (x, y) in enumerate(shape)],
    }
    (path := folder / "feed").mkdir(exist_ok=True)
    for name, rows in tables.items():
        (path / f"{name}.txt").write_text("\n".join(rows))
    return path


def shape_of(path):
    line = read_line(path)[0]
    parts = [line, *line.branches]
    return [" ".join(f"{one.name}{one.at_m:g}" for one in part.stations_round) for part in parts]


@pytest.mark.parametrize(
    ("trips", "expected"),
    [
        (["ABCD", "DCbA", "AD", "BC", "bus:AGFE"], ["A0 B1000 C2000 D3000"]),
        (["ABC", "DC"], ["A0 B1000 C2000 D3000"]),
        (["ABCD", "ECBA"], ["A0 B1000 C2000 D3000", "C2000 E4000"]),
        (["ABCD", "FBCD"], ["A0 B1000 C2000 D3000", "F0 B1000"]),
        (["ABCD", "ABFG", "ABFE"], ["A0 B1000 C2000 D3000", "B1000 F2000 G3000", "F2000 E3414"]),
        (["ABFGA", "AGFBA"], ["A0 B1000 F2000 G3000 A4000"]),
        (["ABFG", "FGA"], ["A0 B1000 F2000 G3000 A4000"]),
    ],
)
def test_the_calls_of_a_feed_show_its_line(tmp_path, trips, expected):
    assert shape_of(feed(tmp_path, *trips)) == expected


def test_distances_follow_a_shape_that_passes_the_stops(tmp_path):
    bent = [(-1, 0.01), (0.25, 0.01), (0.25, 0.51), (0.75, 0.51), (0.75, 0.01), (3, 0.01)]
    assert shape_of(feed(tmp_path, "ABC", shape=bent)) == ["A0 B2000 C3000"]
    assert shape_of(feed(tmp_path, "ABC", shape=[(0, 5), (3, 5)])) == ["A0 B1000 C2000"]
    lap = [(0, 0.01), (1, 0), (1, 1), (0, 1), (-0.5, 1), (-0.5, 0), (0, 0)]
    assert shape_of(feed(tmp_path, "ABFGA", shape=lap)) == ["A0 B1000 F2000 G3000 A5000"]


def test_a_feed_of_several_routes_needs_a_choice(tmp_path):
    folder = feed(tmp_path, "ABCD", "q:ABF", routes="r,1,M1\nq,1,M2")
    path = shutil.make_archive(folder, "zip", folder)
    with pytest.raises(InputError, match=r'2 railway routes \(r, q\).*"feed.zip#r"'):
        read_line(path)
    assert shape_of(f"{folder}#M2") == ["A0 B1000 F2000"]
    assert shape_of(f"{path}#r,q") == ["A0 B1000 C2000 D3000", "B1000 F2000"]


@pytest.mark.parametrize(
    ("trips", "cause"),
    [
        (["ABCEFBA"], "a line with a loop in it"),
        (["ABC", "FG"], 'no trips join "F"'),
        (["A"], "no trip of the route calls at two"),
        (["AZ"], 'has no stop "Z"'),
    ],
)
def test_a_feed_that_is_no_line_is_refused(tmp_path, trips, cause):
    with pytest.raises(InputError, match=cause):
        read_line(feed(tmp_path, *trips))


def test_the_algiers_feed_gives_its_branch():
    system = build(load("metro", line=reference("data/gtfs-algiers")), real_clock=False)
    (branch,) = system.topology.line.branches
    assert [one.name for one in branch.stations[::3]] == ["Haï El Badr", "Ain Naadja"]
    assert len({one.station for one in system.layout.track.platforms}) == 19
