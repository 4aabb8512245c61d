"""A TRDP device on the kernel's sockets, used as TCNOpen uses them.

Frames leave from ephemeral ports, so a device that only sends holds neither 17224 nor 17225. Every socket
is bound to the device's own address or to a group, and never to the wildcard.
"""

import contextlib
import errno
import math
import secrets
import selectors
import socket
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path

from railbed.net.errors import HostError, MalformedPacket
from railbed.net.hosts.machine import (
    enlarge_receive_buffer,
    join_group,
    multicast_from,
    never_wait,
    opening,
    require_loopback,
    share_port,
)
from railbed.net.trdp.md import ABORTED, MD_PORT, MD_TOS, NOT_SENT, MdStream
from railbed.net.trdp.md_session import MdEvent, MessageData, Route
from railbed.net.trdp.pd import LOCAL, PD_PORT, PD_TOS, Topography
from railbed.net.trdp.pd_session import TTL, PdEvent, ProcessData

# TCNOpen's default for a connection that is not in use.
_IDLE_S = 60.0
_CONNECT_S = 5.0
_BATCH = 64
_MOST_CONNECTIONS = 256
_MOST_UNSENT_BYTES = 1 << 22
# Linux otherwise hands a socket the groups that any other socket has joined, on any interface.
_IP_MULTICAST_ALL = 49


@dataclass
class _Connection:
    socket: socket.socket
    expires_s: float
    established: bool
    stream: MdStream = field(default_factory=MdStream)
    unsent: bytearray = field(default_factory=bytearray)


