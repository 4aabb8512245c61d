"""The ATS's side of one interlocking: automatic route setting, and a dispatcher's commands one at a time."""

from collections import deque
from collections.abc import Callable

from railbed.nodes.centre.alarms.points_watch import PointsWatch
from railbed.nodes.centre.signalling.diversions import Diversions, Stage
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wayside import (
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
from railbed.nodes.messages.wires import DOORS_BYPASSED, STOP_BUTTON_NORMAL
from railbed.nodes.track.data import UP, Lie, Route
from railbed.nodes.track.graph import Track


class SignallingDesk:
    def __init__(
        self,
        port: SafePort,
        track: Track,
        area: int,
        services: Services,
        emit: Callable[..., None],
        first_number: int,
    ) -> None:
        self.port = port
        self.status: InterlockingStatus | None = None
        self.routes = [
            route for route in track.data.routes if track.data.signals[route.signal - 1].area == area
        ]
        # Signals that a dispatcher has taken out of automatic working, and the routes asked for by hand.
        self.manual_signals: set[int] = set()
        self.asked_for: set[int] = set()
        # Those whose cancellation waits for a train to pass.
        self.to_cancel: set[int] = set()
        self.diversions = Diversions(self.routes, self.state, self.occupied)
        self._track = track
        self._area = area
        self._services = services
        self._emit = emit
        self._number = first_number
        self._commands: deque[tuple[InterlockingCommand, str]] = deque()
        self._watch = PointsWatch()
        areas = {section.id: section.area for section in track.data.sections}
        self._points = [one for one in track.data.points if areas[one.section] == area]
        self._platforms = [
            one for one in track.data.platforms if areas[track.data.segments[one.segment - 1].section] == area
        ]

    def state(self, route: Route) -> int:
        return self.status.routes[route.id - 1] if self.status else RouteState.FREE

    def occupied(self, section: int) -> bool:
        return self.status is not None and self.status.sections[section - 1] & (OCCUPIED | VACANT) == OCCUPIED

    def alarms(self, status: InterlockingStatus, now_s: float) -> set[str]:
        """As KIND:SUBJECT."""
        undetected = (one.name for one in self._points if status.points[one.id - 1] == Lie.UNDETECTED)
        alarms = {f"points_undetected:{name}" for name in self._watch.overdue(undetected, now_s)}
        for platform in self._platforms:
            bits = status.platforms[platform.id - 1]
            name = f"{platform.station}/{'up' if platform.direction == UP else 'down'}"
            if not bits & STOP_BUTTON_NORMAL:
                alarms.add(f"stop_button:{name}")
            if bits & DOORS_BYPASSED:
                alarms.add(f"platform_doors_bypassed:{name}")
        return alarms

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
        elif (
            isinstance(message, CommandAnswer)
            and self._commands
            and self._commands[0][0].number == message.number
        ):
            command, name = self._commands.popleft()
            self._emit("command", command=command.action.name.lower(), target=name, accepted=message.accepted)

    def send(self) -> None:
        if not self.port.up:
            self.status = None
            return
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
            and (self._wanted(route) or self.diversions.wants(route))
        ]
        platforms = [self._track.platforms[platform] for platform in sorted(self._services.held)]
        signals = [self._track.signal_leaving[platform.segment, platform.direction] for platform in platforms]
        held = [signal.id for signal in signals if signal.area == self._area]
        requests = RouteRequests(tuple(map(ObjectNumber, wanted[:200])), tuple(map(ObjectNumber, held[:200])))
        self.port.send(requests, *((self._commands[0][0],) if self._commands else ()))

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

    def _wanted(self, route: Route) -> bool:
        """By the axle counters, so that a train which does not report gets its routes too."""
        if route.id in self.asked_for or route.signal in self.manual_signals:
            return route.id in self.asked_for
        if not route.must_be_clear:
            return True
        if not any(map(self.occupied, route.called_by)):
            return False
        if len(self._track.routes_from[route.signal]) == 1:
            return True
        first = self._services.first_before(route.signal)
        return route.to_depot == bool(first and first.withdrawn)
