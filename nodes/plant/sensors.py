"""What the onboard equipment can measure of a train's motion, errors included."""

from random import Random

from railbed.nodes.config import ANTENNA_M
from railbed.nodes.plant.body import Body
from railbed.nodes.track_data import UP

# Illustrative figures, well inside the 2% and 2 km/h of CZJS/T 0028 table A.1.
_WHEEL_ERROR = 0.004
_PULSE_M = 0.0125
_SPEED_NOISE_MPS = 0.015
_BALISE_NOISE_M = 0.02
# An antenna that stands this near to a balise reads it.
_BALISE_REACH_M = 0.05


class Sensors:
    def __init__(self, body: Body, random: Random) -> None:
        self.balise = 0
        self.balise_odometer_m = 0.0
        self.balise_by_cab_a = False
        self._body = body
        self._random = random
        # The wheel is never quite the size that the odometer assumes.
        self._scale = 1 + random.uniform(-_WHEEL_ERROR, _WHEEL_ERROR)
        self._origin_m = body.low_m
        self._heading = 0
        self._antenna_m = 0.0

    def odometer_m(self) -> float:
        return round((self._body.low_m - self._origin_m) * self._scale / _PULSE_M) * _PULSE_M

    def speed_mps(self, velocity_mps: float) -> float:
        # With no pulses there is no noise: a standing train reads exactly 0.
        noise_mps = min(_SPEED_NOISE_MPS, abs(velocity_mps) / 2) * (2 * self._random.random() - 1)
        return velocity_mps * self._scale + noise_mps

    def read_balises(self, heading: int) -> None:
        """Latch the last balise that the leading antenna has passed since the last call."""
        body = self._body
        antenna_m = body.high_m - ANTENNA_M if heading == UP else body.low_m + ANTENNA_M
        before_m, self._antenna_m = self._antenna_m, antenna_m
        if heading != self._heading:
            self._heading = heading
            passed = body.balises_between(antenna_m - _BALISE_REACH_M, antenna_m + _BALISE_REACH_M)
        elif antenna_m != before_m:
            passed = body.balises_between(min(before_m, antenna_m), max(before_m, antenna_m))
        else:
            return
        if passed:
            balise = min(passed, key=lambda balise: abs(balise.at_m - antenna_m))
            noise_m = self._random.uniform(-_BALISE_NOISE_M, _BALISE_NOISE_M)
            self.balise, self.balise_by_cab_a = balise.id, heading == UP
            self.balise_odometer_m = self.odometer_m() + (balise.at_m - antenna_m) * self._scale + noise_m
