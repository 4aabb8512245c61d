"""TCP through a link model.

The bytes travel on a reliable pipe (a kernel socket, or memory), so the model decides only when each
segment is let into it. A lost segment is tried again after a timeout that doubles, and holds up all
behind it: loss shows as delay and head-of-line blocking, and a cut as a stall. The SYN and the FIN cross
the link like data. Acknowledgements are not modelled, and the capture's sequence numbers are the model's.
"""

from abc import abstractmethod
from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from railbed.net.engine import ChannelEnd, Slot, delay_comment
from railbed.net.pcapng import ACK, FIN, PSH, SYN
from railbed.net.plan import ChannelPlan
from railbed.net.profiles import Profile
from railbed.net.tampering import joined

# Linux's figures: TCP_RTO_MIN, TCP_RTO_MAX, TCP_TIMEOUT_INIT, tcp_retries2 and tcp_orphan_retries.
_LEAST_TIMEOUT_S = 0.2
_LONGEST_TIMEOUT_S = 120.0
_SYN_TIMEOUT_S = 1.0
_RETRIES = 15
_RETRIES_AFTER_CLOSE = 8


def retransmission_timeout_s(profile: Profile, retries: int) -> float:
    first_s = _LEAST_TIMEOUT_S + 2 * (profile.delay_s + profile.jitter_s)
    return min(first_s * 2.0 ** min(retries, _RETRIES), _LONGEST_TIMEOUT_S)


class Pipe(Protocol):
    own_port: int
    peer_port: int
    peer_address: str

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


@dataclass(slots=True)
class _Segment:
    sequence: int
    flags: int
    data: bytes
    sent_s: float
    note: str
    # None while the segment waits to be sent again.
    due_s: float | None = None


class StreamEnd(ChannelEnd):
    """Holds at most one connection. A server's new one replaces the old."""

    def __init__(self, slot: Slot, plan: ChannelPlan) -> None:
        super().__init__(slot, plan)
        self._connection: TcpConnection | None = None
        self._dialling = False
        # Counts the attempts that were given up, whose timers then do nothing.
        self._given_up = 0

    @abstractmethod
    def dial(self) -> None:
        """Make the pipe, then call `connected` or `refused`."""

    def send(self, data: bytes) -> None:
        if self._connection:
            if self.listeners:
                self.overhear(data)
            if self.passage.meddles:
                self.send_tampered(data)
            else:
                self.launch(data, "")

    def launch(self, data: bytes, note: str) -> None:
        if self._connection:
            size = self.passage.segment_bytes
            for start in range(0, len(data), size):
                self._connection.send(PSH | ACK, data[start : start + size], note)

    def inject(self, data: bytes) -> None:
        if self._connection:
            self._connection.inject(data)

    def record(self, data: bytes, comment: str) -> None:
        if self._connection:
            self._connection.record_unsent(data, comment)

    def open(self) -> None:
        if self.plan.transport == "tcp-client" and not self._connection and not self._dialling:
            self._dialling = True
            self._send_syn()

    def close(self) -> None:
        self._given_up += self._dialling
        self._dialling = False
        if connection := self._connection:
            self._connection = None
            connection.send(FIN | ACK, b"")

    def refused(self) -> None:
        self._dialling = False

    def connected(self, pipe: Pipe) -> "TcpConnection":
        self._dialling = False
        if self._connection:
            self._connection.ended()
        connection = self._connection = self._connect(pipe)
        self.on_connection(True, self.slot.local_time_s())
        return connection

    def holds(self, connection: "TcpConnection") -> bool:
        return self._connection is connection

    def _connect(self, pipe: Pipe) -> "TcpConnection":
        return TcpConnection(self, pipe)

    def _send_syn(self) -> None:
        # The interval does not double as the kernel's does: a node that wants its link back would give
        # up on a slow connect and start another.
        fate = self.passage.carry(b"", self.engine.now_s)
        lost, attempt = isinstance(fate, str), self._given_up

        def go_on() -> None:
            if attempt == self._given_up:
                (self._send_syn if lost else self.dial)()

        due_s = self.engine.now_s + _SYN_TIMEOUT_S if isinstance(fate, str) else fate
        self.engine.call_at(due_s, self.slot, go_on)


