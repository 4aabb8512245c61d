"""Execution cycles: each end counts its own cycles, and the other watches the count for lag.

Counts come from the clock, not from calls, so a late or skipped cycle of the owner changes nothing.
The expected count runs on from an anchor: a count, and the earliest time at which the peer can have
sent it. Lag therefore includes the delay at start-up, and a link that is slow from its first frame is
caught like one that slows down. A slow clock also looks like lag; a round trip tells the two apart.
"""

from collections.abc import Callable
from enum import Enum, auto
from math import floor, inf

from . import sai
from .errors import ProtocolError, SessionError
from .handshake import Handshake
from .sai import U32, Frame, signed
from .timing import Timing

#: Lag that never fell below this between two reviews is worth a round trip.
STANDING_LAG_CYCLES = 0.1


class State(Enum):
    AWAIT_START = auto()
    AWAIT_ANSWER = auto()
    RESPONDING = auto()
    INITIATING = auto()


class ExecutionCycles(Timing):
    def __init__(self, handshake: Handshake) -> None:
        super().__init__(handshake)
        self._state = State.AWAIT_ANSWER if self._settings.initiator else State.AWAIT_START
        # Count in the period that the peer is told, or rounding would look like drift.
        self._period_ms = round(self._settings.period_s * 1000)
        self._cycles_per_s = 1000 / self._period_ms
        # The peer's EC start answers what we send at this moment: our EC start, or our AR.
        self._started_s = self._anchor_s = handshake.stepped_s
        self._anchor_cycle = 0
        self._alarm_cycles = 0
        self._least_lag_cycles = inf
        self._asked_s: float | None = None

    def start(self, now_s: float) -> None:
        if self._settings.initiator:
            self._send_start(now_s)
            self._await_answer(now_s)

    def too_early(self, frame: Frame) -> bool:
        return frame.kind >= sai.EC_DATA

    def receive(self, frame: Frame, now_s: float) -> bytes | None:
        kind = frame.kind
        if kind < sai.EC_DATA:
            self._step(frame, now_s)
            return None
        cycle = int.from_bytes(frame.body[:4])
        lag_cycles = (now_s - self._anchor_s) / self.peer_period_s - signed(cycle - self._anchor_cycle)
        if kind == sai.EC_ACK and self._asked_s is not None:
            round_trip_cycles = (now_s - self._asked_s) / self.peer_period_s
            if round_trip_cycles < lag_cycles:
                self._anchor_cycle, self._anchor_s, lag_cycles = cycle, self._asked_s, round_trip_cycles
            self._asked_s = None
        if lag_cycles < 0:
            self._anchor_cycle, self._anchor_s, lag_cycles = cycle, now_s, 0.0
        if kind == sai.EC_ASK:
            self._say(sai.EC_ACK, b"", now_s)
        if lag_cycles >= self._alarm_cycles:
            # A round trip under way may yet show that the anchor was too cautious.
            raise SessionError("stale") if self._asked_s is None else ProtocolError("stale")
        if lag_cycles < self._least_lag_cycles:
            self._least_lag_cycles = lag_cycles
        return frame.body[4:]

    def send(self, user_data: bytes, now_s: float) -> None:
        self._say(sai.EC_DATA, user_data, now_s)

    def probe(self, now_s: float) -> None:
        # An acknowledgement names no request, so it is timed from the oldest that it could answer.
        if self._asked_s is None:
            self._asked_s = now_s
        self.due_s = now_s + max(self._settings.timeout_s, 2 * self._settings.max_age_s)
        self._say(sai.EC_ASK, b"", now_s)

    def tick(self, now_s: float) -> None:
        if not self.ready:
            self.start(now_s)
            return
        self._asked_s = None
        self.due_s = now_s + self._settings.refresh_s
        if self._least_lag_cycles > STANDING_LAG_CYCLES:
            self.probe(now_s)
            self.due_s = max(self.due_s, now_s + self._settings.refresh_s)
        self._least_lag_cycles = inf

    def _cycle(self, now_s: float) -> int:
        return self._settings.first_cycle + floor((now_s - self._started_s) * self._cycles_per_s) & U32

    def _say(self, kind: int, user_data: bytes, now_s: float) -> None:
        self._emit(kind, 0, 0, 0, self._cycle(now_s).to_bytes(4) + user_data)

    # Start-up.

    def _step(self, frame: Frame, now_s: float) -> None:
        if frame.kind != sai.EC_START:
            raise SessionError("wrong_timing")
        action, self._state = ON_START[self._state]
        if action is not None:
            action(self, frame, now_s)

    def _send_start(self, now_s: float) -> None:
        body = sai.EC_START_BODY.pack(self._cycle(now_s), sai.EC_VERSION, self._period_ms)
        self._emit(sai.EC_START, 0, 0, 0, body)

    def _on_start(self, frame: Frame, now_s: float) -> None:
        self._anchor_cycle, version, period_ms = sai.EC_START_BODY.unpack(frame.body)
        if version != sai.EC_VERSION or not period_ms:
            raise SessionError("malformed")
        settings = self._settings
        self.peer_period_s = period_ms / 1000
        # A frame sent at the end of its cycle lags by nearly one without any delay.
        self._alarm_cycles = max(2, round(settings.max_age_s * 1000) // period_ms)
        if not settings.initiator:
            self._send_start(now_s)
        self.ready = True
        self.due_s = now_s + settings.refresh_s
        if now_s - self._anchor_s > settings.max_age_s / 4:
            # Repeats may have made the start-up look slower than the link is.
            self.probe(now_s)

    def _on_start_again(self, frame: Frame, now_s: float) -> None:
        self._send_start(now_s)
        if self._asked_s is not None:
            # The initiator was not ready for the request, and has dropped it or never had it.
            self.probe(now_s)


ON_START: dict[State, tuple[Callable[[ExecutionCycles, Frame, float], None] | None, State]] = {
    State.AWAIT_START: (ExecutionCycles._on_start, State.RESPONDING),
    State.AWAIT_ANSWER: (ExecutionCycles._on_start, State.INITIATING),
    State.RESPONDING: (ExecutionCycles._on_start_again, State.RESPONDING),
    State.INITIATING: (None, State.INITIATING),
}
