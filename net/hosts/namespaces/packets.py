"""The little that the wire does to IPv4 packets: wrap a datagram, readdress a segment, limit its size."""

import socket
import struct

from railbed.net.capture.ip import TCP, UDP
from railbed.net.hosts.deployment import ChannelPlan, NodePlan
from railbed.net.hosts.devices import Endpoint

_IP_UDP = struct.Struct("!BBHIBBH8s4sHH")
_DONT_FRAGMENT, _TTL = 0x4000, 64
_END, _NOTHING, _MSS = 0, 1, 2
# Without IP options: where both addresses and then both ports are.
ENDS = slice(12, 24)


def packed(end: Endpoint) -> tuple[bytes, bytes]:
    return socket.inet_aton(end[0]), end[1].to_bytes(2)


def mark_of(node: NodePlan, channel: ChannelPlan) -> int | None:
    """A TTL by which the wire tells this channel's packets from an earlier one's to the same group."""
    twins = [
        one
        for one in node.channels
        if one.transport == "multicast" and (one.send_group, one.port) == (channel.send_group, channel.port)
    ]
    return _TTL + twins.index(channel) if channel in twins[1:] else None


class Envelope:
    """Wraps datagrams from one address and port to another."""

    def __init__(self, source: Endpoint, target: Endpoint, tos: int) -> None:
        addresses, ports = zip(packed(source), packed(target), strict=True)
        self._addresses, self._ports, self._tos = b"".join(addresses), b"".join(ports), tos
        self._sum = 0x4500 + tos + _DONT_FRAGMENT + (_TTL << 8) + UDP + int.from_bytes(self._addresses)

    def around(self, data: bytes) -> bytes:
        """UDP's checksum is optional, and left out."""
        size = 28 + len(data)
        checksum = -(self._sum + size) % 0xFFFF
        head = _IP_UDP.pack(
            0x45, self._tos, size, _DONT_FRAGMENT, _TTL, UDP, checksum, self._addresses, self._ports,
            size - 20, 0,
        )  # fmt: skip
        return head + data


def readdressed(segment: bytes, ends: bytes) -> bytes:
    packet = bytearray(segment)
    packet[ENDS] = ends
    return _with_checksums(packet)


def with_mss(syn: bytes, most_bytes: int) -> bytes:
    """As a router before a narrow link lowers the segment size that a SYN offers."""
    packet, at, end = bytearray(syn), 40, 20 + (syn[32] >> 4) * 4
    while at + 4 <= end and packet[at] != _END:
        if packet[at] == _MSS:
            packet[at + 2 : at + 4] = min(most_bytes, int.from_bytes(packet[at + 2 : at + 4])).to_bytes(2)
        at += 1 if packet[at] == _NOTHING else max(2, packet[at + 1])
    return _with_checksums(packet)


def _with_checksums(packet: bytearray) -> bytes:
    # The Internet checksum is the sum of 16-bit words modulo 0xFFFF, and so is the number that they spell.
    packet[10:12] = packet[36:38] = b"\0\0"
    packet[10:12] = (-int.from_bytes(packet[:20]) % 0xFFFF).to_bytes(2)
    total = (int.from_bytes(packet[12:]) << 8 * (len(packet) & 1)) + TCP + len(packet) - 20
    packet[36:38] = (-total % 0xFFFF).to_bytes(2)
    return bytes(packet)
