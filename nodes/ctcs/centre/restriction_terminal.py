"""The dispatcher's terminal for temporary restrictions.

It has its own link to each TSRS, which leaves the CTC's to the ATO's functions (HSR 11.3.1).
"""

from msgspec.structs import astuple

from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import Abandon, Confirm, Present, Restrict
from railbed.nodes.core.orders.order import Order
from railbed.nodes.ctcs.config import GroundConfig, tsrs
from railbed.nodes.ctcs.wayside.links import StateLink
from railbed.nodes.messages.ctcs.common import TemporaryRestriction
from railbed.nodes.messages.ctcs.ground import TSRS_TSR, RestrictionList

# How long the scripted dispatcher takes over a second confirmation.
_CONFIRMS_S = 2.0


class RestrictionTerminal(Node[GroundConfig]):
    """A restriction is drafted, and takes effect only when it is confirmed."""

    config_type = GroundConfig

    def start(self) -> None:
        self.servers = [StateLink(self.safe(tsrs(n), TSRS_TSR)) for n in range(1, self.config.ctcs.tsrs + 1)]
        self._in_force = RestrictionList(
            tuple(TemporaryRestriction(*row) for row in self.recall("restrictions") or ())
        )
        self._dispatcher_present = True
        self._drafts: list[Restrict] = []
        self._drafted_s = 0.0

    def obey(self, order: Order) -> None:
        match order:
            case Present():
                self._dispatcher_present = order.on
            case Restrict():
                self._drafts.append(order)
                self._drafted_s = self.now_s
            case Abandon():
                self._drafts = [draft for draft in self._drafts if draft.number != order.number]
            case Confirm():
                self._confirm()
            case _:
                super().obey(order)

    def cycle(self) -> None:
        if self._drafts and self._dispatcher_present and self.now_s - self._drafted_s >= _CONFIRMS_S:
            self._confirm()
        for link in self.servers:
            link.show(self._in_force)

    def _confirm(self) -> None:
        by_number = {one.number: one for one in self._in_force.restrictions}
        for order in self._drafts:
            number = order.number % 256
            by_number.pop(number, None)
            if not order.cancel:
                by_number[number] = TemporaryRestriction(
                    number, order.low_m, order.high_m, order.direction, order.kmh
                )
            state = "cancelled" if order.cancel else "active"
            self.emit("restriction", number=order.number, kmh=order.kmh, state=state)
        self._drafts.clear()
        self._in_force = RestrictionList(tuple(by_number.values()))
        self.remember("restrictions", [astuple(one) for one in by_number.values()])
