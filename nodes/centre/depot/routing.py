"""The centre's side of the depot's ATS: it sends the day's plan and the trains' whereabouts, and carries the
depot's jobs out over its links to the trains and the interlocking (GB/T 46097 7.4.1, 7.4.2, 7.4.6, 7.8.1).
"""

from collections.abc import Iterable

from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.signalling.route_choice import RouteChooser, RouteDesk
from railbed.nodes.centre.signalling.wayfinder import Wayfinder
from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.centre.trains.monitoring import AGAIN_S
from railbed.nodes.messages.fao.ground import DepotPlan, Job, StabledTrain, TrainJob, Whereabouts, Working
from railbed.nodes.messages.fao.monitor import RemoteAction, WakeState
from railbed.nodes.messages.fao.vobc_ats import WashStep
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import UP, Route

_WHEREABOUTS = {
    WakeState.ASLEEP: Whereabouts.ASLEEP,
    WakeState.GOING_TO_SLEEP: Whereabouts.ASLEEP,
    WakeState.WAKE_FAILED: Whereabouts.UNFIT,
}


class DepotDesk:
    def __init__(self, traffic: Traffic, prompts: Prompts, interlockings: Iterable[RouteDesk]) -> None:
        self._traffic, self._prompts, self._interlockings = traffic, prompts, list(interlockings)
        self._ground = ground = traffic.config.ground
        self._track = traffic.places.track
        self._roads = {road.stop for road in ground.site.roads}
        self._wayfinder, self._chooser = Wayfinder(self._track), RouteChooser()

    def stabled(self, unit: Unit) -> StabledTrain:
        train, wake = self._traffic.of(unit), unit.wake
        return StabledTrain(
            train=unit.number,
            state=self._whereabouts(unit),
            stop=unit.stands_at if unit.stands_at in self._roads else 0,
            washed=bool(unit.driverless and unit.driverless.wash == WashStep.FINISHED),
            by_hand=bool(train.kept or (wake and wake.local)),
        )

    def first_wake_s(self, workings: Iterable[Working]) -> int:
        lead_s = self._ground.settings.wake_lead_s + self._ground.exit_s
        return round(max(1.0, min((one.begins_s - lead_s for one in workings if not one.over), default=1.0)))

    def carry_out(self, plan: DepotPlan | None, staff_switches: bytes, powered: bool, now_s: float) -> None:
        traffic = self._traffic
        traffic.depot_heard = plan is not None
        traffic.jobs = {job.train: job for job in plan.jobs if self._fits(job)} if plan else {}
        areas = zip(self._ground.site.staff_areas, staff_switches, strict=False)
        barred = {section for area, state in areas if state == 1 for section in area.sections}
        called: set[int] = set()
        useful: set[int] = set()
        traffic.ways = {}
        for unit in traffic.units.values():
            job = traffic.jobs.get(unit.number) or TrainJob(train=unit.number, job=Job.NONE)
            self._wake_or_sleep(unit, job, powered, now_s)
            if not (goal := self._goal(unit, job)):
                continue
            service = unit.service
            if not (way := self._wayfinder.way(service.segment, service.direction, goal, self._is_set)):
                continue
            traffic.ways[unit.number] = way
            routes = [route for route in way.routes if self._laid_down(route, job)]
            useful.update(route.id for route in routes)
            if routes and (route := self._chooser.choose(self._desk_of(routes[0]), routes, barred, now_s)):
                called.add(route.id)
        for desk in self._interlockings:
            desk.called, desk.useful = frozenset(called), frozenset(useful)

    def _fits(self, job: TrainJob) -> bool:
        return job.train in self._traffic.state.trains and (not job.stop or job.stop in self._track.stops)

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
        if unit.stands_at in self._roads and service.direction == UP:
            return Whereabouts.READY
        if self._traffic.leaving_the_line(unit):
            return Whereabouts.RETURNING
        in_depot = service.leg is None and not self._traffic.turning_at(unit)
        return Whereabouts.MOVING if in_depot else Whereabouts.IN_SERVICE

    def _wake_or_sleep(self, unit: Unit, job: TrainJob, powered: bool, now_s: float) -> None:
        traffic, train, wake = self._traffic, self._traffic.of(unit), unit.wake
        if not wake or wake.maintenance or not unit.monitor.up:
            return
        if unit.asleep:
            trip = traffic.workings.trip(train.service)
            due = trip and traffic.time_s >= trip.calls[0].departure_s - self._ground.settings.wake_lead_s
            if (job.job == Job.WAKE or (due and not train.on_trip and powered)) and train.kept != "asleep":
                unit.remote(RemoteAction.WAKE, now_s, again_after_s=AGAIN_S)
        elif wake.state == WakeState.AWAKE and train.kept != "awake":
            rested = job.job == Job.REST and self._prompts.ask("sleep", unit.name)
            if rested or job.job == Job.SLEEP:
                unit.remote(RemoteAction.SLEEP, now_s, again_after_s=AGAIN_S)

    def _goal(self, unit: Unit, job: TrainJob) -> int:
        """The stop that a train is to be guided to, or 0 where it stays or follows the circuit."""
        traffic, depot, train = self._traffic, self._ground.site.depot, self._traffic.of(unit)
        if not depot or not unit.service.direction or not unit.driverless or unit.trailing:
            return 0
        if unit.stands_at in self._roads and train.withdrawn:
            train.withdrawn = train.emptied = False
            train.number, train.destination, train.rescues, train.kept = 0, "", 0, None
        if traffic.turning_at(unit) or (unit.service.leg is not None and not traffic.leaving_the_line(unit)):
            return 0
        free = job.job == Job.LEAVE and not (train.service or train.withdrawn)
        taken = (other.service for other in traffic.state.trains.values())
        if free and traffic.workings.trip(job.service) and job.service not in taken:
            train.service, train.kept = job.service, None
        if job.job in (Job.STABLE, Job.SHUNT, Job.WASH):
            return job.stop
        if train.withdrawn:
            # With no word from the depot, it waits outside.
            return depot.way_in
        return traffic.times.stops[0].id if train.service or train.destination else 0

    def _laid_down(self, route: Route, job: TrainJob) -> bool:
        """The depot's plan may name the way out."""
        depot = self._ground.site.depot
        if not depot or job.job != Job.LEAVE or not job.stop:
            return True
        others = {self._track.stops[stop].segment for stop in depot.ways_out if stop != job.stop}
        return others.isdisjoint(route.segments)

    def _desk_of(self, route: Route) -> RouteDesk:
        return self._interlockings[self._ground.track.signals[route.signal - 1].area - 1]

    def _is_set(self, route: Route) -> bool:
        return self._desk_of(route).state(route) != RouteState.FREE
