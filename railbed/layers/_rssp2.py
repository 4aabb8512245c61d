"""scapy layers for RSSP-II. A field that a kind of packet does not have reads as None."""

# scapy wants `fields_desc` to be a list.
# ruff: noqa: RUF012

from binascii import crc_hqx
from collections.abc import Collection
from typing import Any, Self

from scapy.fields import (
    BitEnumField,
    BitField,
    ByteEnumField,
    ByteField,
    ConditionalField,
    IntField,
    ShortField,
    ThreeBytesField,
    XByteField,
    XIntField,
    XShortField,
)
from scapy.layers.inet import TCP, UDP
from scapy.packet import Packet, Raw

from railbed.captures.decoding import is_gal
from railbed.captures.names import ALE_KINDS, MASL_KINDS, SAI_KINDS
from railbed.layers._messages import GAL
from railbed.net.codec.scapy_base import Layer, Octets, Trailer, put
from railbed.net.trdp.scapy_layers import bind_port
from railbed.safety_layer import ale, masl, sai
from railbed.safety_layer.mac import MAC_BYTES
from railbed.topologies.systems.wiring import SAFETY_PORTS

_HELLOS = (masl.AU1, masl.AU2)
_SIGNED = (masl.AU2, masl.AU3, masl.AR, masl.DT)
_CYCLIC = (sai.EC_START, sai.EC_DATA, sai.EC_ASK, sai.EC_ACK)


def _only(kinds: Collection[int], *fields: Any) -> list[Any]:
    return [ConditionalField(field, lambda pkt: pkt.kind in kinds) for field in fields]


class ALE(Layer):
    """`length` and `crc` are computed unless they are given. Further packets in a segment are Padding."""

    name = "RSSP-II ALE"
    fields_desc = [
        ShortField("length", None),
        ByteField("version", ale.VERSION),
        XByteField("application_type", 0x1A),
        ShortField("sequence", 0),
        ByteField("normal_link", 1),
        ByteEnumField("kind", ale.DT, ALE_KINDS),
        XShortField("crc", None),
        *_only(
            [ale.CR], XIntField("calling", 0), XIntField("called", 0), ByteField("service_class", ale.CLASS_D)
        ),
        *_only([ale.CC], XIntField("responding", 0)),
    ]

    def extract_padding(self, s: bytes) -> tuple[bytes, bytes]:
        size = max(0, self.length + 2 - (len(self.original) - len(s)))
        return s[:size], s[size:]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return MASL

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if self.unset("length"):
            pkt = put(pkt, 0, (len(pkt) + len(pay) - 2).to_bytes(2))
        if self.unset("crc"):
            pkt = put(pkt, 8, crc_hqx(pkt[:8], 0xFFFF).to_bytes(2))
        return pkt + pay

    def mysummary(self) -> str:
        return self.sprintf("ALE %kind% seq %sequence%")


class MASL(Layer):
    """`mac` is zero until it is given, or `sign` computes it."""

    name = "RSSP-II MASL"
    fields_desc = [
        BitField("id_type", 0, 3),
        BitEnumField("kind", masl.DT, 4, MASL_KINDS),
        BitField("from_responder", 0, 1),
        *_only(
            _HELLOS,
            ThreeBytesField("sender_id", 0),
            XByteField("feature", masl.FEATURES["euroradio"]),
            Octets("nonce", bytes(masl.NONCE_BYTES), masl.NONCE_BYTES),
        ),
        *_only([masl.DI], ByteField("reason", 0), ByteField("sub_reason", 0)),
        *_only(_SIGNED, Trailer("mac", bytes(MAC_BYTES), lambda pkt, rest: MAC_BYTES)),
    ]

    def sign(self, kmac: bytes, au1: Packet, au2: Packet) -> Self:
        """Set `mac` for the session that these two packets opened under the link's key. Do it last."""
        if self.kind not in _SIGNED:
            raise ValueError(f"a MASL {self.sprintf('%kind%')} bears no MAC")
        first, second = _hello(au1, masl.AU1), _hello(au2, masl.AU2)
        mac = masl.session_mac(kmac, first, second)
        if self.kind == masl.DT:
            self.mac = bytes(MAC_BYTES)
            text = self.copy().do_build()[:-MAC_BYTES]
            signed = mac((first if self.from_responder else second).sender_id, text)
        elif self.kind == masl.AR:
            signed = masl.build_ar(mac, first)
        else:
            signed = (masl.build_au2 if self.kind == masl.AU2 else masl.build_au3)(mac, first, second)
        self.mac = signed[-MAC_BYTES:]
        return self

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return SAI if self.kind == masl.DT else Raw

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        return pkt + pay + (bytes(self.mac) if self.kind in _SIGNED else b"")

    def mysummary(self) -> str:
        return self.sprintf("MASL %kind%")


def _hello(packet: Packet, kind: int) -> masl.Hello:
    layer = packet.getlayer(MASL)
    if layer is None or layer.kind != kind:
        raise ValueError(f"{packet.summary()} is not an {MASL_KINDS[kind]}")
    return masl.Hello(layer.id_type, layer.sender_id, layer.feature, layer.nonce)


class SAI(Layer):
    name = "RSSP-II SAI"
    fields_desc = [
        ByteEnumField("kind", sai.TTS_DATA, SAI_KINDS),
        ShortField("sequence", 0),
        IntField("sent_ticks", 0),
        IntField("echo_ticks", 0),
        IntField("echo_arrived_ticks", 0),
        *_only([sai.OFFSET_START, sai.OFFSET_ANSWER_1], IntField("period_ticks", 0)),
        *_only(
            [sai.OFFSET_ESTIMATE],
            ByteField("min_negative", 0),
            IntField("min_offset_ticks", 0),
            ByteField("max_negative", 0),
            IntField("max_offset_ticks", 0),
        ),
        *_only([sai.OFFSET_END], ByteField("valid", 1)),
        *_only(_CYCLIC, IntField("cycle", 0)),
        *_only([sai.EC_START], IntField("version", sai.EC_VERSION), ShortField("period_ms", 200)),
    ]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return GAL if is_gal(payload) else Raw

    def mysummary(self) -> str:
        return self.sprintf("SAI %kind% seq %sequence%")


# Backwards, so that a crafted packet has the first network's port.
for _port in reversed(SAFETY_PORTS):
    bind_port(UDP, ALE, _port)
    bind_port(TCP, ALE, _port)
