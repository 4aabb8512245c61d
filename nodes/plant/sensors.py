"""What the onboard equipment can measure of a train's motion, errors and faults included."""

from random import Random

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import Creep, SensorFailure, WheelError
from railbed.nodes.messages.wires import BaliseReading, Odometry, Rails
from railbed.nodes.plant.body import Body
from railbed.nodes.track.data import UP

# Illustrative figures, well inside the 2% and 2 km/h of CZJS/T 0028 table A.1.
_WHEEL_ERROR, _RADAR_ERROR = 0.004, 0.002
_PULSE_M = 0.0125
_SPEED_NOISE_MPS = 0.015
_BALISE_NOISE_M = 0.02
# An antenna that stands this near to a balise reads it.
_BALISE_REACH_M = 0.25
_NO_READING = BaliseReading(0, 0.0, 0, False, False)


class _Wheel:
    def __init__(self, unit: str) -> None:
        self.unit = unit
        # It is never quite the size that the odometer assumes.
        self.usual_scale = self.scale = 1.0
        self.turned_m = 0.0
        # The share by which it spins under traction or slides under the brake.
        self.creep = 0.0
        self.turning = 1.0


class Sensors:
    def __init__(self, body: Body, random: Random) -> None:
        self.fixed = self.variable = _NO_READING
        self.wheels = (_Wheel("1"), _Wheel("2"))
        # Of "1", "2" and "radar".
        self.disconnected: set[str] = set()
        self.stuck: set[str] = set()
        # The speed sensors have no supply.
        self.dead = False
        # The headings whose end of the train has a dead antenna.
        self.deaf_facing: set[int] = set()
        self._body = body
        self._random = random
        self._heading = 0
        self._antenna_m = 0.0
        self.draw_errors()

    def draw_errors(self) -> None:
        for wheel in self.wheels:
            wheel.usual_scale = wheel.scale = 1 + self._random.uniform(-_WHEEL_ERROR, _WHEEL_ERROR)
        self._radar_scale = 1 + self._random.uniform(-_RADAR_ERROR, _RADAR_ERROR)

    def obey(self, order: Order) -> bool:
        """False for an order that is no fault of a sensor or a wheel."""
        match order:
            case SensorFailure():
                failed = self.disconnected if order.mode == "open" else self.stuck
                (failed.add if order.on else failed.discard)(order.unit)
            case Creep():
                for axle in order.axles:
                    self.wheels[axle - 1].creep = order.share
            case WheelError():
                for wheel in self.wheels:
                    wheel.scale = wheel.usual_scale if order.error is None else 1 + order.error
            case _:
                return False
        return True

    def roll(self, distance_m: float, effort: int) -> None:
        """The effort is 1 under traction, -1 under the brake and 0 otherwise."""
        for wheel in self.wheels:
            dead = wheel.unit in self.stuck or wheel.unit in self.disconnected
            wheel.turning = 0.0 if dead else wheel.scale * (1 + wheel.creep * effort)
            wheel.turned_m += distance_m * wheel.turning

    def odometry(self, velocity_mps: float) -> Odometry:
        # With no pulses there is no noise: a standing train reads exactly 0.
        noise_mps, draw = abs(velocity_mps), self._random.random
        if noise_mps > 2 * _SPEED_NOISE_MPS:
            noise_mps = 2 * _SPEED_NOISE_MPS
        (one, two), off = self.wheels, self.disconnected
        sample = Odometry(
            round(one.turned_m / _PULSE_M) * _PULSE_M,
            round(two.turned_m / _PULSE_M) * _PULSE_M,
            (velocity_mps + noise_mps * (draw() - 0.5)) * one.turning,
            (velocity_mps + noise_mps * (draw() - 0.5)) * two.turning,
            0.0
            if "radar" in off or "radar" in self.stuck
            else velocity_mps * self._radar_scale + noise_mps * (draw() - 0.5),
            "1" not in off,
            "2" not in off,
            "radar" not in off,
        )
        if not self.dead:
            return sample
        return replace(
            sample, wheel_1_mps=0.0, wheel_2_mps=0.0, radar_mps=0.0, wheel_1_connected=False,
            wheel_2_connected=False, radar_connected=False,
        )  # fmt: skip

    def read_balises(self, heading: int, from_s: float, to_s: float, rails: Rails | None) -> None:
        """Latch what the leading antenna has passed in a step, or stands over."""
        body = self._body
        antenna_m = body.high_m - ANTENNA_M if heading == UP else body.low_m + ANTENNA_M
        before_m = self._antenna_m if heading == self._heading else antenna_m
        self._heading, self._antenna_m = heading, antenna_m
        standing = antenna_m == before_m
        if standing:
            passed = body.balises_between(antenna_m - _BALISE_REACH_M, antenna_m + _BALISE_REACH_M)
        elif before_m < antenna_m:
            passed = body.balises_between(before_m, antenna_m)
        else:
            passed = body.balises_between(antenna_m, before_m)
        if len(passed) > 1:
            passed.sort(key=lambda below: -abs(below.offset_m - antenna_m))
        for offset_m, balise, direction in passed:
            if rails and any(dead.balise == balise.id for dead in rails.dead_balises):
                continue
            read_s = to_s
            if not standing:
                at_m = offset_m + self._random.uniform(-_BALISE_NOISE_M, _BALISE_NOISE_M)
                share = (at_m - before_m) / (antenna_m - before_m)
                read_s = from_s + (to_s - from_s) * min(1.0, max(0.001, share))
            if heading in self.deaf_facing:
                continue
            if not balise.signal:
                self.fixed = BaliseReading(balise.id, read_s, 0, heading == UP, standing, direction != UP)
            elif not standing:
                # With no word from the lineside unit, a variable balise gives its default: stop.
                telegram = rails.signals[balise.signal - 1] if rails else 0
                self.variable = BaliseReading(
                    balise.id, read_s, telegram, heading == UP, False, direction != UP
                )
