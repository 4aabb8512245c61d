"""scapy layers for TRDP. `dataset_length`, `fcs` and `padding` are computed unless they are given."""

from typing import Any
from zlib import crc32

from scapy.fields import IntField, IPField, ShortEnumField, SignedIntField, XLEIntField, XShortField
from scapy.layers.inet import TCP, UDP
from scapy.packet import bind_bottom_up, bind_layers

from railbed.net.scapy_base import Characters, Layer, Octets, Trailer, put
from railbed.net.trdp import PD_PORT, PD_TYPES, VERSION
from railbed.net.trdp_md import MD_PORT, MD_TYPES


def _fields(types: tuple[bytes, ...], *own: Any) -> list[Any]:
    return [
        IntField("sequence", 0),
        XShortField("version", VERSION),
        ShortEnumField("type", int.from_bytes(types[0]), {int.from_bytes(t): t.decode() for t in types}),
        IntField("com_id", 0),
        IntField("etb_topo_count", 0),
        IntField("op_train_topo_count", 0),
        IntField("dataset_length", None),
        *own,
        XLEIntField("fcs", None),
        Trailer("padding", None, lambda pkt, rest: max(0, len(rest) - pkt.dataset_length)),
    ]


class _Trdp(Layer):
    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if self.unset("dataset_length"):
            pkt = put(pkt, 20, len(pay).to_bytes(4))
        if self.unset("fcs"):
            pkt = pkt[:-4] + crc32(pkt[:-4]).to_bytes(4, "little")
        return pkt + pay + (bytes(-len(pay) % 4) if self.unset("padding") else bytes(self.padding))

    def mysummary(self) -> str:
        return self.sprintf("TRDP %type% comId %com_id% seq %sequence%")


class TrdpPd(_Trdp):
    name = "TRDP process data"
    fields_desc = _fields(
        PD_TYPES, IntField("reserved", 0), IntField("reply_com_id", 0), IPField("reply_address", "0.0.0.0")
    )


class TrdpMd(_Trdp):
    name = "TRDP message data"
    fields_desc = _fields(
        MD_TYPES,
        SignedIntField("reply_status", 0),
        Octets("session_id", bytes(16), 16),
        IntField("reply_timeout_us", 0),
        Characters("source_uri", b"", 32),
        Characters("destination_uri", b"", 32),
    )


def bind_port(transport: Any, layer: type[Layer], port: int) -> None:
    """Read the layer to and from this port, and craft it with the port at both ends."""
    bind_bottom_up(transport, layer, sport=port)
    bind_bottom_up(transport, layer, dport=port)
    bind_layers(transport, layer, sport=port, dport=port)


bind_port(UDP, TrdpPd, PD_PORT)
bind_port(UDP, TrdpMd, MD_PORT)
bind_port(TCP, TrdpMd, MD_PORT)
