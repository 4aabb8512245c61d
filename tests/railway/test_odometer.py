"""The odometer on samples that are hard to bring about on a line."""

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


def test_with_no_radar_two_wheels_that_stop_dead_together_are_not_believed():
    odometer = Odometer()
    for step in range(20):
        wheels_mps = 10.0 if step < 10 else 0.0
        odometer.take(Odometry(0.0, 0.0, wheels_mps, wheels_mps, 0.0, True, True, False), 0.2 * step)
        assert odometer.safe_speed_mps == 10.0
    assert odometer.failed
