"""Asks for the routes of each train's course that no axle counter calls (GB/T 46097 7.8.3.1).

    the train is first in line for a signal, and near it   ->  any other route from that signal is withheld
    it is due, the track is clear, other trains can stop   ->  so are those across its way; its own is called
    it has run in, and faces against a route               ->  that one stays withheld

All this follows from where the trains are, so a restarted ATS or its standby carries on.
"""

import math
from collections.abc import Iterator

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.roles import CallsRoutes, Plans, RouteCalls
from railbed.nodes.centre.routing.course import RouteAhead
from railbed.nodes.centre.routing.network import NOTHING, Network
from railbed.nodes.centre.routing.obstructions import OPPOSED_M, Obstructions
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.routing.two_way import TwoWayWorking
from railbed.nodes.centre.signalling.diversions import crossed_by
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.traffic.service import Busy, Service
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.traffic.skips import Skips
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route

# From a call until the train has its authority: the points, and the links.
_SETTING_S = 12.0
# A train calls a route from this far before the place at which it would have to brake.
_APPROACH_M = 250.0
# After a start, every train that can report has done so by then.
_INFORMED_S = 20.0
# A section has been occupied for this long by no train that reports, so it is not one's late report.
_UNREPORTED_S = 10.0
# A train that has waited this long for two-way track looks for a way that the others leave free.
_SHUT_OUT_S = 120.0
_OPEN = (RouteState.OPEN, RouteState.CALL_ON)


