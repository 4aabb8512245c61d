"""One authenticated session: MAC, direction, sequence numbers and liveness."""

import math
import struct
from binascii import crc_hqx
from hmac import compare_digest

from . import ale, masl, sai
from .ale import DT, VERSION
from .arrivals import Arrivals
from .ec import ExecutionCycles
from .errors import ProtocolError, SessionError
from .handshake import Handshake
from .mac import MAC_BYTES
from .sai import TTS_DATA
from .timing import Timing
from .tts import TimeStamps

#: An application may send several messages a cycle; the derived gap limit allows for this many.
FRAMES_PER_CYCLE = 8
#: The gap limit where nothing can be lost: a single TCP connection.
LOSSLESS_GAP_LIMIT = 3
_SHORTEST_PDU_BYTES = 1 + sai.HEADER.size + MAC_BYTES
# Of a whole DT packet. ALE: length, version, kind. MASL: its head. SAI: kind, sequence, time stamp.
_unpack_heads = struct.Struct(">HB4xB2x" "B" "BHI").unpack_from  # fmt: skip
_EMPTY_PACKET_BYTES = ale.HEADER_BYTES + _SHORTEST_PDU_BYTES
_MOST_PACKET_BYTES = _EMPTY_PACKET_BYTES + sai.MAX_USER_BYTES
_TEXT = slice(ale.HEADER_BYTES, -MAC_BYTES)
_USER_DATA = slice(_EMPTY_PACKET_BYTES - MAC_BYTES, -MAC_BYTES)
_MAC = slice(-MAC_BYTES, None)
_ALE_HEADER = slice(ale.HEADER_BYTES)
_NONE_YET = -1


class Session:
    def __init__(self, handshake: Handshake, now_s: float) -> None:
        self.handshake = handshake
        self.sender = handshake.sender
        self._settings = settings = handshake.sender.outbox.settings
        self._counts = handshake.sender.outbox.counts
        self._mac = handshake.mac
        self._peer_head = masl.head(masl.DT, not settings.initiator)[0]
        self._arrivals = [Arrivals() for _ in range(settings.networks)]
        self._newest = _NONE_YET
        # No packet is usual before the first data has come.
        self._most_usual_bytes = 0
        self._data_heard = False
        #: When the session ends unless the peer is heard first.
        self.expires_s = now_s + settings.step_timeout_s
        self.doubted = False
        self.timing: Timing = (TimeStamps if settings.timing == "tts" else ExecutionCycles)(handshake)
        self.timing.start(now_s)

    def receive_usual(self, network: int, packet: bytes, now_s: float) -> bytes | None:
        """Check a whole ALE packet in one pass, if it is sound data and the next on its network.

        Returns its user data, which is empty for the copy of a frame that another network has brought.
        Anything else gives None and must go through the layers one by one, which find what is wrong with it.
        """
        size = len(packet)
        if size <= _EMPTY_PACKET_BYTES or size > self._most_usual_bytes or now_s >= self.expires_s:
            return None
        length, version, kind, head, sai_kind, sequence, sent_ticks = _unpack_heads(packet)
        arrivals = self._arrivals[network]
        number = arrivals.newest + 1
        if (
            sequence != number & 0xFFFF
            or length + 2 != size
            or version != VERSION
            or kind != DT
            or head != self._peer_head
            # Over a header and its own correct CRC, this is 0.
            or crc_hqx(packet[_ALE_HEADER], 0xFFFF)
        ):
            return None
        advance = number - self._newest
        if advance == 1:
            settings, mac = self._settings, self._mac
            if (
                sai_kind == TTS_DATA
                and compare_digest(mac(settings.own_id, packet[_TEXT]), packet[_MAC])
                and self.timing.in_time(sent_ticks, now_s)
            ):
                self._newest = arrivals.newest = number
                self.expires_s, self.doubted = now_s + settings.timeout_s, False
                return packet[_USER_DATA]
        elif advance <= 0 and advance > -0x8000:
            arrivals.newest = number
            self._counts["copies"] += 1
            return b""
        return None

    def receive(self, network: int, pdu: bytes, now_s: float) -> bytes | None:
        """Take a MASL DT, and return its user data if it has any to deliver."""
        if len(pdu) < _SHORTEST_PDU_BYTES:
            raise ProtocolError("malformed")
        settings = self._settings
        if pdu[0] != self._peer_head:
            # A reflected frame of ours bears a good MAC for the peer.
            ids = (settings.own_id, settings.peer_id)
            authentic = any(masl.verify_dt(self._mac, node_id, pdu) for node_id in ids)
            raise ProtocolError("wrong_direction" if authentic else "bad_mac")

        # Copies are found by the SAI number, not the ALE one: only the former is under the MAC, so
        # nothing forged can move `_newest`.
        sequence = pdu[2] << 8 | pdu[3]
        newest = sequence - 1 if self._newest == _NONE_YET else self._newest
        advance = (sequence - newest + 0x8000 & 0xFFFF) - 0x8000
        if advance <= 0:
            self._arrivals[network].note(newest + advance)
            self._counts["copies"] += 1
            return None
        if not masl.verify_dt(self._mac, settings.own_id, pdu):
            raise ProtocolError("bad_mac")

        frame = sai.parse(pdu[1:-MAC_BYTES])
        timing = self.timing
        if not timing.ready:
            if timing.too_early(frame):
                self._counts["early"] += 1
                return None
        elif advance > 1:
            if advance > self._gap_limit():
                raise SessionError("gap")
            self._counts["gaps"] += 1
            self._counts["missed"] += advance - 1
        self._newest = newest + advance
        self._arrivals[network].note(newest + advance)

        user_data = timing.receive(frame, now_s)
        if not self._data_heard:
            if user_data is not None:
                self._data_heard, self._most_usual_bytes = True, _MOST_PACKET_BYTES
                self.sender.forget_setup()
        elif user_data is None:
            # A start-up frame has no age check, so it is no sign of life once data flows.
            return None
        self.expires_s = now_s + (settings.timeout_s if timing.ready else settings.step_timeout_s)
        self.doubted = False
        return user_data

    def admit(self, network: int, packet: bytes) -> None:
        """Take a TCP connection into the session if this packet on it is the peer's data.

        Not every stack begins a later connection with a CR.
        """
        pdu = packet[ale.HEADER_BYTES :]
        if len(pdu) >= _SHORTEST_PDU_BYTES and masl.verify_dt(self._mac, self._settings.own_id, pdu):
            self.sender.join(network)

    def doubt(self, now_s: float) -> None:
        """A DI has come. Anyone can make one, so give the peer a moment to prove it false."""
        if self.doubted:
            return
        self.doubted = True
        grace_s = max(self._settings.disconnect_grace_s, 1.5 * self.timing.peer_period_s)
        self.expires_s = min(self.expires_s, now_s + grace_s)
        if self.timing.ready:
            self.timing.probe(now_s)

    def _gap_limit(self) -> int:
        settings = self._settings
        if settings.gap_limit is not None:
            return settings.gap_limit
        if settings.transport == "tcp" and settings.networks == 1:
            return LOSSLESS_GAP_LIMIT
        return min(0x4000, FRAMES_PER_CYCLE * math.ceil(settings.timeout_s / self.timing.peer_period_s))
