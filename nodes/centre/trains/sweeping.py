"""The first train of the day proves both tracks, slowly and without passengers."""

from msgspec.structs import replace

from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.centre.trains.orders import OrdersTrains
from railbed.nodes.core.functions import Function, OnOrder
from railbed.nodes.core.orders.operator import Sweep
from railbed.nodes.messages.fao.vobc_ats import TrainOrders, Work
from railbed.nodes.track.data import DOWN


class Sweeping(Function, Plans, OrdersTrains):
    known_as = "train_orders"

    def __init__(
        self, train_orders: OrdersTrains, fleet: Fleet, maglev_memory: MaglevMemory, on_order: OnOrder
    ) -> None:
        self._usual, self._units, self._kept = train_orders, fleet.units, maglev_memory.kept
        self._swept_down = False
        on_order(Sweep, self._begin)

    def _begin(self, order: Sweep) -> None:
        self._kept.sweeper, self._swept_down = order.train * order.on, False

    def plan(self, now_s: float) -> None:
        unit = self._units.get(f"T{self._kept.sweeper}")
        if unit and unit.service.on_line:
            # It has proved both tracks once it faces up again.
            if self._swept_down and unit.service.bound != DOWN:
                self._kept.sweeper = 0
            self._swept_down = unit.service.bound == DOWN

    def orders(self, unit: Unit) -> TrainOrders:
        orders = self._usual.orders(unit)
        if unit.number == self._kept.sweeper and orders.work == Work.SERVICE:
            return replace(orders, work=Work.OUT_OF_SERVICE)
        return orders
