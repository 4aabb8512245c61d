"""Whole runs on branches, rings and single lines."""

import pytest
from service_lines import (
    CROSSOVER,
    FORK,
    PLAIN,
    RING,
    SIDING,
    calls,
    left_s,
    run,
    service,
    single_line,
    topology,
)

pytestmark = pytest.mark.long
METROS = ["cbtc", "fao"]


@pytest.mark.parametrize("system", METROS)
def test_one_train_serves_two_branches_by_their_ratios(tmp_path, system):
    text = FORK + service("Ash", "Cedar") + service("Ash", "Dock", "ratio = 2")
    result = run(topology(tmp_path, text, system=system), 1200)
    ends = [
        one["station"]
        for one in result.events("stopped", direction="up")
        if one["station"] in ("Cedar", "Dock")
    ]
    assert ends[:3] == ["Dock", "Cedar", "Dock"]


@pytest.mark.parametrize("junction", [CROSSOVER, SIDING])
def test_a_timetable_turns_a_train_short(tmp_path, junction):
    trips = "1,T1,Ash,,07:00:00 1,T1,Birch,07:00:50, 2,T1,Birch,,07:03:00 2,T1,Ash,07:03:50,"
    result = run(topology(tmp_path, PLAIN + junction, trips=trips), 270)
    assert calls(result, "T1") == ["Birch", "Birch", "Ash"]
    assert left_s(result, "T1", "Birch")[1] == pytest.approx(210, abs=3)


@pytest.mark.parametrize(("system", "junction"), [("cbtc", ""), ("cbtc", SIDING), ("fao", "")])
def test_a_train_that_begins_in_mid_line_lets_an_earlier_one_by(tmp_path, system, junction):
    trips = """1,T1,Cedar,,07:00:00 1,T1,Birch,07:01:00,07:01:20 1,T1,Ash,07:02:10,
               2,T2,Birch,,07:04:00 2,T2,Ash,07:04:50,"""
    result = run(topology(tmp_path, PLAIN + junction, system=system, trips=trips), 280)
    assert left_s(result, "T1", "Birch")[0] == pytest.approx(110, abs=3)
    assert left_s(result, "T2", "Birch") == [pytest.approx(270, abs=3)]
    # From a siding it comes out only when it is due.
    assert not junction or result.events("stopped", train="T2")[0]["t"] > 200


@pytest.mark.parametrize("system", METROS)
def test_trips_cross_the_join_of_a_ring_and_go_right_round(tmp_path, system):
    trips = """1,T1,Cedar,,07:00:00 1,T1,Ash,07:00:55,07:01:20 1,T1,Cedar,07:02:40,
               2,T1,Cedar,,07:03:10 2,T1,Ash,07:04:10,07:04:30 2,T1,Birch,07:05:30,"""
    result = run(topology(tmp_path, RING, system=system, trips=trips), 365)
    assert calls(result, "T1") == ["Ash", "Cedar", "Ash", "Birch"]
    assert left_s(result, "T1", "Ash") == pytest.approx([110, 300], abs=3)
    assert left_s(result, "T1", "Cedar")[-1] == pytest.approx(220, abs=3)


def test_three_trains_keep_moving_on_a_single_line(tmp_path):
    result = run(topology(tmp_path, plan=single_line(1)), 800, trains=3)
    for train in ("T1", "T2", "T3"):
        assert {"Ash", "Zinc"} <= set(calls(result, train))


@pytest.mark.xfail(strict=True, reason="the express does not get past the stopping train")
def test_an_express_overtakes_in_a_loop(tmp_path):
    plan = single_line(1).replace('"Zinc"', '"Elm"')
    trips = """1,T1,Ash,,07:00:00 1,T1,Loop1,07:01:10,07:07:00 1,T1,Elm,07:08:10,
               2,T2,Ash,,07:03:00 2,T2,Elm,07:04:50,"""
    result = run(topology(tmp_path, plan=plan, trips=trips), 400)
    assert calls(result, "T1") == ["Loop1"]
    assert "Elm" in calls(result, "T2")
