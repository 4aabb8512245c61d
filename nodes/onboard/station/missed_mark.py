"""A train that runs past its mark is braked, and says how a stop went wrong (MAG 10.5.1 and 10.5.2)."""

from dataclasses import dataclass

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Brakes, Rank, Works
from railbed.nodes.onboard.state import Automation
from railbed.nodes.onboard.station.berthing import Berthing

# A train that stands within this of its mark has tried to stop there.
_NEAR_M = 25.0


@dataclass
class MissedMark(Function, Works, Brakes):
    rank = Rank.BERTHING

    automation: Automation
    here: Localisation
    supervision: Supervision
    brake: EmergencyBrake
    following: Following
    berthing: Berthing

    def __post_init__(self) -> None:
        # Each lasts until the train is on its mark, or has given it up.
        self.stopped_short = self.overran = False

    def work(self) -> None:
        if not self.berthing.target:
            self.stopped_short = self.overran = False
            return
        here, error_m = self.here, self._error_m()
        free = self.supervision.end_m > here.front_m + _NEAR_M + JOG_RANGE_M and not self.following.binding
        standing = not here.odometer.safe_speed_mps and not self.brake.cause and free
        self.stopped_short |= standing and -_NEAR_M < error_m < -DOOR_WINDOW_M
        self.overran |= error_m > DOOR_WINDOW_M

    def danger(self) -> str | None:
        moving = self.here.speed_mps > 0 and not self.automation.jogging
        return "overrun" if moving and self._error_m() > DOOR_WINDOW_M else None

    def _error_m(self) -> float:
        here, target = self.here, self.berthing.target
        return here.front_m - here.mark_m(target) if target and here.located else 0.0
