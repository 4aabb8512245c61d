"""The base of every node. A node is synchronous and owns no socket: all it knows came as bytes on a port."""

import math
import pkgutil
from collections.abc import Callable
from typing import Any, ClassVar, Generic, Literal, TypeVar

import msgspec
from msgspec import Struct

from railbed.net.hosts.attachment import Attachment, Channel
from railbed.nodes.core.config import Redundancy
from railbed.nodes.core.functions import Assembly, Variants
from railbed.nodes.core.orders.computer import ChannelsHealthy
from railbed.nodes.core.orders.order import Order, OrderNotTaken, read_order
from railbed.nodes.core.ports.bus import BusPort
from railbed.nodes.core.ports.links import BusLink, Link, SafeLink, SignallingLink, TrdpLink, WireLink
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.core.ports.signalling import SignallingPort
from railbed.nodes.core.ports.standby import STANDBY, TwinPort
from railbed.nodes.core.ports.trdp import TrdpPort
from railbed.nodes.core.ports.wire import Circuit, WirePort
from railbed.nodes.core.supply import Contactor
from railbed.nodes.core.voting import voting_channels
from railbed.nodes.messages.catalogue import extended
from railbed.nodes.messages.common import Interface, Message

Config = TypeVar("Config")
M = TypeVar("M", bound=Message)
AnyLink = TypeVar("AnyLink", bound=Link)
AnOrder = TypeVar("AnOrder", bound=Order)


class PortError(LookupError):
    """A node and its wiring disagree about a port."""


class NodeSetup(Struct, frozen=True, kw_only=True):
    config: Any
    cycle_s: float
    # The train that the node is on, which its events then name.
    train: str | None = None
    # By port name.
    links: dict[str, WireLink | TrdpLink | BusLink | SafeLink | SignallingLink] = {}
    redundancy: Redundancy = "single"
    # Each as MODULE:CLASS.
    functions: tuple[str, ...] = ()
    # Names the messages that the node's system adds to the usual interfaces, if it adds any.
    extension: str = ""
    # For a computer that its train switches off while it sleeps: how its contactor stands at first.
    contactor: Literal["open", "closed"] | None = None


