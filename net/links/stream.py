"""TCP through a link model.

The bytes travel on a reliable pipe (a kernel socket, or memory), so the model decides only when each
segment is let into it. A lost segment holds up all behind it: loss shows as delay and head-of-line blocking,
and a cut as a stall. The SYN and the FIN cross the link like data.

Recovery follows Linux, against which scripts/compare_tcp.py measures it. A lost segment is sent again when
a later one is acknowledged, or else as a probe, and then after timeouts that double. After a timeout nothing
new is sent until an acknowledgement comes, and what has waited goes in as few segments as hold it.
Acknowledgements are no packets, but are lost as often as the profile loses those, which lengthens the
timeouts. None runs out unless something was lost. The capture's sequence numbers are the model's.
"""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Protocol

from railbed.net.capture.writer import ACK, FIN, PSH, SYN
from railbed.net.hosts.deployment import ChannelPlan
from railbed.net.hosts.engine import ChannelEnd, Slot, delay_comment
from railbed.net.links.round_trip import RoundTrip, usual_delay_s
from railbed.net.links.tampering import joined

# Linux's figures: TCP_TIMEOUT_INIT, tcp_retries2, tcp_orphan_retries and TCP_INIT_CWND.
_SYN_TIMEOUT_S = 1.0
_RETRIES = 15
_RETRIES_AFTER_CLOSE = 8
_FIRST_WINDOW, _LEAST_WINDOW = 10, 2


class Pipe(Protocol):
    own_port: int
    peer_port: int
    peer_address: str

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


@dataclass(slots=True, eq=False)
class _Segment:
    sequence: int
    flags: int
    data: bytes
    sent_s: float
    note: str
    # None while the segment waits to be sent again, and infinite while it waits on the link.
    due_s: float | None = None
    # When it was last sent in vain. None if it has not been.
    lost_s: float | None = None


