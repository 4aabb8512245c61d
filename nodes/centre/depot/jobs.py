"""The centre's side of the depot's ATS: it sends the day's plan and where the trains are, takes the depot's
jobs, and wakes the trains and sends them to sleep (GB/T 46097 7.4.1, 7.4.2, 7.8.1).
"""

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.command_queue import AGAIN_S
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.roles import Plans, Reports
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import (
    NO_HEADER,
    DayPlan,
    DepotPlan,
    Job,
    StabledTrain,
    SupervisionReport,
    TrainJob,
    Whereabouts,
)
from railbed.nodes.messages.fao.monitor import RemoteAction, WakeState
from railbed.nodes.messages.fao.vobc_ats import WashStep
from railbed.nodes.track.data import UP

_WHEREABOUTS = {
    WakeState.ASLEEP: Whereabouts.ASLEEP,
    WakeState.GOING_TO_SLEEP: Whereabouts.ASLEEP,
    WakeState.WAKE_FAILED: Whereabouts.UNFIT,
}


class DepotJobs(Function, Plans):
    def __init__(
        self,
        places: Places,
        clock: Clock,
        fleet: Fleet,
        workings: Workings,
        moves: Moves,
        state: AtsState,
        ring: Ring,
        prompts: Prompts,
    ) -> None:
        self._ground, self._track, self._clock, self._units = (
            places.ground,
            places.track,
            clock,
            fleet.units.values(),
        )
        self._workings, self._moves, self._state = workings, moves, state
        self._ring, self._prompts = ring, prompts

    def plan(self, now_s: float) -> None:
        plan, supervision = self._ring.last(DepotPlan), self._ring.last(SupervisionReport)
        # No train is woken until a first power-up has reached every section.
        self._state.powered |= self._ground.settings.power == "on" or bool(
            supervision and all(supervision.power)
        )
        self._moves.depot_heard = plan is not None
        self._moves.jobs = {job.train: job for job in plan.jobs if self._fits(job)} if plan else {}
        for unit in self._units:
            self._wake_or_sleep(unit, self._moves.job_of(unit.number), now_s)

    def first_wake_s(self) -> int:
        """The time by which the power is needed, or 0 once it has come."""
        if self._state.powered:
            return 0
        lead_s = self._ground.settings.wake_lead_s + self._ground.exit_s
        workings = self._workings.day(self._clock.start_time_s)
        return round(max(1.0, min((one.begins_s - lead_s for one in workings if not one.over), default=1.0)))

    def _fits(self, job: TrainJob) -> bool:
        return job.train in self._state.trains and (not job.stop or job.stop in self._track.stops)

    def _wake_or_sleep(self, unit: Unit, job: TrainJob, now_s: float) -> None:
        train, wake = unit.state, unit.wake
        if not wake or wake.maintenance or not unit.monitor.up:
            return
        if unit.asleep:
            trip = self._workings.trip(train.service)
            due = trip and self._clock.plan_s >= trip.calls[0].departure_s - self._ground.settings.wake_lead_s
            if (
                job.job == Job.WAKE or (due and not train.on_trip and self._state.powered)
            ) and train.kept != "asleep":
                unit.remote(RemoteAction.WAKE, now_s, again_after_s=AGAIN_S)
        elif wake.state == WakeState.AWAKE and train.kept != "awake":
            rested = job.job == Job.REST and self._prompts.ask("sleep", unit.name)
            if rested or job.job == Job.SLEEP:
                unit.remote(RemoteAction.SLEEP, now_s, again_after_s=AGAIN_S)


class DayPlanReport(Function, Reports):
    def __init__(
        self,
        places: Places,
        clock: Clock,
        fleet: Fleet,
        journeys: Journeys,
        workings: Workings,
        state: AtsState,
        ring: Ring,
    ) -> None:
        self._depot, self._roads, self._clock, self._units = (
            places.depot,
            places.roads,
            clock,
            fleet.units.values(),
        )
        self._journeys, self._workings, self._state, self._ring = journeys, workings, state, ring

    def report(self, now_s: float) -> None:
        if self._depot:
            workings, trains = (
                self._workings.day(self._clock.start_time_s),
                tuple(map(self._stabled, self._units)),
            )
            self._ring.publish(DayPlan(NO_HEADER, workings, trains, self._state.powered), self._depot)

    def _stabled(self, unit: Unit) -> StabledTrain:
        train, wake = unit.state, unit.wake
        return StabledTrain(
            train=unit.number,
            state=self._whereabouts(unit),
            stop=unit.stands_at if unit.stands_at in self._roads else 0,
            washed=bool(unit.driverless and unit.driverless.wash == WashStep.FINISHED),
            by_hand=bool(train.kept or (wake and wake.local)),
        )

    def _whereabouts(self, unit: Unit) -> Whereabouts:
        wake, service = unit.wake, unit.service
        if wake is None or not unit.monitor.up:
            return Whereabouts.UNKNOWN
        if wake.maintenance:
            return Whereabouts.UNFIT
        if wake.state != WakeState.AWAKE:
            return _WHEREABOUTS.get(wake.state, Whereabouts.WAKING)
        if not service.direction or not unit.driverless:
            return Whereabouts.WAKING
        if unit.stands_at in self._roads and service.bound == UP:
            return Whereabouts.READY
        if self._journeys.leaving_the_line(unit):
            return Whereabouts.RETURNING
        return Whereabouts.IN_SERVICE if service.on_line else Whereabouts.MOVING
