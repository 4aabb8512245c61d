"""No node may rest on one chainage for the whole line: on a scrambled track, trains make the same stops."""

import pytest

from scrambled import assert_same_stops


def test_a_train_makes_its_first_stop_on_a_scrambled_track():
    assert_same_stops("demo", duration=50)


@pytest.mark.long
@pytest.mark.parametrize(
    ("topology", "duration", "settings"),
    [
        pytest.param("demo", 400, {}, id="turning back"),
        pytest.param("metro", 400, {"signalling.zones": 2, "fleet.trains": 4}, id="two zones"),
        pytest.param("demo", 400, {"onboard.preselect": "ITC-AM", "fleet.trains": 2}, id="intermittent"),
        pytest.param("driverless", 600, {"fleet.trains": 2}, id="from the depot"),
        pytest.param("maglev", 400, {"fleet.trains": 2}, id="a pair"),
    ],
)
def test_trains_make_the_same_stops_on_a_scrambled_track(topology, duration, settings):
    assert_same_stops(topology, duration=duration, settings=settings)
