"""The scripted dispatcher, who knows what the ATS shows and does what keeps the service going."""

from railbed.nodes.centre.roles import Dispatches, RouteCalls
from railbed.nodes.centre.signalling.interlockings import InterlockingDesk, Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.core.functions import Function, OnOrder
from railbed.nodes.core.orders.dispatcher import Present
from railbed.nodes.messages.wayside import Action, RouteState
from railbed.nodes.track.data import Route

# A route over points that no train wants or can use, or that a train has left locked, bars the other way
# over them.
_IDLE_ROUTE_S = 20.0


class Dispatcher(Function, Dispatches):
    def __init__(self, zones: Zones, interlockings: Interlockings, on_order: OnOrder) -> None:
        self.present = True
        self._zones, self._interlockings = zones.by_name.values(), interlockings.all
        self._idle_since_s: dict[int, float] = {}
        on_order(Present, self._attend)

    def _attend(self, order: Present) -> None:
        self.present = order.on

    def dispatch(self, calls: RouteCalls, now_s: float) -> None:
        if not self.present:
            return
        for zone in self._zones:
            if zone.asks_confirmation:
                zone.confirm_power_up()
            zone.confirm_second_step()
        for desk in self._interlockings:
            for route in desk.routes:
                if not route.must_be_clear or desk.diversions.wants(route) or not _idle(desk, route, calls):
                    self._idle_since_s.pop(route.id, None)
                elif now_s - self._idle_since_s.setdefault(route.id, now_s) > _IDLE_ROUTE_S:
                    del self._idle_since_s[route.id]
                    desk.command(Action.CANCEL_ROUTE, route.id, route.name)


def _idle(desk: InterlockingDesk, route: Route, calls: RouteCalls) -> bool:
    state = desk.state(route)
    if state in (RouteState.FREE, RouteState.CANCELLING) or route.signal in desk.manual_signals:
        return False
    if state == RouteState.IN_USE:
        return not desk.occupied(route.sections[0]) and not any(map(desk.occupied, route.must_be_clear[1:-1]))
    if not route.called_by and state in (RouteState.SETTING, RouteState.OPEN):
        return route.id not in calls.useful
    barred = state == RouteState.SETTING and any(map(desk.occupied, route.must_be_clear))
    return barred or not any(map(desk.occupied, route.called_by))
