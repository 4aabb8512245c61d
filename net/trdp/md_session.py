"""A device's message data, as caller and as replier. It owns no socket, and is told the time.

    caller                  replier
    Mn  notification   ->
    Mr  request        ->               repeated on UDP, while the one replier expected is silent
                       <-   Mp reply, or Me if nothing listens
                       <-   Mq reply that wants a confirmation
    Mc  confirmation   ->

After each call the owner sends `outgoing`, reads `events`, empties both, and calls `tick` by `deadline_s`.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from typing import Any, NamedTuple

from railbed.net.errors import MalformedPacket
from railbed.net.trdp import md
from railbed.net.trdp.md import MdFrame, decode_md, encode_md
from railbed.net.trdp.pd import LOCAL, VERSION, Topography, fits

# TCNOpen's defaults.
REPLY_TIMEOUT_S, CONFIRM_TIMEOUT_S, RETRIES = 5.0, 1.0, 2
MOST_SESSIONS = 1000


class Route(NamedTuple):
    """The far end, and the way to it."""

    address: str
    port: int = md.MD_PORT
    tcp: bool = False
    # Whether the far end began: an answer leaves from our listening port, or on the connection it made.
    inbound: bool = False


class Listener(NamedTuple):
    # None, like an empty URI or tuple, takes any.
    com_id: int | None = None
    destination_uri: str = ""
    sources: tuple[str, ...] = ()

    def wants(self, frame: MdFrame, source: str) -> bool:
        return (
            self.com_id in (None, frame.com_id)
            and self.destination_uri.lower() in ("", frame.destination_uri.lower())
            and (not self.sources or source in self.sources)
        )


class Arrived(NamedTuple):
    """A frame for the application. It answers an Mr with `reply`, and an Mq with `confirm`."""

    frame: MdFrame
    route: Route


class Ended(NamedTuple):
    """Once for each request that we made, and for a replier's session that failed. Status 0 is success."""

    session_id: bytes
    com_id: int
    status: int


MdEvent = Arrived | Ended


@dataclass
class _Call:
    request: MdFrame
    route: Route
    expires_s: float
    retries_left: int
    # 0 if their number is not known, and the call lasts until its timeout.
    repliers: int
    replied: set[tuple[str, str]] = field(default_factory=set)


@dataclass
class _Service:
    request: MdFrame
    route: Route
    expires_s: float
    # The Mq that awaits its confirmation.
    query: MdFrame | None = None


