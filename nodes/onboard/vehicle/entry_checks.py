"""What must be proved of a train before it goes up a level (CZJS/T 0028 7.10.3).

That the radio works is shown by the authority itself.
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.cab import TEST_RUNNING, TestResult
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

_UNPROVED = (TEST_RUNNING, TestResult.FAILED)


@dataclass
class EntryChecks(Function):
    vehicle: TrainInterface
    stand: Standstill
    brake: EmergencyBrake
    daily_test: DailyTest

    def __post_init__(self) -> None:
        self.passed = False
        self._traction_cut_proved = False

    def watch_traction_cut(self) -> None:
        """Every emergency brake, that at power-up included, is a test of it."""
        cut = self.vehicle.lines.traction_cut
        if cut or (self.brake.cause and self.stand.zero_speed):
            self._traction_cut_proved = cut

    def update(self) -> None:
        lines = self.vehicle.lines
        self.passed = (
            not self.brake.cause
            and not lines.emergency_brake_applied
            and not self.vehicle.faults
            and self._traction_cut_proved
            and (lines.doors_closed or lines.doors_bypassed or not lines.doors_locked)
            and lines.complete
            and self.daily_test.result not in _UNPROVED
        )