class Node(Generic[Config]):
    """A subclass opens its ports in `start`, and does its work in `receive` and `cycle`."""

    config_type: ClassVar[Any]
    # A derived node changes a function by naming another class for it here.
    variants: ClassVar[Variants] = {}

    def __init__(self, host: Attachment, setup: NodeSetup | dict[str, Any]) -> None:
        if isinstance(setup, NodeSetup):
            config = setup.config
        else:
            # It came from another process as plain data.
            setup = msgspec.convert(setup, NodeSetup)
            config = msgspec.convert(setup.config, self.config_type)
        wires = [name for name, link in setup.links.items() if isinstance(link, WireLink)]
        if setup.contactor:
            # This object stays empty. Each time that the contactor closes, another of its class boots.
            booted = msgspec.structs.replace(setup, config=config, contactor=None)
            Contactor(host, wires, lambda life: type(self)(life, booted), closed=setup.contactor == "closed")
            return
        if setup.redundancy != "single":
            # This object becomes the first channel of the computer, and the others are more of its class.
            host, *others = voting_channels(host, setup.redundancy, setup.train, wires)
            setup = msgspec.structs.replace(setup, config=config, redundancy="single")
            for other in others:
                type(self)(other, setup)
        self.config: Config = config
        self.name = host.name
        self.random = host.random
        self.cycle_s = setup.cycle_s
        # The node's own clock, whose offset and drift it does not know, plus all that it has ever been set
        # back by: a timeout must not be put off by a step of the clock. The safety layer sees the steps.
        self.now_s = -math.inf
        self.set_back_s = 0.0
        self.host = host
        self.setup = setup
        # By port: the messages that it was opened to receive.
        self.opened: dict[str, tuple[type[Message], ...]] = {}
        # Of its safety links, by port.
        self.interfaces: dict[str, Interface] = {}
        self._ports: list[Port] = []
        self._takers: list[tuple[type[Order], Callable[[Any], None]]] = []
        host.on_instruction = self._on_instruction
        self.start()
        self._check_all_open()
        host.every(setup.cycle_s, self._run_cycle)

    def start(self) -> None:
        pass

    def receive(self, port: Port, message: Message) -> None:
        """Called for each message of a safe port, and for each change on a wire or in a TRDP dataset."""

    def cycle(self) -> None:
        pass

    def obey(self, order: Order) -> None:
        """Called with what a script does to the node: a person's action, or a fault of its hardware.

        A subclass passes on to this method the orders that it does not carry out itself.
        """
        takers = [take for kind, take in self._takers if isinstance(order, kind)]
        if not takers and not isinstance(order, ChannelsHealthy):
            raise OrderNotTaken(self.name, order)
        for take in takers:
            take(order)

    def on_order(self, kind: type[AnOrder], take: Callable[[AnOrder], None]) -> None:
        """Have `take` called with each order of this class."""
        self._takers.append((kind, take))

    def tell_time(self, clock_s: float) -> float:
        """Bring `now_s` up to a reading of the clock, and return it."""
        now_s = clock_s + self.set_back_s
        if now_s < self.now_s:
            self.set_back_s += self.now_s - now_s
            return self.now_s
        self.now_s = now_s
        return now_s

    def remember(self, key: str, value: Any) -> None:
        """Keep plain data across a restart."""
        kept = msgspec.msgpack.decode(self.host.stored) if self.host.stored else {}
        self.host.store(msgspec.msgpack.encode({**kept, key: value}))

    def recall(self, key: str) -> Any:
        return msgspec.msgpack.decode(self.host.stored).get(key) if self.host.stored else None

    def emit(self, event: str, /, **fields: Any) -> None:
        if self.setup.train:
            fields = {"train": self.setup.train, **fields}
        self.host.emit(event, fields)

    def assemble(self, **parts: object) -> Assembly:
        """Build the node's functions. They can ask for these parts, and for what every node offers."""
        offered = {
            "config": self.config,
            "cycle_s": self.cycle_s,
            "random": self.random,
            "emit": self.emit,
            "remember": self.remember,
            "recall": self.recall,
            "on_order": self.on_order,
            "wire": self.wire,
            "circuit": self.circuit,
            "safe": self.safe,
        }
        return Assembly(map(pkgutil.resolve_name, self.setup.functions), offered | parts, self.variants)

    def wire(self, name: str, receives: type[M]) -> WirePort[M]:
        link = self._open(name, WireLink, receives)
        self._ports.append(port := WirePort(self, name, link, receives))
        return port

    def circuit(self, name: str, receives: type[M]) -> WirePort[M]:
        """More lines in the cable of a wire that is already open."""
        link = self._open(name, WireLink, receives)
        self._ports.append(port := Circuit(self, name, link, receives))
        return port

    def train_network(self, *subscribes: type[Message], name: str = "network") -> ProcessDataPort:
        """TRDP or a serial bus, whichever the train has."""
        port: ProcessDataPort
        if isinstance(self.setup.links.get(name), BusLink):
            port = BusPort(self, name, self._open(name, BusLink, *subscribes), subscribes)
        else:
            port = TrdpPort(self, name, self._open(name, TrdpLink, *subscribes), subscribes)
        self._ports.append(port)
        return port

    def signalling(self, name: str, messages: tuple[type[Message], ...]) -> SignallingPort:
        return SignallingPort(self, name, self._open(name, SignallingLink, *messages), messages)

    def bare(self, name: str) -> Channel:
        """A link whose bytes the node frames and reads itself."""
        self.opened[name] = ()
        return self.host.channels[name]

    def safe(self, name: str, interface: Interface) -> SafePort:
        interface = extended(interface, self.setup.extension)
        names = (name, STANDBY + name) if STANDBY + name in self.setup.links else (name,)
        link, *standby = (self._open(one, SafeLink, *interface.messages) for one in names)
        self.interfaces |= dict.fromkeys(names, interface)
        port = (
            TwinPort(self, name, (link, standby[0]), interface)
            if standby
            else SafePort(self, name, link, interface)
        )
        self._ports.append(port)
        return port

    def idle_safe(self, name: str, interface: Interface) -> SafePort:
        """A safe port whose timers are left to whoever uses it."""
        port = self.safe(name, interface)
        self._ports.remove(port)
        return port

    def _open(self, name: str, kind: type[AnyLink], *receives: type[Message]) -> AnyLink:
        link = self.setup.links.get(name)
        if not isinstance(link, kind):
            known = [port for port, other in self.setup.links.items() if isinstance(other, kind)]
            raise PortError(
                f'{self.name} opens the port "{name}", and no link of that kind is wired to it. '
                f"Its ports of that kind: {', '.join(known) or 'none'}."
            )
        self.opened[name] = (*self.opened.get(name, ()), *receives)
        return link

    def _check_all_open(self) -> None:
        """Each end checks its own, so it makes no difference which process the far end is in."""
        for name, link in self.setup.links.items():
            if name not in self.opened:
                raise PortError(
                    f'the link {link.name} from {link.peer} ends at the port "{name}" of {self.name}, which '
                    f"{type(self).__name__} does not open. Open it in start(), or leave the link out."
                )

    def _on_instruction(self, order: dict[str, Any], clock_s: float) -> None:
        self.tell_time(clock_s)
        self.obey(read_order(order))

    def _run_cycle(self, clock_s: float) -> None:
        now_s = self.tell_time(clock_s)
        for port in self._ports:
            port.supervise(now_s)
        self.cycle()
