"""The day's first train proves the line slowly. It takes up the limit at a stand, and leaves it at once."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import MaglevOrders
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Limits, Takes, Works
from railbed.nodes.train.braking import Restriction


@dataclass
class Sweep(Function, Takes, Works, Limits):
    takes = (MaglevOrders,)

    maglev: Maglev
    stand: Standstill

    def __post_init__(self) -> None:
        self._ordered = self._sweeping = False

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, MaglevOrders)
        self._ordered = message.sweep

    def work(self) -> None:
        self._sweeping = self._ordered and (self._sweeping or self.stand.zero_speed)

    def limits(self) -> tuple[Restriction, ...]:
        return (everywhere(self.maglev.sweep_kmh / 3.6),) if self._sweeping else ()
