"""Dead reckoning, which every ATP's position rests on: the last balise, the odometer since, and a bound.

The bound holds the balise's own error, the odometer's since, and what the train runs in the time by which a
sample's age may be misjudged.
"""

from railbed.nodes.messages.wires import Odometry
from railbed.nodes.train.odometer import Measurement

PASSED_BOUND_M = 0.15
_TIMING_BOUND_S = 0.1
# How far off the time of a reading may be.
_READING_BOUND_S = 0.02
# A reading from before this cannot be placed by the speed alone.
_OLDEST_READING_S = 0.6


class Reckoning:
    """It follows the chainage of one point of the train, which its owner chooses."""

    def __init__(self, odometer: Measurement) -> None:
        self.fixed = False
        # Of the last sample: by the vehicle's clock, and by our own.
        self.sampled_s: float | None = None
        self.heard_s = 0.0
        self._odometer = odometer
        # The chainage less the odometer's reading, and the same for the bound.
        self._offset_m = self._bound_offset_m = 0.0

    def take(self, sample: Odometry, sampled_s: float, read_s: float, now_s: float) -> float | None:
        """`read_s` is when a balise was last read. If that was just now, how far the train has run since."""
        odometer, before_s, earlier_mps = self._odometer, self.sampled_s, self._odometer.speed_mps
        self.sampled_s, self.heard_s = sampled_s, now_s
        odometer.take(sample, sampled_s)
        age_s = sampled_s - read_s
        if before_s is None or read_s <= before_s or age_s > _OLDEST_READING_S:
            return None
        accel_mps2 = (odometer.speed_mps - earlier_mps) / (sampled_s - before_s)
        return (odometer.speed_mps - accel_mps2 * age_s / 2) * age_s

    def fix(self, chainage_m: float, bound_m: float = PASSED_BOUND_M) -> None:
        """Where a balise says that the point was at the last sample."""
        self.fixed = True
        self._offset_m = chainage_m - self._odometer.distance_m
        self._bound_offset_m = bound_m - self._odometer.error_m

    def contradicts(self, chainage_m: float) -> bool:
        """Whether such a fix and the reckoning cannot both be right."""
        odometer = self._odometer
        allowed_m = self._bound_offset_m + odometer.error_m + PASSED_BOUND_M
        allowed_m += _READING_BOUND_S * abs(odometer.speed_mps)
        return self.fixed and abs(chainage_m - odometer.distance_m - self._offset_m) > allowed_m

    def estimate(self, now_s: float) -> tuple[float, float]:
        """The chainage now, and the bound on its error. Only with a fix."""
        odometer, speed_mps = self._odometer, self._odometer.speed_mps
        return (
            self._offset_m + odometer.distance_m + speed_mps * (now_s - self.heard_s),
            self._bound_offset_m + odometer.error_m + _TIMING_BOUND_S * abs(speed_mps),
        )

    def lose(self) -> None:
        self.fixed = False
        self._odometer.restart_calibration()
