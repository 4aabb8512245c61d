"""Trains on a single line with a passing loop, whose two interlockings share the stretch beyond the loop."""

import pytest

import railbed

pytestmark = pytest.mark.long

PLAN = """
format = 1
tracks = [
  { name = "Main", from_m = 0, to_m = 3000 },
  { name = "Loop", from_m = 1300, to_m = 1700, traffic = "down" },
]
points = [
  { name = "W", toe = "Main", normal = "Main", reverse = "Loop", at_m = 1300, facing = "up" },
  { name = "E", toe = "Main", normal = "Main", reverse = "Loop", at_m = 1700, facing = "down" },
]
platforms = [
  { station = "West", track = "Main", from_m = 70, to_m = 200 },
  { station = "Middle", track = "Main", from_m = 1440, to_m = 1560, direction = "up" },
  { station = "Middle", track = "Loop", from_m = 1440, to_m = 1560 },
  { station = "East", track = "Main", from_m = 2800, to_m = 2930 },
]
zones = [{ from_m = 0, to_m = 2200, zone = 1 }, { from_m = 2200, to_m = 3000, zone = 2 }]
"""


def run(folder, **more):
    (folder / "plan.toml").write_text(PLAN)
    (path := folder / "line.toml").write_text('format = 1\nline.file = "plan.toml"')
    settings = {"fleet.dwell": 10, "fleet.headway": 20}
    return railbed.run(path, clock="virtual", trains=2, settings=settings, **more)


def stations(result, train):
    return [stop["station"] for stop in result.events("stopped") if stop["train"] == train]


def test_two_trains_pass_each_other_and_no_route_is_taken_from_under_one(tmp_path):
    result = run(tmp_path, duration=440)
    assert stations(result, "T1") == ["Middle", "East", "Middle", "West"]
    assert stations(result, "T2") == ["West", "Middle", "East"]
    assert not result.events("emergency_brake")


def test_no_train_enters_the_shared_line_until_the_interlockings_link_is_back(tmp_path):
    result = run(tmp_path, duration=290, faults=["cut ci1~ci2 at=20s for=130s"])
    (left, *_) = (
        one for one in result.events("departed") if (one["train"], one["station"]) == ("T1", "Middle")
    )
    assert 150 < left["t"] < 165
    assert "East" in stations(result, "T1")


@pytest.mark.parametrize(
    ("nodes", "at_s"), [(["ci1"], 20), (["ci1"], 135), (["ci2"], 135), (["ci1", "ci2"], 135)]
)
def test_trains_run_on_after_a_restart_of_the_interlockings_under_them(tmp_path, nodes, at_s):
    result = run(tmp_path, duration=480, faults=[f"kill {node} at={at_s}s for=9s" for node in nodes])
    assert stations(result, "T1")[:2] == ["Middle", "East"]
    assert stations(result, "T2")[:2] == ["West", "Middle"]
    assert not result.events("violation")


@pytest.mark.parametrize("zones", [1, 2, 3])
def test_a_lone_train_runs_round_a_ring_and_on(zones):
    result = railbed.run(
        "ring", clock="virtual", trains=1, duration=440, settings={"signalling.zones": zones}
    )
    assert stations(result, "T1")[:5] == ["East", "South", "West", "North", "East"]
    assert not result.events("emergency_brake")
