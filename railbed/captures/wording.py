"""Packets as text: a label, a line of the listing, and the whole of one."""

from collections.abc import Iterator
from enum import Enum
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from railbed.captures.names import INTERFACES
from railbed.text import printable

if TYPE_CHECKING:
    from railbed.captures.packet import Packet

HEADING = f"{'no.':>7} {'time':>10}  {'link':<21} {'from':<12}   {'to':<12} {'protocol':<8} content"
_MAC_NOTES = {"bad": "BAD MAC", "no key": "no key fits", "no handshake": "MAC unchecked: no handshake"}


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


def label(packet: "Packet") -> str:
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


def line(packet: "Packet") -> str:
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
        _end(route.src, route.src_address, route.src_port),
        _end(route.dst, route.dst_address, route.dst_port),
    )
    return printable(
        f"{packet.number:>7} {packet.t:>10.4f}  {route.link or '-':<21} {src:<12} > {dst:<12} "
        f"{packet.protocol:<8} {'  '.join(details)}"
    )


def in_full(packet: "Packet") -> Iterator[str]:
    whole, route = packet.as_dict(), packet.route
    yield f"Packet {packet.number} at {packet.t:.6f} s: {label(packet)}"
    about = {
        "link": route.link,
        "from": _named_end(route.src, route.src_address, route.src_port),
        "to": _named_end(route.dst, route.dst_address, route.dst_port),
        "protocol": " over ".join(dict.fromkeys(filter(None, (packet.protocol, route.transport)))),
        "comment": packet.comment,
        "MAC": packet.mac,
        "malformed": packet.error,
    }
    yield from _tree({name: value for name, value in about.items() if value}, "  ")
    for part in (*whole["headers"], *whole["messages"]):
        yield part["name"]
        yield from _tree(part["fields"], "  ")
    yield f"{len(packet.payload)} bytes"
    for at in range(0, len(packet.payload), 16):
        row = packet.payload[at : at + 16]
        text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)
        yield f"  {at:04x}  {row.hex(' '):<47}  {text}"


def _end(name: str, address: str, port: int | None) -> str:
    """A node's name, or else the address with its port."""
    if name != address or port is None:
        return name or "-"
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"


def _named_end(name: str, address: str, port: int | None) -> str:
    socket = _end(address, address, port)
    return socket if name == address else f"{name} ({socket})"


def _tree(fields: dict[str, Any], indent: str) -> Iterator[str]:
    width = max(map(len, fields), default=0)
    for name, value in fields.items():
        if isinstance(value, list):
            yield f"{indent}{name:<{width}}  {len(value)} item{'' if len(value) == 1 else 's'}"
            yield from _tree({f"[{index}]": item for index, item in enumerate(value)}, indent + "  ")
        elif isinstance(value, dict) and any(isinstance(inner, dict | list) for inner in value.values()):
            yield f"{indent}{name}"
            yield from _tree(value, indent + "  ")
        elif isinstance(value, dict):
            yield f"{indent}{name:<{width}}  " + ", ".join(f"{k} {_text(v)}" for k, v in value.items())
        else:
            yield f"{indent}{name:<{width}}  {_text(value)}"


def _text(value: Any) -> str:
    return str(value).lower() if value is None or isinstance(value, bool) else printable(str(value))
