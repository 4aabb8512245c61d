"""Keeping a train to its plan, by its dwell and its run level (GB/T 46097 7.8.4.2, 7.8.4.6).

A late train is given the least dwell and full speed. An early one waits, and then runs at the lowest level
that still brings it in on time. To save energy, the spare part of the next dwell is spent on the way instead.
"""

from typing import NamedTuple

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.roles import CallsRoutes, RouteCalls
from railbed.nodes.centre.routing.network import Leg
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.day_plan import PlannedCall
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.functions import Function

_LOWEST_LEVEL, _LOWEST_SAVING_LEVEL, _LEVEL_STEP = 80, 50, 5
# From the end of a hold until the train moves, with its doors shut and with them open.
_RADIO_LEAD_S, _DOORS_LEAD_S = 1.5, 6.5


class Stay(NamedTuple):
    dwell_s: float
    hold: bool


class Regulation(Function, CallsRoutes):
    def __init__(self, ground: Ground, dwell_s: float, running_times: RunningTimes, state: AtsState) -> None:
        self._settings, self._dwell_s, self._times, self._state = (
            ground.settings,
            dwell_s,
            running_times,
            state,
        )

    @property
    def mode(self) -> str:
        return self._state.regulation or self._settings.regulation

    @property
    def automatic(self) -> bool:
        return self.mode in ("timetable", "headway")

    def route_calls(self) -> RouteCalls:
        return RouteCalls(automatic=self.mode != "manual")

    def least_dwell_s(self, call: PlannedCall | None) -> float:
        if not call or not self.automatic:
            return self._dwell_s
        least_s = self._state.least_dwell_s or self._settings.least_dwell_s
        return min(least_s, self._dwell_s)

    def stay(self, unit: Unit, call: PlannedCall, time_s: float) -> Stay:
        """The dwell runs from an arrival. A train that was not seen to arrive is held instead."""
        if unit.calling_at and unit.arrived_s is None:
            lead_s = _DOORS_LEAD_S if unit.status and unit.status.doors_open else _RADIO_LEAD_S
            return Stay(self.least_dwell_s(call), time_s < call.departure_s - lead_s)
        from_s = (
            unit.arrived_s if unit.calling_at and unit.arrived_s is not None else max(time_s, call.arrival_s)
        )
        return Stay(max(self.least_dwell_s(call), call.departure_s - from_s), False)

    def level(self, leg: Leg | None, call: PlannedCall | None, leaves_s: float) -> int:
        """For a leg, in per cent of the speed that the limits allow."""
        if not (leg and call and call.stops and self.automatic):
            return 100
        saving = self._state.save_energy
        due_s = max(call.arrival_s, call.departure_s - self.least_dwell_s(call)) if saving else call.arrival_s
        lowest = self._state.lowest_level or (_LOWEST_SAVING_LEVEL if saving else _LOWEST_LEVEL)
        level = 100
        while (
            level - _LEVEL_STEP >= lowest
            and leaves_s + self._times.leg_s(self._times.whole(leg), level - _LEVEL_STEP) <= due_s
        ):
            level -= _LEVEL_STEP
        return level
