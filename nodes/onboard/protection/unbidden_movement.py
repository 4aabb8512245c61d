"""A train must not move while it is held, with its doors open, or in a closed platform.

It is held while the doors are enabled, no cab is active, or the ends are being changed (CZJS/T 0028 7.13,
7.15 and 7.16.1).
"""

from dataclasses import dataclass

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Brakes, Rank
from railbed.nodes.onboard.station.call import NO_CALL, StationCall
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

# A train that is held at a stand has moved unbidden once it has moved this far.
_UNBIDDEN_M = 0.3


@dataclass
class UnbiddenMovement(Function, Brakes):
    rank = Rank.MOVEMENT

    onboard: Onboard
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    supervision: Supervision
    call: StationCall
    turnback: Turnback
    departure: Departure

    def __post_init__(self) -> None:
        self._held_at_m: float | None = None

    def danger(self) -> str | None:
        if self._moved():
            return "unexpected_movement"
        if not self.here.odometer.safe_speed_mps:
            return None
        if self.onboard.door_reaction == "brake" and not self.vehicle.lines.doors_secure:
            return "doors_open"
        return self.supervision.platform_cause

    def _moved(self) -> bool:
        lines, distance_m = self.vehicle.lines, self.here.odometer.distance_m
        no_cab = not (lines.cab_a_active or lines.cab_b_active)
        ajar = not (lines.doors_closed or lines.doors_bypassed)
        if no_cab or self.turnback.changing_ends or self.call.phase != NO_CALL or ajar:
            if self.stand.zero_speed and self._held_at_m is None:
                self._held_at_m = distance_m
        elif self.stand.zero_speed or self.departure.may_move:
            self._held_at_m = None
        moved = self._held_at_m is not None and abs(distance_m - self._held_at_m) > _UNBIDDEN_M
        if moved and self.stand.zero_speed:
            self._held_at_m, moved = distance_m, False
        return moved or (no_cab and self.here.speed_mps != 0.0)
