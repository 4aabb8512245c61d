"""Guiding each train to its goal in or out of the depot, route by route (GB/T 46097 7.4.6, 7.8.3)."""

from abc import ABC, abstractmethod

from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import CallsRoutes, Plans, RouteCalls
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.route_choice import RouteChooser
from railbed.nodes.centre.signalling.wayfinder import Wayfinder
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Job, TrainJob
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route


class SetsGoals(ABC):
    @abstractmethod
    def goal(self, unit: Unit) -> int:
        """The stop that a train is to be guided to, or 0 where it stays or the line's routing guides it."""


class DepotGoals(Function, SetsGoals):
    """A train that has come home is free again, and one that is sent out takes up its service."""

    known_as = "goals"

    def __init__(
        self,
        places: Places,
        routing: Routing,
        journeys: Journeys,
        workings: Workings,
        moves: Moves,
        state: AtsState,
    ) -> None:
        self._depot, self._roads, self._first_stop = (
            places.ground.site.depot,
            places.roads,
            routing.first_stop().id,
        )
        self._journeys, self._workings, self._moves, self._state = journeys, workings, moves, state

    def goal(self, unit: Unit) -> int:
        depot, train, job = self._depot, unit.state, self._moves.job_of(unit.number)
        if not depot or not unit.service.direction or not unit.driverless or unit.trailing:
            return 0
        if unit.stands_at in self._roads and train.withdrawn:
            train.withdrawn = train.emptied = False
            train.number, train.destination, train.rescues, train.kept = 0, "", 0, None
        if unit.service.on_line and not self._journeys.leaving_the_line(unit):
            return 0
        free = job.job == Job.LEAVE and not (train.service or train.withdrawn)
        taken = (other.service for other in self._state.trains.values())
        if free and self._workings.trip(job.service) and job.service not in taken:
            train.service, train.kept = job.service, None
        if job.job in (Job.STABLE, Job.SHUNT, Job.WASH):
            return job.stop
        if train.withdrawn:
            # With no word from the depot, it waits outside.
            return depot.way_in
        return self._first_stop if train.service or train.destination else 0


class DepotRouting(Function, Plans, CallsRoutes):
    def __init__(
        self,
        places: Places,
        fleet: Fleet,
        goals: SetsGoals,
        moves: Moves,
        interlockings: Interlockings,
        wayside: Wayside,
        regulation: Regulation,
    ) -> None:
        self._ground, self._track, self._units = places.ground, places.track, fleet.units.values()
        self._goals, self._moves, self._interlockings = goals, moves, interlockings
        self._wayside, self._regulation = wayside, regulation
        self._wayfinder, self._chooser = Wayfinder(places.network), RouteChooser()
        self._calls = RouteCalls()

    def route_calls(self) -> RouteCalls:
        return self._calls

    def plan(self, now_s: float) -> None:
        areas = zip(self._ground.site.staff_areas, self._wayside.report.staff_switches, strict=False)
        manned = {section for area, state in areas if state == 1 for section in area.sections}
        called: set[int] = set()
        useful: set[int] = set()
        self._moves.ways = {}
        for unit in self._units:
            service, goal = unit.service, self._goals.goal(unit)
            if not (
                goal and (way := self._wayfinder.way(service.segment, service.direction, goal, self._is_set))
            ):
                continue
            self._moves.ways[unit.number] = way
            job = self._moves.job_of(unit.number)
            if routes := [route for route in way.routes if self._laid_down(route, job)]:
                useful.update(route.id for route in routes)
                desk, automatic = self._interlockings.of_route(routes[0]), self._regulation.mode != "manual"
                if route := self._chooser.choose(desk, routes, manned, now_s, automatic=automatic):
                    called.add(route.id)
        self._calls = RouteCalls(frozenset(called), frozenset(useful))

    def _laid_down(self, route: Route, job: TrainJob) -> bool:
        """The depot's plan may name the way out."""
        depot = self._ground.site.depot
        if not depot or job.job != Job.LEAVE or not job.stop:
            return True
        others = {self._track.stops[stop].segment for stop in depot.ways_out if stop != job.stop}
        return others.isdisjoint(route.segments)

    def _is_set(self, route: Route) -> bool:
        return self._interlockings.state(route) != RouteState.FREE
