"""One end of a safety link, for the life of a node.

A session begins only with a finished handshake. Until then a responder keeps each attempt apart from
the session that it has, so no CR, forged or replayed, can disturb that one.

On TCP, every connection begins with the CR and CC of its handshake, and so one that was lost rejoins by
repeating them. A repeat is only a copy: it moves no key, number or timer. What a responder sends for a
handshake goes to the connections that belong to it, so that a stranger's CR draws nothing on the others.
"""

import math
from collections import deque
from collections.abc import Callable

from . import ale, masl
from .errors import ProtocolError, SessionError
from .events import Established, Released, ResetTransport
from .handshake import Handshake, State
from .outbox import Outbox, Sender
from .sai import MAX_USER_BYTES
from .session import Session
from .settings import Settings

MAX_ATTEMPTS = 8
#: The owner's calls may be slightly out of order; further back than this, the clock has been set.
CLOCK_STEP_S = 1.0
_REFUSALS = {
    masl.NO_KEY: "peer_no_key",
    masl.WRONG_ALGORITHM: "wrong_algorithm",
    masl.BAD_AU2_MAC: "peer_bad_mac",
}
_CAUSES = {"local": masl.NORMAL, "peer": masl.NORMAL, "setup_timeout": masl.SETUP_TIMEOUT}
#: The rejection that tells of a set-up which has ended so. The other ends are ours, or have been told.
_FAILURES = {"peer": "setup_refused", "transport_lost": "setup_refused", "setup_timeout": "setup_timeout"}


def _no_shortcut(network: int, data: bytes, now_s: float) -> None:
    return None


