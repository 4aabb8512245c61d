"""TRDP message data (IEC 61375-2-3), as the TCNOpen stack puts it on the wire."""

import struct
from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

from railbed.net.errors import MalformedPacket
from railbed.net.trdp.pd import VERSION, Topography

MD_PORT = 17225
# Priority 3.
MD_TOS = 0x60
MD_HEADER_BYTES = 116
MOST_MD_BYTES = 65388
MD_TYPES = (b"Mn", b"Mr", b"Mp", b"Mq", b"Mc", b"Me")
# A negative reply status is the stack's, and a positive one the application's.
ABORTED, NO_REPLIER, NO_MEMORY, NO_REPLY, NOT_ALL_REPLIES, NO_CONFIRM, NOT_SENT = -2, -3, -4, -6, -7, -8, -10
STATUS_WORDS = {
    ABORTED: "session aborted",
    NO_REPLIER: "no listener",
    NO_MEMORY: "no memory at the replier",
    -5: "no memory at the caller",
    NO_REPLY: "no reply",
    NOT_ALL_REPLIES: "not all replies",
    NO_CONFIRM: "no confirmation",
    NOT_SENT: "sending failed",
}

_HEADER = struct.Struct("!IH2sIIIIi16sI32s32s")
_URI_BYTES = 32


class MdFrame(NamedTuple):
    sequence: int
    com_id: int
    data: bytes
    type: bytes = b"Mn"
    version: int = VERSION
    etb_topo_count: int = 0
    op_train_topo_count: int = 0
    reply_status: int = 0
    session_id: bytes = bytes(16)
    reply_timeout_us: int = 0
    source_uri: str = ""
    destination_uri: str = ""

    @property
    def topography(self) -> Topography:
        return self.etb_topo_count, self.op_train_topo_count


def encode_md(frame: MdFrame) -> bytes:
    sequence, com_id, data, kind, version, etb, train, status, session, timeout_us, *names = frame
    uris = [uri.encode("latin-1") for uri in names]
    if len(data) > MOST_MD_BYTES:
        raise ValueError(f"message data holds at most {MOST_MD_BYTES} bytes, not {len(data)}")
    if len(session) != 16 or max(map(len, uris)) > _URI_BYTES:
        raise ValueError(f"a session id has 16 bytes, and a URI at most {_URI_BYTES}")
    head = _HEADER.pack(
        sequence, version, kind, com_id, etb, train, len(data), status, session, timeout_us, *uris
    )
    return head + crc32(head).to_bytes(4, "little") + data + bytes(-len(data) % 4)


def md_frame_size(header: bytes) -> int:
    """The size, with padding, of the frame that begins so. On TCP nothing else marks its end."""
    fcs = header[_HEADER.size : MD_HEADER_BYTES]
    if fcs != crc32(header[: _HEADER.size]).to_bytes(4, "little"):
        raise MalformedPacket("the TRDP header is cut short or fails its FCS")
    size = int.from_bytes(header[20:24])
    if header[4] != VERSION >> 8 or header[6:8] not in MD_TYPES or size > MOST_MD_BYTES:
        raise MalformedPacket("not TRDP message data of version 1")
    return MD_HEADER_BYTES + size + -size % 4


def decode_md(packet: bytes) -> MdFrame:
    md_frame_size(packet)
    sequence, version, kind, com_id, etb, train, size, status, session, timeout_us, *uris = (
        _HEADER.unpack_from(packet)
    )
    if size > len(packet) - MD_HEADER_BYTES:
        raise MalformedPacket("the TRDP frame is shorter than its header says")
    data = packet[MD_HEADER_BYTES : MD_HEADER_BYTES + size]
    source, destination = (uri.partition(b"\0")[0].decode("latin-1") for uri in uris)
    return MdFrame(
        sequence, com_id, data, kind, version, etb, train, status, session, timeout_us, source, destination
    )


class MdStream:
    """Cuts a TCP stream into frames. After one bad header no later frame can be found, so it raises."""

    def __init__(self) -> None:
        self._unread = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes]:
        self._unread += data
        while len(self._unread) >= MD_HEADER_BYTES:
            size = md_frame_size(bytes(self._unread[:MD_HEADER_BYTES]))
            if size > len(self._unread):
                return
            frame = bytes(self._unread[:size])
            del self._unread[:size]
            yield frame
