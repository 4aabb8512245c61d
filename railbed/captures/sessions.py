"""Checks MACs. A session's key follows from the link's key and the two nonces of a captured handshake."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Literal

from railbed.safety_layer import ale, masl
from railbed.safety_layer.errors import ProtocolError
from railbed.safety_layer.mac import KEY_BYTES, Algorithm, Mac, keyed, session_key
from railbed.topologies.systems.wiring import LinkKey

Verdict = Literal["good", "bad", "no key", "no handshake"]

# An answer, or a frame, may belong to a handshake that later ones have overtaken.
_REQUESTS_TRIED, _SESSIONS_TRIED = 8, 64


@dataclass(frozen=True)
class _Session:
    # Of the packet that held its AU2.
    number: int
    au1: masl.Hello
    au2: masl.Hello
    algorithm: Algorithm
    key: bytes = field(repr=False)

    def vouches_for(self, pdu: bytes) -> bool:
        mac, kind = _mac(self.algorithm, self.key), masl.kind_of(pdu)
        if kind == masl.DT:
            return masl.verify_dt(mac, (self.au1 if pdu[0] & 1 else self.au2).sender_id, pdu)
        if kind == masl.AU2:
            return pdu == masl.build_au2(mac, self.au1, self.au2)
        if kind == masl.AU3:
            return pdu == masl.build_au3(mac, self.au1, self.au2)
        return pdu == masl.build_ar(mac, self.au1)


@lru_cache(maxsize=1024)
def _mac(algorithm: Algorithm, key: bytes) -> Mac:
    return keyed(algorithm, key)


class Peers:
    """The sessions between two addresses, on all their networks. Packets may be judged in any order."""

    def __init__(self, keys: Sequence[LinkKey], names: set[str]) -> None:
        own = [key.kmac for key in keys if {key.a, key.b} == names]
        self._has_own_key = bool(own)
        # Where the nodes' names are not known, the right key is the one that fits.
        self._kmacs = own or [key.kmac for key in keys]
        self._requests: list[masl.Hello] = []
        self._sessions: list[_Session] = []
        self._heard: set[bytes] = set()
        self._last_good = b"", 0
        self._first_answer: int | None = None

    def notice(self, number: int, frame: bytes) -> None:
        """Take note of a CR or a CC. Seeing one again changes nothing."""
        try:
            packet = ale.parse(frame[: 2 + int.from_bytes(frame[:2])])
            if packet.body in self._heard:
                return
            if packet.kind == ale.CR:
                self._requests.append(masl.parse_au1(ale.parse_request(packet.body).au1))
            elif self._requests:
                self._answered(number, ale.parse_confirm(packet.body).au2)
            else:
                return
        except ProtocolError:
            # The listing tells of it, and it opens no session.
            return
        self._heard.add(packet.body)

    def judge(self, number: int, pdu: bytes) -> Verdict:
        # The other network's copy mostly comes next.
        if pdu == self._last_good[0] and number >= self._last_good[1]:
            return "good"
        earlier = (session for session in reversed(self._sessions) if session.number <= number)
        tried = False
        for session in islice(earlier, _SESSIONS_TRIED):
            if session.vouches_for(pdu):
                self._last_good = pdu, number
                return "good"
            tried = True
        if tried:
            return "bad"
        if self._first_answer is None or number < self._first_answer:
            return "no handshake"
        return "bad" if self._has_own_key else "no key"

    def _answered(self, number: int, pdu: bytes) -> None:
        au2 = masl.parse_au2(pdu)
        self._first_answer = min(number, self._first_answer or number)
        for session in self._candidates(number, au2):
            if session.vouches_for(pdu):
                self._sessions.append(session)
                return

    def _candidates(self, number: int, au2: masl.Hello) -> Iterator[_Session]:
        for au1 in reversed(self._requests[-_REQUESTS_TRIED:]):
            for kmac in self._kmacs:
                for algorithm, sizes in KEY_BYTES.items():
                    if len(kmac) in sizes:
                        key = session_key(algorithm, kmac, au2.nonce, au1.nonce)
                        yield _Session(number, au1, au2, algorithm, key)


class Sessions:
    def __init__(self, keys: Sequence[LinkKey]) -> None:
        self._keys = keys
        self._peers: dict[frozenset[str], Peers] = {}

    def between(self, addresses: tuple[str, str], names: tuple[str, str]) -> Peers:
        pair = frozenset(addresses)
        if pair not in self._peers:
            self._peers[pair] = Peers(self._keys, set(names))
        return self._peers[pair]
