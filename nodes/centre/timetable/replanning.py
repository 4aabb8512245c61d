"""Changing how the line is regulated, and giving the trains their new services (GB/T 46097 7.8.4.3)."""

from collections.abc import Sequence

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.day_plan import Duty
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.predictions import Predictions
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function


class Replanning(Function):
    def __init__(
        self,
        places: Places,
        clock: Clock,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        predictions: Predictions,
        state: AtsState,
    ) -> None:
        self._places, self._clock, self._units, self._journeys = places, clock, fleet.units, journeys
        self._workings, self._predictions, self._state = workings, predictions, state

    def by_headway(
        self, headway_s: float | None, count: int | None, turn_at: int = 0, shares: Sequence[int] = ()
    ) -> tuple[Duty, ...]:
        """A plan from where the trains are now. `turn_at` is the stop of a junction, and `shares` take the
        place of the circuits' ratios.
        """
        running = []
        for unit in self._running():
            if (first := next(self._predictions.calls(unit, planned=False), None)) is not None:
                running.append((unit, first[0], first[2]))
        junction = self._places.junctions.get(turn_at)
        return self._workings.by_headway(running, headway_s, count, self._clock.plan_s, junction, shares)

    def regulate(self, mode: str, duties: tuple[Duty, ...] = ()) -> None:
        self._state.regulation = mode
        if mode == "headway":
            self._take_up(duties)
        elif mode == "timetable" and self._state.duties is not None:
            self._return_to_timetable()

    def _take_up(self, duties: tuple[Duty, ...]) -> None:
        self._workings.replan(duties)
        for duty in duties:
            if duty.train:
                train = self._units[duty.train].state
                train.service, train.number, train.destination, train.parked_at = duty.service, 0, "", 0
                train.emptied &= bool(train.turns_at)

    def _return_to_timetable(self) -> None:
        workings, time_s = self._workings, self._clock.plan_s
        workings.replan(None)
        free = dict(workings.duties)
        for unit in self._running():
            own = [service for service, duty in free.items() if duty.train in (unit.name, "")] or list(free)
            if own:
                workings.join(unit.state, free.pop(own[0]).service, self._journeys.heading_for(unit), time_s)
            unit.state.withdrawn = not unit.state.service and bool(self._places.depot)
        for service in free:
            workings.catch_up(service, 0, time_s)

    def _running(self) -> list[Unit]:
        return [
            unit
            for unit in self._units.values()
            if unit.service.on_line and not (unit.asleep or unit.trailing or unit.state.withdrawn)
        ]
