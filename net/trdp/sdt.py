"""SDTv2 (IEC 61375-2-3 annex B): the trailer that makes process data vital, and the sink that judges it.

The trailer is the last 16 bytes of a dataset. Its safety code is seeded with a source identifier, the SID,
which is never sent: both ends compute it from what they know of the channel.
"""

import struct
from dataclasses import dataclass
from typing import Literal, NamedTuple

TRAILER_BYTES = 16
MOST_VITAL_BYTES = 1000
_POLYNOMIAL = 0xF4ACFB13
_ALL = 0xFFFFFFFF
_PROTOCOL_VERSION = 2
_TRAILER = struct.Struct("!6xBxII")


def _shifted(register: int) -> int:
    for _ in range(8):
        register = (register << 1 & _ALL) ^ (_POLYNOMIAL if register >> 31 else 0)
    return register


_TABLE = [_shifted(byte << 24) for byte in range(256)]
# The polynomial is odd, so the entries' low bytes all differ, and a step can be undone.
_BY_LOW_BYTE = {entry & 0xFF: index for index, entry in enumerate(_TABLE)}


def sc32(data: bytes, seed: int) -> int:
    for byte in data:
        seed = (seed << 8 & _ALL) ^ _TABLE[seed >> 24 ^ byte]
    return seed


def source_id(smi: int, consist: bytes = bytes(16), safe_topo_count: int = 0, *, whole: bool = False) -> int:
    """TCNOpen copies the consist's UUID as a string, up to its first zero byte. `whole` uses all of it."""
    used = consist if whole else consist.partition(b"\0")[0]
    return sc32(struct.pack("!IxxH16sI4x", smi, _PROTOCOL_VERSION, used, safe_topo_count), _ALL)


class Trailer(NamedTuple):
    # The major part of the user data version, which alone is checked.
    version: int
    ssc: int
    safety_code: int


def trailer_of(vital: bytes) -> Trailer | None:
    """None if no vital dataset can have this size."""
    if len(vital) % 4 or not TRAILER_BYTES <= len(vital) <= MOST_VITAL_BYTES:
        return None
    return Trailer(*_TRAILER.unpack(vital[-TRAILER_BYTES:]))


def looks_vital(data: bytes) -> bool:
    """Nothing in a frame says that it is vital, but a trailer has a version between seven zero bytes."""
    return bool(trailer_of(data) and data[-10] and not data[-9] and not any(data[-16:-10]))


def secure(data: bytes, sid: int, version: int, ssc: int) -> bytes:
    """The data, filled up to a multiple of four bytes, and its trailer."""
    if len(data) > MOST_VITAL_BYTES - TRAILER_BYTES:
        raise ValueError(f"SDTv2 secures at most {MOST_VITAL_BYTES - TRAILER_BYTES} bytes, not {len(data)}")
    covered = data + bytes(-len(data) % 4) + _TRAILER.pack(version, ssc & _ALL, 0)[:-4]
    return covered + sc32(covered, sid).to_bytes(4)


def is_from(vital: bytes, sid: int) -> bool:
    computed, sent = sc32(vital[:-4], sid), int.from_bytes(vital[-4:])
    # TCNOpen sends a code of 0 as it is, and Wireshark expects all ones in its place.
    return sent == computed or (computed == 0 and sent == _ALL)


def implied_sid(vital: bytes) -> int:
    """The one SID under which the safety code is right. It stays the same while a channel is sound."""
    register = int.from_bytes(vital[-4:])
    for byte in reversed(vital[:-4]):
        index = _BY_LOW_BYTE[register & 0xFF]
        register = (index ^ byte) << 24 | (register ^ _TABLE[index]) >> 8
    return register


