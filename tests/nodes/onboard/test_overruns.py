"""Stopping with a brake that is slow, whether or not the ATO has been told so."""

import pytest

import railbed
from lines import line_file


def run(folder, duration_s, system="cbtc", faults=(), dwell=25, **stock):
    path = line_file(folder, (0, 420, 900))
    path.write_text(path.read_text().replace('"cbtc"', f'"{system}"'))
    settings = {"fleet.headway": 20, "fleet.dwell": dwell} | {
        f"stock.{key}": value for key, value in stock.items()
    }
    return railbed.run(
        path, duration=duration_s, clock="virtual", faults=faults, settings=settings, capture=False
    )


def test_a_train_that_has_overrun_goes_on_to_the_next_station(tmp_path):
    result = run(tmp_path, 85, faults=["response T1 brake=-20% load=5%"])
    (stop,) = result.events("stopped", station="S2")
    assert 0.5 < stop["error_m"] < 5
    assert not result.events("inched")
    assert result.summary["trains"]["T1"]["distance_m"] > 460


@pytest.mark.parametrize("system", ["cbtc", pytest.param("maglev", marks=pytest.mark.long)])
def test_the_ato_allows_for_a_slow_brake_that_it_knows_of(tmp_path, system):
    result = run(tmp_path, 75, system, service_delay="2.4 s", service_ramp="3 s")
    (stop,) = result.events("stopped")
    assert abs(stop["error_m"]) <= 0.3
    assert not result.events("inched") + result.events("emergency_brake")


def test_a_train_that_stops_short_draws_up_into_the_window_with_a_late_brake(tmp_path):
    result = run(tmp_path, 70, faults=["response T1 brake=-5% lag=1.2s"])
    (stop,), (drawn_up,) = result.events("stopped"), result.events("inched")
    assert stop["error_m"] < -0.5
    assert abs(drawn_up["error_m"]) < 0.5


def test_a_departure_soon_after_a_jog_is_no_jog(tmp_path):
    result = run(tmp_path, 85, "maglev", ["response T1 lag=1s"], dwell=5)
    assert result.events("jog")
    assert result.events("departed", station="S2")
    assert result.summary["verdict"] == "pass"
