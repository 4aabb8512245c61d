"""One direction of a TCP channel on the wire: the kernel's own segments through the link model."""

from collections import deque
from collections.abc import Callable
from functools import partial
from random import Random
from typing import NamedTuple

from railbed.net.capture.reassembly import JUNK, TcpStream
from railbed.net.capture.writer import ACK, PSH, SYN
from railbed.net.hosts.deployment import ChannelPlan
from railbed.net.hosts.engine import ChannelEnd, Slot, delay_comment
from railbed.net.hosts.namespaces.packets import ENDS, readdressed, with_mss
from railbed.net.links.model import Passage
from railbed.net.links.tampering import joined

# From a segment's addresses and ports to those that it has on the other side of a command's TUN device.
Translation = Callable[[bytes], bytes]

_MOST_NOTES, _MOST_CONNECTIONS = 256, 16


class Note(NamedTuple):
    """What a node has done to a message above TCP, for the capture."""

    node: str
    channel: str
    own_port: int
    peer_port: int
    # The place of the message in its stream.
    offset: int
    data: bytes
    text: str
    # If not, no segment will hold it.
    sent: bool


class _SegmentPassage(Passage):
    """The kernel's headers have options, which take their share of a rate limit."""

    def _plain_carrier(self) -> Callable[[bytes, float], float | str]:
        # The usual one counts the same header for every packet.
        return self._carry


class _Stream:
    """The bytes of a channel's latest connection, in order and each once, as its receiver reads them."""

    def __init__(self) -> None:
        self._opening = b""
        self._stream = _unframed()

    def take(self, segment: bytes) -> list[bytes]:
        """What this IP packet adds. A new connection gives an empty piece."""
        ports, sequence = segment[20:24], int.from_bytes(segment[24:28])
        if segment[33] & SYN and segment[20:28] != self._opening:
            self._opening, self._stream = segment[20:28], _unframed()
            self._stream.open(sequence)
            return [b""]
        payload = segment[_header_bytes(segment) :]
        return self._stream.take(sequence, payload) or [] if payload and ports == self._opening[:4] else []


class SegmentEnd(ChannelEnd):
    def __init__(
        self,
        slot: Slot,
        plan: ChannelPlan,
        deliver: Callable[[bytes], None],
        outward: Translation | None,
        inward: Translation | None,
        far_tap: int,
    ) -> None:
        """`far_tap` is for what reaches a command at the far end."""
        super().__init__(slot, plan)
        self.passage = _SegmentPassage(
            self.passage.profile,
            Random(self._seed),
            self.passage.counters,
            stream=True,
            queues=slot.queues[plan.link],
        )
        self.courier = self.courier_for(self.passage)
        self._deliver, self._outward, self._inward = deliver, outward, inward
        self._doubling = Random(f"{self._seed}/duplication")
        self._flow = self.flow(0, 0)
        self._notes: deque[Note] = deque(maxlen=_MOST_NOTES)
        # By a connection's two ports: its SYN.
        self._openings: dict[bytes, bytes] = {}
        self._far_tap = far_tap
        self._sent, self._heard = _Stream(), _Stream()

    def send(self, data: bytes) -> None:
        """`data` is a whole IP packet."""
        engine, passage = self.engine, self.passage
        if self._outward:
            data = readdressed(data, self._outward(data[ENDS]))
        if data[33] & SYN:
            data = self._openings[data[20:24]] = with_mss(data, passage.segment_bytes)
            if len(self._openings) > _MOST_CONNECTIONS:
                del self._openings[next(iter(self._openings))]
        for piece in self._sent.take(data) if self.sent_tap else ():
            self.show(self.sent_tap, piece)
        header_bytes = _header_bytes(data)
        note = self._note_on(data, len(data) - header_bytes) if self._notes else ""
        passage.header_bytes = header_bytes
        self.courier.send(data[header_bytes:], partial(self._on_fate, data, note, engine.now_s))

    def _on_fate(self, data: bytes, note: str, sent_s: float, fate: float | str) -> None:
        if isinstance(fate, str):
            self.record(data, joined(f"dropped: {fate}", note))
            return
        passage, comment = self.passage, joined(delay_comment(fate - sent_s), note)
        self.launch(data, comment)
        if passage.profile.duplication and self._doubling.random() < passage.profile.duplication:
            passage.counters.tamper("duplicate")
            self.launch(data, joined(comment, "duplicated"))

    def launch(self, data: bytes, note: str) -> None:
        self.record(data, note)
        for piece in self._heard.take(data) if self._far_tap else ():
            self.show(self._far_tap, piece)
        self._deliver(readdressed(data, self._inward(data[ENDS])) if self._inward else data)

    def record(self, data: bytes, comment: str) -> None:
        if self._flow:
            self.engine.observer.packet(self.engine.now_s, self._flow.whole(self.engine.now_s, data, comment))

    def take_note(self, note: Note) -> None:
        if note.sent:
            self._notes.append(note)
        elif syn := self._openings.get(_ports(note)):
            self.address, peer = (".".join(map(str, address)) for address in (syn[12:16], syn[16:20]))
            if flow := self.flow(note.own_port, note.peer_port, peer):
                now_s, sequence = self.engine.now_s, int.from_bytes(syn[24:28]) + 1 + note.offset
                block = flow.tcp(now_s, sequence, 0, PSH | ACK, note.data, note.text)
                self.engine.observer.packet(now_s, block)

    def inject(self, data: bytes) -> None:
        """Only the sender can add to its stream."""

    def open(self) -> None:
        """The kernels open their connections themselves."""

    def close(self) -> None:
        """The kernels close their connections themselves."""

    def _note_on(self, segment: bytes, size: int) -> str:
        ports = segment[20:24]
        if not size or ports not in self._openings:
            return ""
        start = (int.from_bytes(segment[24:28]) - int.from_bytes(self._openings[ports][24:28]) - 1) % 2**32
        return "; ".join(
            note.text
            for note in self._notes
            if start - len(note.data) < note.offset < start + size and _ports(note) == ports
        )


def _unframed() -> TcpStream:
    return TcpStream(lambda data, at: JUNK, known=False)


def _header_bytes(segment: bytes) -> int:
    return 20 + (segment[32] >> 4) * 4


def _ports(note: Note) -> bytes:
    return note.own_port.to_bytes(2) + note.peer_port.to_bytes(2)
