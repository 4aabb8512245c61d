"""From a frame's bytes to its headers and messages, with the nodes' own codecs. No bytes make it raise."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from zlib import crc32

from railbed.captures.headers import Ale, Masl, Sai, Undecoded
from railbed.captures.names import ALE_KINDS, DATASETS, INTERFACES, MASL_KINDS, SAI_KINDS, WIRES
from railbed.captures.trdp_content import sdt_of, values_of
from railbed.net.capture.reassembly import JUNK, UNDECIDED
from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import fixed_size
from railbed.net.errors import MalformedPacket
from railbed.net.trdp.md import MD_HEADER_BYTES, MD_PORT, MD_TYPES, decode_md, md_frame_size
from railbed.net.trdp.pd import PD_PORT, PD_TYPES, decode_pd
from railbed.net.trdp.sdt import TRAILER_BYTES
from railbed.nodes.messages import gal
from railbed.nodes.messages.common import Message
from railbed.safety_layer import ale, masl, sai
from railbed.safety_layer.errors import ProtocolError
from railbed.safety_layer.mac import MAC_BYTES
from railbed.topologies.systems.wiring import BUS_PORT, SAFETY_PORTS, SECOND_SAFETY_PORTS, WIRE_PORT

if TYPE_CHECKING:
    from railbed.topologies.input.trdp_telegrams import Telegrams

TRDP_PD, TRDP_MD, RSSP2, WIRE = "trdp-pd", "trdp-md", "rssp2", "wire"
PORTS = {
    PD_PORT: TRDP_PD,
    MD_PORT: TRDP_MD,
    WIRE_PORT: WIRE,
    BUS_PORT: WIRE,
    **dict.fromkeys(SAFETY_PORTS + SECOND_SAFETY_PORTS, RSSP2),
}
_DATASET_BYTES = {com_id: fixed_size(dataset) for com_id, dataset in DATASETS.items()}


class Content:
    """What was made out of a packet, as far as it could be."""

    __slots__ = ("error", "headers", "messages", "signed", "telegrams")

    def __init__(self, telegrams: "Telegrams | None") -> None:
        # What the user has said of other people's comIds.
        self.telegrams = telegrams
        self.headers: list[tuple[str, Any]] = []
        self.messages: list[Message] = []
        # The MASL PDUs that bear a MAC.
        self.signed: list[bytes] = []
        self.error: str | None = None


def decode(protocol: str, frames: list[bytes], telegrams: "Telegrams | None" = None) -> Content:
    content = Content(telegrams)
    if decoder := _DECODERS.get(protocol):
        for frame in frames:
            try:
                decoder(frame, content)
            except MalformedPacket as error:
                content.error = content.error or str(error)
    return content


def recognise(data: bytes) -> str | None:
    """The protocol of a frame on a port that says nothing. Each has a header with a check sum."""
    if _ale_size(data, 0) == len(data):
        return RSSP2
    for protocol, types, size in ((TRDP_PD, PD_TYPES, 36), (TRDP_MD, MD_TYPES, 112)):
        if data[6:8] in types and data[size : size + 4] == crc32(data[:size]).to_bytes(4, "little"):
            return protocol
    return None


def frame_size(data: bytes, at: int) -> int:
    """The framer for TCP, which carries RSSP-II or TRDP message data."""
    if len(data) - at < ale.HEADER_BYTES:
        return UNDECIDED
    if data[at + 6 : at + 8] not in MD_TYPES:
        return _ale_size(data, at)
    if len(data) - at < MD_HEADER_BYTES:
        return UNDECIDED
    try:
        return md_frame_size(data[at : at + MD_HEADER_BYTES])
    except MalformedPacket:
        return JUNK


def _ale_size(data: bytes, at: int) -> int:
    try:
        kind, size = ale.check_header(data[at : at + ale.HEADER_BYTES])
    except ProtocolError:
        return JUNK
    # A keep-alive's CRC is not checked, so its length is all that tells it from chance.
    return JUNK if kind in ale.KEEP_ALIVES and size != ale.HEADER_BYTES else size


# Most messages repeat the last cycle's, or the other network's.
@lru_cache(maxsize=1024)
def _decoded(kind: type[Message], data: bytes) -> Message:
    return codec_of(kind).decode(data)


def _message(kind: type[Message] | None, code: int, data: bytes, content: Content) -> None:
    if kind:
        try:
            content.messages.append(_decoded(kind, data))
            return
        except MalformedPacket as error:
            content.error = content.error or str(error)
    content.headers.append(("Undecoded", Undecoded(code, data)))


def _wire(data: bytes, content: Content) -> None:
    if len(data) < 2:
        raise MalformedPacket("the wire frame is cut short")
    code = data[0] << 8 | data[1]
    _message(WIRES.get(code), code, data[2:], content)


def _process_data(data: bytes, content: Content) -> None:
    frame = decode_pd(data)
    content.headers.append(("TRDP", frame))
    # A pull request names the comId and need not carry its data.
    if not (frame.data or frame.type == b"Pd"):
        return
    com_id, trailer = frame.com_id, None
    channel = content.telegrams.channel(com_id) if content.telegrams else None
    own_bytes = _DATASET_BYTES.get(com_id)
    if channel or len(frame.data) != own_bytes:
        trailer, fault = sdt_of(frame.data, channel)
        content.error = content.error or fault
        if trailer:
            content.headers.append(("SDT", trailer))
    _dataset(com_id, frame.data, bool(trailer), content)


def _dataset(com_id: int, data: bytes, vital: bool, content: Content) -> None:
    if content.telegrams and (values := values_of(com_id, data, vital, content.telegrams)):
        content.headers.append(("Dataset", values))
    elif dataset := DATASETS.get(com_id):
        size = _DATASET_BYTES[com_id]
        secured = vital and len(data) == size + -size % 4 + TRAILER_BYTES
        content.messages.append(_decoded(dataset, data[:size] if secured else data))


def _message_data(data: bytes, content: Content) -> None:
    frame = decode_md(data)
    content.headers.append(("TRDP", frame))
    if frame.data:
        _dataset(frame.com_id, frame.data, False, content)


def _rssp2(data: bytes, content: Content) -> None:
    layer = "ALE"
    try:
        pdu = _ale(data, content)
        layer = "MASL"
        if pdu is not None and (frame := _masl(pdu, content)) is not None:
            layer = "SAI"
            _sai(frame, content)
    except ProtocolError as error:
        raise MalformedPacket(f"{layer}: {error.reason.replace('_', ' ')}") from None


def _ale(data: bytes, content: Content) -> bytes | None:
    application_type, sequence, normal_link, kind, body = ale.parse(data)
    header = Ale(ALE_KINDS.get(kind) or str(kind), sequence, normal_link, application_type)
    content.headers.append(("ALE", header))
    if kind == ale.CR:
        header.calling, header.called, header.service_class, body = ale.parse_request(body)
    elif kind == ale.CC:
        header.responding, body = ale.parse_confirm(body)
    elif kind not in ALE_KINDS:
        raise ProtocolError("unknown_type")
    return body if body or kind <= ale.DI else None


def _masl(pdu: bytes, content: Content) -> bytes | None:
    kind = masl.kind_of(pdu)
    header = Masl(MASL_KINDS.get(kind) or str(kind), not pdu[0] & 1)
    content.headers.append(("MASL", header))
    data = None
    if kind == masl.DT:
        _, data = masl.parse_dt(pdu)
    elif kind in (masl.AU1, masl.AU2):
        hello = masl.parse_au1(pdu) if kind == masl.AU1 else masl.parse_au2(pdu)
        header.id_type, header.sender_id, header.feature, header.nonce = hello
    elif kind == masl.DI:
        _, (header.reason, header.sub_reason) = masl.parse_di(pdu)
    elif kind not in (masl.AU3, masl.AR) or len(pdu) != 1 + MAC_BYTES:
        raise ProtocolError("malformed")
    if kind != masl.AU1 and kind != masl.DI:
        header.mac = pdu[-MAC_BYTES:]
        content.signed.append(pdu)
    return data


def _sai(data: bytes, content: Content) -> None:
    frame = sai.parse(data)
    kind, body = frame.kind, frame.body
    header = Sai(SAI_KINDS[kind], *frame[1:5])
    content.headers.append(("SAI", header))
    if kind >= sai.EC_DATA:
        header.cycle = int.from_bytes(body[:4])
    elif kind == sai.EC_START:
        header.cycle, header.version, header.period_ms = sai.EC_START_BODY.unpack(body)
    elif kind in (sai.OFFSET_START, sai.OFFSET_ANSWER_1):
        header.period_ms = int.from_bytes(body) * 1000 // sai.TICKS_PER_S
    elif kind == sai.OFFSET_ESTIMATE:
        header.min_offset_ticks, header.max_offset_ticks = sai.parse_estimate(body)
    elif kind == sai.OFFSET_END:
        header.valid = body == b"\x01"
    if user_data := sai.user_data(frame):
        if is_gal(user_data):
            _gal(user_data, content)
        else:
            header.data = user_data


def is_gal(data: bytes) -> bool:
    """Other people's applications ride on RSSP-II too, and are no error."""
    stated = int.from_bytes(data[gal.HEADER_BYTES - 2 : gal.HEADER_BYTES])
    rest = len(data) - gal.HEADER_BYTES
    return rest >= 0 and (stated == rest or int.from_bytes(data[:2]) in INTERFACES)


def _gal(data: bytes, content: Content) -> None:
    header = gal.decode_header(data)
    content.headers.append(("GAL", header))
    known = interface.by_code if (interface := INTERFACES.get(header.interface)) else {}
    for code, body in gal.split_messages(data[gal.HEADER_BYTES :]):
        _message(known.get(code), code, body, content)


_DECODERS: dict[str, Callable[[bytes, Content], None]] = {
    TRDP_PD: _process_data,
    TRDP_MD: _message_data,
    RSSP2: _rssp2,
    WIRE: _wire,
}
