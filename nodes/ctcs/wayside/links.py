"""Ground links carry their state when it changes, and once a second."""

from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message


class StateLink:
    def __init__(self, port: SafePort) -> None:
        self.port = port
        self._sent: tuple[Message, ...] | None = None

    def show(self, *messages: Message) -> None:
        port = self.port
        if port.up and (messages != self._sent or port.due()):
            self._sent = messages
            port.send(*messages)

    def is_fresh(self, now_s: float) -> bool:
        return self.port.up and now_s - self.port.fresh_s <= self.port.timeout_s
