"""A wire may reorder its frames, and a step back in time is no jump in speed."""

from railbed.nodes.messages.wires import Odometry
from railbed.nodes.onboard.odometer import Odometer


def sample(radar_mps):
    return Odometry(0.0, 0.0, 0.0, 0.0, radar_mps, True, True, True)


def test_a_late_sample_does_not_fail_a_standing_trains_radar():
    odometer = Odometer()
    for sampled_s in (60.8, 54.9, 55.1):
        odometer.take(sample(0.0), sampled_s)
    assert not odometer.radar_fault
    odometer.take(sample(5.0), 55.3)
    assert odometer.radar_fault
