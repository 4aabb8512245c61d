"""The GPRS network's SGSN and GGSN, as far as a terminal meets them: registration, and an address."""

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.config import GroundConfig
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs import radio


class PacketCore(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        self.terminals = {unit: self.signalling(unit, radio.GPRS_SIGNALLING) for unit in self.config.units}
        self._contexts: dict[str, radio.ContextAccept] = {}

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, radio.AttachRequest):
            self.terminals[port.name].send(radio.AttachAccept())
        elif isinstance(message, radio.ActivateContext):
            last = self._contexts.get(port.name)
            if not last or last.transaction != message.transaction:
                lease = (last.lease + 1) % 2**16 if last else 0
                last = self._contexts[port.name] = radio.ContextAccept(message.transaction, lease)
            self.terminals[port.name].send(last)
