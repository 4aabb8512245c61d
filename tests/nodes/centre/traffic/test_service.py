"""Trains in normal service, and the railway pitfalls that show there."""

from itertools import pairwise

import pytest

import railbed
from lines import line_file, rollback_m, samples
from support import reference

QUICK = {"clock": "virtual", "capture": False}


def test_yizhuang_outward_is_quick_and_precise():
    result = railbed.run(
        "metro",
        line=reference("data/ttobench/tracks/CN_Songjiazhuang_Yizhuang.json"),
        stock=reference("data/ttobench/trains/CN_Beijing_Subway.json"),
        trains=1,
        duration=1750,
        settings={"fleet.dwell": 10},
        **QUICK,
    )
    stops = [stop for stop in result.summary["stops"] if stop["direction"] == "up"]
    assert [stop["station"] for stop in stops] == [f"S{n}" for n in range(2, 15)]
    assert 1348 < sum(stop["running_s"] for stop in stops) < 1620
    assert max(abs(stop["error_m"]) for stop in stops) < 0.3
    assert result.events("emergency_brake") == []


def test_trains_circulate_and_turn_back_at_both_ends(tmp_path):
    result = railbed.run(
        line_file(tmp_path, (0, 500)), trains=3, duration=620, settings={"fleet.headway": 90}, **QUICK
    )
    for train in ("T1", "T2", "T3"):
        ends = {event["at_m"] > 0 for event in result.events("turned_back", train=train)}
        assert ends == {True, False}
    assert result.events("emergency_brake") == result.events("missed_stop") == result.events("rejected") == []
    assert all(abs(stop["error_m"]) < 0.3 for stop in result.summary["stops"])


def test_departures_keep_the_headway_and_stops_the_dwell(tmp_path):
    settings = {"fleet.headway": 110, "fleet.dwell": 20}
    result = railbed.run(
        line_file(tmp_path, (0, 600, 1200)), trains=3, duration=240, settings=settings, **QUICK
    )
    left = [event["t"] for event in result.events("departed", station="S1", direction="up")]
    assert [after - before for before, after in pairwise(left)] == pytest.approx([110, 110], abs=3)
    (arrived, *_), (departed, *_) = (
        result.events(name, train="T1", station="S2") for name in ("stopped", "departed")
    )
    assert departed["t"] - arrived["t"] == pytest.approx(20, abs=2)


def test_a_limit_holds_until_the_tail_has_cleared_it(tmp_path):
    line = line_file(tmp_path, (0, 1500), limits=((0, 80), (500, 30), (550, 80)))
    rows = samples(railbed.run(line, duration=130, settings={"stock.length_m": 200}, **QUICK))
    assert 22 < max(row["speed_mps"] * 3.6 for row in rows if 500 <= row["head_m"] <= 750) <= 30
    assert max(row["speed_mps"] * 3.6 for row in rows if row["head_m"] > 750) > 60


def test_a_gradient_acts_in_both_directions(tmp_path):
    line = line_file(tmp_path, (0, 900), gradients=((0, 20),))
    rows = samples(
        railbed.run(line, duration=330, settings={"fleet.dwell": 10, "signalling.platform_kmh": 80}, **QUICK)
    )
    # Between these speeds the traction is full and limited by power, so only gravity differs.
    climbing, falling = (
        max(r["accel_mps2"] for r in rows if 13 < r["speed_mps"] < 13.5 and (r["head_m"] > r["tail_m"]) == up)
        for up in (True, False)
    )
    assert falling - climbing == pytest.approx(2 * 9.81 * 0.020 / 1.08, abs=0.05)


@pytest.mark.parametrize("permille", [30, 10, -30])
def test_stops_on_a_hill_are_precise_and_never_roll_back(tmp_path, permille):
    line = line_file(tmp_path, (0, 600, 1200), gradients=((0, permille),))
    result = railbed.run(line, duration=190, settings={"fleet.dwell": 10}, **QUICK)
    assert [abs(stop["error_m"]) < 0.3 for stop in result.summary["stops"]] == [True, True]
    assert rollback_m(samples(result)) < 0.05
    assert result.events("emergency_brake") == []


@pytest.mark.parametrize("permille", [0, 9, 14])
def test_a_heavy_train_with_a_late_brake_comes_to_rest_once(tmp_path, permille):
    line = line_file(tmp_path, (0, 220, 470), gradients=((0, permille),))
    fault = "response T1 load=8% brake=-5% lag=0.1s"
    result = railbed.run(line, duration=100, settings={"fleet.dwell": 1}, faults=[fault], **QUICK)
    assert [stop["station"] for stop in result.summary["stops"]] == ["S2", "S3"]


def test_the_ride_is_smooth(tmp_path):
    rows = samples(railbed.run(line_file(tmp_path), duration=100, **QUICK))
    second_apart = zip(rows, rows[5:], strict=False)
    assert max(abs(b["accel_mps2"] - a["accel_mps2"]) / (b["t"] - a["t"]) for a, b in second_apart) < 0.75
    assert max(row["speed_mps"] for row in rows) > 16


def test_two_trains_close_together_both_come_out_of_one_turnback(tmp_path):
    settings = {"fleet.headway": 30, "fleet.dwell": 10}
    result = railbed.run(line_file(tmp_path, (0, 500)), trains=2, duration=380, settings=settings, **QUICK)
    assert [event["train"] for event in result.events("stopped", station="S2", direction="down")] == [
        "T1",
        "T2",
    ]
    assert result.events("emergency_brake") == []


def test_a_brake_too_weak_for_a_gradient_is_refused_with_the_place(tmp_path):
    line = line_file(tmp_path, (0, 2000), gradients=((0, 0), (800, -40), (1200, 0)))
    with pytest.raises(
        railbed.InputError, match=r"line.toml, gradient 2 \(-40 per mille from 800 m\).*too weak"
    ):
        railbed.run(line, settings={"stock.service_brake_mps2": 0.3}, **QUICK)


def test_stations_too_close_for_the_train_are_refused(tmp_path):
    with pytest.raises(railbed.InputError, match=r'station 3 \("S3"\): it is 150 m after "S2"'):
        railbed.run(line_file(tmp_path, (0, 900, 1050)), **QUICK)


def test_more_trains_than_the_line_holds_are_refused(tmp_path):
    with pytest.raises(railbed.InputError, match="40 trains do not fit"):
        railbed.run(line_file(tmp_path), trains=40, **QUICK)


def test_a_train_stopped_as_it_leaves_keeps_no_headway_behind_itself(tmp_path):
    faults = ["stop_button S1 on=departed for=10s"]
    result = railbed.run(line_file(tmp_path), duration=40, faults=faults, **QUICK)
    assert result.events("halted")[0]["at_m"] < 0.5
    assert samples(result)[-1]["head_m"] > 100
