"""Limits that a train's protection enforces by braking, on any system. Each object follows one train."""

import math
from collections.abc import Sequence

from railbed.nodes.core.config import ROLLBACK_RESERVE_M
from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.referee.excuses import Brake, Excuse
from railbed.topologies.referee.steps import front_m

# (low end, high end, km/h), in the train's own measure.
Stretch = tuple[float, float, float]

# CZJS/T 0028 table A.1: how well an ATP need know its speed.
_SPEED_ERROR_KMH = 2.0
SPEED_TOLERANCE_MPS = 0.001


class Ceiling:
    """The speed of a mode, at which the ATP brakes. So a train may be over it until that brake has acted."""

    def __init__(self, brake: Brake) -> None:
        self._brake = brake
        self._excuse: Excuse | None = None

    def broken(self, truth: VehicleTruth, limit_kmh: float) -> bool:
        """It must be asked with every sample."""
        limit_mps = (limit_kmh + _SPEED_ERROR_KMH) / 3.6
        if abs(truth.velocity_mps) <= limit_mps:
            self._excuse = None
            return False
        self._excuse = self._excuse or Excuse(self._brake, truth.t)
        return not self._excuse.covers(truth, limit_mps)


class KnownRestrictions:
    """Temporary restrictions, which no part of a train may exceed once it has had the time to slow down."""

    def __init__(self, brake: Brake) -> None:
        self._brake = brake
        self._known: list[tuple[Stretch, Excuse]] = []

    def learn(self, stretches: Sequence[Stretch], heard_s: float) -> None:
        """All that now hold. One that only goes on from a known one is no news."""
        if stretches or self._known:
            self._known = [(stretch, self._excuse_for(stretch, heard_s)) for stretch in stretches]

    def broken(self, truth: VehicleTruth) -> float | None:
        """The lowest limit that the train is to blame for exceeding. It must be asked with every sample."""
        lowest_kmh = None
        for (low_m, high_m, kmh), excuse in self._known:
            excused = excuse.covers(truth, kmh / 3.6)
            inside = truth.low_m < high_m and low_m < truth.high_m
            if inside and not excused and abs(truth.velocity_mps) > kmh / 3.6 + SPEED_TOLERANCE_MPS:
                lowest_kmh = kmh if lowest_kmh is None else min(lowest_kmh, kmh)
        return lowest_kmh

    def _excuse_for(self, stretch: Stretch, heard_s: float) -> Excuse:
        for (low_m, high_m, kmh), excuse in self._known:
            if kmh == stretch[2] and low_m <= stretch[1] and stretch[0] <= high_m:
                return excuse
        return Excuse(self._brake, heard_s)


class Rollback:
    """CZJS/T 0028 7.8. The ATP brakes at the limit, and other trains keep clear of a reserve beyond."""

    def __init__(self, brake: Brake, limit_m: float) -> None:
        self._brake, self._limit_m = brake, limit_m
        self._furthest_m, self._heading = -math.inf, 0
        self._excuse: Excuse | None = None

    def forget(self) -> None:
        """For a train that may go backwards now."""
        self._furthest_m = -math.inf

    def broken(self, truth: VehicleTruth) -> float | None:
        """How far back the train is, if that is too far. It must be asked with every sample."""
        behind_m = self._furthest_m - front_m(truth)
        if behind_m <= 0.0 or truth.heading != self._heading:
            self._furthest_m, self._heading, self._excuse = front_m(truth), truth.heading, None
        elif behind_m > self._limit_m:
            self._excuse = self._excuse or Excuse(self._brake, truth.t)
            excused = self._excuse.covers(truth) or behind_m <= self._limit_m + ROLLBACK_RESERVE_M
            if not excused and truth.velocity_mps * truth.heading < 0:
                return behind_m
        return None
