"""Speed and distance from two wheels and a radar, each checked against the others (CZJS/T 0028 7.1).

Everything counts positive towards cab A.
"""

import math
from abc import ABC, abstractmethod

from msgspec.structs import replace

from railbed.nodes.messages.wires import Odometry

# The bound on the error, as a share of the distance. Table A.1 allows 2%.
_UNCALIBRATED, _CALIBRATED, _RADAR_ALONE = 0.02, 0.01, 0.02
# Two sensors disagree beyond this, plus one and a half times the share above.
_TOLERANCE_MPS = 0.15
# No train changes its speed this quickly, so a wheel that does has lost its grip.
_IMPOSSIBLE_MPS2 = 3.0
_LONGEST_SLIP_S, _LONGEST_UNCHECKED_S = 30.0, 1.0
# A wheel that is still out after this is not slipping: its sensor is at fault.
_SENSOR_FAULT_S = 10.0
_CALIBRATION_BASE_M, _MOST_WHEEL_ERROR = 100.0, 0.05
_NOISE_MPS = 0.03


class Measurement(ABC):
    """What is known of a train's movement, from whichever sensors it has."""

    def __init__(self) -> None:
        self.distance_m = 0.0
        self.speed_mps = 0.0
        # The most that any sensor which may be right shows.
        self.safe_speed_mps = 0.0
        # A bound on the error in `distance_m`, which only ever grows. Differences of it are what counts.
        self.error_m = 0.0
        self.slipping = self.failed = self.calibrated = False
        self.wheel_fault = self.radar_fault = False
        self.scales = [1.0, 1.0]

    @abstractmethod
    def take(self, sample: Odometry, sampled_s: float) -> None: ...

    @abstractmethod
    def calibrate(self, chainage_m: float, since_m: float) -> bool:
        """At a balise that was passed `since_m` ago. True if the wheels' sizes were measured (7.1.7)."""

    @abstractmethod
    def restart_calibration(self) -> None: ...