class TcpConnection:
    """One end of one connection. It outlives its closing until the FIN is through or given up."""

    def __init__(self, end: StreamEnd, pipe: Pipe) -> None:
        self._end = end
        self._engine = end.engine
        self._pipe = pipe
        self._flow = end.flow(pipe.own_port, pipe.peer_port, pipe.peer_address)
        self._waiting: deque[_Segment] = deque()
        self._next_sequence = 1
        self._received = 1
        self._retries = 0
        self._timer_set = False
        if self._flow:
            now_s = self._engine.now_s
            ack, flags = (0, SYN) if end.plan.transport == "tcp-client" else (1, SYN | ACK)
            self._engine.witness.packet(now_s, self._flow.tcp(now_s, 0, ack, flags, b"", ""))

    def received(self, data: bytes) -> None:
        self._received += len(data)
        if self._end.holds(self):
            self._end.receive(data)

    def ended(self) -> None:
        """The peer closed the connection, or it broke."""
        end = self._end
        if end.holds(self):
            end.close()
            end.on_connection(False, end.slot.local_time_s())

    def send(self, flags: int, data: bytes, note: str = "") -> None:
        self._try(self._enqueue(flags, data, note))

    def inject(self, data: bytes) -> None:
        """A stream has no way past what is already in it, so the bytes wait for that and no more."""
        segment = self._enqueue(PSH | ACK, data, "injected")
        segment.due_s = segment.sent_s
        self._release(segment.sent_s)

    def record_unsent(self, data: bytes, comment: str) -> None:
        self._record(_Segment(self._next_sequence, PSH | ACK, data, self._engine.now_s, ""), comment)

    def _enqueue(self, flags: int, data: bytes, note: str) -> _Segment:
        segment = _Segment(self._next_sequence, flags, data, self._engine.now_s, note)
        self._next_sequence += len(data)
        self._waiting.append(segment)
        return segment

    def _try(self, segment: _Segment) -> bool:
        engine, end = self._engine, self._end
        fate = end.passage.carry(segment.data, engine.now_s)
        if not isinstance(fate, str):
            segment.due_s = fate
            engine.call_at(fate, end.slot, partial(self._release, fate))
            return True
        self._record(segment, f"dropped: {fate}")
        if not self._timer_set:
            self._timer_set = True
            timeout_s = retransmission_timeout_s(end.passage.profile, self._retries)
            engine.call_at(engine.now_s + timeout_s, end.slot, self._retransmit)
        return False

    def _retransmit(self) -> None:
        self._timer_set = False
        self._retries += 1
        if self._retries > (_RETRIES if self._end.holds(self) else _RETRIES_AFTER_CLOSE):
            self._timer_set = True
            self.ended()
            self._waiting.clear()
            self._pipe.close()
            return
        for segment in self._waiting:
            if segment.due_s is None:
                if not self._try(segment):
                    return
                self._retries = 0

    def _release(self, due_s: float) -> None:
        waiting = self._waiting
        while waiting and waiting[0].due_s is not None and waiting[0].due_s <= due_s:
            segment = waiting.popleft()
            self._record(segment, delay_comment(due_s - segment.sent_s))
            if segment.flags & FIN:
                self._pipe.close()
            else:
                self._pipe.write(segment.data)

    def _record(self, segment: _Segment, comment: str) -> None:
        if self._flow:
            now_s = self._engine.now_s
            block = self._flow.tcp(
                now_s,
                segment.sequence,
                self._received,
                segment.flags,
                segment.data,
                joined(comment, segment.note),
            )
            self._engine.witness.packet(now_s, block)
