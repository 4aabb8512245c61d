"""What the launcher and its workers say to each other: length-prefixed MessagePack, which is data only."""

import socket
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import msgspec
from msgspec import Struct

from railbed.net.hosts import orders
from railbed.net.hosts.deployment import Addresses, Plan
from railbed.net.hosts.devices import Device, Endpoint
from railbed.net.links.counters import HostCounters

EVENT, OBSERVATION, PACKET, TAPPED = range(4)
# (time, one of the kinds above, node, content)
Item = tuple[float, int, str, Any]


class Items(list[Item]):
    """A observer that keeps what it is told, for the launcher."""

    def event(self, t: float, node: str, event: str, fields: dict[str, Any]) -> None:
        self.append((t, EVENT, node, (event, fields)))

    def observation(self, t: float, node: str, record: Any) -> None:
        self.append((t, OBSERVATION, node, record))

    def packet(self, t: float, block: bytes) -> None:
        self.append((t, PACKET, "", block))

    def tapped(self, t: float, tap: int, data: bytes) -> None:
        self.append((t, TAPPED, "", (tap, data)))


class Namespace(Struct):
    """Two descriptors, which every worker inherits from the fork server."""

    handle: int
    tun: int


class MakeNamespaces(Struct, tag=True):
    # By node.
    addresses: dict[str, tuple[str, ...]]
    speed: float


class Fabric(Struct, tag=True):
    # By node.
    namespaces: dict[str, Namespace]
    # From the nodes to the wire, which writes the capture.
    notes_reader: int
    notes_writer: int
    # They are inside a user namespace.
    own_user: bool


class Crossing(Struct):
    """A channel's end that sends to another host, or hears from one."""

    own: Endpoint
    peer_host: str
    # Its receivers on other hosts: the address of each in the run, and where it is reached.
    targets: tuple[tuple[str, Endpoint], ...]
    # It has a receiver on this host too.
    also_here: bool


class Setup(Struct, tag=True):
    """The plan holds only this worker's nodes."""

    plan: Plan
    addresses: Addresses
    capture: bool
    # For a node that is started again: the count of its restarts, and what outlasted it.
    life: int = 0
    stored: dict[str, bytes] = {}
    standing: list[orders.Order] = []
    epoch_monotonic_s: float | None = None
    speed: float = 1.0
    # In namespaces. The wire is given every node, and runs none.
    fabric: Fabric | None = None
    devices: dict[str, Device] = {}
    is_wire: bool = False
    # On several hosts: by node and channel.
    crossings: dict[str, dict[str, Crossing]] = {}


class Go(Struct, tag=True):
    # time.monotonic() is one clock for the whole machine, which trio's clock is not.
    epoch_monotonic_s: float
    speed: float
    end_s: float


class Align(Struct, tag=True):
    """On a joined host: where the run's clock is now believed to have begun."""

    epoch_monotonic_s: float
    speed: float


class Stop(Struct, tag=True):
    pass


class Ready(Struct, tag=True):
    pid: int


class Batch(Struct, tag=True):
    # This worker will report nothing earlier than this.
    now_s: float
    items: list[Item]
    counters: HostCounters | None
    last: bool
    # The worker is about to stop itself with SIGSTOP.
    frozen: bool
    # In the last batch: the nodes' non-volatile storage.
    stored: dict[str, bytes]


class Failed(Struct, tag=True):
    # None where the machine is at fault.
    node: str | None
    report: str


Order = Setup | Go | Align | Stop | orders.Order
Report = Ready | Batch | Failed

_Incoming = TypeVar("_Incoming")


class ControlSocket(Generic[_Incoming]):
    """Never blocks: what the other side does not take yet waits in `unsent`."""

    def __init__(self, sock: socket.socket, incoming: Any) -> None:
        sock.setblocking(False)
        self.socket = sock
        self.unsent = bytearray()
        self.closed_by_peer = False
        self._unread = bytearray()
        self._decoder = msgspec.msgpack.Decoder(incoming)

    def send(self, message: Struct) -> None:
        body = msgspec.msgpack.encode(message)
        self.unsent += len(body).to_bytes(4)
        self.unsent += body
        self.flush()

    def flush(self) -> None:
        try:
            while self.unsent:
                del self.unsent[: self.socket.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            # Either end has closed it.
            self.unsent.clear()

    def receive(self) -> Iterator[_Incoming]:
        try:
            while chunk := self.socket.recv(1 << 16):
                self._unread += chunk
            self.closed_by_peer = True
        except BlockingIOError:
            pass
        except ConnectionError:
            self.closed_by_peer = True
        unread = self._unread
        while len(unread) >= 4 and len(unread) >= (end := 4 + int.from_bytes(unread[:4])):
            message = self._decoder.decode(unread[4:end])
            del unread[:end]
            yield message
