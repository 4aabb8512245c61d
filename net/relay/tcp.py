"""The TCP relay. As between nodes, a lost segment is late and holds up all behind it."""

import errno
import selectors
import socket
from collections import deque
from functools import partial

from msgspec.structs import replace

from railbed.net.link import Passage
from railbed.net.relay.loop import Address, Loop
from railbed.net.round_trip import retransmission_timeout_s

_READ_BYTES = 1 << 16
# What one direction holds before it stops reading, so that a slow reader slows its writer.
_WINDOW_BYTES = 4 << 20
_ACCEPT_AGAIN_S = 0.1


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
            sock.setblocking(False)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        up, down = self.loop.admit_client(stream=True)
        self._up, self._down = _Half(self, up, client, server), _Half(self, down, server, client)
        self._watched = {client: 0, server: 0}
        self._closed = False
        # Loopback connects at once and a far target does not. Either way, writes wait until it has.
        if server.connect_ex(relay.target.raw) not in (0, errno.EINPROGRESS):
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


class _Half:
    """One direction. An empty segment is the FIN, which crosses the link like data."""

    def __init__(
        self, connection: _Connection, passage: Passage, source: socket.socket, sink: socket.socket
    ) -> None:
        self.source = source
        self.done = False
        self._connection, self._loop = connection, connection.loop
        self._passage = passage
        self._sink = sink
        self._unsent: deque[bytes] = deque()
        self._flying: deque[tuple[float, bytes]] = deque()
        self._arrived = bytearray()
        self._held_bytes = 0
        self._retries = 0
        self._source_ended = self._fin_arrived = False

    @property
    def has_room(self) -> bool:
        return (
            not (self.done or self._source_ended) and self._held_bytes < self._connection.relay.window_bytes
        )

    @property
    def blocked(self) -> bool:
        return not self.done and bool(self._arrived or self._fin_arrived)

    def read(self) -> None:
        try:
            data = self.source.recv(min(_READ_BYTES, self._connection.relay.window_bytes))
        except BlockingIOError:
            return
        except OSError:
            data = b""
        self._source_ended = not data
        self._held_bytes += len(data)
        waiting, size = bool(self._unsent), self._passage.segment_bytes
        self._unsent += [data[start : start + size] for start in range(0, len(data), size)] or [b""]
        if not waiting:
            self._launch(None)

    def write(self) -> None:
        if self.done:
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

    def _launch(self, _: None) -> None:
        loop, passage = self._loop, self._passage
        now_s = loop.now_s()
        while self._unsent and not self.done:
            fate = passage.carry(self._unsent[0], now_s)
            if isinstance(fate, str):
                loop.call_at(now_s + retransmission_timeout_s(passage.profile, self._retries), self._launch)
                self._retries += 1
                return
            self._retries = 0
            if not self._flying:
                loop.call_at(fate, self._land)
            self._flying.append((fate, self._unsent.popleft()))

    def _land(self, _: None) -> None:
        flying, now_s = self._flying, self._loop.now_s()
        while flying and flying[0][0] <= now_s:
            data = flying.popleft()[1]
            self._arrived += data
            self._fin_arrived = not data
        if flying:
            self._loop.call_at(flying[0][0], self._land)
        self.write()
        self._connection.watch()