class RouteSetting(Function, Plans, CallsRoutes):
    def __init__(
        self,
        network: Network,
        routing: Routing,
        services: Services,
        interlockings: Interlockings,
        skips: Skips,
        dwell_s: float,
        has_unequipped: bool,
        ground: Ground | None = None,
    ) -> None:
        self._network, self._track, self._routing = network, network.track, routing
        self._services, self._interlockings, self._skips = services, interlockings, skips
        self._has_unequipped = has_unequipped
        # An automatic depot has its own route setting.
        self._only_the_line = bool(ground and ground.site.depot)
        line = network.reach(network.usual) if self._only_the_line else network.routes_over.keys()
        routes = [
            route
            for route in network.track.data.routes
            if not route.to_depot and any(one in line for one in network.headings_of[route.id][:1])
            if not self._only_the_line or self._heading_before(route) in line
        ]
        self._choices = [one for one in routes if len(self._from_its_signal(one)) > 1]
        self._uncalled = [one for one in routes if one.must_be_clear and not one.called_by]
        self._crossed = {one.id: crossed_by(one, routes) for one in routes if one.must_be_clear}
        self._obstructions, self._two_way = (
            Obstructions(network, interlockings, dwell_s),
            TwoWayWorking(network, routes),
        )
        self._started_s: float | None = None
        # By route: since when a train that does not report has waited for it.
        self._unreported_s: dict[int, float] = {}
        # By train number: the routes that it has been promised, and since when it has waited for one.
        self._promised: dict[int, set[int]] = {}
        self._waiting_since_s: dict[int, float] = {}
        # By train number: where all the trains were when its platform was last chosen.
        self._weighed: dict[int, object] = {}
        # By train number: the segments of the turnbacks that it leaves to others.
        self._shunned: dict[int, frozenset[int]] = {}
        self._called: set[int] = set()
        self._useful: set[int] = set()
        self._barred: set[int] = set()
        self._withheld: set[int] = set()

    def route_calls(self) -> RouteCalls:
        return RouteCalls(
            frozenset(self._called),
            frozenset(self._useful),
            frozenset(self._barred),
            frozenset(self._withheld),
        )

    def plan(self, now_s: float) -> None:
        if not (self._choices or self._uncalled):
            return
        self._started_s = now_s if self._started_s is None else self._started_s
        self._called, self._useful, self._barred, self._withheld = set(), set(), set(), set()
        trains = [one for one in self._services.by_train.values() if one.body]
        self._obstructions.update(trains, self._choices, now_s)
        guided = [one for one in trains if one.port.up and (one.on_line or not self._only_the_line)]
        wanted = {one.number: self._review(one, trains, one.guidance.busy) for one in guided}
        for service in guided:
            for busy in self._platform_choices(service, trains):
                wanted[service.number] = self._review(service, trains, busy)
            if (
                self._two_way.is_needed
                and now_s - self._waiting_since_s.get(service.number, now_s) > _SHUT_OUT_S
            ):
                wanted[service.number] = self._make_for_other_termini(service, trains)
        for service in sorted(guided, key=lambda one: self._waiting_since_s.get(one.number, math.inf)):
            self._protect(service)
            if (ahead := wanted[service.number]) and not self._call(service, ahead, trains, now_s):
                self._waiting_since_s.setdefault(service.number, now_s)
            else:
                self._waiting_since_s.pop(service.number, None)
        self._call_for_the_unreported(trains, now_s)

    def _platform_choices(self, service: Service, trains: list[Service]) -> Iterator[Busy]:
        """The costs of its next stops to try in turn, until its course leaves every train a way through."""
        busy, old = self._obstructions.busy_for(service, trains), service.guidance.busy
        if not self._two_way.is_needed:
            yield from [busy] * (busy != old)
            return
        situation = busy, [(one.segment, one.direction, one.cleared_to) for one in trains]
        if situation == self._weighed.get(service.number) or not service.course:
            return
        self._weighed[service.number] = situation
        for choice in (busy, old, ((service.course.stops[0].segment, OPPOSED_M),)):
            yield choice
            if self._two_way.is_clear(trains):
                return
        yield busy

    def _make_for_other_termini(self, service: Service, trains: list[Service]) -> RouteAhead | None:
        """Two trains that turn in the same platforms at both ends of a single line shut each other out."""
        old = self._shunned.get(service.number, NOTHING)
        others = [one.course for one in trains if one is not service and one.course]
        for shunned in (
            frozenset(stop.segment for one in others for stop in one.stops if stop.turns_back),
            old,
        ):
            self._shunned[service.number] = shunned
            ahead = self._review(service, trains, service.guidance.busy)
            if shunned == old or self._two_way.is_clear(trains):
                break
        return ahead

    def _review(self, service: Service, trains: list[Service], busy: Busy) -> RouteAhead | None:
        """Fits its course to the routes that it has, and finds the first that it lacks."""
        closed = self._obstructions.closed_to(service, trains) | self._shunned.get(service.number, NOTHING)
        heading, state = (service.segment, service.direction), self._interlockings.state
        inside = self._network.routes_over.get(heading, ())
        granted = {one.id for one in inside if one.must_be_clear and state(one) != RouteState.FREE}
        granted |= service.guidance.granted & {one.id for one in inside}
        while True:
            ahead, own = self._walk(service, trains, closed)
            granted |= own
            guidance = service.guidance._replace(granted=frozenset(granted), closed=closed, busy=busy)
            if guidance == service.guidance:
                break
            service.guidance = guidance
            self._routing.follow(service)
        self._useful |= guidance.granted
        return ahead

    def _walk(
        self, service: Service, trains: list[Service], closed: frozenset[int]
    ) -> tuple[RouteAhead | None, set[int]]:
        """Up to its next stop: the first route that is not open for it, and those that are its own."""
        own, promised = set[int](), self._promised.pop(service.number, set())
        service.cleared_to, service.queuing, service.is_stopped_short = 0, False, False
        still = self._promised.setdefault(service.number, set())
        for ahead in service.course.routes if service.course else ():
            route, desk = ahead.route, self._interlockings.of_route(ahead.route)
            if self._stops_before(service, ahead):
                break
            if self._is_behind_another(service, ahead, trains):
                service.queuing, service.is_stopped_short = not service.cleared_to, not own
                break
            taken = next((one for one in self._from_its_signal(route) if desk.state(one) in _OPEN), None)
            if taken and taken.must_be_clear:
                own.add(taken.id)
                service.diverted |= taken.id in desk.diversions.stages or taken.signal in desk.manual_signals
            if route.id in promised and closed.isdisjoint(route.segments):
                still.add(route.id)
                own.add(route.id)
            if taken is route or route.id in still:
                service.cleared_to = ahead.step + 1
            if taken is not route:
                service.is_stopped_short = not service.cleared_to or route.id in still
                return ahead, own
        return None, own

    def _call(self, service: Service, ahead: RouteAhead, trains: list[Service], now_s: float) -> bool:
        """False while the train has to wait for another."""
        route, desk = ahead.route, self._interlockings.of_route(ahead.route)
        home = [one.id for one in self._track.routes_from[route.signal] if one.to_depot and service.withdrawn]
        self._useful.update(home or [route.id])
        if home:
            self._called.update(() if self._only_the_line else home[:1])
            return True
        if route.signal in desk.manual_signals or any(
            map(desk.diversions.wants, self._from_its_signal(route))
        ):
            return True
        for other in self._from_its_signal(route):
            set_in_vain = desk.state(other) == RouteState.SETTING
            if other is not route and (set_in_vain or not (other.must_be_clear or desk.too_late(other))):
                self._withheld.add(other.id)
        if not route.must_be_clear:
            return True
        crossed, promised = self._crossed[route.id], self._promised[service.number]
        if desk.state(route) != RouteState.SETTING and route.id not in promised:
            if self._two_way.is_needed:
                self._barred.add(route.id)
            # One that a dispatcher has sent into a siding stays there until it is sent out again.
            if not self._is_due(service, ahead, now_s) or (service.diverted and crossed):
                return True
            if not self._is_available(route, service) or not self._is_safe(service, ahead, trains, now_s):
                return False
            self._barred.discard(route.id)
        if self._two_way.is_needed:
            promised.add(route.id)
            service.cleared_to = ahead.step + 1
        self._called.add(route.id)
        self._withheld.update(other.id for other in crossed)
        return True

    def _is_due(self, service: Service, ahead: RouteAhead, now_s: float) -> bool:
        assert service.course
        to_go_m = service.course.steps[ahead.step].leaves_m - service.front_m
        is_near = to_go_m < _APPROACH_M + service.speed_mps * _SETTING_S + service.stopping_m
        return is_near and now_s >= service.leaves_s - _SETTING_S and not service.kept_back

    def _is_available(self, route: Route, service: Service) -> bool:
        """A train that stood between two of the crossed routes' signals would be shut in there."""
        desk, signals = self._interlockings.of_route(route), self._track.data.signals
        return not (
            desk.state(route) != RouteState.FREE
            or desk.blocked(route)
            or (any(map(desk.occupied, route.must_be_clear)) and not service.couples)
            or any(
                self._interlockings.state(other) == RouteState.OPEN
                and self._services.too_late(signals[other.signal - 1], service)
                for other in self._crossed[route.id]
            )
        )

    def _is_safe(self, service: Service, ahead: RouteAhead, trains: list[Service], now_s: float) -> bool:
        if not self._two_way.is_needed:
            return True
        all_heard = len(trains) == len(self._services.by_train)
        is_informed = all_heard or now_s - (self._started_s or 0.0) > _INFORMED_S
        return is_informed and self._two_way.allows(service, ahead, trains)

    def _protect(self, service: Service) -> None:
        """Nothing is let up to a train that has crossed over, while it faces the wrong way."""
        if (stop := self._network.halts.get((service.segment, service.direction))) and stop.turns_back:
            against = self._network.routes_over.get((service.segment, -service.direction), ())
            self._withheld.update(route.id for route in against if not route.must_be_clear)
        for route in (self._track.data.routes[number - 1] for number in service.guidance.granted):
            if self._interlockings.state(route) != RouteState.FREE:
                self._withheld.update(other.id for other in self._crossed.get(route.id, ()))

    def _call_for_the_unreported(self, trains: list[Service], now_s: float) -> None:
        """A train that has fallen silent keeps its last course, and one with no radio goes the usual way."""
        silent = [one.course for one in trains if one.course and not (one.port.up or one.port.peer_leaving)]
        routes = [ahead.route for course in silent for ahead in course.routes]
        if self._has_unequipped:
            routes += [one for one in self._uncalled if self._is_usual(one)]
        if not routes:
            self._unreported_s.clear()
            return
        reported = {
            step.segment.section for one in trains if one.port.up and one.body for step in one.body.steps
        }
        waiting: dict[int, Route] = {}
        for route in routes:
            segment = self._heading_before(route)[0]
            section, desk = (
                self._track.segments[segment].section,
                self._interlockings.of_area(self._track.area_of[segment]),
            )
            if section not in reported and desk.occupied(section):
                waiting.setdefault(route.signal, route)
        self._unreported_s = {one.id: self._unreported_s.get(one.id, now_s) for one in waiting.values()}
        for route in waiting.values():
            if route in self._uncalled and now_s - self._unreported_s[route.id] > _UNREPORTED_S:
                self._called.add(route.id)
                self._useful.add(route.id)

    def _is_usual(self, route: Route) -> bool:
        """For every train in the section before it."""
        usual, (segment, direction) = self._network.usual, self._heading_before(route)
        turns = (stop := self._network.halts.get((segment, -direction))) and stop.turns_back
        one_way = (segment, -direction) not in usual or bool(turns)
        return one_way and usual.issuperset(self._network.headings_of[route.id])

    def _stops_before(self, service: Service, ahead: RouteAhead) -> bool:
        """One that has come to rest at a platform, even off its mark, needs the route beyond."""
        assert service.course
        stops, name = service.course.stops[: ahead.leg], f"T{service.number}"
        if (
            stops
            and not service.speed_mps
            and stops[0].segment == service.segment
            and not stops[0].turns_back
        ):
            stops = stops[1:]
        return any(stop.turns_back or not self._skips.skips(name, stop.platform) for stop in stops)

    def _is_behind_another(self, service: Service, ahead: RouteAhead, trains: list[Service]) -> bool:
        assert service.course
        steps = {step.segment.id: step for step in service.course.steps[: ahead.step + 1]}
        return any(
            step.offset_m(own.chainage_m(min(other.front_m, own.leaves_m))) > service.front_m
            for other in trains
            if other is not service and other.body and other.port.up
            for own in other.body.steps
            if (step := steps.get(own.segment.id))
        )

    def _from_its_signal(self, route: Route) -> list[Route]:
        return [one for one in self._track.routes_from[route.signal] if not one.to_depot]

    def _heading_before(self, route: Route) -> tuple[int, int]:
        signal = self._track.data.signals[route.signal - 1]
        return signal.segment, signal.direction
