"""From a captured frame to its UDP or TCP payload: link layers, IPv4 with its fragments, and IPv6."""

import struct
from ipaddress import ip_address

TCP, UDP = 6, 17

_NULL, _ETHERNET, _LOOP, _COOKED, _COOKED_2 = 0, 1, 108, 113, 276
_RAW = frozenset((12, 14, 101, 228, 229))
# Where the EtherType is, and where the header ends.
_TYPED = {_ETHERNET: (12, 14), _COOKED: (14, 16), _COOKED_2: (0, 20)}
LINK_TYPES = _RAW | {_NULL, _LOOP, *_TYPED}

_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IP_TYPES = (b"\x08\x00", b"\x86\xdd")
_IPV6_OPTIONS = (0, 43, 60)
_MORE_FRAGMENTS, _FRAGMENT_OFFSET = 0x2000, 0x1FFF
_MOST_UNFINISHED = 64
_IPV4 = struct.Struct("!BxH2xHxB2x8s").unpack_from
_TCP = struct.Struct("!4xI4xBB").unpack_from

#: IP protocol (0 for what is not IP), both addresses, both ports, payload, TCP's sequence number and flags.
#: Addresses and ports stay bytes, as they are looked up far more often than they are shown.
Segment = tuple[int, bytes, bytes, bytes, int, int]


def addresses_of(both: bytes) -> tuple[str, str]:
    half = len(both) // 2
    return (str(ip_address(both[:half])), str(ip_address(both[half:]))) if both else ("", "")


class IpReader:
    """Holds the fragments of datagrams that are not whole yet."""

    def __init__(self) -> None:
        self._unfinished: dict[bytes, dict[int, tuple[bytes, bool]]] = {}

    def read(self, link_type: int, frame: bytes) -> Segment:
        """What is not UDP or TCP, or not whole yet, has no ports."""
        data = frame if link_type in _RAW else _behind_link_header(link_type, frame)
        if len(data) < 20:
            return 0, b"", b"", frame, 0, 0
        first, total, fragment, protocol, addresses = _IPV4(data)
        if 0x45 <= first <= 0x4F:
            # A network card that cuts up segments itself leaves the length at 0.
            body = data[(first & 15) * 4 : total or None]
            if fragment & (_MORE_FRAGMENTS | _FRAGMENT_OFFSET):
                whole = self._join(data[4:6] + data[9:10] + addresses, fragment, body)
                if whole is None:
                    return protocol, addresses, b"", body, 0, 0
                body = whole
        elif first >> 4 == 6 and len(data) >= 40:
            protocol, addresses, body = data[6], data[8:40], data[40 : 40 + int.from_bytes(data[4:6])]
            while protocol in _IPV6_OPTIONS and len(body) >= 8:
                protocol, body = body[0], body[8 + 8 * body[1] :]
        else:
            return 0, b"", b"", frame, 0, 0
        if protocol == UDP and len(body) >= 8:
            return UDP, addresses, body[:4], body[8:], 0, 0
        if protocol == TCP and len(body) >= 20:
            sequence, words, flags = _TCP(body)
            return TCP, addresses, body[:4], body[max(20, (words >> 4) * 4) :], sequence, flags
        return protocol, addresses, b"", body, 0, 0

    def _join(self, key: bytes, fragment: int, body: bytes) -> bytes | None:
        pieces = self._unfinished.setdefault(key, {})
        if len(self._unfinished) > _MOST_UNFINISHED:
            del self._unfinished[next(iter(self._unfinished))]
        pieces[(fragment & _FRAGMENT_OFFSET) * 8] = body, not fragment & _MORE_FRAGMENTS
        whole = b""
        for offset in sorted(pieces):
            if offset > len(whole):
                break
            piece, last = pieces[offset]
            whole += piece[len(whole) - offset :]
            if last:
                del self._unfinished[key]
                return whole
        return None


def _behind_link_header(link_type: int, frame: bytes) -> bytes:
    if link_type in (_NULL, _LOOP):
        # The address family's number and byte order depend on the machine. IP's version says the same.
        return frame[4:]
    if link_type not in _TYPED:
        return b""
    type_at, at = _TYPED[link_type]
    kind = frame[type_at : type_at + 2]
    while kind in _VLAN_TAGS:
        kind, at = frame[at + 2 : at + 4], at + 4
    return frame[at:] if kind in _IP_TYPES else b""
