"""Trains run on what Railbed makes up."""

import pytest
from sample_plans import BARE_RING, DOUBLE_TRACK, HIGH_SPEED, SHUTTLE, saved

import railbed


@pytest.mark.long
@pytest.mark.parametrize(
    ("topology", "text", "duration_s", "stations"),
    [
        ("metro", BARE_RING, 200, ["Station 2", "Station 1"]),
        ("metro", SHUTTLE, 210, ["East", "West"]),
        ("metro", DOUBLE_TRACK, 360, ["Middle", "East", "East"]),
        ("driverless", DOUBLE_TRACK, 380, ["Middle", "East", "East"]),
        ("maglev", DOUBLE_TRACK, 130, ["Middle"]),
        ("highspeed", HIGH_SPEED, 380, ["B"]),
    ],
    ids=["ring", "shuttle", "double track", "driverless", "maglev", "high speed"],
)
def test_a_train_goes_round_and_stops_on_its_marks(topology, text, duration_s, stations, tmp_path):
    result = railbed.run(topology, line=saved(tmp_path, text), trains=1, clock="virtual", duration=duration_s)
    stops = result.summary["stops"]
    assert result.summary["verdict"] == "pass"
    assert [stop["station"] for stop in stops] == stations
    assert all(abs(stop["error_m"]) <= 0.3 for stop in stops)
    assert not result.summary["emergency_brakes"]
