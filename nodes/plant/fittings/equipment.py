"""A vehicle's supplies and what they feed: battery, pantograph, compressor, lights and air conditioning."""

import math

from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import UnitFailure
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Work
from railbed.nodes.messages.fao.wires import WakeLines
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.config import VehicleConfig
from railbed.nodes.plant.fittings.cables import AtoRequests, Cables
from railbed.nodes.plant.fittings.roles import (
    FREE,
    OPEN_LOOP,
    HoldsDoors,
    Listener,
    Prepares,
    Restrains,
    Restraint,
    Supply,
    TakesOrders,
)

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
_DEAD = Restraint(OPEN_LOOP, traction=0.0)
_NO_TRACTION = Restraint(traction=0.0)


class Equipment(Function, Supply, Listener, TakesOrders, Prepares, Restrains, HoldsDoors):
    """With no low voltage the safety loop is open, and nothing works."""

    hears = (WakeLines,)

    def __init__(
        self, config: VehicleConfig, cycle_s: float, body: Body, cables: Cables, ato_requests: AtoRequests
    ) -> None:
        asleep, self._cycle_s, self._body = config.asleep, cycle_s, body
        self._surroundings, self._ato = cables.surroundings, ato_requests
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
        failed = self._failed
        return self.low_voltage and (unit not in failed or failed[unit][0] < 1 + (unit in DOUBLED))

    @property
    def any_fault(self) -> bool:
        return bool(self._failed)

    @property
    def high_voltage(self) -> bool:
        return self.pantograph and self.line_live and self.main_breaker

    @property
    def can_pull(self) -> bool:
        """But for the main breaker, which the ATO opens for a neutral section."""
        return self.pantograph and self.line_live and self.works("traction")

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

    def put_under_test(self, unit: str) -> None:
        self.under_test = unit

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, UnitFailure):
            return False
        if order.on:
            self._failed[order.unit] = (1 + order.both, order.permanent)
        else:
            self._failed.pop(order.unit, None)
        return True

    def hear(self, message: WakeLines, now_s: float) -> None:
        if not message.low_voltage:
            self.work, self.smoke_outside, self.main_breaker = Work.STANDBY, False, True
            self._ordered.clear()
        self.low_voltage = message.low_voltage
        if message.high_voltage != self._asked_up:
            self._asked_up = message.high_voltage
            self._raise(message.high_voltage, now_s)

    def execute(self, action: RemoteAction, argument: int, now_s: float) -> bool:
        """Whether it was done."""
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
                return False
        return True

    def _is_dead(self, sections: bytes) -> bool:
        """The contact line over the middle of the train."""
        body = self._body
        section = body.path.step_at((body.low_m + body.high_m) / 2).segment.section
        return any(sections[section - 1 : section])

    def prepare(self, now_s: float) -> None:
        orders, around, span_s = self._ato.orders, self._surroundings.value, self._cycle_s
        self.main_breaker = not (orders and orders.open_main_breaker)
        if orders:
            self.smoke_outside = orders.smoke_outside
            if orders.work != self.work:
                self.work = orders.work
                self._ordered.clear()
        self.line_live = not (around and around.dead and self._is_dead(around.dead))
        self.pantograph = self._raised and now_s >= self._rises_s and self.works("pantograph")
        if self.high_voltage and self.works("compressor"):
            self.air_bar = min(FULL_BAR, self.air_bar + _FILL_BAR_PER_S * span_s)
        else:
            self.air_bar = max(_RESTING_BAR, self.air_bar - _LEAK_BAR_PER_S * span_s)
        life_s = -_CHARGE_S if self.high_voltage else _AWAKE_DRAIN_S if self.low_voltage else _SLEEP_DRAIN_S
        self.battery_percent = min(100.0, max(0.0, self.battery_percent - 100 * span_s / life_s))

    def restraint(self) -> Restraint:
        if not self.low_voltage:
            return _DEAD
        return FREE if self.main_breaker and self.can_pull else _NO_TRACTION

    def holds_doors(self) -> bool:
        return not self.works("doors")

    def _raise(self, up: bool, now_s: float) -> None:
        if up != self._raised:
            self._raised, self._rises_s = up, now_s + _RAISING_S

    def _wanted(self, unit: str, action: RemoteAction) -> bool:
        return self.under_test == unit or self._ordered.get(action, self.work in _OCCUPIED)
