"""Stands in a device's place, and passes bytes between the device and the node's channels.

To its peers the gateway is the node, at the node's address. So the link models, the faults and the capture
work in both directions as they do for any node, and the packet path of the others knows of no device.
"""

import errno
import math
import selectors
import socket
from collections.abc import Callable, Iterator
from functools import partial
from ipaddress import IPv4Address
from typing import Any

import msgspec

from railbed.net.errors import HostError
from railbed.net.hosts.devices import Device, Endpoint, Route, located
from railbed.net.hosts.engine import Slot
from railbed.net.hosts.machine import join_group, multicast_from, never_wait, opening, share_port
from railbed.net.hosts.real.sockets import SocketEngine
from railbed.net.trdp.pd import PD_PORT

_BATCH = 64
_REDIAL_S = 1.0
# For a side that does not read, or is not there yet. Beyond it the connection is given up.
_MOST_WAITING_BYTES = 1 << 20


class Gateway:
    def __init__(self, slot: Slot, setup: dict[str, Any]) -> None:
        assert isinstance(slot.engine, SocketEngine)
        self.slot, self.engine = slot, slot.engine
        self._device = device = msgspec.convert(setup["config"], Device)
        self.address, self.via = addresses = device.addresses(self.engine.addresses.block)
        # On loopback, a program that has not bound its socket sends from 127.0.0.1.
        self._sources = {self.address, *["127.0.0.1"] * IPv4Address(self.address).is_loopback} - {self.via}
        self._about = {"train": device.train} if device.train else {}
        self._heard, self._stranger = False, ""
        for route in device.routes:
            kind = _Datagrams if route.transport == "udp" else _Stream
            kind(self, route, *located(route, addresses))
        slot.on_instruction = self._on_instruction
        if device.answer_within_s and not device.command and not slot.life:
            # The speed is not known until the run begins.
            slot.after(
                0.0, lambda _: slot.after(device.answer_within_s * self.engine.speed, self._check_heard)
            )

    def admits(self, source: str) -> bool:
        if source not in self._sources:
            # Our own packets come back from a group that both sides send to.
            if source != self.via:
                self.engine.counters.strays += 1
                self._stranger = source
            return False
        self.engine.read_clock()
        if not self._heard:
            self._heard = True
            self.slot.emit("device_heard", {**self._about, "address": self.address})
        return True

    def watch(self, sock: socket.socket, action: Callable[[], None], *, writing: bool = False) -> None:
        self.engine.watch(sock, selectors.EVENT_READ | selectors.EVENT_WRITE * writing, self.slot, action)

    def bound(self, kind: int, end: Endpoint, tos: int) -> socket.socket:
        in_group = IPv4Address(end[0]).is_multicast
        # A TRDP stack on this machine holds its port on every address.
        shared = in_group or end[1] == PD_PORT
        with opening(kind, tos) as sock:
            try:
                if kind == socket.SOCK_STREAM or shared:
                    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                # TCNOpen shares a port only with those who set this.
                if kind == socket.SOCK_DGRAM and shared:
                    share_port(sock)
                sock.bind(end)
                if kind == socket.SOCK_DGRAM:
                    multicast_from(sock, self.via)
                if in_group:
                    join_group(sock, end[0], self.via)
            except OSError as error:
                remedy = (
                    "End the run or the program that holds the port, or choose another."
                    if error.errno == errno.EADDRINUSE
                    else '"via" must be an address of this machine.'
                )
                raise HostError(
                    f"cannot listen for {self.slot.name} at {end[0]}:{end[1]}: {error.strerror}. {remedy}"
                ) from None
        return sock

    def _on_instruction(self, order: dict[str, Any], now_s: float) -> None:
        self.slot.emit("order_ignored", {**self._about, "order": str(order.get("do"))})

    def _check_heard(self, now_s: float) -> None:
        if not self._heard:
            other = f" Packets came from {self._stranger}, which is not its address." * bool(self._stranger)
            raise HostError(
                f"nothing came from {self.slot.name} at {self.address} within "
                f"{self._device.answer_within_s:g} s.{other} Check that it is running and sends to "
                f'{self.via}, at the ports that "railbed show" lists, or lengthen answer_within.'
            )


class _Datagrams:
    def __init__(self, gateway: Gateway, route: Route, device: Endpoint, railbed: Endpoint) -> None:
        self._gateway, self._device = gateway, device
        self._channel = channel = gateway.slot.channels[route.channel]
        self._sender = listener = gateway.bound(socket.SOCK_DGRAM, railbed, channel.plan.tos)
        gateway.watch(listener, partial(self._drain, listener))
        if IPv4Address(railbed[0]).is_multicast:
            # A group's address cannot be a packet's source.
            self._sender = gateway.bound(socket.SOCK_DGRAM, (gateway.via, 0), channel.plan.tos)
            gateway.watch(self._sender, partial(self._drain, self._sender))
        channel.on_bytes = self._to_device

    def _to_device(self, data: bytes, now_s: float) -> None:
        try:
            self._sender.sendto(data, self._device)
        except OSError:
            self._channel.passage.counters.drop("kernel")

    def _drain(self, sock: socket.socket) -> None:
        for _ in range(_BATCH):
            try:
                data, source = sock.recvfrom(65535)
            except OSError:
                return
            if self._gateway.admits(source[0]):
                self._channel.send(data)


