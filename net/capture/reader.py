"""Reads pcap and pcapng, in either byte order. Bytes in, frames out, so a file may still be growing."""

import struct
from typing import NamedTuple

_SECTION = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
# Byte order and ticks a second.
_PCAP_MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
_PCAP_HEADER_BYTES = 24
_INTERFACE, _OBSOLETE_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_COMMENT, _INTERFACE_NAME, _APPLICATION, _RESOLUTION, _TIME_OFFSET = 1, 2, 4, 9, 14
# Wireshark's own limit. A damaged length must not make us gather the whole file in memory.
_MOST_BLOCK_BYTES = 1 << 24


class NotACapture(ValueError):
    """The first bytes are those of neither pcap nor pcapng."""


class Interface(NamedTuple):
    link_type: int
    name: str = ""
    ticks_per_s: int = 10**6
    offset_s: int = 0


#: Number (from 1, as in Wireshark), time stamp in seconds, interface, bytes and comment.
Frame = tuple[int, float, Interface, bytes, str]


class CaptureReader:
    """`copy.copy` of a reader is a bookmark: it goes on from byte `fed` of the same file."""

    def __init__(self) -> None:
        self.fed = 0
        self.count = 0
        #: The program that wrote the file, where it says so.
        self.application = ""
        self.interfaces: tuple[Interface, ...] = ()
        #: Why the rest of the file cannot be read, once that is so.
        self.damage = ""
        self._format = ""
        self._order = "<"
        self._pending = b""
        self._last_stamp_s = 0.0

    def feed(self, chunk: bytes) -> list[Frame]:
        """The frames that these bytes complete."""
        frames: list[Frame] = []
        if self.damage:
            return frames
        self.fed += len(chunk)
        data, at = self._pending + chunk, 0
        if not self._format:
            at = self._begin(data)
        if self._format == "pcapng":
            at = self._blocks(data, frames)
        elif self._format:
            at = self._records(data, at, frames)
        self._pending = data[at:]
        return frames

    def finish(self) -> str:
        """At the end of the file: what was wrong with it, if anything."""
        if not self._format and self._pending[:4] not in (_SECTION, *_PCAP_MAGICS):
            raise NotACapture("it is too short" if self._pending else "it is empty")
        where = f"after packet {self.count} (byte {self.fed - len(self._pending)})"
        if self.damage:
            return f"the file is damaged {where}: {self.damage}"
        return f"the file is cut off {where}" if self._pending else ""

    def _begin(self, data: bytes) -> int:
        magic = data[:4]
        if magic == _SECTION:
            if len(data) >= 12:
                if data[8:12] not in _BYTE_ORDERS:
                    raise NotACapture("its pcapng header is damaged")
                self._format = "pcapng"
        elif magic in _PCAP_MAGICS:
            if len(data) >= _PCAP_HEADER_BYTES:
                self._format = "pcap"
                self._order, ticks_per_s = _PCAP_MAGICS[magic]
                # The upper half tells of frame check sequences, which IP's own length leaves out anyway.
                link_type = struct.unpack_from(self._order + "I", data, 20)[0] & 0xFFFF
                self.interfaces = (Interface(link_type, "", ticks_per_s),)
                return _PCAP_HEADER_BYTES
        elif len(magic) == 4:
            raise NotACapture("it is compressed" if magic[:2] == b"\x1f\x8b" else "it begins like neither")
        return 0

    def _records(self, data: bytes, at: int, frames: list[Frame]) -> int:
        head, interface = struct.Struct(self._order + "III4x").unpack_from, self.interfaces[0]
        while at + 16 <= len(data):
            seconds, ticks, size = head(data, at)
            if size > _MOST_BLOCK_BYTES:
                self.damage = f"a packet claims {size} bytes"
                break
            end = at + 16 + size
            if end > len(data):
                break
            self.count += 1
            stamp_s = seconds + ticks / interface.ticks_per_s
            frames.append((self.count, stamp_s, interface, data[at + 16 : end], ""))
            at = end
        return at

    def _blocks(self, data: bytes, frames: list[Frame]) -> int:
        at, available = 0, len(data)
        head = _PACKET_HEADS[self._order]
        while at + 12 <= available:
            # Nearly every block is a packet, so each is first read as one.
            if at + 28 <= available:
                kind, total, index, high, low, size = head(data, at)
                end = at + total
                if kind == _PACKET and 32 + size <= total and end <= available and not total & 3:
                    if index >= len(self.interfaces) or data[end - 4 : end] != data[at + 4 : at + 8]:
                        self.damage = "a packet's block contradicts itself"
                        break
                    interface = self.interfaces[index]
                    options = at + 28 + (size + 3 & ~3)
                    comment = self._text(data[options : end - 4], _COMMENT) if options + 4 < end else ""
                    self.count += 1
                    stamp_s = self._last_stamp_s = (high << 32 | low) / interface[2] + interface[3]
                    frames.append((self.count, stamp_s, interface, data[at + 28 : at + 28 + size], comment))
                    at = end
                    continue
            if data[at : at + 4] == _SECTION:
                self._order = _BYTE_ORDERS.get(data[at + 8 : at + 12], self._order)
                head = _PACKET_HEADS[self._order]
            kind, total = struct.unpack_from(self._order + "II", data, at)
            if total < 12 or total & 3 or total > _MOST_BLOCK_BYTES:
                self.damage = f"a block claims {total} bytes"
                break
            if at + total > available:
                break
            try:
                self._other_block(kind, data[at + 8 : at + total - 4], frames)
            except (struct.error, IndexError):
                self.damage = "a block contradicts itself"
                break
            at += total
        return at

    def _other_block(self, kind: int, body: bytes, frames: list[Frame]) -> None:
        order = self._order
        if kind == int.from_bytes(_SECTION):
            self.interfaces = ()
            self.application = self._text(body[16:], _APPLICATION)
        elif kind == _INTERFACE:
            (link_type,) = struct.unpack_from(order + "H6x", body)
            options = dict(self._options(body[8:]))
            power = options.get(_RESOLUTION, b"\x06")[0]
            ticks_per_s = 2 ** (power & 0x7F) if power & 0x80 else 10**power
            (offset_s,) = struct.unpack(order + "q", options.get(_TIME_OFFSET, bytes(8)))
            name = self._text(body[8:], _INTERFACE_NAME)
            self.interfaces += (Interface(link_type, name, ticks_per_s, offset_s),)
        elif kind == _SIMPLE_PACKET:
            # It has no time of its own.
            interface, (size,) = self.interfaces[0], struct.unpack_from(order + "I", body)
            self.count += 1
            frames.append((self.count, self._last_stamp_s, interface, body[4 : 4 + size], ""))
        elif kind == _OBSOLETE_PACKET:
            index, high, low, size = struct.unpack_from(order + "H2xIII4x", body)
            interface = self.interfaces[index]
            self.count += 1
            stamp_s = (high << 32 | low) / interface.ticks_per_s + interface.offset_s
            frames.append((self.count, stamp_s, interface, body[20 : 20 + size], ""))
        elif kind == _PACKET:
            raise IndexError("the packet is longer than its block")

    def _options(self, data: bytes) -> list[tuple[int, bytes]]:
        head, options, at = _OPTION_HEADS[self._order], [], 0
        while at + 4 < len(data):
            code, size = head(data, at)
            if not code:
                break
            options.append((code, data[at + 4 : at + 4 + size]))
            at += 4 + (size + 3 & ~3)
        return options

    def _text(self, data: bytes, wanted: int) -> str:
        texts = [value for code, value in self._options(data) if code == wanted]
        return b"; ".join(texts).rstrip(b"\0").decode(errors="replace")


_PACKET_HEADS = {order: struct.Struct(order + "IIIIII").unpack_from for order in "<>"}
_OPTION_HEADS = {order: struct.Struct(order + "HH").unpack_from for order in "<>"}