class Device:
    def __init__(
        self,
        address: str,
        topography: Topography = LOCAL,
        *,
        pd_port: int = PD_PORT,
        md_port: int = MD_PORT,
        warn: Callable[[str], None] = lambda text: None,
    ) -> None:
        require_loopback(address)
        self.address, self.pd_port, self.md_port = address, pd_port, md_port
        # A UUID of version 1, as TCNOpen's. The multicast bit marks the node as random, and as no MAC
        # address.
        node = secrets.randbits(48) | 1 << 40
        self.pd = ProcessData(topography)
        self.md = MessageData(lambda: uuid.uuid1(node).bytes, topography)
        # Frames that could not be sent.
        self.failures = 0
        self._warn = warn
        self._warned: set[str] = set()
        self._epoch_s = time.monotonic()
        self._selector = selectors.DefaultSelector()
        self._sockets: dict[tuple[object, ...], socket.socket] = {}
        self._connections: dict[Route, _Connection] = {}
        self._waker, self._woken = socket.socketpair()
        self._waker.setblocking(False)
        self._selector.register(self._woken, selectors.EVENT_READ, lambda: self._woken.recv(4096))

    @property
    def now_s(self) -> float:
        return time.monotonic() - self._epoch_s

    @property
    def sending(self) -> bool:
        """Whether something has not yet been handed to the kernel."""
        unsent = any(connection.unsent for connection in self._connections.values())
        return unsent or bool(self.pd.outgoing or self.md.outgoing)

    def hear_pd(self, group: str | None = None) -> None:
        self._udp(group or self.address, self.pd_port, PD_TOS, TTL, self._read_pd)

    def hear_md(self, group: str | None = None) -> None:
        self._udp(self.address, self.md_port, MD_TOS, TTL, partial(self._read_md, True, False))
        if group:
            self._udp(group, self.md_port, MD_TOS, TTL, partial(self._read_md, True, True))

    def accept_md(self, port: int | None = None) -> None:
        port = port or self.md_port
        if ("tcp", port) not in self._sockets:
            with self._opening(socket.SOCK_STREAM, self.address, port, MD_TOS, TTL) as sock:
                self._share(sock, self.address, port)
                sock.bind((self.address, port))
                sock.listen()
            self._sockets["tcp", port] = sock
            self._selector.register(sock, selectors.EVENT_READ, partial(self._accept, sock))

    def hear_errors(self, *, tcp: bool) -> None:
        """For a caller. TCNOpen sends an error to the caller's listening port: older releases on UDP, and on
        TCP over a connection of its own. The port is left to any other program that has it.
        """
        transport = "tcp" if tcp else "udp"
        if not any(_is_bound(transport, address, self.md_port) for address in (self.address, "0.0.0.0")):
            with contextlib.suppress(HostError):
                self.accept_md() if tcp else self.hear_md()

    def wake(self) -> None:
        """Make `step` return. For a signal handler or another thread."""
        with contextlib.suppress(OSError):
            self._waker.send(b"\0")

    def step(self, until_s: float = math.inf) -> list[PdEvent | MdEvent]:
        """Send what is waiting. Then wait for a frame, a timer or `until_s`, and return what came of it."""
        had_work = bool(self.pd.outgoing or self.md.outgoing)
        self._transmit()
        expiries = [connection.expires_s for connection in self._connections.values()]
        deadline_s = min(until_s, self.pd.deadline_s, self.md.deadline_s, *expiries)
        wait_s = 0.0 if had_work or self.md.events else min(max(0.0, deadline_s - self.now_s), _IDLE_S)
        for key, _ in self._selector.select(wait_s):
            key.data()
        now_s = self.now_s
        self.pd.tick(now_s)
        self.md.tick(now_s)
        self._transmit()
        for route, connection in list(self._connections.items()):
            if connection.expires_s <= now_s:
                if connection.established and not connection.unsent and self.md.uses(route):
                    connection.expires_s = now_s + _IDLE_S
                else:
                    self._hang_up(route, "it timed out")
        events: list[PdEvent | MdEvent] = [*self.pd.events, *self.md.events]
        self.pd.events.clear()
        self.md.events.clear()
        return events

    def close(self) -> None:
        connected = (connection.socket for connection in self._connections.values())
        for sock in (*self._sockets.values(), *connected, self._waker, self._woken):
            sock.close()
        self._selector.close()

    def _transmit(self) -> None:
        for address, packet, tos, ttl in self.pd.outgoing:
            self._send_to(self._udp(self.address, 0, tos, ttl, None), packet, address, self.pd_port)
        self.pd.outgoing.clear()
        for route, packet in self.md.outgoing:
            if route.tcp:
                self._write(route, packet)
                continue
            port = self.md_port if route.inbound else 0
            sock = self._udp(self.address, port, MD_TOS, TTL, partial(self._read_md, route.inbound, False))
            if not self._send_to(sock, packet, route.address, route.port):
                self.md.unreachable(route, NOT_SENT)
        self.md.outgoing.clear()

    def _send_to(self, sock: socket.socket, packet: bytes, address: str, port: int) -> bool:
        try:
            self._check_reach(address)
            sock.sendto(packet, (address, port))
        except OSError as error:
            self._failed(address, error.strerror)
            return False
        return True

    def _check_reach(self, address: str) -> None:
        """A pull request names any reply address that it likes, and must not lead us off the machine."""
        target = IPv4Address(address)
        if IPv4Address(self.address).is_loopback and not (target.is_loopback or target.is_multicast):
            raise OSError(errno.ENETUNREACH, "this device is on loopback, and stays there")

    def _failed(self, address: str, cause: str | None) -> None:
        self.failures += 1
        self._warn_once(f"cannot send to {address}: {cause}")

    def _warn_once(self, text: str) -> None:
        if text not in self._warned and len(self._warned) < 20:
            self._warned.add(text)
            self._warn(text)

    @contextlib.contextmanager
    def _opening(self, kind: int, address: str, port: int, tos: int, ttl: int) -> Iterator[socket.socket]:
        with opening(kind, tos) as sock:
            try:
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, max(1, ttl))
                yield sock
            except OSError as error:
                remedy = (
                    "End the program that holds the port, or choose another address."
                    if error.errno == errno.EADDRINUSE
                    else f"Check that {self.address} is an address of this machine, "
                    "and the port is open to you."
                )
                raise HostError(f"cannot use {address}:{port}: {error.strerror}. {remedy}") from None

    def _udp(
        self, address: str, port: int, tos: int, ttl: int, read: Callable[[bytes, str, int], None] | None
    ) -> socket.socket:
        key = (address, port, tos, ttl, read is None)
        if key in self._sockets:
            return self._sockets[key]
        with self._opening(socket.SOCK_DGRAM, address, port, tos, ttl) as sock:
            multicast_from(sock, self.address, ttl)
            if port:
                self._share(sock, address, port)
            if sys.platform == "linux":
                sock.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            if read and (warning := enlarge_receive_buffer(sock)):
                self._warn_once(warning)
            sock.bind((address, port))
            if address != self.address:
                join_group(sock, address, self.address)
        self._sockets[key] = sock
        if read:
            self._selector.register(sock, selectors.EVENT_READ, partial(self._drain, sock, read))
        return sock

    def _share(self, sock: socket.socket, address: str, port: int) -> None:
        # A port is shared only with a socket that has set the same. TCNOpen sets the second alone.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if not share_port(sock):
            self._warn_once(
                "this system has no SO_REUSEPORT, so a port may not be shared with another stack."
            )
        transport = "tcp" if sock.type == socket.SOCK_STREAM else "udp"
        if address == self.address and _is_bound(transport, address, port):
            self._warn(
                f"another program has {address}:{port} for {transport.upper()} too, and each sender reaches "
                "only one of you. Give each its own address, or use multicast."
            )

    def _drain(self, sock: socket.socket, read: Callable[[bytes, str, int], None]) -> None:
        for _ in range(_BATCH):
            try:
                packet, source = sock.recvfrom(65535)
            except OSError:
                return
            read(packet, *source)

    def _read_pd(self, packet: bytes, address: str, port: int) -> None:
        self.pd.receive(packet, address, self.now_s)

    def _read_md(self, inbound: bool, multicast: bool, packet: bytes, address: str, port: int) -> None:
        self.md.receive(packet, Route(address, port, False, inbound), self.now_s, multicast=multicast)

    def _accept(self, listener: socket.socket) -> None:
        try:
            sock, (address, port) = listener.accept()
        except OSError:
            return
        if len(self._connections) >= _MOST_CONNECTIONS:
            sock.close()
        else:
            self._adopt(Route(address, port, True, True), sock, established=True)

    def _adopt(self, route: Route, sock: socket.socket, *, established: bool) -> None:
        if route in self._connections:
            self._hang_up(route, "the peer connected anew")
        never_wait(sock)
        expires_s = self.now_s + (_IDLE_S if established else _CONNECT_S)
        self._connections[route] = _Connection(sock, expires_s, established)
        self._selector.register(sock, selectors.EVENT_READ, partial(self._serve, route))

    def _write(self, route: Route, packet: bytes) -> None:
        """One connection carries all calls to a device, and their answers."""
        try:
            if route not in self._connections:
                if route.inbound:
                    raise OSError(errno.ENOTCONN, "the caller has closed its connection")
                self._dial(route)
        except OSError as error:
            self._failed(route.address, error.strerror)
            self.md.unreachable(route, NOT_SENT)
            return
        connection = self._connections[route]
        connection.unsent += packet
        if len(connection.unsent) > _MOST_UNSENT_BYTES:
            self._hang_up(route, "the peer does not read")
        else:
            self._watch(route, connection)

    def _dial(self, route: Route) -> None:
        self._check_reach(route.address)
        with self._opening(socket.SOCK_STREAM, self.address, 0, MD_TOS, TTL) as sock:
            sock.bind((self.address, 0))
        try:
            with contextlib.suppress(BlockingIOError):
                sock.connect((route.address, route.port))
        except OSError:
            sock.close()
            raise
        self._adopt(route, sock, established=False)

    def _watch(self, route: Route, connection: _Connection) -> None:
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if connection.unsent else 0)
        self._selector.modify(connection.socket, events, partial(self._serve, route))

    def _serve(self, route: Route) -> None:
        if not (connection := self._connections.get(route)):
            return
        try:
            with contextlib.suppress(BlockingIOError):
                if connection.unsent:
                    del connection.unsent[: connection.socket.send(connection.unsent)]
                    connection.established, connection.expires_s = True, self.now_s + _IDLE_S
            self._watch(route, connection)
            data = connection.socket.recv(1 << 16)
            for packet in connection.stream.feed(data):
                connection.expires_s = self.now_s + _IDLE_S
                self.md.receive(packet, route, self.now_s)
            if not data:
                self._hang_up(route, "the peer closed the connection")
        except BlockingIOError:
            pass
        except MalformedPacket:
            self.md.dropped["malformed"] += 1
            self._hang_up(route, "the peer sent what is not TRDP")
        except OSError as error:
            self._hang_up(route, error.strerror)

    def _hang_up(self, route: Route, cause: str | None) -> None:
        connection = self._connections.pop(route)
        self._selector.unregister(connection.socket)
        connection.socket.close()
        if connection.unsent:
            self._failed(route.address, cause)
        self.md.unreachable(route, ABORTED if connection.established else NOT_SENT)


def address_towards(target: str) -> str:
    """Ours, on the network by which this machine reaches the target. Nothing is sent."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        try:
            sock.connect((target, PD_PORT))
        except OSError as error:
            raise HostError(f"this machine has no way to {target}: {error.strerror}.") from None
        return str(sock.getsockname()[0])


def _is_bound(transport: str, address: str, port: int) -> bool:
    """Asked of Linux's table, as a trial bind could make the other program's own fail."""
    try:
        table = Path("/proc/net", transport).read_text(encoding="ascii")
    except OSError:
        return False
    return (
        f": {int.from_bytes(socket.inet_aton(address), sys.byteorder):08X}:{port:04X} 00000000:0000 " in table
    )
