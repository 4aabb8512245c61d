"""The engine whose channels are kernel sockets."""

import errno
import heapq
import math
import selectors
import socket
import time
from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from railbed.net.errors import HostError
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import Addresses, ChannelPlan, Plan
from railbed.net.hosts.engine import ChannelEnd, Engine, Slot
from railbed.net.hosts.machine import (
    enlarge_receive_buffer,
    join_group,
    multicast_from,
    never_wait,
    opening,
    share_port,
)
from railbed.net.links.datagram import DatagramEnd
from railbed.net.links.stream import StreamEnd, TcpConnection

# One socket gives way to the others, and to the cycles, after this many datagrams.
_BATCH = 64
# A shorter wait for the machine is nothing beside any timeout.
_NOTABLE_HOLD_S = 0.02
# A clock is brought into line in about this wall time, and its pace changed by at most this share.
_STEERING_S, _MOST_SLEW = 2.0, 0.002


class SocketEngine(Engine):
    datagram_end = DatagramEnd

    def __init__(
        self,
        plan: Plan,
        addresses: Addresses,
        observer: Observer,
        selector: selectors.BaseSelector,
        *,
        capture: bool,
    ) -> None:
        super().__init__(plan, addresses, observer, capture=capture)
        self.selector = selector
        # Until it is known, the clock reads 0.
        self.epoch_monotonic_s = math.inf
        self.speed = 1.0
        self._began_s = math.inf
        # By (node, address, port, type): the socket, and the channel of each peer's address.
        self._ports: dict[tuple[str, str, int, int], tuple[socket.socket, dict[str, ChannelEnd]]] = {}
        # The multicast ends that use each socket.
        self._members: WeakKeyDictionary[socket.socket, list[DatagramEnd]] = WeakKeyDictionary()
        self._unwatched: dict[Slot, list[selectors.SelectorKey]] = {}

    def read_clock(self) -> float:
        now_s = (time.monotonic() - self.epoch_monotonic_s) * self.speed
        self.now_s = now_s = now_s if now_s > 0.0 else 0.0
        return now_s

    def steer(self, epoch_monotonic_s: float, speed: float) -> None:
        """Run a little faster or slower towards that clock. A step could take time back."""
        now = time.monotonic()
        reading_s = (now - self.epoch_monotonic_s) * self.speed
        behind_s = now - epoch_monotonic_s - reading_s / speed
        self.speed = speed * (1.0 + max(-_MOST_SLEW, min(_MOST_SLEW, behind_s / _STEERING_S)))
        self.epoch_monotonic_s = now - reading_s / self.speed

    def run_due(self) -> None:
        """Run what is due now, and leave what falls due meanwhile until the sockets have been read."""
        queue, due_by_s = self.queue, self.read_clock()
        self._began_s = min(self._began_s, due_by_s)
        while queue and queue[0][0] <= due_by_s:
            due_s, _, slot, action, argument = heapq.heappop(queue)
            held_s = self.read_clock() - due_s
            if slot.halted:
                slot.park(action, argument)
                continue
            # Neither a late start nor being frozen is a sign that the machine is too slow.
            if held_s > _NOTABLE_HOLD_S and due_s > max(self._began_s, slot.thawed_s):
                self.counters.hold(slot.name, held_s, due_s)
            try:
                action(argument)
            except HostError:
                raise
            except Exception:
                raise slot.crashed() from None

    def guarded(self, slot: Slot, action: Callable[..., None], *arguments: object) -> None:
        if slot.halted:
            return
        try:
            action(*arguments)
        except HostError:
            raise
        except Exception:
            raise slot.crashed() from None

    def watch(self, sock: socket.socket, events: int, slot: Slot, action: Callable[[], None]) -> None:
        register = self.selector.modify if sock in self.selector.get_map() else self.selector.register
        register(sock, events, partial(self.guarded, slot, action))

    def switched(self, slot: Slot) -> None:
        """For a node that shares its process: do to its sockets what the signal would."""
        selector = self.selector
        keys = self._unwatched.pop(slot, [])
        if not slot.halted:
            for key in keys:
                selector.register(key.fileobj, key.events, key.data)
            return
        for key in list(selector.get_map().values()):
            if isinstance(key.data, partial) and key.data.args[0] is slot:
                keys.append(selector.unregister(key.fileobj))
        if not slot.dead:
            self._unwatched[slot] = keys
            return
        self._ports = {key: port for key, port in self._ports.items() if key[0] != slot.name}
        for key in keys:
            assert isinstance(key.fileobj, socket.socket)
            key.fileobj.close()

    def make_channel(self, slot: Slot, plan: ChannelPlan) -> ChannelEnd:
        end: ChannelEnd
        if plan.transport == "tcp-client":
            return self.stream_end(slot, plan)
        if plan.transport == "tcp-server":
            end, kind = self.stream_end(slot, plan), socket.SOCK_STREAM
        else:
            kind = socket.SOCK_DGRAM
            sender, _ = self._port(slot, slot.address, plan, kind)
            target = (self.addresses.destination(plan), plan.port)
            end = self.datagram_end(slot, plan, self._sender(sender, target, plan.link))
            if plan.transport == "multicast":
                self._open_to_unicast(end)
        _, peers = self._port(slot, self.addresses.listening(slot.name, plan), plan, kind)
        for address in (self.addresses.nodes[plan.peer], *self.addresses.pools.get(plan.peer, ())):
            peers[address] = end
        return end

    def stream_end(self, slot: Slot, plan: ChannelPlan) -> StreamEnd:
        return _SocketStreamEnd(slot, plan, self)

    def _open_to_unicast(self, end: DatagramEnd) -> None:
        slot, plan = end.slot, end.plan
        own, peers = self._port(slot, slot.address, plan, socket.SOCK_DGRAM)
        group, _ = self._port(slot, self.addresses.listening(slot.name, plan), plan, socket.SOCK_DGRAM)
        # Redundant networks share the node's address, so unicast counts as the first one's.
        peers.setdefault(self.addresses.nodes[plan.peer], end)
        end.transmit_to = lambda address, data: self._sender(own, (address, plan.port), plan.link)(data)
        for sock in (own, group):
            self._members.setdefault(sock, []).append(end)

    def _port(
        self, slot: Slot, address: str, plan: ChannelPlan, kind: int
    ) -> tuple[socket.socket, dict[str, ChannelEnd]]:
        key = (slot.name, address, plan.port, kind)
        if key not in self._ports:
            try:
                sock = _bind(address, slot.address, plan, kind)
            except OSError as error:
                remedy = (
                    "End the program that holds the port, or run"
                    if error.errno == errno.EADDRINUSE
                    else "Run"
                )
                raise HostError(
                    f"{slot.name} cannot use {address}:{plan.port}: {error.strerror}. "
                    f"{remedy} with --clock virtual, which needs no socket."
                ) from None
            peers: dict[str, ChannelEnd] = {}
            self._ports[key] = sock, peers
            reader = self._drain if kind == socket.SOCK_DGRAM else self._accept
            self.watch(sock, selectors.EVENT_READ, slot, partial(reader, sock, peers))
        return self._ports[key]

    def _sender(self, sock: socket.socket, target: tuple[str, int], link: str) -> Callable[[bytes], None]:
        """A closure, as a call through `partial` would start the interpreter afresh for every packet."""

        def send(data: bytes) -> None:
            try:
                sock.sendto(data, target)
            except OSError:
                self.counters.link(link).drop("kernel")

        return send

    def _drain(self, sock: socket.socket, peers: dict[str, ChannelEnd]) -> None:
        for _ in range(_BATCH):
            try:
                data, source = sock.recvfrom(65535)
            except (BlockingIOError, ConnectionError):
                return
            if end := peers.get(source[0]):
                slot, on_bytes = end.slot, end.on_bytes
                # After the read, so that no answer is stamped earlier than its request.
                now_s = self.read_clock()
                if end.heard_tap:
                    self.observer.tapped(now_s, end.heard_tap, data)
                on_bytes(data, slot.clock_offset_s + slot.clock_rate * now_s)
            else:
                self.read_clock()
                ends = self._members.get(sock, ())
                if not any(each.serve_stranger(data, source, sock.getsockname()) for each in ends):
                    self.counters.strays += 1

    def _accept(self, listener: socket.socket, peers: dict[str, ChannelEnd]) -> None:
        try:
            sock, source = listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        end = peers.get(source[0])
        if isinstance(end, StreamEnd):
            self.read_clock()
            SocketPipe(self, sock, source, end)
        else:
            self.counters.strays += 1
            sock.close()


