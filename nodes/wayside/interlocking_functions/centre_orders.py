"""The ATS's orders to an STC. Those for depot doors are kept here, and those for pairs are passed on."""

from collections.abc import Callable

from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import StcOrders
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction, TakesMessages


class CentreOrders(InterlockingFunction, TakesMessages):
    takes = (StcOrders,)

    def __init__(self, tell_zone: Callable[[Message], None]) -> None:
        self._tell_zone = tell_zone
        self._orders = StcOrders()

    def take(self, sender: str, message: Message, now_s: float) -> bool:
        assert isinstance(message, StcOrders)
        before, self._orders = self._orders, message
        if message.pairs != before.pairs:
            self._tell_zone(message)
        return message.close_doors != before.close_doors

    def may_close(self, road_index: int) -> bool:
        return any(self._orders.close_doors[road_index : road_index + 1])
