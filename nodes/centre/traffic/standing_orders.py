"""The dispatcher's orders that hold until they are taken back, and so across a restart."""

from typing import Any

from railbed.nodes.centre.roles import HoldsTrains, Restores
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core.functions import Function, OnOrder, Recall, Remember
from railbed.nodes.core.orders.dispatcher import Dwell, Hold, RunLevel, Skip, Withdraw
from railbed.nodes.core.orders.order import Order, read_order


class StandingOrders(Function, Restores, HoldsTrains):
    def __init__(
        self,
        services: Services,
        remember: Remember,
        recall: Recall,
        on_order: OnOrder,
    ) -> None:
        # By platform. A skip is for the trains named.
        self.held: set[int] = set()
        self.skipped: dict[int, set[str]] = {}
        self.dwells_s: dict[int, float] = {}
        self._services, self._remember, self._recall = services.by_train, remember, recall
        for kind in (Hold, Skip, Dwell, RunLevel):
            on_order(kind, self.obey)
        self.restore()

    def holds(self) -> set[int]:
        return self.held

    def obey(self, order: Order) -> None:
        self._apply(order)
        new = order.plain()
        kept = [old for old in self._recall("standing_orders") or () if _subject(old) != _subject(new)]
        self._remember("standing_orders", [*kept, new])

    def restore(self) -> None:
        self.held.clear()
        self.skipped.clear()
        for order in self._recall("standing_orders") or ():
            self._apply(read_order(order))

    def _apply(self, order: Order) -> None:
        match order:
            case Hold(platform):
                (self.held.add if order.on else self.held.discard)(platform)
            case Skip(platform, train):
                trains = {train} if train else set(self._services)
                before = self.skipped.get(platform, set())
                self.skipped[platform] = before | trains if order.on else before - trains
            case Dwell(platform):
                self.dwells_s[platform] = order.dwell_s
            case RunLevel():
                self._services[order.train].speed_percent = order.percent
            case Withdraw():
                self._services[order.train].withdrawn = True


class Withdrawal(Function):
    """With no plan of the day to change, sending a train to the depot is one more standing order."""

    def __init__(self, standing_orders: StandingOrders, on_order: OnOrder) -> None:
        on_order(Withdraw, standing_orders.obey)


def _subject(order: dict[str, Any]) -> object:
    return order["do"], order.get("platform"), order.get("train")
