"""MASL, the message authentication layer (Euroradio): layouts and MAC checks, with no state."""

from hmac import compare_digest
from typing import NamedTuple

from .errors import ProtocolError
from .mac import MAC_BYTES, Algorithm, Mac, keyed, session_key

AU1, AU2, AU3, DT, DI, AR = 1, 2, 3, 5, 8, 9
NONCE_BYTES = 8
#: The safety feature byte. The standard has only 1; the other value is this project's.
FEATURES: dict[Algorithm, int] = {"euroradio": 0x01, "aes-cmac": 0x81}

# Reason and sub-reason of a DI.
Cause = tuple[int, int]
NORMAL = (0, 0)
NO_KEY = (3, 2)
WRONG_ALGORITHM = (3, 29)
BAD_AU2_MAC = (4, 2)
SETUP_TIMEOUT = (7, 3)
UNKNOWN = (127, 0)


class Hello(NamedTuple):
    """An AU1, or an AU2 without its MAC."""

    id_type: int
    sender_id: int
    feature: int
    nonce: bytes


def head(kind: int, from_initiator: bool, id_type: int = 0) -> bytes:
    return bytes([id_type << 5 | kind << 1 | (not from_initiator)])


def kind_of(pdu: bytes) -> int:
    if not pdu:
        raise ProtocolError("malformed")
    return pdu[0] >> 1 & 15


def _build_hello(kind: int, hello: Hello) -> bytes:
    first = head(kind, kind == AU1, hello.id_type)
    return first + hello.sender_id.to_bytes(3) + bytes([hello.feature]) + hello.nonce


def _parse_hello(kind: int, pdu: bytes, size: int) -> Hello:
    if len(pdu) != size or kind_of(pdu) != kind:
        raise ProtocolError("malformed")
    if pdu[0] & 1 != (kind == AU2):
        raise ProtocolError("wrong_direction")
    return Hello(pdu[0] >> 5, int.from_bytes(pdu[1:4]), pdu[4], pdu[5:13])


def build_au1(au1: Hello) -> bytes:
    return _build_hello(AU1, au1)


def parse_au1(pdu: bytes) -> Hello:
    return _parse_hello(AU1, pdu, 13)


def build_au2(mac: Mac, au1: Hello, au2: Hello) -> bytes:
    text = _build_hello(AU2, au2)
    return text + mac(au1.sender_id, text + au1.nonce + au1.sender_id.to_bytes(3))


def parse_au2(pdu: bytes) -> Hello:
    return _parse_hello(AU2, pdu, 13 + MAC_BYTES)


def build_au3(mac: Mac, au1: Hello, au2: Hello) -> bytes:
    text = head(AU3, True)
    return text + mac(au2.sender_id, text + au1.nonce + au2.nonce)


def build_ar(mac: Mac, au1: Hello) -> bytes:
    text = head(AR, False)
    return text + mac(au1.sender_id, text)


def session_mac(kmac: bytes, au1: Hello, au2: Hello) -> Mac:
    """The MAC function of the session that these two messages open, in the algorithm that AU1 names."""
    for algorithm, feature in FEATURES.items():
        if feature == au1.feature:
            return keyed(algorithm, session_key(algorithm, kmac, au2.nonce, au1.nonce))
    raise ProtocolError("wrong_algorithm")


def build_dt(mac: Mac, destination_id: int, from_initiator: bool, data: bytes) -> bytes:
    text = (b"\x0a" if from_initiator else b"\x0b") + data
    return text + mac(destination_id, text)


def parse_dt(pdu: bytes) -> tuple[bool, bytes]:
    """Whether the initiator sent it, and its data. The MAC is left to `verify_dt`."""
    if len(pdu) <= MAC_BYTES or pdu[0] >> 1 != DT:
        raise ProtocolError("malformed")
    return not pdu[0] & 1, pdu[1:-MAC_BYTES]


def verify_dt(mac: Mac, destination_id: int, pdu: bytes) -> bool:
    return compare_digest(mac(destination_id, pdu[:-MAC_BYTES]), pdu[-MAC_BYTES:])


def build_di(from_initiator: bool, cause: Cause) -> bytes:
    return head(DI, from_initiator) + bytes(cause)


def parse_di(pdu: bytes) -> tuple[bool, Cause]:
    if len(pdu) != 3 or pdu[0] >> 1 != DI:
        raise ProtocolError("malformed")
    return not pdu[0] & 1, (pdu[1], pdu[2])
