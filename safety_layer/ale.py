"""ALE, the adaptation layer: packet layouts, and finding packets in a TCP stream."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator
from typing import NamedTuple

from .errors import ProtocolError

CR, CC, DT, DI = 1, 2, 3, 4
KEEP_ALIVES = (254, 255)
CLASS_D = 3
VERSION = 1
HEADER_BYTES = 10
#: Header, MASL head, SAI header with a cycle count, 1000 bytes of user data, MAC.
MAX_PACKET_BYTES = HEADER_BYTES + 1 + 19 + 1000 + 8

_pack_checked = struct.Struct(">HBBHBB").pack
_HEADER = struct.Struct(">HBBHBBH")
_FRAMING = struct.Struct(">HB4xBH")
_REQUEST = struct.Struct(">IIB")


class Packet(NamedTuple):
    application_type: int
    sequence: int
    normal_link: bool
    kind: int
    body: bytes


class Request(NamedTuple):
    """The body of a CR. An address is a type byte and a 24-bit id."""

    calling: int
    called: int
    service_class: int
    au1: bytes


class Confirm(NamedTuple):
    """The body of a CC."""

    responding: int
    au2: bytes


def build(application_type: int, sequence: int, normal_link: bool, kind: int, body: bytes) -> bytes:
    head = _pack_checked(len(body) + 8, VERSION, application_type, sequence, normal_link, kind)
    return head + crc_hqx(head, 0xFFFF).to_bytes(2) + body


def build_each(
    packets: list[tuple[int, bytes]],
    networks: list[int],
    application_type: int,
    sequence: int,
    kind: int,
    body: bytes,
) -> None:
    """Add (network, packet) for each network. Network 0 is the normal link."""
    length = len(body) + 8
    for network in networks:
        head = _pack_checked(length, VERSION, application_type, sequence, not network, kind)
        packets.append((network, head + crc_hqx(head, 0xFFFF).to_bytes(2) + body))


def check_header(data: bytes) -> tuple[int, int]:
    """The kind and the whole size of the packet with which `data` begins."""
    if len(data) < HEADER_BYTES:
        raise ProtocolError("malformed")
    length, version, kind, crc = _FRAMING.unpack_from(data)
    if crc != crc_hqx(data[:8], 0xFFFF) and kind not in KEEP_ALIVES:
        raise ProtocolError("bad_crc")
    if version != VERSION or not HEADER_BYTES <= length + 2 <= MAX_PACKET_BYTES:
        raise ProtocolError("malformed")
    return kind, length + 2


def parse(data: bytes) -> Packet:
    kind, size = check_header(data)
    if size != len(data):
        raise ProtocolError("malformed")
    _, _, application_type, sequence, link, _, _ = _HEADER.unpack_from(data)
    return Packet(application_type, sequence, bool(link), kind, data[HEADER_BYTES:])


def build_request(calling: int, called: int, service_class: int, au1: bytes) -> bytes:
    return _REQUEST.pack(calling, called, service_class) + au1


def parse_request(body: bytes) -> Request:
    if len(body) < _REQUEST.size:
        raise ProtocolError("malformed")
    calling, called, service_class = _REQUEST.unpack_from(body)
    return Request(calling, called, service_class, body[_REQUEST.size :])


def build_confirm(responding: int, au2: bytes) -> bytes:
    return responding.to_bytes(4) + au2


def parse_confirm(body: bytes) -> Confirm:
    if len(body) < 4:
        raise ProtocolError("malformed")
    return Confirm(int.from_bytes(body[:4]), body[4:])


class Splitter:
    """Cuts one direction of a TCP connection into packets. After an error the framing is lost for good."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, chunk: bytes) -> Iterator[bytes]:
        data = self._pending + chunk
        start = 0
        while len(data) - start >= HEADER_BYTES:
            # The CRC comes first, so that a corrupted length never makes us wait for bytes.
            end = start + check_header(data[start : start + HEADER_BYTES])[1]
            if end > len(data):
                break
            yield data[start:end]
            start = end
        self._pending = data[start:]