class MessageData:
    def __init__(self, new_session_id: Callable[[], bytes], topography: Topography = LOCAL) -> None:
        self.topography = topography
        self.listeners: list[Listener] = []
        self.outgoing: list[tuple[Route, bytes]] = []
        self.events: list[MdEvent] = []
        # Frames that were not taken, by reason.
        self.dropped: Counter[str] = Counter()
        self._new_session_id = new_session_id
        self._calls: dict[bytes, _Call] = {}
        self._services: dict[bytes, _Service] = {}

    def notify(
        self, com_id: int, data: bytes, route: Route, *, source_uri: str = "", destination_uri: str = ""
    ) -> None:
        self._send(route, self._frame(b"Mn", com_id, data, source_uri, destination_uri))

    def request(
        self,
        com_id: int,
        data: bytes,
        route: Route,
        now_s: float,
        *,
        timeout_s: float = REPLY_TIMEOUT_S,
        retries: int = RETRIES,
        repliers: int = 1,
        source_uri: str = "",
        destination_uri: str = "",
    ) -> bytes:
        """Returns the session's id. A timeout of 0 waits for ever."""
        request = self._frame(b"Mr", com_id, data, source_uri, destination_uri)._replace(
            session_id=self._new_session_id(), reply_timeout_us=round(timeout_s * 1e6)
        )
        self._send(route, request)
        repeats = repliers == 1 and not route.tcp and not IPv4Address(route.address).is_multicast
        call = _Call(request, route, _expiry_s(request, now_s), retries if repeats else 0, repliers)
        self._calls[request.session_id] = call
        return request.session_id

    def reply(
        self,
        session_id: bytes,
        data: bytes,
        now_s: float,
        *,
        com_id: int | None = None,
        status: int = 0,
        confirm_timeout_s: float | None = None,
        source_uri: str | None = None,
    ) -> bool:
        """False if the request has expired, or has its reply. A `confirm_timeout_s` asks to be confirmed."""
        service = self._services.get(session_id)
        if not service or service.query or service.expires_s <= now_s:
            return False
        request = service.request
        reply = request._replace(
            type=b"Mp" if confirm_timeout_s is None else b"Mq",
            version=VERSION,
            com_id=request.com_id if com_id is None else com_id,
            data=data,
            reply_status=status,
            reply_timeout_us=round((confirm_timeout_s or 0) * 1e6),
            source_uri=request.destination_uri if source_uri is None else source_uri,
            destination_uri=request.source_uri,
        )
        self._send(service.route, reply)
        if confirm_timeout_s is None:
            del self._services[session_id]
        else:
            service.query, service.expires_s = reply, _expiry_s(reply, now_s)
        return True

    def confirm(self, query: Arrived, port: int = md.MD_PORT, status: int = 0) -> None:
        """On UDP it goes to the replier's listening port, whichever port the reply came from."""
        frame, route = query
        confirmation = self._frame(b"Mc", 0, b"", frame.destination_uri, frame.source_uri)
        self._send(
            route if route.tcp else Route(route.address, port),
            confirmation._replace(session_id=frame.session_id, reply_status=status),
        )

    def unreachable(self, route: Route, status: int) -> None:
        """A connection could not be made or has ended, or a datagram could not be sent."""
        for sessions in (self._calls, self._services):
            for session_id in [key for key, session in sessions.items() if session.route == route]:
                self._end(sessions, session_id, status)

    def uses(self, route: Route) -> bool:
        sessions: list[_Call | _Service] = [*self._calls.values(), *self._services.values()]
        return any(session.route == route for session in sessions)

    @property
    def deadline_s(self) -> float:
        times = [call.expires_s for call in self._calls.values()]
        return min(times + [service.expires_s for service in self._services.values()], default=math.inf)

    def tick(self, now_s: float) -> None:
        for session_id, call in list(self._calls.items()):
            if call.expires_s > now_s:
                continue
            if call.retries_left:
                call.retries_left -= 1
                call.request = call.request._replace(sequence=call.request.sequence + 1)
                call.expires_s = _expiry_s(call.request, now_s)
                self._send(call.route, call.request)
            elif not call.replied:
                self._end(self._calls, session_id, md.NO_REPLY)
            else:
                self._end(self._calls, session_id, md.NOT_ALL_REPLIES if call.repliers else 0)
        for session_id, service in list(self._services.items()):
            if service.expires_s <= now_s:
                self._end(self._services, session_id, md.NO_CONFIRM if service.query else md.NO_REPLY)

    def receive(self, packet: bytes, route: Route, now_s: float, *, multicast: bool = False) -> None:
        try:
            frame = decode_md(packet)
        except MalformedPacket:
            self.dropped["malformed"] += 1
            return
        if not fits(frame.topography, self.topography):
            reason: str | None = "topography"
        elif frame.type in (b"Mn", b"Mr"):
            reason = self._on_call(frame, route, now_s, multicast)
        elif frame.type == b"Mc":
            reason = self._on_confirmation(frame, route)
        else:
            reason = self._on_reply(frame, route)
        if reason:
            self.dropped[reason] += 1

    def _on_call(self, frame: MdFrame, route: Route, now_s: float, multicast: bool) -> str | None:
        asks = frame.type == b"Mr"
        if asks and (service := self._services.get(frame.session_id)):
            # The caller missed our Mq. The application has done its part, and is not asked again.
            if service.query and frame.sequence != service.query.sequence and not (route.tcp or multicast):
                service.query = service.query._replace(sequence=frame.sequence)
                service.expires_s = _expiry_s(service.query, now_s)
                self._send(service.route, service.query)
            return "repeated"
        if not any(listener.wants(frame, route.address) for listener in self.listeners):
            # Every member of a group would otherwise complain.
            if asks and not multicast:
                self._refuse(frame, route, md.NO_REPLIER)
            return "no_listener"
        if asks:
            if len(self._services) >= MOST_SESSIONS:
                self._refuse(frame, route, md.NO_MEMORY)
                return "too_many_sessions"
            self._services[frame.session_id] = _Service(frame, route, _expiry_s(frame, now_s))
        self.events.append(Arrived(frame, route))
        return None

    def _on_reply(self, frame: MdFrame, route: Route) -> str | None:
        # By the session alone: TCNOpen sends its errors from a port of their own.
        if not (call := self._calls.get(frame.session_id)):
            return "no_session"
        if (replier := (route.address, frame.source_uri)) in call.replied:
            return "repeated"
        self.events.append(Arrived(frame, route))
        if frame.type == b"Me" or frame.reply_status < 0:
            if not IPv4Address(call.route.address).is_multicast:
                self._end(self._calls, frame.session_id, min(frame.reply_status, 0) or md.ABORTED)
            return None
        call.replied.add(replier)
        if len(call.replied) == call.repliers:
            self._end(self._calls, frame.session_id, 0)
        return None

    def _on_confirmation(self, frame: MdFrame, route: Route) -> str | None:
        service = self._services.get(frame.session_id)
        if not (service and service.query):
            return "no_session"
        del self._services[frame.session_id]
        self.events.append(Arrived(frame, route))
        return None

    def _refuse(self, request: MdFrame, route: Route, status: int) -> None:
        self._send(route, MdFrame(0, 0, b"", b"Me", reply_status=status, session_id=request.session_id))

    def _frame(self, kind: bytes, com_id: int, data: bytes, source: str, destination: str) -> MdFrame:
        return MdFrame(
            0, com_id, data, kind, VERSION, *self.topography, source_uri=source, destination_uri=destination
        )

    def _send(self, route: Route, frame: MdFrame) -> None:
        self.outgoing.append((route, encode_md(frame)))

    def _end(self, sessions: dict[bytes, Any], session_id: bytes, status: int) -> None:
        self.events.append(Ended(session_id, sessions.pop(session_id).request.com_id, status))


def _expiry_s(frame: MdFrame, now_s: float) -> float:
    return now_s + (frame.reply_timeout_us / 1e6 or math.inf)