class Connection(Outbox):
    """After every call, send `outgoing`, act on `events`, and clear both."""

    def __init__(self, settings: Settings, random_bytes: Callable[[int], bytes]) -> None:
        super().__init__(settings)
        self.established = False
        self._random_bytes = random_bytes
        self._udp = settings.transport == "udp"
        self._splitters: dict[int, ale.Splitter] = {}
        self._session: Session | None = None
        # Unfinished handshakes. An initiator has at most one, and only while it has no session.
        self._attempts: deque[Handshake] = deque(maxlen=MAX_ATTEMPTS)
        self._attempt_doubted_s = math.inf
        # Of the newest attempt: whether the peer has shown that it is there, and the rejections before it.
        self._peer_heard = False
        self._earlier_rejections = 0
        self._next_attempt_s = self._next_refusal_s = self._ticked_s = -math.inf

    @property
    def deadline_s(self) -> float:
        """When `tick` next has work: infinity for never, and possibly in the past."""
        if self._session is not None:
            return min(self._session.expires_s, self._session.timing.due_s)
        if not self.settings.initiator or not self.networks_up:
            return math.inf
        if not self._attempts:
            return max(self._next_attempt_s, self._ticked_s)
        return min(self._give_up_s(), self._repeat_s())

    @property
    def shortcut(self) -> Callable[[int, bytes, float], bytes | None]:
        """What a datagram may be offered to before `receive`, until the next event.

        It gives the user data, which is empty for a copy, and leaves nothing in `outgoing` or `events`.
        Where it gives None, the datagram is still to be received.
        """
        if self._session is None or not self.established or not self._udp:
            return _no_shortcut
        return self._session.receive_usual

    def send(self, user_data: bytes | bytearray | memoryview, now_s: float) -> bool:
        """Send 1 to 1000 bytes on every network; False if there is no session to carry them."""
        if not user_data or len(user_data) > MAX_USER_BYTES:
            raise ValueError(f"user data must have 1 to {MAX_USER_BYTES} bytes, not {len(user_data)}")
        if self._session is None or not self.established:
            return False
        self._session.timing.send(bytes(user_data), now_s)
        return True

    def receive(self, network: int, data: bytes | bytearray | memoryview, now_s: float) -> list[bytes]:
        """Take one datagram, or any piece of a TCP stream, and return the user data accepted."""
        if self._session is not None and now_s >= self._session.expires_s:
            # A late `tick` must not let a frame revive a session whose time is up.
            self._expire(self._session)
        if self._udp:
            user_data = self._on_packet(network, bytes(data), now_s)
            return [user_data] if user_data else []
        accepted: list[bytes] = []
        splitter = self._splitters.get(network)
        if splitter is None:
            self.counts["ignored"] += 1
            return accepted
        try:
            for packet in splitter.feed(bytes(data)):
                if self._session is not None and network not in self._session.sender.networks:
                    self._session.admit(network, packet)
                if user_data := self._on_packet(network, packet, now_s):
                    accepted.append(user_data)
                if network not in self._splitters:
                    break
        except ProtocolError as error:
            self.reject(error.reason)
            self.events.append(ResetTransport(network))
            self.transport_down(network, now_s)
        return accepted

    def tick(self, now_s: float) -> bool:
        """Run the timers. False where that has certainly left nothing in `outgoing` or `events`."""
        session = self._session
        if now_s < self._ticked_s - CLOCK_STEP_S:
            # Every timer would run long by the size of the step.
            self._next_attempt_s = self._next_refusal_s = -math.inf
            self._end("clock_step")
        elif session is None:
            pass
        elif now_s >= session.expires_s:
            self._expire(session)
        elif now_s >= session.timing.due_s:
            try:
                session.timing.tick(now_s)
            except SessionError as error:
                self._end(error.reason)
        else:
            self._ticked_s = now_s
            return False
        self._ticked_s = now_s
        if self._session is None and self.settings.initiator:
            self._call(now_s)
        return bool(self.outgoing or self.events)

    def release(self, now_s: float) -> None:
        """End the session with a DI. An initiator calls again at a later `tick`."""
        self._end("local")
        self._next_attempt_s = now_s + self.settings.retry_s

    def transport_up(self, network: int, now_s: float) -> None:
        """A new TCP connection is open on this network, in place of any earlier one."""
        if self._udp or not 0 <= network < self.settings.networks:
            raise ValueError(f"this link has no TCP network {network}")
        self._splitters[network] = ale.Splitter()
        self.networks_up = sorted(self._splitters)
        for handshake in self._handshakes():
            handshake.sender.leave(network)
            if self.settings.initiator:
                handshake.sender.open(network)
        if self._session is None and self.settings.initiator:
            self._call(now_s)

    def transport_down(self, network: int, now_s: float) -> None:
        if self._splitters.pop(network, None) is None:
            return
        self.networks_up = sorted(self._splitters)
        for handshake in self._handshakes():
            handshake.sender.leave(network)
        if not self.networks_up:
            if self._session is None and self._attempts and not self.settings.initiator:
                self._setup_failed("transport_lost")
            self._end("peer" if self._session is not None and self._session.doubted else "transport_lost")
            self._attempts.clear()

    # Incoming packets.

    def _on_packet(self, network: int, packet: bytes, now_s: float) -> bytes | None:
        if self._session is not None:
            user_data = self._session.receive_usual(network, packet, now_s)
            if user_data is not None:
                return user_data
        try:
            kind, size = ale.check_header(packet)
            if size != len(packet):
                raise ProtocolError("malformed")
            body = packet[ale.HEADER_BYTES :]
            if kind != ale.DT or not body or body[0] >> 1 != masl.DT:
                self._on_control(network, kind, body, now_s)
                return None
            session = self._session
            if session is None:
                # The peer may not know that we have restarted or timed out.
                self._refuse(network, masl.UNKNOWN, now_s)
                raise ProtocolError("no_session")
            try:
                return session.receive(network, body, now_s)
            finally:
                if not self.established and session.timing.ready:
                    self.established = True
                    self.events.append(Established())
        except ProtocolError as error:
            self.reject(error.reason)
            if isinstance(error, SessionError):
                self._end(error.reason)
            return None

    def _on_control(self, network: int, kind: int, body: bytes, now_s: float) -> None:
        self._peer_heard = True
        initiator = self.settings.initiator
        if kind == ale.CR and not initiator:
            self._on_request(network, ale.parse_request(body), now_s)
        elif kind == ale.CC and initiator:
            self._on_handshake(network, ale.parse_confirm(body).au2, now_s)
        elif kind == ale.DT:
            self._on_handshake(network, body, now_s)
        elif kind == ale.DI:
            self._on_disconnect(network, body, now_s)
        elif kind in ale.KEEP_ALIVES:
            self.counts["ignored"] += 1
        else:
            raise ProtocolError("wrong_direction" if kind in (ale.CR, ale.CC) else "malformed")

    def _on_request(self, network: int, request: ale.Request, now_s: float) -> None:
        settings = self.settings
        if (request.calling & 0xFFFFFF, request.called & 0xFFFFFF) != (settings.peer_id, settings.own_id):
            raise ProtocolError("wrong_peer")
        if request.service_class != ale.CLASS_D:
            raise ProtocolError("wrong_class")
        if settings.kmac is None:
            self._refuse(network, masl.NO_KEY, now_s)
            raise ProtocolError("no_key")
        if known := self._absorb_copy(request.au1, now_s):
            known.sender.open(network)
        else:
            attempt = self._attempt(self._answerer(network), settings.kmac, now_s)
            attempt.receive(request.au1, now_s)
            self._attempts.append(attempt)

    def _on_handshake(self, network: int, pdu: bytes, now_s: float) -> None:
        if self._absorb_copy(pdu, now_s):
            return
        reason = "unexpected"
        for attempt in reversed(self._attempts):
            try:
                attempt.receive(pdu, now_s)
            except ProtocolError as error:
                reason = error.reason
                continue
            self._attempt_doubted_s = math.inf
            if attempt.state is State.DONE:
                self._drop_session("replaced")
                self._attempts.clear()
                self._session = Session(attempt, now_s)
            return
        if self._session is None and masl.kind_of(pdu) == masl.AU3:
            self._refuse(network, masl.UNKNOWN, now_s)
        raise ProtocolError(reason)

    def _on_disconnect(self, network: int, pdu: bytes, now_s: float) -> None:
        from_initiator, cause = masl.parse_di(pdu)
        if from_initiator == self.settings.initiator:
            raise ProtocolError("wrong_direction")
        if self._session is not None and network in self._session.sender.networks:
            self._session.doubt(now_s)
        elif cause in _REFUSALS:
            raise ProtocolError(_REFUSALS[cause])
        elif self._attempts and self._attempts[0].state is State.AWAIT_AR:
            self._attempt_doubted_s = min(self._attempt_doubted_s, now_s)
        else:
            self.counts["ignored"] += 1

    def _handshakes(self) -> list[Handshake]:
        return [*self._attempts, *([self._session.handshake] if self._session is not None else [])]

    def _absorb_copy(self, pdu: bytes, now_s: float) -> Handshake | None:
        """The handshake that has had this message before, if one has."""
        for handshake in self._handshakes():
            if handshake.absorb_copy(pdu, now_s):
                self.counts["copies"] += 1
                return handshake
        return None

    def _answerer(self, network: int) -> Sender:
        return Sender(self, self.networks_up if self._udp else [network])

    def _refuse(self, network: int, cause: masl.Cause, now_s: float) -> None:
        # An initiator without a session is already calling, which says as much.
        if not self.settings.initiator and now_s >= self._next_refusal_s:
            self._next_refusal_s = now_s + self.settings.retry_s
            self._answerer(network).disconnect(cause)

    # Beginning and ending.

    def _give_up_s(self) -> float:
        return min(
            self._attempts[0].stepped_s + self.settings.step_timeout_s,
            self._attempt_doubted_s + self.settings.disconnect_grace_s,
        )

    def _repeat_s(self) -> float:
        return self._attempts[0].sent_s + self.settings.retry_s if self._udp else math.inf

    def _call(self, now_s: float) -> None:
        """The initiator's part while there is no session."""
        settings = self.settings
        if self._attempts:
            if now_s >= self._give_up_s():
                self._end("setup_timeout" if self._attempt_doubted_s == math.inf else "peer")
            elif now_s >= self._repeat_s():
                self._attempts[0].repeat(now_s)
        if self._attempts or not self.networks_up or now_s < self._next_attempt_s:
            return
        if settings.kmac is None:
            self._next_attempt_s = now_s + settings.step_timeout_s
            self.reject("no_key")
            return
        self._next_attempt_s = now_s + settings.retry_s
        self._attempt_doubted_s = math.inf
        self._attempts.append(self._attempt(Sender(self, self.networks_up), settings.kmac, now_s))

    def _attempt(self, sender: Sender, kmac: bytes, now_s: float) -> Handshake:
        # An open TCP connection shows that someone is there. Silence on UDP is no more than a missing link.
        self._peer_heard = not (self._udp and self.settings.initiator)
        self._earlier_rejections = self.rejected.total()
        return Handshake(sender, kmac, self._random_bytes(masl.NONCE_BYTES), now_s)

    def _setup_failed(self, reason: str) -> None:
        self.counts["failed_setups"] += 1
        # A rejection during the attempt has already named a better cause.
        if reason in _FAILURES and self._peer_heard and self.rejected.total() == self._earlier_rejections:
            self.reject(_FAILURES[reason])

    def _expire(self, session: Session) -> None:
        self._end("peer" if session.doubted else "timeout" if self.established else "setup_timeout")

    def _end(self, reason: str) -> None:
        if self._session is not None:
            sender = self._session.sender
        elif self.settings.initiator and self._attempts:
            sender = self._attempts.pop().sender
            self._setup_failed(reason)
        else:
            return
        sender.disconnect(_CAUSES.get(reason, masl.UNKNOWN))
        self._drop_session(reason)
        # A stalled stream would hold the next handshake behind the old session's backlog. A responder
        # that has had a new CR knows better: its streams are moving, and carry that handshake.
        if not self._udp and not self._attempts:
            self.events.extend(ResetTransport(network) for network in self.networks_up)
            self._splitters.clear()
            self.networks_up = []

    def _drop_session(self, reason: str) -> None:
        if self.established:
            self.events.append(Released(reason))
        elif self._session is not None:
            self._setup_failed(reason)
        self.established = False
        self._session = None
