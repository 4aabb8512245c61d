"""The TCP relay. As between nodes, a lost segment is late and holds up all behind it.

The handshake crosses the link too. The kernel has answered the client's own SYN by then, so it is the
client's first bytes that wait for the modelled SYN-ACK, and the target is called when the ACK arrives.
"""

import errno
import selectors
import socket
from collections import deque
from dataclasses import dataclass
from functools import partial
from math import inf

from msgspec.structs import replace

from railbed.net.hosts.machine import never_wait
from railbed.net.links.model import Passage
from railbed.net.links.relay.loop import Address, Loop
from railbed.net.links.round_trip import retransmission_timeout_s

_READ_BYTES = 1 << 16
# What one direction holds before it stops reading, so that a slow reader slows its writer.
_WINDOW_BYTES = 4 << 20
_ACCEPT_AGAIN_S = 0.1
# Linux's TCP_TIMEOUT_INIT, and the time after which its tcp_syn_retries are used up.
_SYN_TIMEOUT_S, _CONNECT_TIMEOUT_S = 1.0, 127.0


class TcpRelay:
    def __init__(self, loop: Loop, listen: Address, target: Address) -> None:
        self.loop = loop
        self.target = target
        profile = loop.model.profile
        self.window_bytes = _WINDOW_BYTES
        if profile.rate_bps and not profile.capacity_trace:
            in_flight_bytes = profile.rate_bps / 8 * profile.worst_delay_s(1500)
            self.window_bytes = min(_WINDOW_BYTES, profile.queue_bytes + int(in_flight_bytes) + 1)
        if profile.priority or not profile.background_bps:
            # A real sender would slow down to fit the queue. The window does that here, without the losses.
            loop.model = loop.model._replace(profile=replace(profile, queue_bytes=1 << 40))
        self.socket = socket.create_server(listen.raw, family=listen.family, backlog=1024)
        self.socket.setblocking(False)
        loop.sockets.add(self.socket)
        self._listen(None)

    def _listen(self, _: None) -> None:
        self.loop.selector.register(self.socket, selectors.EVENT_READ, self._accept)

    def _accept(self, events: int) -> None:
        loop, client = self.loop, None
        try:
            client, _ = self.socket.accept()
            server = socket.socket(self.target.family)
        except (BlockingIOError, ConnectionError):
            return
        except OSError:
            # Out of descriptors. The other clients wait in the backlog until some are free.
            if client:
                client.close()
            loop.selector.unregister(self.socket)
            loop.call_at(loop.now_s() + _ACCEPT_AGAIN_S, self._listen)
            return
        _Connection(self, client, server)


class _Connection:
    def __init__(self, relay: TcpRelay, client: socket.socket, server: socket.socket) -> None:
        self.relay, self.loop = relay, relay.loop
        for sock in (client, server):
            self.loop.sockets.add(sock)
            never_wait(sock)
        up, down = self.loop.admit_client(stream=True)
        self._up, self._down = _Half(self, up, client, server), _Half(self, down, server, client)
        self._watched = {client: 0, server: 0}
        self._closed = self.has_called = False
        self._server = server
        self._give_up_s, self._timeout_s = self.loop.now_s() + _CONNECT_TIMEOUT_S, _SYN_TIMEOUT_S
        self._shake_hands(0)

    def _shake_hands(self, step: int) -> None:
        """The steps are the SYN, the SYN-ACK and the ACK."""
        (self._down if step == 1 else self._up).courier.send(b"", partial(self._on_handshake, step))

    def _on_handshake(self, step: int, fate: float | str) -> None:
        if isinstance(fate, str) and self.loop.now_s() >= self._give_up_s:
            self._up.done = self._down.done = True
        elif isinstance(fate, str):
            due_s = (self._down if step == 1 else self._up).retry_s(self._timeout_s)
            self.loop.call_at(min(due_s, self._give_up_s), self._shake_hands, step)
            self._timeout_s *= 2
        elif step < 2:
            self._up.is_open = step == 1
            self._shake_hands(step + 1)
        else:
            self.has_called = self._down.is_open = True
            # Loopback connects at once and a far target does not. Either way, writes wait until it has.
            if self._server.connect_ex(self.relay.target.raw) not in (0, errno.EINPROGRESS):
                self._up.done = self._down.done = True
        self.watch()

    def watch(self) -> None:
        """Ask for the events that there is a use for now, and close once both directions are through."""
        if self._closed:
            return
        self._closed = self._up.done and self._down.done
        selector = self.loop.selector
        for reading, writing in ((self._up, self._down), (self._down, self._up)):
            sock = reading.source
            events = selectors.EVENT_READ * reading.has_room | selectors.EVENT_WRITE * writing.blocked
            if events != self._watched[sock]:
                if self._watched[sock]:
                    selector.unregister(sock)
                if events:
                    selector.register(sock, events, partial(self._serve, reading, writing))
                self._watched[sock] = events
            if self._closed:
                self.loop.sockets.remove(sock)
                sock.close()

    def _serve(self, reading: "_Half", writing: "_Half", events: int) -> None:
        if events & selectors.EVENT_READ and reading.has_room:
            reading.read()
        if events & selectors.EVENT_WRITE:
            writing.write()
        self.watch()


