"""Where the ATP believes its cab to be: the last balise group, the odometer since, and a bound on
the error.
"""

from collections.abc import Callable

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.messages.ctcs.train import CabInputs, Telegram
from railbed.nodes.track.graph import Track
from railbed.nodes.train.odometer import Odometer

_BALISE_BOUND_M, _TIMING_BOUND_S = 0.15, 0.1
# Enough to miss three groups in a row on the open line.
_MOST_UNCERTAINTY_M = 100.0
_OLDEST_READING_S = 0.6


class Position:
    """In run coordinates of the way that the cab faces."""

    def __init__(self, track: Track, faces: int, emit: Callable[..., None]) -> None:
        self.odometer = Odometer()
        self.located = False
        self.lrbg = 0
        self.front_m = self.uncertainty_m = 0.0
        # Negative when the cab moves backwards.
        self.speed_mps = 0.0
        # Seconds from 1970, by the vehicle's clock.
        self.time_s = 0.0
        self._track, self._faces, self._emit = track, faces, emit
        self._sampled_s: float | None = None
        self._heard_s = self._offset_m = self._bound_offset_m = 0.0

    @property
    def run_m(self) -> float:
        """The odometer alone, which needs no balise."""
        return self.odometer.distance_m * self._faces

    def balise_m(self, balise: int) -> float:
        return self._track.balises[balise].at_m * self._faces

    def take(self, inputs: CabInputs, now_s: float) -> Telegram | None:
        """The telegram of a group that has just been passed."""
        before_s, odometer, telegram = self._sampled_s, self.odometer, inputs.telegram
        if before_s is not None and inputs.sampled_s <= before_s:
            return None
        self._sampled_s, self._heard_s, earlier_mps = inputs.sampled_s, now_s, odometer.speed_mps
        odometer.take(inputs.odometry, inputs.sampled_s)
        age_s = inputs.sampled_s - telegram.read_s
        if before_s is None or telegram.read_s <= before_s or age_s > _OLDEST_READING_S:
            return None
        if telegram.balise not in self._track.balises or odometer.failed:
            return None
        accel_mps2 = (odometer.speed_mps - earlier_mps) / (inputs.sampled_s - before_s)
        since_m = (odometer.speed_mps - accel_mps2 * age_s / 2) * age_s
        odometer.calibrate(self._track.balises[telegram.balise].at_m, since_m)
        self._offset_m = self.balise_m(telegram.balise) + ANTENNA_M + since_m * self._faces - self.run_m
        self._bound_offset_m, self.lrbg = _BALISE_BOUND_M - odometer.error_m, telegram.balise
        if not self.located:
            self.located = True
            self._emit("located")
        return telegram

    def update(self, now_s: float) -> None:
        odometer, age_s = self.odometer, now_s - self._heard_s
        self.speed_mps = speed_mps = odometer.speed_mps * self._faces + 0.0
        self.time_s = self._sampled_s + age_s if self._sampled_s else 0.0
        if not self.located:
            return
        self.front_m = self._offset_m + self.run_m + speed_mps * age_s
        self.uncertainty_m = self._bound_offset_m + odometer.error_m + _TIMING_BOUND_S * abs(speed_mps)
        if odometer.failed or self.uncertainty_m > _MOST_UNCERTAINTY_M:
            self.lose("odometry" if odometer.failed else "uncertainty")

    def lose(self, reason: str) -> None:
        if self.located:
            self._emit("position_lost", reason=reason)
        self.located, self.lrbg = False, 0
        self.odometer.restart_calibration()
