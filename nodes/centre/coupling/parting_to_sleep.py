"""An order to sleep that is given to a unit of a pair first parts the pair (MAG 10.15.6)."""

from railbed.nodes.centre.coupling.pairs import Pairs
from railbed.nodes.centre.maglev_state import MaglevMemory, Pair
from railbed.nodes.centre.places import Places, train_number
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.centre.trains.operator import Operator
from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.operator import Operation, Remote
from railbed.nodes.messages.fao.monitor import RemoteAction


class PartingToSleep(Function, Plans):
    def __init__(
        self, places: Places, fleet: Fleet, pairs: Pairs, operator: Operator, maglev_memory: MaglevMemory
    ) -> None:
        self._roads, self._units, self._pairs = places.roads, fleet.units, pairs
        self._operator, self._kept = operator, maglev_memory.kept

    def defers(self, order: Operation) -> bool:
        """Whether it has taken the order, to give it once the pair has parted."""
        if isinstance(order, Remote) and (pair := self._to_part_first(order)):
            self._pairs.part_soon(pair)
            self._kept.deferred.append(order)
            return True
        return False

    def plan(self, now_s: float) -> None:
        for order in [one for one in self._kept.deferred if self._may_sleep(one)]:
            self._kept.deferred.remove(order)
            self._operator.obey(order, now_s)

    def _to_part_first(self, order: Remote) -> Pair | None:
        if not any(action == RemoteAction.SLEEP for action, _ in order.actions):
            return None
        return next(filter(None, (self._pairs.of(train_number(name)) for name in order.trains)), None)

    def _may_sleep(self, order: Remote) -> bool:
        """Its pair has parted, and in a road it has changed ends."""
        turning = any(
            unit.stands_at in self._roads and unit.driverless and not unit.driverless.in_sleep_window
            for unit in map(self._units.__getitem__, order.trains)
        )
        return not (turning or self._to_part_first(order))