class Odometer(Measurement):
    def __init__(self) -> None:
        super().__init__()
        self._last: Odometry | None = None
        self._last_s = 0.0
        self._good = (True, True)
        self._jumped = [False, False]
        self._radar_jumped = False
        self._out_since_s = [math.inf, math.inf]
        self._unchecked_since_s = math.inf
        # At a balise: its chainage and both counters. None if a wheel has been out since.
        self._base: tuple[float, float, float] | None = None

    def take(self, sample: Odometry, sampled_s: float) -> None:
        last, span_s = self._last or sample, sampled_s - self._last_s if self._last else 0.0
        one_mps, two_mps = sample.wheel_1_mps * self.scales[0], sample.wheel_2_mps * self.scales[1]
        share = _CALIBRATED if self.calibrated else _UNCALIBRATED
        if self._radar_jumped or (
            last.radar_connected
            and abs(sample.radar_mps - last.radar_mps) > _IMPOSSIBLE_MPS2 * abs(span_s) + 2 * _NOISE_MPS
        ):
            # It has no grip to lose, so it has failed, until it agrees with both wheels again.
            apart_mps = max(abs(sample.radar_mps - one_mps), abs(sample.radar_mps - two_mps))
            agrees = apart_mps <= _TOLERANCE_MPS + 1.5 * share * abs(one_mps)
            self._radar_jumped = not (agrees and abs(sample.radar_mps) > 2 * _TOLERANCE_MPS)
            if self._radar_jumped:
                sample = replace(sample, radar_mps=0.0, radar_connected=False)
        self._last, self._last_s, radar_mps = sample, sampled_s, sample.radar_mps
        reference_mps = radar_mps if sample.radar_connected else max(one_mps, two_mps, key=abs)
        tolerance_mps = _TOLERANCE_MPS + 1.5 * share * abs(reference_mps)
        one_good = sample.wheel_1_connected and abs(one_mps - reference_mps) <= tolerance_mps
        two_good = sample.wheel_2_connected and abs(two_mps - reference_mps) <= tolerance_mps
        if (
            one_good
            and two_good
            and self._good == (True, True)
            and sample.radar_connected
            and last.radar_connected
        ):
            moved_m = (
                (sample.wheel_1_m - last.wheel_1_m) * self.scales[0]
                + (sample.wheel_2_m - last.wheel_2_m) * self.scales[1]
            ) / 2
            self.speed_mps = speed_mps = (one_mps + two_mps) / 2
            by_wheels_mps, by_radar_mps = abs(speed_mps), abs(radar_mps) * 0.995
            self.safe_speed_mps = by_radar_mps if by_radar_mps > by_wheels_mps else by_wheels_mps
            # Whichever of wheel and radar is right, the error is within their difference.
            apart_m = abs(speed_mps - radar_mps) * span_s - _NOISE_MPS * span_s
            usual_m = share * abs(moved_m)
            self.error_m += apart_m if apart_m > usual_m else usual_m
            self.distance_m += moved_m
            self.slipping = self.failed = self.wheel_fault = self.radar_fault = False
            self._unchecked_since_s = math.inf
        else:
            self._take_degraded(sample, last, (one_mps, two_mps), (one_good, two_good), span_s, share)

    def _take_degraded(
        self,
        sample: Odometry,
        last: Odometry,
        wheels_mps: tuple[float, float],
        good: tuple[bool, bool],
        span_s: float,
        share: float,
    ) -> None:
        now_s, before_mps = self._last_s, self.speed_mps
        connected = (sample.wheel_1_connected, sample.wheel_2_connected)
        raw = ((last.wheel_1_mps, sample.wheel_1_mps), (last.wheel_2_mps, sample.wheel_2_mps))
        for n, (earlier_mps, later_mps) in enumerate(raw):
            # The zero of a sensor that says that it is disconnected is no reading, and so no jump.
            step_mps = abs(later_mps - earlier_mps) if connected[n] else 0.0
            self._jumped[n] |= step_mps > _IMPOSSIBLE_MPS2 * abs(span_s) + 2 * _NOISE_MPS
        # Two wheels that have both jumped prove nothing by agreeing: both may be locked, or stuck at zero.
        wheels_agree = all(good) and not all(self._jumped)
        for n in (0, 1):
            if wheels_agree or (good[n] and sample.radar_connected):
                self._jumped[n] = False
        if not sample.radar_connected and not wheels_agree:
            # With no radar to say which is right, it is the one that did not jump.
            good = (connected[0] and not self._jumped[0], connected[1] and not self._jumped[1])
            checked = all(connected) and sum(good) == 1
        else:
            checked = any(connected)
        self._good = good if checked else (False, False)
        for n in (0, 1):
            self._out_since_s[n] = math.inf if good[n] else min(self._out_since_s[n], now_s)
        if not all(self._good):
            self._base = None

        trusted = [speed for speed, ok in zip(wheels_mps, good, strict=True) if ok]
        doubted = [
            s for n, s in enumerate(wheels_mps) if connected[n] and not trusted and not self._jumped[n]
        ]
        self.speed_mps = (
            sum(trusted) / len(trusted)
            if trusted
            else sample.radar_mps
            if sample.radar_connected
            else before_mps
        )
        self.safe_speed_mps = max(map(abs, (self.speed_mps, sample.radar_mps, *trusted, *doubted)))
        moved_m = (before_mps + self.speed_mps) / 2 * span_s
        doubt_mps = max((abs(speed - self.speed_mps) for speed in (*doubted, *trusted)), default=0.0)
        self.distance_m += moved_m
        self.error_m += max((share if trusted else _RADAR_ALONE) * abs(moved_m), doubt_mps * span_s)

        self._unchecked_since_s = math.inf if checked else min(self._unchecked_since_s, now_s)
        out_s = [now_s - since_s for since_s in self._out_since_s]
        self.slipping = any(connected[n] and 0 <= out_s[n] < _SENSOR_FAULT_S for n in (0, 1))
        self.wheel_fault = not all(connected) or max(out_s) >= _SENSOR_FAULT_S
        self.radar_fault = not sample.radar_connected
        blind = not (any(connected) or sample.radar_connected)
        unchecked = now_s - self._unchecked_since_s >= _LONGEST_UNCHECKED_S
        self.failed = blind or unchecked or min(out_s) >= _LONGEST_SLIP_S

    def calibrate(self, chainage_m: float, since_m: float) -> bool:
        assert self._last
        here = (
            chainage_m,
            self._last.wheel_1_m - since_m / self.scales[0],
            self._last.wheel_2_m - since_m / self.scales[1],
        )
        base = self._base
        if base and abs(chainage_m - base[0]) < _CALIBRATION_BASE_M:
            return False
        self._base = here if all(self._good) else None
        if not base or here[1] == base[1] or here[2] == base[2]:
            return False
        scales = [(chainage_m - base[0]) / (here[n] - base[n]) for n in (1, 2)]
        if any(abs(scale - 1) > _MOST_WHEEL_ERROR for scale in scales):
            return False
        self.scales, self.calibrated = scales, True
        return True

    def restart_calibration(self) -> None:
        self._base = None