class _Stream:
    """A connection with the device and one with the peer, which begin and end together.

    Until the device's port has first been reached, the peer's connection waits for it. Otherwise a device
    that is slow to start would seem to take each call and hang up.
    """

    def __init__(self, gateway: Gateway, route: Route, device: Endpoint, railbed: Endpoint) -> None:
        self._gateway, self._route, self._device = gateway, route, device
        self._channel = channel = gateway.slot.channels[route.channel]
        self._socket: socket.socket | None = None
        self._peer_up = self._reached = False
        # Counts the ends, so that a redial is never made for a later connection.
        self._ends = 0
        self._for_device, self._for_peer = bytearray(), bytearray()
        self._packet_left = 0
        channel.on_bytes, channel.on_connection = self._to_device, self._on_peer
        if route.transport == "tcp-client":
            listener = gateway.bound(socket.SOCK_STREAM, railbed, channel.plan.tos)
            listener.listen()
            gateway.watch(listener, partial(self._accept, listener))

    def _accept(self, listener: socket.socket) -> None:
        try:
            sock, source = listener.accept()
        except OSError:
            return
        if not self._gateway.admits(source[0]):
            sock.close()
            return
        self._end()
        self._adopt(sock)
        self._call_peer(sock, 0.0)

    def _call_peer(self, sock: socket.socket, now_s: float) -> None:
        if self._socket is sock and not self._peer_up:
            self._channel.open()
            self._gateway.slot.after(_REDIAL_S, partial(self._call_peer, sock))

    def _on_peer(self, up: bool, now_s: float) -> None:
        self._peer_up = up
        if not up:
            self._end()
        elif self._route.transport == "tcp-client":
            self._to_peer(b"")
        else:
            self._call_device(self._ends, now_s)

    def _call_device(self, ends: int, now_s: float) -> None:
        if ends == self._ends:
            self._adopt(sock := self._gateway.bound(socket.SOCK_STREAM, (self._gateway.via, 0), 0))
            if (result := sock.connect_ex(self._device)) not in (0, errno.EINPROGRESS):
                self._broken(result)
            elif self._for_device:
                self._to_device(b"", now_s)

    def _broken(self, error_number: int | None) -> None:
        if error_number == errno.ECONNREFUSED and not self._reached:
            self._close_socket()
            self._gateway.slot.after(_REDIAL_S, partial(self._call_device, self._ends))
        else:
            self._end()

    def _adopt(self, sock: socket.socket) -> None:
        never_wait(sock)
        self._socket = sock
        self._gateway.watch(sock, partial(self._serve, sock))

    def _close_socket(self) -> None:
        if self._socket:
            self._gateway.engine.selector.unregister(self._socket)
            self._socket.close()
            self._socket = None

    def _end(self) -> None:
        self._close_socket()
        self._channel.close()
        self._ends += 1
        self._peer_up, self._packet_left = False, 0
        self._for_device.clear()
        self._for_peer.clear()

    def _to_device(self, data: bytes, now_s: float) -> None:
        if self._socket or self._peer_up:
            self._for_device += data
        if sock := self._socket:
            try:
                del self._for_device[: sock.send(self._for_device)]
                self._reached = True
            except BlockingIOError:
                pass
            except OSError as error:
                self._broken(error.errno)
                return
            self._gateway.watch(sock, partial(self._serve, sock), writing=bool(self._for_device))
        if len(self._for_device) > _MOST_WAITING_BYTES:
            self._end()

    def _serve(self, sock: socket.socket) -> None:
        if self._for_device and sock is self._socket:
            self._to_device(b"", math.nan)
        # It may have been closed since the selector found it ready.
        if sock is not self._socket:
            return
        try:
            data = sock.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError as error:
            self._gateway.engine.read_clock()
            self._broken(error.errno)
            return
        self._reached = True
        self._gateway.engine.read_clock()
        if data and self._gateway.admits(self._gateway.address):
            self._to_peer(data)
        if not data or len(self._for_peer) > _MOST_WAITING_BYTES:
            self._end()

    def _to_peer(self, data: bytes) -> None:
        self._for_peer += data
        if self._peer_up:
            for piece in self._pieces():
                self._channel.send(piece)

    def _pieces(self) -> Iterator[bytes]:
        """A packet at a time, as faults count and match packets. The start of one is not held for its end."""
        waiting = self._for_peer
        while waiting:
            if not self._route.counted:
                self._packet_left = len(waiting)
            elif not self._packet_left:
                if len(waiting) < 2:
                    return
                self._packet_left = 2 + int.from_bytes(waiting[:2])
            piece = bytes(waiting[: self._packet_left])
            del waiting[: len(piece)]
            self._packet_left -= len(piece)
            yield piece
