"""What a function can ask of its trackside. One that changes what the field indicates must stir it."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wires import FieldIndications


class Listener(ABC):
    hears: ClassVar[tuple[type[Message], ...]]

    @abstractmethod
    def hear(self, port: str, message: Any, now_s: float) -> None: ...


class TakesOrders(ABC):
    @abstractmethod
    def obey(self, order: Order, now_s: float) -> bool:
        """Whether the order was its own."""


class Works(ABC):
    @abstractmethod
    def work(self, now_s: float) -> None:
        """In every cycle, before the points and the platform doors move."""


class Indicates(ABC):
    @abstractmethod
    def indicate(self, indications: FieldIndications) -> FieldIndications:
        """What the interlockings are to get in their place."""