class StreamEnd(ChannelEnd):
    """Holds at most one connection. A server's new one replaces the old."""

    def __init__(self, slot: Slot, plan: ChannelPlan) -> None:
        super().__init__(slot, plan)
        self._connection: TcpConnection | None = None
        self._dialling = False
        # Counts the attempts that were given up, whose timers then do nothing.
        self._given_up = 0
        # Apart from the link's, so that recovery changes the fate of no packet by drawing.
        self.draw = Random(f"{self._seed}/acknowledgements").random

    @abstractmethod
    def dial(self) -> None:
        """Make the pipe, then call `connected` or `refused`."""

    def send(self, data: bytes) -> None:
        if self._connection:
            if self.sent_tap and data:
                self.show(self.sent_tap, data)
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
        for tap in (self.sent_tap, self.heard_tap):
            if tap:
                self.show(tap, b"")
        self.on_connection(True, self.slot.local_time_s())
        return connection

    def holds(self, connection: "TcpConnection") -> bool:
        return self._connection is connection

    def _connect(self, pipe: Pipe) -> "TcpConnection":
        return TcpConnection(self, pipe)

    def _send_syn(self) -> None:
        # The interval does not double as the kernel's does: a node that wants its link back would give
        # up on a slow connect and start another.
        attempt = self._given_up

        def unless_given_up(action: Callable[[], None]) -> None:
            if attempt == self._given_up:
                action()

        def on_fate(fate: float | str) -> None:
            wait_s, action = (_SYN_TIMEOUT_S, self._send_syn) if isinstance(fate, str) else (0.0, self.dial)
            self.engine.call_at(self.engine.now_s + wait_s, self.slot, partial(unless_given_up, action))

        self.courier.send(b"", on_fate)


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
        self._round_trip = RoundTrip(2 * usual_delay_s(end.passage.profile))
        # From a loss until everything is acknowledged.
        self._recovering = False
        # When the segments were sent that have come and whose acknowledgements were lost.
        self._unanswered_s: list[float] = []
        self._answers_due = 0
        self._repeated_s = -math.inf
        # Timeouts since the last acknowledgement.
        self._retries = 0
        # So many segments may be missing before the next has to wait. It limits nothing else.
        self._window = _FIRST_WINDOW
        # Nothing new is sent until the next acknowledgement.
        self._held = False
        # The one that runs now. The others do nothing when they are due.
        self._timer: object = None
        if self._flow:
            now_s = self._engine.now_s
            ack, flags = (0, SYN) if end.plan.transport == "tcp-client" else (1, SYN | ACK)
            self._engine.observer.packet(now_s, self._flow.tcp(now_s, 0, ack, flags, b"", ""))

    def received(self, data: bytes) -> None:
        self._received += len(data)
        if self._unanswered_s:
            # The peer's data acknowledges what it had when that was sent.
            before_s = self._engine.now_s - 2 * usual_delay_s(self._end.passage.profile)
            if covered_s := [t for t in self._unanswered_s if t <= before_s]:
                self._answers_due += 1
                self._answered(covered_s[-1])
        if self._end.holds(self):
            self._end.receive(data)

    def ended(self) -> None:
        """The peer closed the connection, or it broke."""
        end = self._end
        if end.holds(self):
            end.close()
            end.on_connection(False, end.slot.local_time_s())

    def send(self, flags: int, data: bytes, note: str = "") -> None:
        segment = self._enqueue(flags, data, note)
        if not self._recovering:
            self._try(segment)
        elif not self._held:
            self._send_waiting(lost_by_s=-math.inf)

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

    def _try(self, segment: _Segment) -> None:
        end, now_s = self._end, self._engine.now_s
        if end.courier.must_take():
            segment.due_s = math.inf
            self._answers_due += 1
            end.courier.take(segment.data, partial(self._after_waiting, segment, now_s))
        else:
            self._on_fate(segment, now_s, end.passage.carry(segment.data, now_s))

    def _after_waiting(self, segment: _Segment, tried_s: float, fate: float | str) -> None:
        self._answers_due -= 1
        self._on_fate(segment, tried_s, fate)

    def _on_fate(self, segment: _Segment, tried_s: float, fate: float | str) -> None:
        engine = self._engine
        if isinstance(fate, str):
            self._record(segment, f"dropped: {fate}")
            segment.due_s, segment.lost_s = None, tried_s
            self._miss()
            return
        segment.due_s = fate
        engine.call_at(fate, self._end.slot, partial(self._release, fate))
        back_s = usual_delay_s(self._end.passage.profile)
        if self._loses():
            self._unanswered_s.append(tried_s)
            self._miss()
        elif self._recovering:
            self._expect_answer(tried_s, fate + back_s)
        else:
            self._round_trip.add(fate - tried_s + back_s)

    def _loses(self) -> bool:
        """For what is not really sent. The way back is taken to lose as much as the way out."""
        return self._end.draw() < self._end.passage.profile.loss

    def _miss(self) -> None:
        if not self._recovering:
            self._recovering = True
            self._set_timer(self._round_trip.probe_s(), probing=True)
        elif not self._timer:
            self._set_timer(self._round_trip.timeout_s(self._retries))

    def _expect_answer(self, sent_s: float, due_s: float) -> None:
        self._answers_due += 1
        self._engine.call_at(due_s, self._end.slot, partial(self._answered, sent_s))

    def _answered(self, sent_s: float) -> None:
        """What was sent then has come, so what was sent before it and has not is lost."""
        # The oldest segment that it covers is timed, unless that has been sent twice.
        timed_s = [t for t in self._unanswered_s if t > self._repeated_s]
        self._round_trip.add(self._engine.now_s - min([sent_s, *timed_s]))
        self._unanswered_s = [t for t in self._unanswered_s if t > sent_s]
        self._answers_due -= 1
        timed_out, self._retries, self._held = bool(self._retries), 0, False
        if not self._recovering:
            return
        self._timer = None
        self._send_waiting(lost_by_s=sent_s, one_repair=not timed_out)
        if self._held or self._unanswered_s or any(segment.due_s is None for segment in self._waiting):
            self._set_timer(self._round_trip.timeout_s(0))
        else:
            self._recovering, self._timer = False, None

    def _set_timer(self, after_s: float, *, probing: bool = False) -> None:
        timer = self._timer = object()
        self._engine.call_at(
            self._engine.now_s + after_s, self._end.slot, partial(self._time_out, timer, probing)
        )

    def _time_out(self, timer: object, probing: bool) -> None:
        if timer is not self._timer:
            return
        self._timer = None
        lost = next((one for one in self._waiting if one.due_s is None and one.lost_s is not None), None)
        if self._answers_due and (self._held or not lost):
            return
        self._retries += not probing
        self._held |= not probing
        self._repeated_s = self._engine.now_s
        if self._retries > (_RETRIES if self._end.holds(self) else _RETRIES_AFTER_CLOSE):
            self.ended()
            self._waiting.clear()
            self._pipe.close()
            return
        self._set_timer(self._round_trip.timeout_s(self._retries))
        if lost and (probing or (lost.lost_s or 0.0) <= min(self._unanswered_s, default=math.inf)):
            self._repair(lost, math.inf, unsent_too=False)
        elif not self._loses() and not self._loses():
            # The oldest segment has come already, and is repeated only to be acknowledged.
            now_s = self._engine.now_s
            self._expect_answer(now_s, now_s + 2 * usual_delay_s(self._end.passage.profile))

    def _send_waiting(self, lost_by_s: float, *, one_repair: bool = False) -> None:
        """Send what is known to be lost and what is new, as far as the window goes."""
        missing, at = len(self._unanswered_s), 0
        while at < len(self._waiting) and missing < self._window and not self._held:
            segment, at = self._waiting[at], at + 1
            if segment.due_s is None and (segment.lost_s is None or segment.lost_s <= lost_by_s):
                # Until a timeout, each segment that has come lets one go (RFC 6937).
                self._held = one_repair and segment.lost_s is not None
                self._repair(segment, lost_by_s, unsent_too=not self._held)
            missing += segment.due_s is None

    def _repair(self, segment: _Segment, lost_by_s: float, *, unsent_too: bool) -> None:
        """Send it together with those behind it that are to go too."""
        if segment.lost_s is not None:
            self._window = max(_LEAST_WINDOW, self._window // 2)
        waiting, most_bytes = self._waiting, self._end.passage.segment_bytes
        at = waiting.index(segment) + 1
        while at < len(waiting):
            follower = waiting[at]
            ready = unsent_too if follower.lost_s is None else follower.lost_s <= lost_by_s
            fits = follower.data and len(segment.data) + len(follower.data) <= most_bytes
            if follower.due_s is not None or not (ready and fits):
                break
            segment.data += follower.data
            segment.note = joined(segment.note, follower.note)
            del waiting[at]
        self._try(segment)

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
            self._engine.observer.packet(now_s, block)
