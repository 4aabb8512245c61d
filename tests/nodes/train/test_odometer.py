"""The odometer on samples that are hard to bring about on a line."""

from railbed.nodes.messages.wires import Odometry
from railbed.nodes.train.fusion import FusedOdometer
from railbed.nodes.train.odometer import Odometer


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


def test_a_sensor_head_that_failed_on_the_move_and_comes_back_does_not_move_a_standing_train():
    odometer, dead = FusedOdometer(), Odometry(0.0, 0.0, 0.0, 0.0, 0.0, False, False, False)
    for step in range(51):
        # From 10 m/s to a stand, at 1 m/s².
        speed_mps = 10 - step / 5
        run_m = (100 - speed_mps**2) / 2
        sound = Odometry(run_m, run_m, speed_mps, speed_mps, speed_mps, True, True, True)
        odometer.end_b = sound if step < 5 else dead
        odometer.take(sound, step / 5)
    assert odometer.ends[1].failed
    stood_m, odometer.end_b = odometer.distance_m, sound
    for step in range(51, 56):
        odometer.take(sound, step / 5)
    assert not odometer.ends[1].failed
    assert odometer.distance_m == stood_m
