"""Where the ATP believes its cab to be, and the last balise group that it passed."""

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.core.functions import Emit
from railbed.nodes.messages.ctcs.train import CabInputs, Telegram
from railbed.nodes.track.graph import Track
from railbed.nodes.train.odometer import Odometer
from railbed.nodes.train.reckoning import Reckoning

# Enough to miss three groups in a row on the open line.
_MOST_UNCERTAINTY_M = 100.0


class Position:
    """In run coordinates of the way that the cab faces."""

    def __init__(self, track: Track, faces: int, emit: Emit) -> None:
        self.odometer = Odometer()
        self.located = False
        self.lrbg = 0
        self.front_m = self.uncertainty_m = 0.0
        # Negative when the cab moves backwards.
        self.speed_mps = 0.0
        # Seconds from 1970, by the vehicle's clock.
        self.time_s = 0.0
        self._track, self._faces, self._emit = track, faces, emit
        self._reckoning = Reckoning(self.odometer)

    @property
    def run_m(self) -> float:
        """The odometer alone, which needs no balise."""
        return self.odometer.distance_m * self._faces

    def balise_m(self, balise: int) -> float:
        return self._track.balises[balise].at_m * self._faces

    def take(self, inputs: CabInputs, now_s: float) -> Telegram | None:
        """The telegram of a group that has just been passed."""
        reckoning, telegram = self._reckoning, inputs.telegram
        if reckoning.sampled_s is not None and inputs.sampled_s <= reckoning.sampled_s:
            return None
        since_m = reckoning.take(inputs.odometry, inputs.sampled_s, telegram.read_s, now_s)
        if since_m is None or telegram.balise not in self._track.balises or self.odometer.failed:
            return None
        at_m, self.lrbg = self._track.balises[telegram.balise].at_m, telegram.balise
        self.odometer.calibrate(at_m, since_m)
        reckoning.fix(at_m + ANTENNA_M * self._faces + since_m)
        if not self.located:
            self.located = True
            self._emit("located")
        return telegram

    def update(self, now_s: float) -> None:
        odometer, reckoning = self.odometer, self._reckoning
        self.speed_mps = odometer.speed_mps * self._faces + 0.0
        self.time_s = reckoning.sampled_s + (now_s - reckoning.heard_s) if reckoning.sampled_s else 0.0
        if not self.located:
            return
        chainage_m, self.uncertainty_m = reckoning.estimate(now_s)
        self.front_m = chainage_m * self._faces
        if odometer.failed or self.uncertainty_m > _MOST_UNCERTAINTY_M:
            self.lose("odometry" if odometer.failed else "uncertainty")

    def lose(self, reason: str) -> None:
        if self.located:
            self._emit("position_lost", reason=reason)
        self.located, self.lrbg = False, 0
        self._reckoning.lose()
