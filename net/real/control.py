"""What the launcher and its workers say to each other: length-prefixed MessagePack, which is data only."""

import socket
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import msgspec
from msgspec import Struct

from railbed.net import orders
from railbed.net.counters import HostCounters
from railbed.net.plan import Addresses, Plan

EVENT, OBSERVATION, PACKET = range(3)
# (time, one of the three kinds above, node, content)
Item = tuple[float, int, str, Any]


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


class Go(Struct, tag=True):
    # time.monotonic() is one clock for the whole machine, which trio's clock is not.
    epoch_monotonic_s: float
    speed: float
    end_s: float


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


Order = Setup | Go | Stop | orders.Order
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

    def send(self, message: Order | Report) -> None:
        body = msgspec.msgpack.encode(message)
        self.unsent += len(body).to_bytes(4) + body
        self.flush()

    def flush(self) -> None:
        try:
            while self.unsent:
                del self.unsent[: self.socket.send(self.unsent)]
        except BlockingIOError:
            pass
        except ConnectionError:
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
