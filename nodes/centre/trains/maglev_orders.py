"""What a maglev line's trains and STCs are told beyond a driverless line's."""

from railbed.nodes.centre.coupling.formations import Formations
from railbed.nodes.centre.depot.doors import DepotDoors
from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.roles import TellsInterlockings, TellsTrains
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Function
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import MaglevOrders, Pairing, StcOrders


class MaglevOrderSender(Function, TellsTrains, TellsInterlockings):
    def __init__(
        self,
        maglev: Maglev,
        fleet: Fleet,
        standing_orders: StandingOrders,
        formations: Formations,
        depot_doors: DepotDoors,
        maglev_memory: MaglevMemory,
    ) -> None:
        self._hold_opens_doors, self._units, self._by_hand = (
            maglev.hold_opens_doors,
            fleet.units,
            standing_orders,
        )
        self._formations, self._doors, self._kept = formations, depot_doors, maglev_memory.kept

    def to_train(self, train: str, now_s: float) -> tuple[Message, ...]:
        unit, kept = self._units[train], self._kept
        own = (one for one in self._formations.pairings() if unit.number in (one.leader, one.follower))
        held = self._hold_opens_doors and unit.service.standing_at in self._by_hand.held
        creeps_to = kept.creeps_to.get(unit.number, 0)
        return (MaglevOrders(next(own, Pairing()), unit.number == kept.sweeper, held, creeps_to),)

    def to_interlocking(self, interlocking: str, now_s: float) -> tuple[Message, ...]:
        return (StcOrders(self._formations.pairings(), self._doors.to_close),)
