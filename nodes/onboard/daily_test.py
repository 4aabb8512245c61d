"""The daily test (CZJS/T 0028 7.16.2): the emergency brake must go on and come off, and the radio be up."""

from collections.abc import Callable

from railbed.nodes.messages.cab import TEST_RUNNING, TestResult
from railbed.nodes.messages.vobc_ats import DailyCheck

# (apply the brake, for how long) in turn. The feedback must match at the end of each.
_STEPS = ((False, 1.0), (True, 2.0), (False, 2.0))


class DailyTest:
    def __init__(self, emit: Callable[..., None]) -> None:
        self.result = TestResult.NOT_RUN
        self.report: DailyCheck | None = None
        self.brake = False
        self._emit = emit
        self._asked: int | None = None
        self._step = 0
        self._step_ends_s = 0.0
        self._brake_passed = True

    def update(
        self, now_s: float, asked: int, *, standing: bool, brake_feedback: bool, radio_up: bool
    ) -> None:
        requested, self._asked = self._asked != asked and self._asked is not None, asked
        if self.result is not TEST_RUNNING:
            if requested and standing:
                self.result, self._brake_passed = TestResult.RUNNING, True
                self._begin(0, now_s)
            elif requested:
                self._emit("daily_test", result="refused", reason="moving")
        elif now_s >= self._step_ends_s:
            self._brake_passed &= brake_feedback == self.brake
            if self._step + 1 < len(_STEPS):
                self._begin(self._step + 1, now_s)
                return
            self.result = TestResult.PASSED if self._brake_passed and radio_up else TestResult.FAILED
            self.report = DailyCheck(asked, self._brake_passed, radio_up)
            self._emit(
                "daily_test",
                result=self.result.name.lower(),
                emergency_brake=self._brake_passed,
                radio=radio_up,
            )

    def _begin(self, step: int, now_s: float) -> None:
        self._step, self.brake, self._step_ends_s = step, _STEPS[step][0], now_s + _STEPS[step][1]
