"""The ATS's side of the interlockings: automatic route setting, and a dispatcher's commands one at a time."""

from collections import deque
from collections.abc import Callable

from railbed.nodes.centre.roles import Listens, RouteCalls
from railbed.nodes.centre.signalling.diversions import Diversions, Stage
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core.config import interlocking as interlocking_name
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.dispatcher import WorkInterlocking
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.site import SiteStatus
from railbed.nodes.messages.wayside import (
    ATS_CI,
    BLOCKED,
    OCCUPIED,
    VACANT,
    Action,
    CommandAnswer,
    InterlockingCommand,
    InterlockingStatus,
    ObjectNumber,
    RouteRequests,
    RouteState,
)
from railbed.nodes.track.data import Route
from railbed.nodes.track.graph import Track


class InterlockingDesk:
    def __init__(
        self,
        port: SafePort,
        track: Track,
        area: int,
        services: Services,
        emit: Emit,
        first_number: int,
        of_area: Callable[[int], "InterlockingDesk"],
    ) -> None:
        self.port, self._of_area = port, of_area
        self.status: InterlockingStatus | None = None
        # Of the equipment that only a driverless line has.
        self.site: SiteStatus | None = None
        self.routes = [
            route for route in track.data.routes if track.data.signals[route.signal - 1].area == area
        ]
        # Signals that a dispatcher has taken out of automatic working, and the routes asked for by hand.
        self.manual_signals: set[int] = set()
        self.asked_for: set[int] = set()
        # Those whose cancellation waits for a train to pass.
        self.to_cancel: set[int] = set()
        self.held_signals: list[int] = []
        self.diversions = Diversions(self.routes, self.state, self.occupied)
        self._track = track
        self._area = area
        self._services = services
        self._emit = emit
        self._number = first_number
        self._commands: deque[tuple[InterlockingCommand, str]] = deque()
        areas = {section.id: section.area for section in track.data.sections}
        self.points = [one for one in track.data.points if areas[one.section] == area]
        self.platforms = [
            one for one in track.data.platforms if areas[track.data.segments[one.segment - 1].section] == area
        ]

    def state(self, route: Route) -> int:
        return self.status.routes[route.id - 1] if self.status else RouteState.FREE

    def occupied(self, section: int) -> bool:
        return self._section_bits(section) & (OCCUPIED | VACANT) == OCCUPIED

    def blocked(self, route: Route) -> bool:
        return self.status is None or any(self._section_bits(one) & BLOCKED for one in route.sections)

    def _section_bits(self, section: int) -> int:
        """A route may run into another area, whose own interlocking reports it."""
        status = self._of_area(self._track.data.sections[section - 1].area).status
        return status.sections[section - 1] if status else 0

    def too_late(self, route: Route) -> bool:
        """To put its signal back without braking a train."""
        signal = self._track.data.signals[route.signal - 1]
        return self.state(route) == RouteState.OPEN and self._services.too_late(signal)

    def work(self, route: Route, action: str) -> None:
        """A dispatcher's order for a route."""
        stages = self.diversions.stages
        if action == "DIVERT":
            stages[route.id] = Stage.OPEN if self.state(route) == RouteState.OPEN else Stage.WAITING
            self.to_cancel.discard(route.id)
        elif action == "END_DIVERSION":
            # One that a train is bound to take ends by itself.
            if self.diversions.wants(route) and not self.too_late(route):
                del stages[route.id]
                self._cancel(route)
        elif action == "AUTOMATIC":
            self.manual_signals.discard(route.signal)
            self.asked_for.discard(route.id)
            self.to_cancel.discard(route.id)
        elif action == "SET_ROUTE":
            self.manual_signals.add(route.signal)
            self.asked_for.add(route.id)
            self.to_cancel.discard(route.id)
        else:
            self.manual_signals.add(route.signal)
            self.asked_for.discard(route.id)
            if action == "CANCEL_ROUTE" and self.too_late(route):
                self.to_cancel.add(route.id)
                return
            if self.diversions.wants(route):
                del stages[route.id]
            self._cancel(route)

    def command(self, action: Action, target: int, name: str) -> None:
        self._number = self._number % 0xFFFFFFFF + 1
        self._commands.append((InterlockingCommand(self._number, action, target), name))

    def receive(self, message: Message) -> None:
        if isinstance(message, InterlockingStatus) and message.fits(self._track.data):
            self.status = message
        elif isinstance(message, SiteStatus):
            self.site = message
        elif (
            isinstance(message, CommandAnswer)
            and self._commands
            and self._commands[0][0].number == message.number
        ):
            command, name = self._commands.popleft()
            self._emit("command", command=command.action.name.lower(), target=name, accepted=message.accepted)

    def messages(self, calls: RouteCalls, held: set[int]) -> list[Message]:
        """For this cycle. `held` has the platforms whose signals are to stay at danger."""
        if calls.withheld and calls.automatic and not self._commands:
            self._withdraw(calls.withheld)
        if not self.port.up:
            self.status = None
            return []
        states = self.status.routes if self.status else b""
        self.asked_for = {
            route for route in self.asked_for if not states or states[route - 1] == RouteState.FREE
        }
        barred = self.diversions.update() if states else []
        if states and (barred or self.to_cancel):
            self._make_way(barred)
        wanted = [
            route.id
            for route in self.routes
            if states
            and states[route.id - 1] == RouteState.FREE
            and route not in barred
            and (self._wanted(route, calls) or self.diversions.wants(route))
        ]
        platforms = [self._track.platforms[platform] for platform in sorted(held)]
        signals = (self._track.signal_leaving.get((one.segment, one.direction)) for one in platforms)
        self.held_signals = [signal.id for signal in signals if signal and signal.area == self._area]
        requests = RouteRequests(
            tuple(map(ObjectNumber, wanted[:200])), tuple(map(ObjectNumber, self.held_signals[:200]))
        )
        return [requests, self._commands[0][0]] if self._commands else [requests]

    def _withdraw(self, withheld: frozenset[int]) -> None:
        for route in self.routes:
            ours = route.id in withheld and route.signal not in self.manual_signals
            if ours and self.state(route) in (RouteState.SETTING, RouteState.OPEN):
                self.command(Action.CANCEL_ROUTE, route.id, route.name)

    def _cancel(self, route: Route) -> None:
        self.to_cancel.discard(route.id)
        self.command(Action.CANCEL_ROUTE, route.id, route.name)

    def _make_way(self, barred: list[Route]) -> None:
        """Cancel each route that is to go, as soon as that brakes no train."""
        for route in () if self._commands else self.routes:
            state = self.state(route)
            if route.id in self.to_cancel and state == RouteState.IN_USE:
                # The train has taken it, and releases it.
                self.to_cancel.remove(route.id)
                self._emit("command", command="cancel_route", target=route.name, accepted=False)
            elif (
                route.id in self.to_cancel
                or (route in barred and state in (RouteState.SETTING, RouteState.OPEN))
            ) and not self.too_late(route):
                self._cancel(route)

    def _wanted(self, route: Route, calls: RouteCalls) -> bool:
        """By the axle counters where they can tell, so that a train which does not report gets its routes."""
        if route.id in self.asked_for or route.signal in self.manual_signals or not calls.automatic:
            return route.id in self.asked_for
        if route.id in calls.barred or route.id in calls.withheld:
            return False
        if not route.must_be_clear:
            return True
        if not route.called_by:
            return route.id in calls.called
        if not any(map(self.occupied, route.called_by)):
            return False
        routes = self._track.routes_from[route.signal]
        return len(routes) == 1 or route is self._choice(routes)

    def _choice(self, routes: list[Route]) -> Route | None:
        """Of one signal's routes, for the first train before it."""
        if first := self._services.first_before(routes[0].signal):
            home = next((one for one in routes if one.to_depot and first.withdrawn), None)
            if route := home or (first.course and first.course.route_from(routes[0].signal)):
                return route
        return next((one for one in routes if one.called_by and not one.to_depot), None)


