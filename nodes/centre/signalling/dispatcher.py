"""The scripted dispatcher, who knows what the ATS shows and does what keeps the service going."""

from collections.abc import Iterable

from railbed.nodes.centre.signalling.interlockings import SignallingDesk
from railbed.nodes.centre.signalling.zones import ZoneDesk
from railbed.nodes.messages.wayside import Action, RouteState
from railbed.nodes.track.data import Route

# A route over points that no train wants or can use, or that a train has left locked, bars the other way
# over them.
_IDLE_ROUTE_S = 20.0


class Dispatcher:
    def __init__(self) -> None:
        self.present = True
        self._idle_since_s: dict[int, float] = {}

    def act(self, now_s: float, zones: Iterable[ZoneDesk], interlockings: Iterable[SignallingDesk]) -> None:
        if not self.present:
            return
        for zone in zones:
            if zone.asks_confirmation:
                zone.confirm_power_up()
            zone.confirm_second_step()
        for desk in interlockings:
            for route in desk.routes:
                if not route.must_be_clear or desk.diversions.wants(route) or not self._idle(desk, route):
                    self._idle_since_s.pop(route.id, None)
                elif now_s - self._idle_since_s.setdefault(route.id, now_s) > _IDLE_ROUTE_S:
                    del self._idle_since_s[route.id]
                    desk.command(Action.CANCEL_ROUTE, route.id, route.name)

    def _idle(self, desk: SignallingDesk, route: Route) -> bool:
        state = desk.status.routes[route.id - 1] if desk.status else RouteState.FREE
        if state in (RouteState.FREE, RouteState.CANCELLING) or route.signal in desk.manual_signals:
            return False
        if state == RouteState.IN_USE:
            return not desk.occupied(route.sections[0]) and not any(
                map(desk.occupied, route.must_be_clear[1:-1])
            )
        barred = state == RouteState.SETTING and any(map(desk.occupied, route.must_be_clear))
        return barred or not any(map(desk.occupied, route.called_by))
