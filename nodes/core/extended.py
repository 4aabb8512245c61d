"""What lets a CBTC node carry the messages of driverless operation on the links that it already has."""

from typing import Any, TypeVar

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.core.ports.wire import DE_ENERGISED, WireLink, WirePort
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.messages.fao.signalling import EXTENDED

M = TypeVar("M", bound=Message)


class _Circuit(WirePort[M]):
    """The wire that it shares announces the link's comings and goings."""

    def _came_up(self) -> None:
        self.up = True

    def _went_down(self, reason: str) -> None:
        self.up = False


class Extended(Node[Any]):
    def safe(self, name: str, interface: Interface) -> SafePort:
        return super().safe(name, EXTENDED.get(interface.code, interface))

    def circuit(self, name: str, receives: type[M]) -> WirePort[M]:
        """More lines in the cable of a wire that is already open."""
        link, channel, code = self._setup.links[name], self.host.channels[name], receives.code.to_bytes(2)
        assert isinstance(link, WireLink)
        to_wire = channel.on_bytes
        self._ports.append(port := _Circuit(self, name, link, receives))
        to_circuit = channel.on_bytes

        def sort(data: bytes, clock_s: float) -> None:
            if data[:2] == code:
                to_circuit(data, clock_s)
                return
            to_wire(data, clock_s)
            if data == DE_ENERGISED:
                to_circuit(data, clock_s)

        channel.on_bytes = sort
        return port
