"""Automatic route setting on a driverless line: the CBTC rules on the circuit, and by each train's way in
the depot, with an alternative where the first choice cannot be had (GB/T 46097 7.8.3, 7.8.4.4).
"""

from collections.abc import Iterable, Sequence

from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.interlockings import SignallingDesk
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.site import SiteStatus
from railbed.nodes.messages.wayside import BLOCKED, Action, RouteState
from railbed.nodes.track.data import Lie, Route

# Longer than points and depot doors take to move.
_STUCK_S = 20.0


class RouteDesk(SignallingDesk):
    site: SiteStatus | None = None
    automatic = True
    # Set in each cycle: the routes that trains off the circuit need next, and all that could serve them.
    called: frozenset[int] = frozenset()
    useful: frozenset[int] = frozenset()
    # Routes along a track that must make way for one across it.
    withheld: frozenset[int] = frozenset()
    # Those from signals at which the trains' ways decide, and not the axle counters.
    by_way: frozenset[int] = frozenset()

    def receive(self, message: Message) -> None:
        if isinstance(message, SiteStatus):
            self.site = message
        super().receive(message)

    def usable(self, route: Route, barred: set[int]) -> bool:
        return barred.isdisjoint(route.sections) and not (
            self.blocked(route) or self.occupied(route.sections[-1])
        )

    def blocked(self, route: Route) -> bool:
        status = self.status
        return status is None or any(status.sections[section - 1] & BLOCKED for section in route.sections)

    def send(self) -> None:
        for route in self.routes if self.withheld and self.automatic and not self._commands else ():
            ours = route.id in self.withheld and route.signal not in self.manual_signals
            if ours and self.state(route) in (RouteState.SETTING, RouteState.OPEN):
                self.command(Action.CANCEL_ROUTE, route.id, route.name)
        super().send()

    def _wanted(self, route: Route) -> bool:
        if route.id in self.asked_for or route.signal in self.manual_signals or not self.automatic:
            return route.id in self.asked_for
        if route.id in self.withheld:
            return False
        return route.id in self.called if route.id in self.by_way else super()._wanted(route)


class RouteChooser:
    """Of the routes that lead a train to its goal, the one to ask for.

    One that is already set is kept, unless it will not open and another would do. It is then cancelled and
    passed over, for as long as another can be had.
    """

    def __init__(self) -> None:
        self._setting_s: dict[int, float] = {}
        self._failed: set[int] = set()

    def choose(
        self, desk: RouteDesk, routes: Sequence[Route], barred: set[int], now_s: float
    ) -> Route | None:
        usable = [route for route in routes if desk.usable(route, barred)]
        for route in routes:
            state = desk.state(route)
            if state != RouteState.SETTING:
                self._setting_s.pop(route.id, None)
            if state == RouteState.OPEN:
                self._failed.discard(route.id)
            if state not in (RouteState.FREE, RouteState.IN_USE):
                if (
                    state == RouteState.SETTING
                    and now_s - self._setting_s.setdefault(route.id, now_s) > _STUCK_S
                ):
                    self._setting_s[route.id] = now_s
                    if desk.automatic and route.signal not in desk.manual_signals and set(usable) - {route}:
                        self._failed.add(route.id)
                        desk.command(Action.CANCEL_ROUTE, route.id, route.name)
                return route
        return min(usable, key=lambda r: (r.id in self._failed, self._undetected(desk, r)), default=None)

    def _undetected(self, desk: RouteDesk, route: Route) -> bool:
        return any(
            desk.status and desk.status.points[points - 1] == Lie.UNDETECTED for points, _ in route.points
        )


class RouteWatcher(Dispatcher):
    """The scripted dispatcher also cancels a route in the depot that no train is going to take."""

    def _idle(self, desk: SignallingDesk, route: Route) -> bool:
        assert isinstance(desk, RouteDesk)
        if route.id in desk.by_way and desk.state(route) in (RouteState.SETTING, RouteState.OPEN):
            return route.id not in desk.useful and route.signal not in desk.manual_signals
        return super()._idle(desk, route)


def routes_by_way(routes: Iterable[Route]) -> frozenset[int]:
    return frozenset(route.id for route in routes if route.must_be_clear and not route.called_by)
