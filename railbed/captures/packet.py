"""One captured packet, and its line in a listing. It is decoded when its content is first asked for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any, TypeVar, overload

from msgspec import Struct

from railbed.captures.decoding import PORTS, Content, decode
from railbed.captures.names import INTERFACES
from railbed.captures.sessions import Peers, Verdict
from railbed.net.capture.ip import TCP, UDP, addresses_of
from railbed.nodes.messages.common import Message
from railbed.text import printable

if TYPE_CHECKING:
    from railbed.topologies.input.trdp_telegrams import Telegrams

M = TypeVar("M", bound=Message)

HEADING = f"{'no.':>7} {'time':>10}  {'link':<21} {'from':<12}   {'to':<12} {'protocol':<8} content"
_MAC_NOTES = {"bad": "BAD MAC", "no key": "no key fits", "no handshake": "MAC unchecked: no handshake"}
_DELAY = re.compile(r"\bdelayed (\d{1,12}(?:\.\d+)?) ms")
_DROPPED = re.compile(r"(?:^|[,;] )dropped\b(?:: ([^,;]+))?")
_WORST_FIRST: tuple[Verdict, ...] = ("bad", "no key", "no handshake", "good")


def drop_reason(comment: str) -> str | None:
    found = "dropped" in comment and _DROPPED.search(comment)
    return (found[1] or "dropped") if found else None


@dataclass(frozen=True, slots=True)
class Route:
    """What all packets from one port to another on one link have in common."""

    link: str
    transport: str
    src: str
    dst: str
    src_address: str
    dst_address: str
    src_port: int | None
    dst_port: int | None
    # The nodes behind `dst`, which are several for some multicast groups.
    receivers: tuple[str, ...]

    @classmethod
    def of(
        cls, link: str, transport: int, addresses: bytes, ports: bytes, names: Mapping[str, tuple[str, ...]]
    ) -> "Route":
        """From the bytes of a packet's headers. `names` has the nodes behind each address."""
        source, target = addresses_of(addresses)
        receivers = names.get(target) or (target,)
        return cls(
            link=link,
            transport={TCP: "tcp", UDP: "udp"}[transport] if ports else "",
            src=(names.get(source) or (source,))[0],
            dst=receivers[0] if len(receivers) == 1 else target,
            src_address=source,
            dst_address=target,
            src_port=int.from_bytes(ports[:2]) if ports else None,
            dst_port=int.from_bytes(ports[2:]) if ports else None,
            receivers=receivers,
        )

    @property
    def protocol(self) -> str | None:
        """As far as the ports tell it."""
        return PORTS.get(self.dst_port or 0) or PORTS.get(self.src_port or 0)


def delay_s_of(comment: str) -> float:
    found = _DELAY.search(comment)
    return float(found[1]) / 1000 if found else 0.0


@dataclass(slots=True, eq=False, repr=False)
class Packet:
    """`packet["MovementAuthority"]` is a message, and `packet["SAI"]` a header; `in` tests for either."""

    #: As Wireshark counts.
    number: int
    t: float
    route: Route
    protocol: str
    #: What the link did to the packet.
    comment: str
    #: The bytes behind the UDP or TCP header.
    payload: bytes
    _frames: list[bytes] | None
    _peers: Peers | None
    _telegrams: "Telegrams | None" = None
    _decoded: Content | None = None

    @property
    def src(self) -> str:
        return self.route.src

    @property
    def dst(self) -> str:
        return self.route.dst

    @property
    def link(self) -> str:
        return self.route.link

    @property
    def dropped(self) -> bool:
        return drop_reason(self.comment) is not None

    @property
    def delay_s(self) -> float:
        """How long before `t` the packet was sent."""
        return delay_s_of(self.comment)

    @property
    def retransmission(self) -> bool:
        """Whether TCP has carried all these bytes before. They are decoded only the first time."""
        return self._frames is None

    @property
    def messages(self) -> list[Message]:
        return self._content().messages

    @property
    def headers(self) -> list[tuple[str, Any]]:
        """Name and header, outermost first."""
        return self._content().headers

    @property
    def error(self) -> str | None:
        """Why the packet, or a message in it, does not decode."""
        return self._content().error

    @property
    def mac(self) -> Verdict | None:
        """None if the packet has no MAC, or the capture was opened with no keys."""
        if self._peers is None or not (signed := self._content().signed):
            return None
        if len(signed) == 1:
            return self._peers.judge(self.number, signed[0])
        return min((self._peers.judge(self.number, pdu) for pdu in signed), key=_WORST_FIRST.index)

    def as_dict(self) -> dict[str, Any]:
        """Plain data for JSON: bytes are in hex, and enumerations by name."""
        route = self.route
        return {
            "number": self.number,
            "t": round(self.t, 9),
            "src": route.src,
            "dst": route.dst,
            "src_address": route.src_address,
            "src_port": route.src_port,
            "dst_address": route.dst_address,
            "dst_port": route.dst_port,
            "link": route.link,
            "transport": route.transport,
            "protocol": self.protocol,
            "size": len(self.payload),
            "comment": self.comment,
            "dropped": self.dropped,
            "retransmission": self.retransmission,
            "mac": self.mac,
            "error": self.error,
            "headers": [{"name": name, "fields": header_fields(each)} for name, each in self.headers],
            "messages": [{"name": type(each).__name__, "fields": plain(each)} for each in self.messages],
        }

    @overload
    def __getitem__(self, name: type[M]) -> M: ...
    @overload
    def __getitem__(self, name: str) -> Any: ...
    def __getitem__(self, name: str | type[Message]) -> Any:
        if (found := self._find(name)) is None:
            raise KeyError(f"no {getattr(name, '__name__', name)} in {self!r}")
        return found

    def __contains__(self, name: str | type[Message]) -> bool:
        return self._find(name) is not None

    def __repr__(self) -> str:
        return f"<Packet {' '.join(listed(self).split())}>"

    def _find(self, name: str | type[Message]) -> Any:
        name = name if isinstance(name, str) else name.__name__
        for message in self.messages:
            if type(message).__name__ == name:
                return message
        return next((header for known, header in self.headers if known == name), None)

    def _content(self) -> Content:
        if self._decoded is None:
            self._decoded = decode(self.protocol, self._frames or [], self._telegrams)
        return self._decoded


