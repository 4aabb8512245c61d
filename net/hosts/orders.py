"""What a launcher can have done to a running plan. Plain data that can be sent."""

from typing import Any, Literal

from msgspec import Struct

from railbed.net.links.rules import Rule


class Impair(Struct, tag=True):
    rule: Rule


class Instruct(Struct, tag=True):
    node: str
    order: dict[str, Any]
    at_s: float | None


class Inject(Struct, tag=True):
    """Put bytes on a channel as if from its node, past every rule and with no delay."""

    node: str
    channel: str
    data: bytes


class SetClock(Struct, tag=True):
    """The node's clock is to read `offset_s + rate * t`."""

    node: str
    offset_s: float
    rate: float


class Switch(Struct, tag=True):
    """A node is started only after it was killed, and thawed only after it was frozen."""

    node: str
    action: Literal["kill", "start", "freeze", "thaw"]


Order = Impair | Instruct | Inject | SetClock | Switch


def nodes_of(order: Order) -> set[str]:
    return {node for node, _ in order.rule.channels} if isinstance(order, Impair) else {order.node}


class StandingOrders:
    """The orders that outlast a node, and that its successor is given too."""

    def __init__(self) -> None:
        self._rules: dict[int, Impair] = {}
        self._clocks: dict[str, SetClock] = {}

    def note(self, order: Order, now_s: float) -> None:
        if isinstance(order, Impair):
            self._rules[order.rule.number] = order
            self._rules = {number: kept for number, kept in self._rules.items() if kept.rule.end_s > now_s}
        elif isinstance(order, SetClock):
            self._clocks[order.node] = order

    def of(self, node: str) -> list[Order]:
        orders: list[Order] = [*self._clocks.values(), *self._rules.values()]
        return [order for order in orders if node in nodes_of(order)]
