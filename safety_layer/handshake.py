"""The MASL handshake: AU1, AU2, AU3, AR.

In each state one message moves things on, and its MAC is checked before anything changes, so a forged
or replayed message costs a rejection and no more. Over UDP the initiator repeats its last message, and
the responder repeats an answer when it sees the question again.
"""

from collections.abc import Callable
from enum import Enum, auto
from hmac import compare_digest

from . import ale, masl
from .errors import ProtocolError
from .mac import Mac
from .outbox import Sender


class State(Enum):
    AWAIT_AU1 = auto()
    AWAIT_AU2 = auto()
    AWAIT_AU3 = auto()
    AWAIT_AR = auto()
    DONE = auto()


class Handshake:
    mac: Mac
    _au1: masl.Hello
    _au2: masl.Hello

    def __init__(self, sender: Sender, kmac: bytes, nonce: bytes, now_s: float) -> None:
        self._settings = settings = sender.outbox.settings
        self._kmac = kmac
        self._own = masl.Hello(settings.own_type, settings.own_id, masl.FEATURES[settings.mac], nonce)
        self._heard: list[bytes] = []
        self.sender = sender
        self.stepped_s = self.sent_s = now_s
        self.state = State.AWAIT_AU2 if settings.initiator else State.AWAIT_AU1
        if settings.initiator:
            self._au1 = self._own
            called = self._address(settings.peer_type, settings.peer_id)
            request = ale.build_request(self._own_address(), called, ale.CLASS_D, masl.build_au1(self._own))
            self.sender.send_step(ale.CR, request)

    def receive(self, pdu: bytes, now_s: float) -> None:
        step = STEPS.get((self.state, masl.kind_of(pdu)))
        if step is None:
            raise ProtocolError("unexpected")
        action, following = step
        action(self, pdu)
        self.state = following
        self._heard.append(pdu)
        self.stepped_s = self.sent_s = now_s

    def absorb_copy(self, pdu: bytes, now_s: float) -> bool:
        """Whether this handshake has had that very message before."""
        if pdu not in self._heard:
            return False
        settings = self._settings
        asked_again = settings.transport == "udp" and not settings.initiator and pdu == self._heard[-1]
        # Hard on the heels of our answer, it is the other network's copy and needs none.
        if asked_again and now_s - self.sent_s >= settings.retry_s / 2:
            self.repeat(now_s)
        return True

    def repeat(self, now_s: float) -> None:
        self.sent_s = now_s
        self.sender.repeat_step()

    def _address(self, id_type: int, node_id: int) -> int:
        return id_type << 24 | node_id if self._settings.typed_ale_ids else node_id

    def _own_address(self) -> int:
        return self._address(self._own.id_type, self._own.sender_id)

    def _check_peer(self, hello: masl.Hello) -> masl.Hello:
        if (hello.id_type, hello.sender_id) != (self._settings.peer_type, self._settings.peer_id):
            raise ProtocolError("wrong_peer")
        if hello.feature != self._own.feature:
            self.sender.disconnect(masl.WRONG_ALGORITHM)
            raise ProtocolError("wrong_algorithm")
        return hello

    def _on_au1(self, pdu: bytes) -> None:
        self._au1, self._au2 = self._check_peer(masl.parse_au1(pdu)), self._own
        self.mac = masl.session_mac(self._kmac, self._au1, self._au2)
        au2 = masl.build_au2(self.mac, self._au1, self._au2)
        self.sender.send_step(ale.CC, ale.build_confirm(self._own_address(), au2))

    def _on_au2(self, pdu: bytes) -> None:
        au2 = self._check_peer(masl.parse_au2(pdu))
        mac = masl.session_mac(self._kmac, self._au1, au2)
        if not compare_digest(pdu, masl.build_au2(mac, self._au1, au2)):
            # Only the initiator can see that the keys differ; this tells the responder.
            self.sender.outbox.put(self.sender.networks, 1, ale.DI, masl.build_di(True, masl.BAD_AU2_MAC))
            raise ProtocolError("bad_mac")
        self.mac, self._au2 = mac, au2
        self.sender.send_step(ale.DT, masl.build_au3(mac, self._au1, au2))

    def _on_au3(self, pdu: bytes) -> None:
        if not compare_digest(pdu, masl.build_au3(self.mac, self._au1, self._au2)):
            raise ProtocolError("bad_mac")
        self.sender.send_step(ale.DT, masl.build_ar(self.mac, self._au1))

    def _on_ar(self, pdu: bytes) -> None:
        if not compare_digest(pdu, masl.build_ar(self.mac, self._au1)):
            raise ProtocolError("bad_mac")


STEPS: dict[tuple[State, int], tuple[Callable[[Handshake, bytes], None], State]] = {
    (State.AWAIT_AU1, masl.AU1): (Handshake._on_au1, State.AWAIT_AU3),
    (State.AWAIT_AU2, masl.AU2): (Handshake._on_au2, State.AWAIT_AR),
    (State.AWAIT_AU3, masl.AU3): (Handshake._on_au3, State.DONE),
    (State.AWAIT_AR, masl.AR): (Handshake._on_ar, State.DONE),
}