@dataclass(frozen=True)
class SafeChannel:
    """The defaults of the four monitors are those of TCNOpen's XML schema."""

    # That of the source, and that of its redundant partner if it has one.
    sids: tuple[int, ...]
    version: int = 1
    tx_period_s: float = 0.1
    rx_period_s: float = 0.1
    # The sink's cycles: without fresh data, between two changes of source, between two corruptions, and
    # over which latency is measured.
    n_rxsafe: int = 3
    n_guard: int = 100
    cm_thr: int = 43
    lmi_max: int = 40

    def fault(self, vital: bytes) -> str | None:
        """What is wrong with a dataset, of all that shows without its history."""
        if not (trailer := trailer_of(vital)):
            return "size"
        if not any(is_from(vital, sid) for sid in self.sids):
            return "safety_code"
        return None if trailer.version == self.version else "version"


class Judgement(NamedTuple):
    # "stale": nothing new in this cycle, and the last fresh data may still be used. "lost": it may not.
    state: Literal["fresh", "stale", "lost"]
    reason: str | None = None


class Sink:
    """Shown the latest dataset once in each of its periods, whether or not a new one came."""

    def __init__(self, channel: SafeChannel) -> None:
        self.channel = channel
        self._pace = channel.rx_period_s / channel.tx_period_s
        self._longest_step = max(1, int(channel.n_rxsafe * self._pace + 0.5))
        self._safe = self._following = False
        self._source = 0
        self._ssc: int | None = None
        self._cycles_waited = 0
        # Each monitor has its cycles left to run, and whether it has tripped meanwhile.
        self._guard_left, self._guard_tripped = 0, False
        self._corruption_left, self._corruption_tripped = 0, False
        self._corrupt = b""
        # The SSC at which the latency window began, and the cycles since.
        self._window_ssc = self._window_cycles = 0

    def judge(self, vital: bytes | None) -> Judgement:
        self._cycles_waited += 1
        self._window_cycles += 1
        self._guard_left = max(0, self._guard_left - 1)
        self._guard_tripped &= self._guard_left > 0
        reason = "no_data" if vital is None else self._examine(vital)
        if reason is None:
            self._cycles_waited = 0
        elif self._cycles_waited >= self.channel.n_rxsafe:
            self._safe = self._following = False
        if self._guard_tripped or self._corruption_tripped:
            self._safe = False
            return Judgement("lost", "redundancy" if self._guard_tripped else "channel_monitor")
        if reason is None:
            self._safe = True
            return Judgement("fresh")
        return Judgement("stale" if self._safe else "lost", reason)

    def _examine(self, vital: bytes) -> str | None:
        if not (trailer := trailer_of(vital)):
            return "size"
        sources = [number for number, sid in enumerate(self.channel.sids) if is_from(vital, sid)]
        if not sources:
            self._note_corruption(vital)
            return "safety_code"
        if self._source not in sources:
            self._source, self._ssc, self._following = sources[0], None, False
            self._guard_tripped, self._guard_left = self._guard_left > 0, self.channel.n_guard
        if trailer.version != self.channel.version:
            return "version"
        # Also at the start, so that a source which is stuck never initialises the sink again.
        if trailer.ssc == self._ssc:
            return "duplicate"
        if not self._following or self._ssc is None:
            self._following, self._cycles_waited = True, 1
            self._ssc = self._window_ssc = trailer.ssc
            self._window_cycles = 0
            return "initial"
        if trailer.ssc - self._ssc & _ALL > self._longest_step:
            return "out_of_sequence"
        self._ssc = trailer.ssc
        self._corruption_tripped &= self._corruption_left > 0
        self._corruption_left = max(0, self._corruption_left - 1)
        return self._watch_latency(trailer.ssc)

    def _note_corruption(self, vital: bytes) -> None:
        # One bad dataset is seen again in every cycle until the next comes, and counts once.
        if vital != self._corrupt and (self._following or self._corruption_left):
            self._corruption_tripped |= self._corruption_left > 0
            self._corrupt, self._corruption_left = vital, self.channel.cm_thr

    def _watch_latency(self, ssc: int) -> str | None:
        """Data that queues up somewhere comes in order, but its SSC falls behind the sink's clock."""
        expected = int(self._window_cycles * self._pace + 1e-9)
        if abs((ssc - self._window_ssc & _ALL) - expected) >= max(2, self._longest_step):
            return "latency"
        if self._window_cycles >= self.channel.lmi_max:
            self._window_ssc, self._window_cycles = ssc, 0
        return None
