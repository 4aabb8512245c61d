"""What the perception unit makes of its lidar and its camera together."""

import pytest

from railbed.nodes.messages.maglev import Sighting, Thing
from railbed.nodes.onboard.perception import fused


def test_the_camera_names_what_the_lidar_measures():
    echoes = (Sighting(Thing.SIGNAL, 99.0), Sighting(Thing.OBSTACLE, 100.0))
    pictured = (Sighting(Thing.PERSON, 97.0), Sighting(Thing.SIGNAL, 102.0))
    assert fused(echoes, pictured) == [Sighting(Thing.SIGNAL, 99.0), Sighting(Thing.PERSON, 100.0)]


def test_what_only_one_sensor_sees_is_kept_and_the_cameras_taken_as_near_as_it_may_be():
    near, far = fused((Sighting(Thing.OBSTACLE, 300.0),), (Sighting(Thing.PERSON, 100.0),))
    assert (near.thing, near.distance_m) == (Thing.PERSON, pytest.approx(94))
    assert far == Sighting(Thing.OBSTACLE, 300.0)
