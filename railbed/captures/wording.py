"""The whole of one packet as text."""

from collections.abc import Iterator
from typing import Any

from railbed.captures.packet import Packet, end_name, label
from railbed.text import printable


def in_full(packet: Packet) -> Iterator[str]:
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


def _named_end(name: str, address: str, port: int | None) -> str:
    socket = end_name(address, address, port)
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
