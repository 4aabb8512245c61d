"""A train's call at a platform: one stop and at most one departure, however the train inches in between."""

from dataclasses import dataclass, field
from typing import Any

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.track.data import Stop
from railbed.topologies.referee.steps import front_m

# A stand this near to a mark is a station stop, good or bad (GB/T 46097 7.4.4.5). Further off it is a halt.
BERTH_M = 5.0
# This near to the mark the doors line up, so a train has no reason to move but to leave.
USABLE_STOP_M = 0.5


@dataclass
class Call:
    platform: Stop
    # Where the head is to stand, as a run coordinate. At a rear berth that is short of the platform's mark.
    mark_m: float
    # For the summary. A train that is placed at a platform has made no stop.
    stop: dict[str, Any] = field(default_factory=dict)
    stood_s: float = 0.0
    # Nothing keeps the train here: its doors have been open, or it was placed here or has changed ends.
    served: bool = False
    dwelt: bool = False
    over: bool = False

    def error_m(self, truth: VehicleTruth) -> float:
        """How far the head is past the mark."""
        return front_m(truth) - self.mark_m

    def stand(self, truth: VehicleTruth, for_s: float, least_dwell_s: float) -> None:
        self.stood_s += for_s
        self.served = self.served or truth.left_doors_open or truth.right_doors_open
        self.dwelt = self.served or self.stood_s >= least_dwell_s

    def is_left(self, before: VehicleTruth, now: VehicleTruth) -> bool:
        """Whether this movement is the departure. One that may be a jog counts only beyond the berth."""
        if now.velocity_mps * now.heading <= 0:
            return False
        if before.velocity_mps:
            return self.error_m(now) > BERTH_M
        return self.served or (self.dwelt and abs(self.error_m(before)) <= USABLE_STOP_M)
