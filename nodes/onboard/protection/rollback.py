"""Rolling back, by the odometer alone, so that it is seen with no position (CZJS/T 0028 7.8)."""

import math
from dataclasses import dataclass

from railbed.nodes.core.config import ROLLBACK_RESERVE_M, Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import EUM, RM, Mode
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import Brakes, HeedsMode, Rank
from railbed.nodes.onboard.state import Automation, Running
from railbed.nodes.track.data import UP

# CZJS/T 0028 table A.1.
_ROLLBACK_SPEED_MPS = 5 / 3.6
# After the first roll back, the train may do it again only this far, until the reserve is nearly used.
_FURTHER_ROLLBACK_M = 0.3


@dataclass
class Rollback(Function, HeedsMode, Brakes):
    rank = Rank.TRAIN

    onboard: Onboard
    running: Running
    automation: Automation
    here: Localisation

    def __post_init__(self) -> None:
        self._heading = UP
        self._furthest_m = -math.inf
        self._limit_m = self.onboard.rollback_m

    def mode_changed(self, before: Mode) -> None:
        if self.running.mode in (RM, EUM):
            self._furthest_m = -math.inf

    def danger(self) -> str | None:
        here = self.here
        run_m = here.odometer.distance_m * here.heading
        # A jog is watched by its own rules, and may go backwards.
        if run_m >= self._furthest_m or here.heading != self._heading or self.automation.jogging:
            self._heading, self._furthest_m, self._limit_m = here.heading, run_m, self.onboard.rollback_m
            return None
        behind_m = self._furthest_m - run_m
        if here.speed_mps < 0:
            too_far = behind_m > self._limit_m or -here.speed_mps >= _ROLLBACK_SPEED_MPS
        else:
            # The zone controller leaves only so much room behind a train.
            too_far = behind_m > self.onboard.rollback_m + ROLLBACK_RESERVE_M - 1.5
        return "rollback" if too_far else None

    def allow_further(self) -> None:
        behind_m = self._furthest_m - self.here.odometer.distance_m * self.here.heading
        self._limit_m = max(self.onboard.rollback_m, behind_m + _FURTHER_ROLLBACK_M)
