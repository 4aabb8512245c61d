"""The train's data recorder (HSR annex C), and the monitoring unit that it passes the data on to
(annex D).
"""

from collections import deque
from typing import Any

import msgspec

from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.dispatcher import ReadRecord
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs.train import AtoRecord

# About half an hour of running.
MOST_ENTRIES = 2000


class RecorderConfig(msgspec.Struct, frozen=True):
    sources: tuple[str, ...]
    passes_on: bool


class DataRecorder(Node[RecorderConfig]):
    """The DMS is another of these, at the end of the line."""

    config_type = RecorderConfig

    def start(self) -> None:
        for source in self.config.sources:
            self.wire(source, AtoRecord)
        self.dms = self.wire("dms", AtoRecord) if self.config.passes_on else None
        self._entries: deque[AtoRecord] = deque(maxlen=MOST_ENTRIES)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, AtoRecord) and not (self._entries and self._entries[-1] == message):
            self._entries.append(message)
            if self.dms:
                self.dms.drive(message)

    def obey(self, order: Order) -> None:
        if isinstance(order, ReadRecord):
            self.emit("record", source=self.name, entries=[_plain(entry) for entry in self._entries])
        else:
            super().obey(order)


def _plain(value: Any) -> Any:
    if isinstance(value, msgspec.Struct):
        return {name: _plain(field) for name, field in msgspec.structs.asdict(value).items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes) else getattr(value, "name", value)
