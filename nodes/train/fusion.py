"""Speed and distance from the sensors of both ends (MAG 8.4.1 to 8.4.3).

Each end has its own odometer, whose three sensors check each other. The sound ends are averaged, the highest
speed of any that works is supervised, and whatever the two disagree by goes into the bound on the error.
"""

from railbed.nodes.messages.wires import Odometry
from railbed.nodes.train.odometer import Measurement, Odometer

# Two sound counters differ by a pulse or two in each sample, which does not add up.
_COUNTING_M = 0.03


class FusedOdometer(Measurement):
    def __init__(self) -> None:
        super().__init__()
        self.ends = (Odometer(), Odometer())
        # The sample of end B that goes with the next of end A.
        self.end_b: Odometry | None = None

    def take(self, sample: Odometry, sampled_s: float) -> None:
        working: list[tuple[Odometer, float, float]] = []
        for end, own in zip(self.ends, (sample, self.end_b), strict=True):
            distance_m, error_m, had_failed = end.distance_m, end.error_m, end.failed
            if own:
                end.take(own, sampled_s)
                # The first step of an end that has come back begins at the speed at which it failed.
                if not (end.failed or had_failed):
                    working.append((end, end.distance_m - distance_m, end.error_m - error_m))
        self.failed = not working
        a, b = self.ends
        self.slipping = a.slipping or b.slipping
        self.wheel_fault, self.radar_fault = a.wheel_fault or b.wheel_fault, a.radar_fault or b.radar_fault
        if not working:
            self.speed_mps, self.safe_speed_mps = a.speed_mps, max(a.safe_speed_mps, b.safe_speed_mps)
            return
        sound = [one for one in working if not (one[0].slipping or one[0].wheel_fault)] or working
        (first, first_m, first_error_m), (last, last_m, last_error_m) = sound[0], sound[-1]
        self.speed_mps = (first.speed_mps + last.speed_mps) / 2
        self.safe_speed_mps = max(working[0][0].safe_speed_mps, working[-1][0].safe_speed_mps)
        self.distance_m += (first_m + last_m) / 2
        # One of the two is right to within its own bound, and the mean lies half their difference from it.
        apart_m = max(0.0, abs(first_m - last_m) - _COUNTING_M)
        self.error_m += max(first_error_m, last_error_m) + apart_m / 2

    def calibrate(self, chainage_m: float, since_m: float) -> bool:
        done = [
            end for end in self.ends if not end.failed and self.end_b and end.calibrate(chainage_m, since_m)
        ]
        if done:
            self.scales, self.calibrated = done[0].scales, True
        return bool(done)

    def restart_calibration(self) -> None:
        for end in self.ends:
            end.restart_calibration()