class Interlockings(Function, Listens):
    hears = (InterlockingStatus, SiteStatus, CommandAnswer)

    def __init__(
        self,
        track: Track,
        services: Services,
        safe: OpenSafe,
        emit: Emit,
        first_number: int,
        on_order: OnOrder,
    ) -> None:
        self._data = track.data
        self.all = [
            InterlockingDesk(
                safe(interlocking_name(area), ATS_CI), track, area, services, emit, first_number, self.of_area
            )
            for area in range(1, track.data.zones + 1)
        ]
        self.by_name = {desk.port.name: desk for desk in self.all}
        on_order(WorkInterlocking, self._work)

    def of_area(self, area: int) -> InterlockingDesk:
        return self.all[area - 1]

    def of_route(self, route: Route) -> InterlockingDesk:
        return self.of_area(self._data.signals[route.signal - 1].area)

    def state(self, route: Route) -> int:
        return self.of_route(route).state(route)

    def receive(self, source: str, message: Message, now_s: float) -> None:
        self.by_name[source].receive(message)

    def _work(self, order: WorkInterlocking) -> None:
        desk, action, target = self.by_name[order.interlocking], order.action, order.target
        if action in Action.__members__ and action != "CANCEL_ROUTE":
            desk.command(Action[action], target, order.name)
        else:
            desk.work(self._data.routes[target - 1], action)
