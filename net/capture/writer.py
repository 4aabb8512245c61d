"""Packets as pcapng blocks, with the IP and UDP or TCP headers that they have on the wire.

Each link is an interface of the file, so Wireshark shows a packet's link as its interface name.
"""

import struct
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Address

FIN, SYN, RST, PSH, ACK = 0x01, 0x02, 0x04, 0x08, 0x10

# Not LINKTYPE_RAW, as libpcap refuses a file with more than one interface of that type.
_LINKTYPE_IPV4 = 228
_COMMENT, _INTERFACE_NAME, _APPLICATION = 1, 2, 4
_TCP, _UDP = 6, 17
_TTL = 64
_DONT_FRAGMENT = 0x4000
_END_OF_OPTIONS = bytes(4)
_PADDING = (b"", b"\0\0\0", b"\0\0", b"\0")

_PACKET_HEAD = struct.Struct("<IIIIIII")
_U32 = struct.Struct("<I")
_OPTION_HEAD = struct.Struct("<HH")
_IP_UDP = struct.Struct("!BBHHHBBHIIHHH")
_IP_TCP = struct.Struct("!BBHHHBBHIIHHIIBBHHH")
_pack_udp_block = struct.Struct(f"{_PACKET_HEAD.format}{_IP_UDP.size}s2s").pack
_pack_u32, _pack_checksum, _from_bytes = _U32.pack, struct.Struct("!H").pack, int.from_bytes
# A flow has packets of a few sizes, over and over.
_MOST_SIZES = 16


def file_header(links: Iterable[str], comment: str = "") -> bytes:
    section = struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)
    if comment:
        # An option's length has 16 bits, and a character at most 4 bytes.
        section += _option(_COMMENT, comment[:16_000]).removesuffix(_END_OF_OPTIONS)
    section += _option(_APPLICATION, "Railbed")
    interface = struct.pack("<HHI", _LINKTYPE_IPV4, 0, 0xFFFF)
    return _block(0x0A0D0D0A, section) + b"".join(
        _block(1, interface + _option(_INTERFACE_NAME, link)) for link in links
    )


class Flow:
    """Builds the blocks of packets from one address and port to another."""

    def __init__(self, interface: int, source: tuple[str, int], target: tuple[str, int], tos: int) -> None:
        self._interface = interface
        self._tos = tos
        self._source, self._source_port = int(IPv4Address(source[0])), source[1]
        self._target, self._target_port = int(IPv4Address(target[0])), target[1]
        # The Internet checksum is a sum modulo 0xFFFF, so the constant words are added up once.
        self._ip_sum = 0x4500 + tos + _DONT_FRAGMENT + (_TTL << 8) + self._source + self._target
        self._pseudo_sum = self._source + self._target + source[1] + target[1]
        self._udp_heads: dict[int, tuple[bytes, int, bytes]] = {}

    def udp(self, t: float, data: bytes, comment: str) -> bytes:
        """What `whole` comes to, for the packets that most of a capture consists of."""
        size = len(data)
        head, constant, padding = self._udp_heads.get(size) or self._udp_head(size)
        words = _from_bytes(data) << 8 if size & 1 else _from_bytes(data)
        tail = padding + _comment_option(comment) if comment else padding
        total, microseconds, whole = size + 60 + len(tail), round(t * 1e6), size + 28
        block = _pack_udp_block(
            6, total, self._interface, microseconds >> 32, microseconds & 0xFFFFFFFF, whole, whole,
            head, _pack_checksum(0xFFFF - (words + constant) % 0xFFFF),
        )  # fmt: skip
        return b"".join((block, data, tail, _pack_u32(total)))

    def _udp_head(self, data_bytes: int) -> tuple[bytes, int, bytes]:
        """The headers up to the UDP checksum, their share of it, and the block's padding."""
        if len(self._udp_heads) >= _MOST_SIZES:
            self._udp_heads.clear()
        size = 8 + data_bytes
        head = _IP_UDP.pack(
            0x45, self._tos, 20 + size, 0, _DONT_FRAGMENT, _TTL, _UDP,
            -(self._ip_sum + _UDP + 20 + size) % 0xFFFF, self._source, self._target,
            self._source_port, self._target_port, size,
        )  # fmt: skip
        made = self._udp_heads[data_bytes] = (head, self._pseudo_sum + _UDP + 2 * size, _PADDING[size & 3])
        return made

    def tcp(self, t: float, sequence: int, ack: int, flags: int, data: bytes, comment: str) -> bytes:
        size = 20 + len(data)
        sequence, ack = sequence & 0xFFFFFFFF, ack & 0xFFFFFFFF
        total = self._pseudo_sum + _TCP + size + sequence + ack + 0x5000 + flags + _words(data)
        head = _IP_TCP.pack(
            0x45, self._tos, 20 + size, 0, _DONT_FRAGMENT, _TTL, _TCP,
            -(self._ip_sum + _TCP + 20 + size) % 0xFFFF, self._source, self._target,
            self._source_port, self._target_port, sequence, ack, 0x50, flags, 0xFFFF, -total % 0xFFFF, 0,
        )  # fmt: skip
        return self.whole(t, head + data, comment)

    def whole(self, t: float, packet: bytes, comment: str) -> bytes:
        """For a packet that has its headers already."""
        size = len(packet)
        body = packet + _PADDING[size & 3]
        if comment:
            body += _comment_option(comment)
        total = 32 + len(body)
        microseconds = round(t * 1e6)
        head = _PACKET_HEAD.pack(
            6, total, self._interface, microseconds >> 32, microseconds & 0xFFFFFFFF, size, size
        )
        return head + body + _U32.pack(total)


def _words(data: bytes) -> int:
    """A number equal, modulo 0xFFFF, to the sum of the data's 16-bit words."""
    return int.from_bytes(data) << 8 if len(data) & 1 else int.from_bytes(data)


def _option(code: int, text: str) -> bytes:
    """A block's only option."""
    value = text.encode()
    return _OPTION_HEAD.pack(code, len(value)) + value + _PADDING[len(value) & 3] + _END_OF_OPTIONS


@lru_cache(2048)
def _comment_option(comment: str) -> bytes:
    return _option(_COMMENT, comment)


def _block(kind: int, body: bytes) -> bytes:
    total = _U32.pack(12 + len(body))
    return _U32.pack(kind) + total + body + total
