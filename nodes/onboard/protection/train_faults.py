"""Faults of the train that leave the ATP nothing to supervise by (CZJS/T 0028 7.1, 7.9 and 7.16.1)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import EUM
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import Brakes, Rank
from railbed.nodes.onboard.state import Running
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface


@dataclass
class CutOff(Function, Brakes):
    """The ATP does not hear the vehicle, or the driver has bypassed it."""

    rank = Rank.CUT_OFF

    running: Running
    vehicle: TrainInterface

    def danger(self) -> str | None:
        if not self.vehicle.port.up:
            return "vehicle_link"
        if self.running.mode is EUM:
            return "train_line_fault" if self.vehicle.unsafe else "bypassed"
        return None


@dataclass
class TrainFaults(Function, Brakes):
    rank = Rank.TRAIN

    vehicle: TrainInterface
    here: Localisation

    def danger(self) -> str | None:
        if self.vehicle.unsafe:
            return "train_line_fault"
        if not self.vehicle.lines.complete:
            return "integrity_lost"
        return "odometry" if self.here.odometer.failed else None
