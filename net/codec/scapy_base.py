"""What all our scapy layers share. Nothing that a node runs may import this."""

from collections.abc import Callable
from typing import Any

from scapy.fields import XStrField
from scapy.packet import Packet

from railbed.net.errors import MalformedPacket


class Layer(Packet):
    """Bytes too few for all its fields stay Raw, and what was read is always rebuilt from the fields.

    scapy's own habit, to fill up with defaults and to keep the bytes that it read, would show values that
    were never sent and miss a change to a field deep inside a message.
    """

    def do_dissect(self, s: bytes) -> bytes:
        for field in self.fields_desc:
            s, value = field.getfield(self, s)
            if value is not None:
                self.fields[field.name] = value
        self.explicit = 1
        return s

    def do_dissect_payload(self, s: bytes) -> None:
        # A message with no fields has no bytes, and is there all the same.
        if s:
            super().do_dissect_payload(s)
        elif issubclass(kind := self.guess_payload_class(s), Layer) and not kind.fields_desc:
            self.add_payload(kind())

    def unset(self, name: str) -> bool:
        """Whether a field is left to be computed."""
        return self.getfieldval(name) is None


class Octets(XStrField):
    """So many bytes. Fewer are filled up with zeros."""

    __slots__ = ("size_of",)

    def __init__(self, name: str, default: bytes, size: int | Callable[[Packet], int]) -> None:
        super().__init__(name, default)
        self.size_of = size

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, bytes]:
        size = self.size_of if isinstance(self.size_of, int) else self.size_of(pkt)
        if size > len(s):
            raise MalformedPacket(f"{self.name} is cut short")
        return s[size:], s[:size]

    def i2m(self, pkt: Packet | None, x: bytes | None) -> bytes:
        data = super().i2m(pkt, x)
        return data.ljust(self.size_of, b"\0")[: self.size_of] if isinstance(self.size_of, int) else data

    def randval(self) -> Any:
        from scapy.volatile import RandBin, RandNum

        return RandBin(self.size_of if isinstance(self.size_of, int) else RandNum(0, 40))


class Characters(Octets):
    """Text in a fixed number of bytes: ended by zeros, or with `spaces` padded at the left."""

    __slots__ = ("spaces",)

    def __init__(self, name: str, default: bytes, size: int, *, spaces: bool = False) -> None:
        self.spaces = spaces
        super().__init__(name, default, size)

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, bytes]:
        s, text = super().getfield(pkt, s)
        return s, text.lstrip(b" ") if self.spaces else text.rstrip(b"\0")

    def i2m(self, pkt: Packet | None, x: bytes | None) -> bytes:
        assert isinstance(self.size_of, int)
        return super().i2m(pkt, bytes(x or b"").rjust(self.size_of) if self.spaces else x)

    def i2repr(self, pkt: Packet | None, x: bytes) -> str:
        return repr(x)


class Trailer(XStrField):
    """Bytes behind the payload. It is a layer's last field, and the layer's `post_build` appends it."""

    __slots__ = ("size_of",)

    def __init__(self, name: str, default: bytes | None, size: Callable[[Packet, bytes], int]) -> None:
        super().__init__(name, default)
        self.size_of = size

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, bytes]:
        end = len(s) - self.size_of(pkt, s)
        if end < 0:
            raise MalformedPacket(f"{self.name} is cut short")
        return s[:end], s[end:]

    def addfield(self, pkt: Packet, s: bytes, val: bytes | None) -> bytes:
        return s


def put(data: bytes, at: int, part: bytes) -> bytes:
    return data[:at] + part + data[at + len(part) :]
