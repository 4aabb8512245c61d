"""The messages' layers, and the two framings that are the railway's own: GAL packets and wire frames."""

# scapy wants `fields_desc` to be a list.
# ruff: noqa: RUF012

from collections.abc import Iterable
from typing import Any

from scapy.fields import PacketListField, ShortField, XShortField
from scapy.layers.inet import UDP
from scapy.packet import NoPayload, Packet, Raw, bind_layers, bind_top_down

from railbed.captures.names import DATASETS, INTERFACES, MESSAGES, WIRES
from railbed.net.codec.declaration import Record, fields_of
from railbed.net.codec.scapy_base import Layer, put
from railbed.net.codec.scapy_layers import RecordLayer, layer_of, scapy_fields
from railbed.net.trdp.scapy_layers import TrdpMd, TrdpPd, bind_port
from railbed.nodes.messages import gal
from railbed.nodes.messages.gal_header import GalHeader
from railbed.topologies.systems.wiring import BUS_PORT, WIRE_PORT

LAYERS: dict[str, type[RecordLayer]] = {}


def _gather(records: Iterable[type[Record]]) -> None:
    for record in records:
        LAYERS.setdefault(record.__name__, layer_of(record))
        _gather(field.record for field in fields_of(record) if field.record)


# The messages first, so that a record inside one never takes a message's name.
LAYERS.update({name: layer_of(message) for name, message in MESSAGES.items()})
_gather(MESSAGES.values())


class Wire(Layer):
    name = "Wire frame"
    fields_desc = [XShortField("code", 0)]


class GALMessage(Layer):
    """The head of one message in a GAL packet. It is needed only to give a wrong code or length."""

    name = "GAL message"
    fields_desc = [ShortField("length", None), XShortField("code", 0), ShortField("reserved", 0)]

    def extract_padding(self, s: bytes) -> tuple[bytes, bytes]:
        size = max(0, self.length - 4)
        return s[:size], s[size:]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        # A code means something only on its interface.
        interface = INTERFACES.get(self.parent.interface) if self.parent is not None else None
        message = interface.by_code.get(self.code) if interface else None
        return layer_of(message) if message else Raw

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        return (put(pkt, 0, (len(pay) + 4).to_bytes(2)) if self.unset("length") else pkt) + pay


class _Messages(PacketListField):
    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        return super().any2i(pkt, [_with_head(each) for each in (x if isinstance(x, list) else [x])])

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s + b"".join(bytes(_with_head(each)) for each in val)


def _with_head(message: Any) -> Any:
    return GALMessage() / message if isinstance(message, RecordLayer) else message


_COMPUTED = {"interface": XShortField("interface", None), "length": ShortField("length", None)}


def _header_fields() -> list[Any]:
    header = [_COMPUTED.get(field.name, field) for field in scapy_fields(GalHeader)]
    next(field for field in header if field.name == "protocol_version").default = gal.PROTOCOL_VERSION
    return header


class GAL(Layer):
    """`GAL(messages=[a, b])`, or `GAL() / a` for one. Unless given, `interface` is the first that fits."""

    name = "GAL packet"
    fields_desc = [*_header_fields(), _Messages("messages", [], GALMessage, max_count=gal.MOST_BYTES)]

    def do_build_payload(self) -> bytes:
        # Not `bytes`, which would bring along the Padding that scapy appends behind the outermost layer.
        return bytes(_with_head(self.payload).do_build())

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if self.unset("interface"):
            pkt = put(pkt, 0, self._interface().to_bytes(2))
        if self.unset("length"):
            pkt = put(pkt, gal.HEADER_BYTES - 2, (len(pkt) + len(pay) - gal.HEADER_BYTES).to_bytes(2))
        return pkt + pay

    def mysummary(self) -> str:
        return " ".join(["GAL", *(record.__name__ for record in self._records())])

    def _records(self) -> list[type[Record]]:
        parts = [each for each in (*self.messages, self.payload) if not isinstance(each, NoPayload)]
        bodies = [each.payload if isinstance(each, GALMessage) else each for each in parts]
        return [body.record for body in bodies if isinstance(body, RecordLayer)]

    def _interface(self) -> int:
        records = self._records()
        for code, interface in INTERFACES.items():
            if set(records) <= set(interface.messages):
                return code
        names = " and ".join(record.__name__ for record in records)
        raise ValueError(f"no interface carries {names}. Give GAL(interface=...) to send that all the same.")


bind_port(UDP, Wire, BUS_PORT)
bind_port(UDP, Wire, WIRE_PORT)
for _code, _message in WIRES.items():
    bind_layers(Wire, layer_of(_message), code=_code)
for _code, _message in DATASETS.items():
    for _frame in (TrdpPd, TrdpMd):
        bind_layers(_frame, layer_of(_message), com_id=_code)
for _interface in INTERFACES.values():
    for _message in _interface.messages:
        bind_top_down(GALMessage, layer_of(_message), code=_message.code)
