"""The daily test (CZJS/T 0028 7.16.2): the emergency brake must go on and come off, and the radio be up."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.cab import TEST_RUNNING, TestResult
from railbed.nodes.messages.vobc_ats import DailyCheck
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Brakes, Rank
from railbed.nodes.onboard.state import Clock
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

# (apply the brake, for how long) in turn. The feedback must match at the end of each.
_STEPS = ((False, 1.0), (True, 2.0), (False, 2.0))


@dataclass
class DailyTest(Function, Brakes):
    rank = Rank.TRAIN

    clock: Clock
    vehicle: TrainInterface
    stand: Standstill
    ats: AtsOrders
    emit: Emit

    def __post_init__(self) -> None:
        self.result = TestResult.NOT_RUN
        self.report: DailyCheck | None = None
        self._braking = False
        self._asked: int | None = None
        self._step = 0
        self._step_ends_s = 0.0
        self._brake_passed = True

    def danger(self) -> str | None:
        return "daily_test" if self._braking else None

    def update(self) -> None:
        if not (frame := self.vehicle.port.value):
            return
        asked = frame.entries.daily_tests
        requested, self._asked = self._asked != asked and self._asked is not None, asked
        if self.result is not TEST_RUNNING:
            if requested and self.stand.zero_speed:
                self.result, self._brake_passed = TestResult.RUNNING, True
                self._begin(0)
            elif requested:
                self.emit("daily_test", result="refused", reason="moving")
        elif self.clock.now_s >= self._step_ends_s:
            self._brake_passed &= self.vehicle.lines.emergency_brake_applied == self._braking
            if self._step + 1 < len(_STEPS):
                self._begin(self._step + 1)
            else:
                self._finish(asked, self.ats.port.up)

    def _begin(self, step: int) -> None:
        self._braking, lasts_s = _STEPS[step]
        self._step, self._step_ends_s = step, self.clock.now_s + lasts_s

    def _finish(self, number: int, radio_up: bool) -> None:
        self.result = TestResult.PASSED if self._brake_passed and radio_up else TestResult.FAILED
        self.report = DailyCheck(number, self._brake_passed, radio_up)
        self.emit(
            "daily_test", result=self.result.name.lower(), emergency_brake=self._brake_passed, radio=radio_up
        )
