"""Which train follows which, whether they are coupled virtually or mechanically (MAG 10.7.7, 10.19.5).

A follower is withdrawn with its leader. While a train waits in a turnback track to be coupled to, its way out
is not set, as that would bar the other's way in.
"""

from railbed.nodes.centre.coupling.pairs import Pairs
from railbed.nodes.centre.roles import CallsRoutes, Plans, RouteCalls
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.vobc_ats import Formation
from railbed.nodes.messages.maglev import MOST_PAIRS, Pairing, Step
from railbed.nodes.track.graph import Track


class Formations(Function, Plans, CallsRoutes):
    def __init__(self, track: Track, routing: Routing, fleet: Fleet, pairs: Pairs, screen: Screen) -> None:
        # By the unit behind: the one that it follows, and its mechanical coupling.
        self.leaders: dict[str, str] = {}
        self._mechanical: dict[int, Pairing] = {}
        self._data, self._routing, self._units = track.data, routing, fleet.units
        self._pairs, self._screen = pairs, screen
        self._barred: frozenset[int] = frozenset()

    def pairings(self) -> tuple[Pairing, ...]:
        virtual = [Pairing(p.step, p.leader, p.follower, p.stop) for p in self._pairs.under_way()]
        return (*virtual, *self._mechanical.values())[:MOST_PAIRS]

    def route_calls(self) -> RouteCalls:
        return RouteCalls(barred=self._barred)

    def plan(self, now_s: float) -> None:
        units = self._units
        receiving = [unit for unit in units.values() if unit.state.formation == Formation.RECEIVE]
        self.leaders, self._mechanical = self._find_leaders(), self._find_mechanical(receiving)
        self._barred = self._ways_out(receiving)
        for follower, leader in self.leaders.items():
            units[follower].state.withdrawn = units[leader].state.withdrawn
        coupled = {
            f"{self.leaders[name]}+{name}": {"step": "mechanical"}
            for name, unit in units.items()
            if name in self.leaders and unit.trailing
        }
        self._screen.show("pair", self._pairs.shown() | coupled)

    def _find_leaders(self) -> dict[str, str]:
        leaders = {f"T{p.follower}": f"T{p.leader}" for p in self._pairs.under_way() if p.step != Step.FORM}
        for unit in self._units.values():
            if unit.trailing and f"T{unit.partner}" in self._units:
                leaders[unit.name] = f"T{unit.partner}"
        return leaders

    def _find_mechanical(self, receiving: list[Unit]) -> dict[int, Pairing]:
        found: dict[int, Pairing] = {}
        for unit in self._units.values():
            if unit.partner and unit.partner not in found:
                # The session stays as it was opened, whichever unit comes to be in front.
                both = {unit.partner, unit.number}
                known = (p for p in self._mechanical.values() if {p.leader, p.follower} == both)
                pairing = next(known, Pairing(Step.MECHANICAL, unit.partner, unit.number))
                found[pairing.follower] = pairing
            elif unit.state.formation == Formation.APPROACH and receiving:
                ahead = min(receiving, key=lambda one: unit.service.distance_m(one.service))
                found[unit.number] = Pairing(Step.MECHANICAL, ahead.number, unit.number)
        return found

    def _ways_out(self, receiving: list[Unit]) -> frozenset[int]:
        goals = (stop for unit in receiving for stop in self._routing.stops_ahead(unit.service)[:1])
        awaited = {stop.segment for stop in goals if stop.turns_back}
        routes = self._data.routes if awaited else ()
        return frozenset(one.id for one in routes if self._data.signals[one.signal - 1].segment in awaited)
