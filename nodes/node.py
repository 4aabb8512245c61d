"""The base of every node. A node is synchronous and owns no socket: all it knows came as bytes on a port."""

from typing import Any, ClassVar, Generic, TypeVar

import msgspec
from msgspec import Struct

from railbed.net.device import Attachment
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.ports.port import Port
from railbed.nodes.ports.safe import SafeLink, SafePort
from railbed.nodes.ports.trdp import TrdpLink, TrdpPort
from railbed.nodes.ports.wire import WireLink, WirePort

Config = TypeVar("Config")
M = TypeVar("M", bound=Message)


class NodeSetup(Struct, frozen=True, kw_only=True):
    config: Any
    cycle_s: float
    # The train that the node is on, which its events then name.
    train: str | None = None
    # By port name.
    links: dict[str, WireLink | TrdpLink | SafeLink] = {}


class Node(Generic[Config]):
    """A subclass opens its ports in `start`, and does its work in `receive` and `cycle`."""

    config_type: ClassVar[Any]

    def __init__(self, host: Attachment, setup: NodeSetup | dict[str, Any]) -> None:
        if isinstance(setup, NodeSetup):
            config = setup.config
        else:
            # It came from another process as plain data.
            setup = msgspec.convert(setup, NodeSetup)
            config = msgspec.convert(setup.config, self.config_type)
        self.config: Config = config
        self.name = host.name
        self.random = host.random
        self.cycle_s = setup.cycle_s
        # The node's own clock, whose offset and drift it does not know.
        self.now_s = 0.0
        self.host = host
        self._setup = setup
        self._ports: list[Port] = []
        self.start()
        host.every(setup.cycle_s, self._run_cycle)

    def start(self) -> None:
        pass

    def receive(self, port: Port, message: Message) -> None:
        """Called for each message of a safe port, and for each change on a wire or in a TRDP dataset."""

    def cycle(self) -> None:
        pass

    def emit(self, event: str, /, **fields: Any) -> None:
        if self._setup.train:
            fields = {"train": self._setup.train, **fields}
        self.host.emit(event, fields)

    def wire(self, name: str, receives: type[M]) -> WirePort[M]:
        link = self._setup.links[name]
        assert isinstance(link, WireLink)
        self._ports.append(port := WirePort(self, name, link, receives))
        return port

    def trdp(self, name: str, *subscribes: type[Message]) -> TrdpPort:
        link = self._setup.links[name]
        assert isinstance(link, TrdpLink)
        self._ports.append(port := TrdpPort(self, name, link, subscribes))
        return port

    def safe(self, name: str, interface: Interface) -> SafePort:
        link = self._setup.links[name]
        assert isinstance(link, SafeLink)
        self._ports.append(port := SafePort(self, name, link, interface))
        return port

    def _run_cycle(self, now_s: float) -> None:
        self.now_s = now_s
        for port in self._ports:
            port.supervise(now_s)
        self.cycle()
