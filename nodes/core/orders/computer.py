"""Orders to the inside of a computer."""

from typing import Literal

from railbed.nodes.core.orders.order import Order, Switched


class Upset(Order, frozen=True):
    """Flip a bit in one channel of a redundant computer. The first is 1."""

    channel: int


class ChannelsHealthy(Order, frozen=True):
    """From the voter of a redundant computer, to each channel that is left. A node may ignore it."""

    healthy: list[bool]


class LosePosition(Order, frozen=True):
    pass


class StopError(Switched, frozen=True):
    """The ATO aims this far beyond the mark."""

    by_m: float
    jog: Literal["right", "short", "fast"]


class BoardFailure(Switched, frozen=True):
    """Of a high-speed ATO."""
