"""Reads pcap and pcapng with none of Railbed's code, so that its files are judged independently."""

import struct
from socket import inet_ntoa
from typing import NamedTuple

TCP, UDP = 6, 17
# By link type: BSD loopback, Ethernet, raw IP.
_LINK_HEADER_BYTES = {0: 4, 1: 14, 228: 0}


class Packet(NamedTuple):
    t: float
    protocol: int
    source: tuple[str, int]
    target: tuple[str, int]
    payload: bytes
    tos: int
    tcp_sequence: int
    comment: str


def packets_of(path, *, growing=False):
    """Every UDP and TCP packet. A cut-off record fails, unless the file is still being written."""
    data = path.read_bytes()
    records = _pcapng(data) if data[:4] == b"\n\r\r\n" else _pcap(data, growing)
    return [packet for record in records if (packet := _packet(*record))]


def _pcap(data, growing):
    at = 24
    while at + 16 <= len(data):
        seconds, microseconds, size, _ = struct.unpack_from("<IIII", data, at)
        if at + 16 + size > len(data):
            break
        yield seconds + microseconds / 1e6, data[at + 16 + _LINK_HEADER_BYTES[data[20]] : at + 16 + size], ""
        at += 16 + size
    assert growing or at == len(data)


def _pcapng(data):
    at = 0
    while at < len(data):
        kind, total = struct.unpack_from("<II", data, at)
        block = data[at : at + total]
        assert len(block) == total
        assert block[-4:] == block[4:8]
        if kind == 6:
            high, low, size = struct.unpack_from("<III", block, 12)
            options, comment = block[28 + size + -size % 4 : -4], ""
            if options[:2] == b"\1\0":
                comment = options[4 : 4 + int.from_bytes(options[2:4], "little")].decode()
            yield (high << 32 | low) / 1e6, block[28 : 28 + size], comment
        at += total


def _packet(t, ip, comment):
    if ip[0] >> 4 != 4 or ip[9] not in (TCP, UDP):
        return None
    body = ip[(ip[0] & 15) * 4 : int.from_bytes(ip[2:4])]
    source_port, target_port = struct.unpack_from("!HH", body)
    head, sequence = ((body[12] >> 4) * 4, int.from_bytes(body[4:8])) if ip[9] == TCP else (8, 0)
    source, target = (inet_ntoa(ip[12:16]), source_port), (inet_ntoa(ip[16:20]), target_port)
    return Packet(t, ip[9], source, target, body[head:], ip[1], sequence, comment)