def _bind(address: str, own_address: str, plan: ChannelPlan, kind: int) -> socket.socket:
    with opening(kind, plan.tos) as sock:
        if plan.transport == "multicast":
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            share_port(sock)
            multicast_from(sock, own_address)
        listen_at(sock, (address, plan.port))
        if address != own_address:
            join_group(sock, address, own_address)
    return sock


def listen_at(sock: socket.socket, end: tuple[str, int]) -> None:
    if sock.type == socket.SOCK_STREAM:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sock.bind(end)
        sock.listen(256)
    else:
        sock.bind(end)
        enlarge_receive_buffer(sock)


class _SocketStreamEnd(StreamEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, engine: SocketEngine) -> None:
        super().__init__(slot, plan)
        self._sockets = engine

    @property
    def server(self) -> tuple[str, int]:
        """At the address that it has in the run."""
        return self.engine.addresses.destination(self.plan), self.plan.port

    def dial(self) -> None:
        sock = self._socket_at(self.address)
        result = sock.connect_ex(self.server)
        if result == errno.EINPROGRESS:
            # On loopback the kernel has shaken hands or refused by now. If not, writes wait in the pipe.
            result = sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
        self._conclude(sock, result)

    def answered(self, sock: socket.socket) -> None:
        SocketPipe(self._sockets, sock, self.server, self)

    def _socket_at(self, own_address: str) -> socket.socket:
        try:
            with opening(socket.SOCK_STREAM, self.plan.tos) as sock:
                sock.bind((own_address, 0))
        except OSError as error:
            raise HostError(f"{self.slot.name} cannot open a TCP socket: {error.strerror}") from None
        return sock

    def _conclude(self, sock: socket.socket, error_number: int) -> None:
        if error_number:
            sock.close()
            self.refused()
        else:
            self.answered(sock)


