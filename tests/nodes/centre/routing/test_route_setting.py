"""Route setting on two-way track, over many round trips."""

import pytest
from rough_railway import RoughRailway
from service_lines import single_line, topology, two_way_pair

from support import reference


def assert_all_keep_moving(railway, cycles):
    railway.run(cycles)
    railway.calls.clear()
    calls = railway.run(cycles)
    assert all(len(calls[train]) >= 2 for train in railway.steps), {t: len(c) for t, c in calls.items()}


@pytest.mark.parametrize(("loops", "trains"), [(1, 2), (1, 3), (2, 3), (2, 4), (3, 5)])
def test_no_route_is_set_into_a_deadlock(tmp_path, loops, trains):
    assert_all_keep_moving(RoughRailway(topology(tmp_path, plan=single_line(loops)), trains), 80)


@pytest.mark.long
@pytest.mark.parametrize(
    ("cycles", "calls"),
    [
        (200, 6),
        pytest.param(600, 14, marks=pytest.mark.xfail(strict=True, reason="a deadlock after 9 calls each")),
    ],
)
def test_six_trains_keep_moving_on_osrds_network(cycles, calls):
    railway = RoughRailway("metro", 6, line=reference("data/osrd-railjson/small_infra.json"))
    made = railway.run(cycles)
    assert min(len(made[train]) for train in railway.steps) >= calls


def test_trains_take_turns_on_the_other_track_round_a_failed_one(tmp_path):
    railway = RoughRailway(topology(tmp_path, plan=two_way_pair()), 3)
    assert any(railway.run(1)["T1"][-1:] and railway.calls["T1"][-1].station == "Middle" for _ in range(60))
    railway.failed.add("T1")
    blocked = railway.calls["T1"][-1].platform
    railway.calls.clear()
    calls = railway.run(200)
    for train in ("T2", "T3"):
        middle = [stop for stop in calls[train] if stop.station == "Middle"]
        assert {stop.direction for stop in middle} == {1, -1}
        assert blocked not in {stop.platform for stop in middle}
