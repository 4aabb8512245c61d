"""Where the launcher's monotonic clock stands against this host's, from round trips as in NTP."""

from collections import deque

# What two quartz clocks may run apart by. It makes an old sample worth less than a new one.
_MOST_DRIFT = 100e-6
_SAMPLES = 64


class ClockEstimate:
    def __init__(self) -> None:
        # The answer came at this time, and gave this offset to within this error.
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=_SAMPLES)

    def __len__(self) -> int:
        return len(self._samples)

    def add(self, asked_s: float, launcher_s: float, answered_s: float) -> None:
        """The launcher read its clock between the other two, however uneven the two ways were."""
        half_s = (answered_s - asked_s) / 2
        self._samples.append((answered_s, launcher_s - (asked_s + half_s), half_s))

    def best(self, now_s: float) -> tuple[float, float]:
        """How far the launcher's clock is ahead, and the most by which that is wrong."""
        error_s, offset_s = min(
            (half_s + _MOST_DRIFT * (now_s - at_s), offset_s) for at_s, offset_s, half_s in self._samples
        )
        return offset_s, error_s