def plain(value: Any) -> Any:
    if isinstance(value, Struct):
        return {name: plain(getattr(value, name)) for name in value.__struct_fields__}
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value.hex() if isinstance(value, bytes) else value


def header_fields(header: Any) -> dict[str, Any]:
    if isinstance(header, Struct):
        return {name: value for name, value in plain(header).items() if value is not None}
    # A TRDP frame, whose type is two letters.
    return {name: plain(value) for name, value in header._asdict().items()} | {"type": header.type.decode()}


def label(packet: Packet) -> str:
    """What the packet is, in words that stay the same from one cycle to the next."""
    words = [type(message).__name__ for message in packet.messages]
    words += [f"type {header.code:#06x}" for name, header in packet.headers if name == "Undecoded"]
    if words:
        return ", ".join(words)
    if not packet.headers:
        if packet.error or packet.retransmission:
            return "malformed" if packet.error else "retransmission"
        if packet.route.transport == "tcp" and packet.protocol != "tcp":
            return "part of a frame"
        return "data" if packet.payload else "no data"
    name, header = packet.headers[-1]
    if name in ("TRDP", "SDT", "Dataset"):
        frame = next(each for kind, each in reversed(packet.headers) if kind == "TRDP")
        return f"{frame.type.decode()} comId {frame.com_id}" + (
            f" {header.name}" if name == "Dataset" else ""
        )
    if name == "GAL":
        interface = INTERFACES.get(header.interface)
        return f"{'' if header.length else 'empty '}{interface.name if interface else 'GAL'} packet"
    if name == "MASL" and header.reason is not None:
        return f"DI {header.reason}/{header.sub_reason}"
    return str(header.kind)


def listed(packet: Packet) -> str:
    details = [label(packet)]
    if numbers := [str(header.sequence) for name, header in packet.headers if name in ("TRDP", "SAI")]:
        details.append(f"seq {','.join(numbers)}")
    details += [f"SSC {header.ssc} {header.check}" for name, header in packet.headers if name == "SDT"]
    if packet.payload and not packet.messages:
        details.append(f"{len(packet.payload)} bytes")
    mac = packet.mac
    notes = [packet.comment, packet.error and f"MALFORMED: {packet.error}", mac and _MAC_NOTES.get(mac)]
    details += [f"[{note}]" for note in notes if note]
    route = packet.route
    src, dst = (
        end_name(route.src, route.src_address, route.src_port),
        end_name(route.dst, route.dst_address, route.dst_port),
    )
    return printable(
        f"{packet.number:>7} {packet.t:>10.4f}  {route.link or '-':<21} {src:<12} > {dst:<12} "
        f"{packet.protocol:<8} {'  '.join(details)}"
    )


def end_name(name: str, address: str, port: int | None) -> str:
    """A node's name, or else the address with its port."""
    if name != address or port is None:
        return name or "-"
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
