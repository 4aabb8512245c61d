"""A train in creep mode (CAM) is cleared at its next platform, or at one further on that the dispatcher names
(MAG 10.12.2). That must lie before the train's next turnback.
"""

from msgspec.structs import replace

from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.centre.trains.orders import OrdersTrains
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.operator import CreepTo
from railbed.nodes.messages.fao.vobc_ats import DrivingMode, TrainOrders


class Creeping(Function, Plans, OrdersTrains):
    known_as = "train_orders"

    def __init__(
        self,
        train_orders: OrdersTrains,
        routing: Routing,
        fleet: Fleet,
        journeys: Journeys,
        maglev_memory: MaglevMemory,
        emit: Emit,
        on_order: OnOrder,
    ) -> None:
        self._usual, self._routing, self._units, self._journeys = train_orders, routing, fleet.units, journeys
        self._kept, self._emit = maglev_memory.kept, emit
        on_order(CreepTo, self._creep_to)

    def _creep_to(self, order: CreepTo) -> None:
        unit = self._units[f"T{order.train}"]
        stops = self._routing.stops_ahead(unit.service) if _creeps(unit) else ()
        turn = next((count for count, stop in enumerate(stops, 1) if stop.turns_back), len(stops))
        ahead = stops[:turn]
        goal = next((stop.id for stop in ahead if stop.platform and stop.station == order.station), 0)
        if goal:
            self._kept.creeps_to[unit.number] = goal
        self._emit("command", command="creep_to", target=unit.name, accepted=bool(goal))

    def plan(self, now_s: float) -> None:
        for unit in self._units.values() if self._kept.creeps_to else ():
            if unit.driverless and not _creeps(unit):
                self._kept.creeps_to.pop(unit.number, None)

    def orders(self, unit: Unit) -> TrainOrders:
        orders, status = self._usual.orders(unit), unit.driverless
        if status and status.mode == DrivingMode.CAM and (stop := self._journeys.heading_for(unit)):
            ends_here = self._kept.creeps_to.get(unit.number, stop.id) == stop.id
            return replace(orders, clear_at=stop.platform * ends_here)
        return orders


def _creeps(unit: Unit) -> bool:
    """It is in CAM, or has asked to be."""
    status = unit.driverless
    return status is not None and (status.mode == DrivingMode.CAM or status.requests.cam)
