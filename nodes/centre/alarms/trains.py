"""The alarms that trains report of themselves."""

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.roles import Listens, Plans
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import PairState
from railbed.nodes.messages.vobc_ats import ALARMS, Alarms, DailyCheck

_MAGLEV_ALARMS = ("stopped_short", "overran", "perception_failed", "sensors_a_failed", "sensors_b_failed")


class TrainAlarms(Function, Listens):
    hears = (Alarms, DailyCheck)

    def __init__(self, alarms: AlarmBoard, emit: Emit) -> None:
        self._board, self._emit = alarms, emit
        self._daily_checks: dict[str, DailyCheck] = {}

    def receive(self, source: str, message: Message, now_s: float) -> None:
        if isinstance(message, Alarms):
            faults = {alarm for alarm, state in zip(ALARMS, message.alarms, strict=False) if state.fault}
            self._board.show(self, source, faults, now_s)
        elif isinstance(message, DailyCheck) and message != self._daily_checks.get(source):
            self._daily_checks[source] = message
            passed = message.emergency_brake_passed and message.radio_passed
            self._emit("daily_check", train=source, passed=passed)


class MaglevAlarms(Function, Plans):
    """Those of a maglev train's status. A refusal to sleep stands until it sleeps or moves (MAG 10.15.3)."""

    def __init__(self, fleet: Fleet, alarms: AlarmBoard, screen: Screen) -> None:
        self._units, self._board, self._screen = fleet.units.values(), alarms, screen
        # By train: the number of the last refused command that no longer matters.
        self._dismissed: dict[str, int | None] = {}

    def plan(self, now_s: float) -> None:
        for unit in self._units:
            status, refused = unit.maglev, unit.to_vehicle.refused.get("sleep")
            if unit.asleep or (unit.status and unit.status.speed_cmps):
                self._dismissed[unit.name] = refused
            alarms = {name for name in _MAGLEV_ALARMS if status and getattr(status, name)}
            if refused not in (None, self._dismissed.get(unit.name)):
                alarms.add("sleep_refused")
            if status and status.state == PairState.FAULT:
                alarms.add("pair_fault")
            self._board.show(self, unit.name, alarms, now_s)
        self._screen.show("jogging", {u.name: True for u in self._units if u.maglev and u.maglev.jogging})