@dataclass(slots=True)
class _Segment:
    data: bytes
    # Infinite until it is known to arrive.
    due_s: float = inf
    is_lost: bool = False


class _Half:
    """One direction. An empty segment is the FIN, which crosses the link like data."""

    def __init__(
        self, connection: _Connection, passage: Passage, source: socket.socket, sink: socket.socket
    ) -> None:
        self.source = source
        # Nothing is read from the source until its side of the handshake is through.
        self.is_open = self.done = False
        self.courier = connection.loop.courier_for(passage)
        self._connection, self._loop = connection, connection.loop
        self._passage = passage
        self._sink = sink
        self._unsent: deque[bytes] = deque()
        self._flying: deque[_Segment] = deque()
        self._lost = 0
        # When the timers are due that land the first segment and that send the lost ones again.
        self._land_s = self._retry_s = inf
        self._arrived = bytearray()
        self._held_bytes = 0
        self._retries = 0
        self._source_ended = self._fin_arrived = False

    @property
    def has_room(self) -> bool:
        is_reading = self.is_open and not (self.done or self._source_ended)
        return is_reading and self._held_bytes < self._connection.relay.window_bytes

    @property
    def blocked(self) -> bool:
        return self._connection.has_called and not self.done and bool(self._arrived or self._fin_arrived)

    def read(self) -> None:
        try:
            data = self.source.recv(min(_READ_BYTES, self._connection.relay.window_bytes))
        except BlockingIOError:
            return
        except OSError:
            data = b""
        self._source_ended = not data
        self._held_bytes += len(data)
        size = self._passage.segment_bytes
        self._unsent += [data[start : start + size] for start in range(0, len(data), size)] or [b""]
        self._launch()

    def write(self) -> None:
        if self.done or not self._connection.has_called:
            return
        try:
            # Sending nothing still tells whether the connection has been made.
            sent = self._sink.send(self._arrived)
            del self._arrived[:sent]
            self._held_bytes -= sent
            if self._fin_arrived and not self._arrived:
                self.done = True
                self._sink.shutdown(socket.SHUT_WR)
        except BlockingIOError:
            pass
        except OSError:
            # The other direction goes on until it has delivered what the peer sent before it went.
            self.done = True

    def retry_s(self, timeout_s: float) -> float:
        """A change of the faults cuts the wait short, so that none outlasts its end by a long timeout."""
        return min(self._loop.now_s() + timeout_s, self._passage.review_s)

    def _launch(self) -> None:
        while self._unsent and not (self.done or self._lost):
            self._flying.append(segment := _Segment(self._unsent.popleft()))
            self._try(segment)

    def _try(self, segment: _Segment) -> None:
        if self.courier.must_take():
            self.courier.take(segment.data, partial(self._on_fate, segment))
        else:
            self._on_fate(segment, self._passage.carry(segment.data, self._loop.now_s()))

    def _on_fate(self, segment: _Segment, fate: float | str) -> None:
        if not isinstance(fate, str):
            segment.due_s = fate
            self._time_landing()
            return
        segment.is_lost = True
        self._lost += 1
        if self._retry_s == inf:
            self._retry_s = self.retry_s(retransmission_timeout_s(self._passage.profile, self._retries))
            self._loop.call_at(self._retry_s, self._retry)
            self._retries += 1

    def _retry(self, _: None) -> None:
        self._retry_s = inf
        for segment in [segment for segment in self._flying if segment.is_lost and not self.done]:
            segment.is_lost = False
            self._lost -= 1
            self._try(segment)
            if segment.is_lost:
                return
            self._retries = 0
        self._launch()

    def _time_landing(self) -> None:
        if self._flying and self._flying[0].due_s < self._land_s:
            self._land_s = self._flying[0].due_s
            self._loop.call_at(self._land_s, self._land)

    def _land(self, _: None) -> None:
        flying, now_s = self._flying, self._loop.now_s()
        while flying and flying[0].due_s <= now_s:
            data = flying.popleft().data
            self._arrived += data
            self._fin_arrived = not data
        self._land_s = inf
        self._time_landing()
        self.write()
        self._connection.watch()
