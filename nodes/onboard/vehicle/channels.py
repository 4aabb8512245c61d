"""Which channels of a voting computer work, as its voter says. Empty until it has."""

from collections.abc import Sequence

from railbed.nodes.core.functions import Function, OnOrder
from railbed.nodes.core.orders.computer import ChannelsHealthy


class Channels(Function):
    def __init__(self, on_order: OnOrder) -> None:
        self.healthy: Sequence[bool] = ()
        on_order(ChannelsHealthy, self._take)

    def _take(self, order: ChannelsHealthy) -> None:
        self.healthy = order.healthy