class CallingEnd(_SocketStreamEnd):
    """For a server that is not on loopback, and whose answer takes time."""

    def __init__(self, slot: Slot, plan: ChannelPlan, engine: SocketEngine) -> None:
        super().__init__(slot, plan, engine)
        self._calling: socket.socket | None = None

    def call(self, own_address: str, peer: tuple[str, int]) -> None:
        sock = self._socket_at(own_address)
        if (result := sock.connect_ex(peer)) in (0, errno.EINPROGRESS):
            self._calling = sock
            self._sockets.watch(sock, selectors.EVENT_WRITE, self.slot, partial(self._on_outcome, sock))
        else:
            self._conclude(sock, result)

    def close(self) -> None:
        if sock := self._calling:
            self._calling = None
            self._sockets.selector.unregister(sock)
            sock.close()
        super().close()

    def _on_outcome(self, sock: socket.socket) -> None:
        # It may have been given up since the selector found it ready.
        if sock is self._calling:
            self._calling = None
            self._sockets.selector.unregister(sock)
            self._sockets.read_clock()
            self._conclude(sock, sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR))


class SocketPipe:
    def __init__(
        self,
        engine: SocketEngine,
        sock: socket.socket,
        peer: tuple[str, int],
        end: StreamEnd,
        own_port: int = 0,
    ) -> None:
        never_wait(sock)
        self.own_port: int = own_port or sock.getsockname()[1]
        self.peer_address, self.peer_port = peer
        self._engine = engine
        self._socket: socket.socket | None = sock
        self._slot = end.slot
        self._unsent = bytearray()
        self._watched = 0
        self._watch()
        self._reader: TcpConnection = end.connected(self)

    def write(self, data: bytes) -> None:
        self._unsent += data
        self._flush()

    def close(self) -> None:
        if self._socket:
            self._engine.selector.unregister(self._socket)
            self._socket.close()
            self._socket = None

    def _watch(self) -> None:
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if self._unsent else 0)
        if self._socket and events != self._watched:
            self._watched = events
            self._engine.watch(self._socket, events, self._slot, self._serve)

    def _flush(self) -> None:
        try:
            if self._socket and self._unsent:
                del self._unsent[: self._socket.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            # The read side reports the broken connection.
            self._unsent.clear()
        self._watch()

    def _serve(self) -> None:
        self._flush()
        if not self._socket:
            return
        try:
            data = self._socket.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        self._engine.read_clock()
        if data:
            self._reader.received(data)
        else:
            self.close()
            self._reader.ended()
