"""An alternative route, where the first choice cannot be had (GB/T 46097 7.8.3, 7.8.4.4)."""

from collections.abc import Sequence

from railbed.nodes.centre.signalling.interlockings import InterlockingDesk
from railbed.nodes.messages.wayside import Action, RouteState
from railbed.nodes.track.data import Lie, Route

# Longer than points and depot doors take to move.
_STUCK_S = 20.0


class RouteChooser:
    """Of the routes that lead a train to its goal, the one to ask for.

    One that is already set is kept, unless it will not open and another would do. It is then cancelled and
    passed over, for as long as another can be had.
    """

    def __init__(self) -> None:
        self._setting_s: dict[int, float] = {}
        self._failed: set[int] = set()

    def choose(
        self,
        desk: InterlockingDesk,
        routes: Sequence[Route],
        barred: set[int],
        now_s: float,
        *,
        automatic: bool,
    ) -> Route | None:
        usable = [route for route in routes if _usable(desk, route, barred)]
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
                    if automatic and route.signal not in desk.manual_signals and set(usable) - {route}:
                        self._failed.add(route.id)
                        desk.command(Action.CANCEL_ROUTE, route.id, route.name)
                return route
        return min(usable, key=lambda r: (r.id in self._failed, self._undetected(desk, r)), default=None)

    def _undetected(self, desk: InterlockingDesk, route: Route) -> bool:
        return any(
            desk.status and desk.status.points[points - 1] == Lie.UNDETECTED for points, _ in route.points
        )


def _usable(desk: InterlockingDesk, route: Route, barred: set[int]) -> bool:
    return barred.isdisjoint(route.sections) and not (
        desk.blocked(route) or desk.occupied(route.sections[-1])
    )
