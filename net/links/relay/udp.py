"""The UDP relay. Each client has a socket of its own towards the target, by which answers find it."""

import selectors
import socket
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from railbed.net.hosts.machine import enlarge_receive_buffer
from railbed.net.links.model import Passage
from railbed.net.links.relay.loop import Address, Loop
from railbed.net.links.tampering import Emission

# One socket gives way to the others, and to packets that are due, after this many datagrams.
_BATCH = 64
BUFFER_BYTES = 4 << 20
_IDLE_S = 300.0
# A flood into a long delay must not take all memory. Each packet counts with what Python adds to it.
_MOST_HELD_BYTES, _OVERHEAD_BYTES = 256 << 20, 200


class _Way:
    """One direction of one client. Its packets fall due in order, so only the first needs a timer."""

    def __init__(self, relay: "UdpRelay", passage: Passage, transmit: Callable[[bytes], object]) -> None:
        self.busy_until_s = 0.0
        self._relay, self._loop = relay, relay.loop
        self._passage = passage
        self._courier = self._loop.courier_for(passage, self._emit)
        self._transmit = transmit
        self._flying: deque[tuple[float, bytes]] = deque()

    def take(self, data: bytes, now_s: float) -> None:
        passage = self._passage
        if now_s > self.busy_until_s:
            self.busy_until_s = now_s
        if passage.transparent:
            passage.counters.sent += 1
            passage.counters.sent_bytes += len(data)
            self._send(data)
        elif passage.meddles:
            for emission in passage.prepare(data, now_s):
                if emission.after_s:
                    self.busy_until_s = max(self.busy_until_s, now_s + emission.after_s)
                    self._loop.call_at(now_s + emission.after_s, self._emit, emission)
                    self._courier.watch()
                else:
                    self._emit(emission)
        else:
            self._launch(data, now_s)

    @property
    def idle(self) -> bool:
        is_empty = not (self._flying or self._passage.has_waiting)
        return is_empty and self._loop.now_s() - self.busy_until_s >= _IDLE_S

    def _emit(self, emission: Emission) -> None:
        if not emission.gone:
            emission.gone = True
            self._launch(emission.data, self._loop.now_s())

    def _launch(self, data: bytes, now_s: float) -> None:
        relay = self._relay
        if relay.held_bytes > _MOST_HELD_BYTES:
            self._passage.counters.sent += 1
            self._passage.counters.drop("queue")
            return
        relay.held_bytes += len(data) + _OVERHEAD_BYTES
        if self._passage.may_hold and self._courier.must_take():
            self._courier.take(data, partial(self._on_fate, data))
        else:
            self._on_fate(data, self._passage.carry(data, now_s))

    def _on_fate(self, data: bytes, fate: float | str) -> None:
        if isinstance(fate, str):
            self._relay.held_bytes -= len(data) + _OVERHEAD_BYTES
            return
        if not self._flying:
            self._loop.call_at(fate, self._land)
        self._flying.append((fate, data))

    def _land(self, _: None) -> None:
        flying, now_s, landed_bytes = self._flying, self._loop.now_s(), 0
        while flying and flying[0][0] <= now_s:
            data = flying.popleft()[1]
            landed_bytes += len(data) + _OVERHEAD_BYTES
            self._send(data)
        self._relay.held_bytes -= landed_bytes
        if flying:
            self._loop.call_at(flying[0][0], self._land)

    def _send(self, data: bytes) -> None:
        try:
            self._transmit(data)
        except ConnectionRefusedError:
            # That was the answer to an earlier packet, and this one has not been tried.
            self._send(data)
        except OSError:
            self._passage.counters.drop("kernel")


class UdpRelay:
    def __init__(self, loop: Loop, listen: Address, target: Address) -> None:
        self.loop = loop
        self.held_bytes = 0
        self.socket = _open(listen.family)
        try:
            self.socket.bind(listen.raw)
        except OSError:
            self.socket.close()
            raise
        self._target = target
        self._ups: dict[Any, _Way] = {}
        loop.selector.register(self.socket, selectors.EVENT_READ, self._from_clients)

    def _from_clients(self, events: int) -> None:
        receive, ups, epoch_s = self.socket.recvfrom, self._ups, self.loop.epoch_monotonic_s
        for _ in range(_BATCH):
            try:
                data, client = receive(65535)
            except OSError:
                return
            # The clock is read after the packet, so that none is early.
            now_s = time.monotonic() - epoch_s
            if up := ups.get(client) or self._admit(client):
                up.take(data, now_s)

    def _from_target(self, sock: socket.socket, down: _Way, events: int) -> None:
        epoch_s = self.loop.epoch_monotonic_s
        for _ in range(_BATCH):
            try:
                data = sock.recv(65535)
            except OSError:
                # Nothing more, or the target's port is closed. It may open again.
                return
            down.take(data, time.monotonic() - epoch_s)

    def _admit(self, client: Any) -> _Way | None:
        loop, sock = self.loop, None
        try:
            sock = _open(self._target.family)
            sock.connect(self._target.raw)
        except OSError:
            if sock:
                sock.close()
            loop.counters["up"].sent += 1
            loop.counters["up"].drop("no_socket")
            return None
        passages = loop.admit_client(stream=False)
        up = self._ups[client] = _Way(self, passages[0], sock.send)
        down = _Way(self, passages[1], lambda data: self.socket.sendto(data, client))
        loop.selector.register(sock, selectors.EVENT_READ, partial(self._from_target, sock, down))
        loop.call_at(loop.now_s() + _IDLE_S, self._forget_if_idle, (client, sock, down))
        return up

    def _forget_if_idle(self, entry: tuple[Any, socket.socket, _Way]) -> None:
        client, sock, down = entry
        if self._ups[client].idle and down.idle:
            del self._ups[client]
            self.loop.selector.unregister(sock)
            sock.close()
        else:
            self.loop.call_at(self.loop.now_s() + _IDLE_S, self._forget_if_idle, entry)


def _open(family: socket.AddressFamily) -> socket.socket:
    sock = socket.socket(family, socket.SOCK_DGRAM)
    sock.setblocking(False)
    enlarge_receive_buffer(sock, BUFFER_BYTES)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, BUFFER_BYTES)
    return sock
