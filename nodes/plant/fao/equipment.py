"""A vehicle's supplies and what they feed: battery, pantograph, compressor, lights and air conditioning."""

import math

from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Work

# Those with two control units, either of which is enough (FAO 6.2.6.3 and 6.2.6.4).
DOUBLED = ("traction", "brake_control", "network")
UNITS = (
    *DOUBLED,
    "bus",
    "lights",
    "air_conditioning",
    "compressor",
    "doors",
    "loudspeakers",
    "displays",
    "cameras",
    "running_gear",
    "wheel_rail",
    "pantograph",
    "battery",
)

# All illustrative.
_RAISING_S = 1.5
FULL_BAR, _RESTING_BAR = 9.0, 7.0
_FILL_BAR_PER_S, _LEAK_BAR_PER_S = 1.0, 0.002
# Of the battery: FAO 11.6 asks for a week asleep.
_SLEEP_DRAIN_S, _AWAKE_DRAIN_S, _CHARGE_S = 10 * 24 * 3600.0, 2700.0, 7200.0
_LOW_BATTERY_PERCENT = 20
_USUAL_C, _LEAST_C, _MOST_C = 24, 16, 30
# The working conditions in which there are people in the saloon.
_OCCUPIED = (Work.NONE, Work.SERVICE, Work.CLEANING)


class Equipment:
    def __init__(self, *, asleep: bool) -> None:
        self.low_voltage = not asleep
        self.line_live = self.main_breaker = True
        self.pantograph = not asleep
        self.air_bar = _RESTING_BAR if asleep else FULL_BAR
        self.battery_percent = 100.0
        self.temperature_c = _USUAL_C
        self.work = Work.STANDBY if asleep else Work.NONE
        self.smoke_outside = False
        # The unit that a wake-up test has switched on.
        self.under_test = ""
        # By unit: how many of it have failed, and whether a reset does not help.
        self._failed: dict[str, tuple[int, bool]] = {}
        self._ordered: dict[RemoteAction, bool] = {}
        self._raised = self._asked_up = not asleep
        self._rises_s = -math.inf

    def faulty(self, unit: str) -> bool:
        return unit in self._failed

    def works(self, unit: str) -> bool:
        return self.low_voltage and self._failed.get(unit, (0, False))[0] < 1 + (unit in DOUBLED)

    @property
    def any_fault(self) -> bool:
        return bool(self._failed)

    @property
    def high_voltage(self) -> bool:
        return self.pantograph and self.line_live and self.main_breaker

    @property
    def battery_low(self) -> bool:
        return self.battery_percent < _LOW_BATTERY_PERCENT or self.faulty("battery")

    @property
    def lights(self) -> bool:
        return self._wanted("lights", RemoteAction.LIGHTS) and self.works("lights")

    @property
    def air_conditioning(self) -> bool:
        wanted = self._wanted("air_conditioning", RemoteAction.AIR_CONDITIONING)
        return wanted and self.works("air_conditioning") and self.pantograph and self.line_live

    @property
    def fresh_air(self) -> bool:
        return self.low_voltage and not self.smoke_outside and self.work != Work.WASH

    def fail(self, unit: str, *, on: bool, both: bool, permanent: bool) -> None:
        if on:
            self._failed[unit] = (1 + both, permanent)
        else:
            self._failed.pop(unit, None)

    def supply(self, low_voltage: bool, high_voltage: bool, now_s: float) -> None:
        if not low_voltage:
            self.work, self.smoke_outside, self.main_breaker = Work.STANDBY, False, True
            self._ordered.clear()
        self.low_voltage = low_voltage
        if high_voltage != self._asked_up:
            self._asked_up = high_voltage
            self._raise(high_voltage, now_s)

    def set_work(self, work: Work) -> None:
        if work != self.work:
            self.work = work
            self._ordered.clear()

    def obey(self, action: RemoteAction, argument: int, now_s: float) -> bool | None:
        """Whether it was done, or None for an action that is someone else's."""
        match action:
            case RemoteAction.LIGHTS | RemoteAction.AIR_CONDITIONING:
                self._ordered[action] = bool(argument)
            case RemoteAction.PANTOGRAPH:
                self._raise(bool(argument), now_s)
            case RemoteAction.TEMPERATURE:
                if not _LEAST_C <= argument <= _MOST_C:
                    return False
                self.temperature_c = argument
            case RemoteAction.RESET_EQUIPMENT:
                self._failed = {unit: fault for unit, fault in self._failed.items() if fault[1]}
                return not self._failed
            case _:
                return None
        return True

    def step(self, now_s: float, span_s: float) -> None:
        self.pantograph = self._raised and now_s >= self._rises_s and self.works("pantograph")
        if self.high_voltage and self.works("compressor"):
            self.air_bar = min(FULL_BAR, self.air_bar + _FILL_BAR_PER_S * span_s)
        else:
            self.air_bar = max(_RESTING_BAR, self.air_bar - _LEAK_BAR_PER_S * span_s)
        life_s = -_CHARGE_S if self.high_voltage else _AWAKE_DRAIN_S if self.low_voltage else _SLEEP_DRAIN_S
        self.battery_percent = min(100.0, max(0.0, self.battery_percent - 100 * span_s / life_s))

    def _raise(self, up: bool, now_s: float) -> None:
        if up != self._raised:
            self._raised, self._rises_s = up, now_s + _RAISING_S

    def _wanted(self, unit: str, action: RemoteAction) -> bool:
        return self.under_test == unit or self._ordered.get(action, self.work in _OCCUPIED)
