"""scapy layers for TRDP. `dataset_length`, `fcs` and `padding` are computed unless they are given."""

# scapy wants `fields_desc` to be a list.
# ruff: noqa: RUF012

from typing import Any
from zlib import crc32

from scapy.fields import (
    ByteField,
    IntField,
    IPField,
    ShortEnumField,
    SignedIntField,
    XIntField,
    XLEIntField,
    XShortField,
)
from scapy.layers.inet import TCP, UDP
from scapy.packet import Packet, bind_bottom_up, bind_layers

from railbed.net.codec.declaration import fixed_size
from railbed.net.codec.scapy_base import Characters, Layer, Octets, Trailer, put
from railbed.net.codec.scapy_layers import RecordLayer
from railbed.net.errors import MalformedPacket
from railbed.net.trdp import sdt
from railbed.net.trdp.md import MD_PORT, MD_TYPES
from railbed.net.trdp.pd import PD_PORT, PD_TYPES, VERSION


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

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        bound = super().guess_payload_class(payload)
        # The end of one of our own datasets may look like a trailer.
        whole = issubclass(bound, RecordLayer) and len(payload) == fixed_size(bound.record)
        return SDT if sdt.looks_vital(payload) and not whole else bound


class SDT(Layer):
    """The SDTv2 trailer. It stands before the data that it secures, and is sent behind it."""

    name = "SDTv2 trailer"
    fields_desc = [
        Octets("reserved", bytes(6), 6),
        ByteField("version", 1),
        ByteField("minor_version", 0),
        IntField("ssc", 0),
        XIntField("safety_code", 0),
    ]
    #: The SID of an SMI, a consist's id and a safe topography counter.
    sid_of = staticmethod(sdt.source_id)

    def sign(self, sid: int) -> "SDT":
        self.safety_code = sdt.sc32(self._vital()[:-4], sid)
        return self

    def verify(self, sid: int) -> bool:
        return sdt.is_from(self._vital(), sid)

    def implied_sid(self) -> int:
        return sdt.implied_sid(self._vital())

    def do_dissect(self, s: bytes) -> bytes:
        if len(s) < sdt.TRAILER_BYTES:
            raise MalformedPacket("the SDTv2 trailer is cut short")
        super().do_dissect(s[-sdt.TRAILER_BYTES :])
        return s[: -sdt.TRAILER_BYTES]

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        return pay + bytes(-len(pay) % 4) + pkt

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        bound = Layer.guess_payload_class(self.underlayer, payload) if self.underlayer else SDT
        return self.default_payload_class(payload) if bound is SDT else bound

    def _vital(self) -> bytes:
        # Not `bytes`, which would bring along the Padding that scapy appends behind the outermost layer.
        return bytes(self.do_build())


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
