"""Triple time stamps: estimate the offset between the two clocks, then judge each frame's age.

The offset is our clock less the peer's. A frame that echoes one of ours bounds it from both sides.
Ages use the lower bound, so they err on the old side, by the delay that the echoed frame had.
"""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from math import floor, inf

from . import sai
from .ale import DT
from .errors import ProtocolError, SessionError
from .handshake import Handshake
from .sai import TICKS_PER_S, TTS_DATA, U32, Frame, signed
from .timing import Timing, pack_heads

#: The standard's extra delay. It keeps ages from going negative through rounding and drift.
EXTRA_DELAY_TICKS = 3
#: How fast an old bound on the offset is taken to decay: well above two crystals 100 ppm off each.
MAX_DRIFT = 500e-6


class State(Enum):
    AWAIT_START = auto()
    AWAIT_ANSWER_1 = auto()
    AWAIT_ANSWER_2 = auto()
    AWAIT_ESTIMATE = auto()
    AWAIT_END = auto()
    READY = auto()


def _ticks(now_s: float) -> int:
    return floor(now_s * TICKS_PER_S) & U32


class TimeStamps(Timing):
    def __init__(self, handshake: Handshake) -> None:
        super().__init__(handshake)
        self._state = State.AWAIT_ANSWER_1 if self._settings.initiator else State.AWAIT_START
        self._max_age_ticks = round(self._settings.max_age_s * TICKS_PER_S)
        self._echo_ticks = self._arrived_ticks = self._age_ticks = 0
        self._min_ticks = self._max_ticks = 0
        self._measured_s = 0.0
        self._stale_in_a_row = 0
        self._asking_since_s: float | None = None
        # Refresh requests and answers look alike; only the echo tells an answer from a request.
        self._empty_frames_ticks: deque[int] = deque(maxlen=64)

    def start(self, now_s: float) -> None:
        self._ask(now_s)

    def receive(self, frame: Frame, now_s: float) -> bytes | None:
        if not self.ready or frame.kind != sai.TTS_DATA:
            self._step(frame, now_s)
            if frame.kind != sai.TTS_DATA:
                return None
        if not self.in_time(frame.sent_ticks, now_s):
            if signed(self._age_ticks) < 0:
                # No delay does this: a clock has jumped, and the offset is worthless.
                raise SessionError("from_future")
            self._stale_in_a_row += 1
            fatal = self._stale_in_a_row == self._settings.stale_limit
            raise SessionError("stale") if fatal else ProtocolError("stale")
        if not frame.body:
            self._on_refresh(frame, now_s)
        return frame.body

    def in_time(self, sent_ticks: int, now_s: float) -> bool:
        self._echo_ticks = sent_ticks
        self._arrived_ticks = now_ticks = floor(now_s * TICKS_PER_S) & U32
        self._age_ticks = age_ticks = now_ticks - sent_ticks - self._min_ticks + EXTRA_DELAY_TICKS & U32
        if age_ticks > self._max_age_ticks:
            return False
        self._stale_in_a_row = 0
        return True

    def send(self, user_data: bytes, now_s: float) -> None:
        """What `_emit` comes to for data."""
        sequence, mac, now_ticks = self._sequence, self._mac, floor(now_s * TICKS_PER_S) & U32
        self._sequence = sequence + 1 & 0xFFFF
        text = pack_heads(self._head, TTS_DATA, sequence, now_ticks, self._echo_ticks, self._arrived_ticks)
        text += user_data
        self._sender.send(DT, text + mac(self._settings.peer_id, text))

    def probe(self, now_s: float) -> None:
        self._empty_frames_ticks.append(_ticks(now_s))
        self.send(b"", now_s)

    def tick(self, now_s: float) -> None:
        if not self.ready:
            self._ask(now_s)
            return
        if self._asking_since_s is None:
            self._asking_since_s = now_s
        elif now_s - self._asking_since_s >= self._settings.step_timeout_s:
            raise SessionError("refresh_timeout")
        self.due_s = now_s + self._settings.retry_s
        self.probe(now_s)

    def _on_refresh(self, frame: Frame, now_s: float) -> None:
        if frame.echo_ticks not in self._empty_frames_ticks:
            self.probe(now_s)
            return
        if self._asking_since_s is None:
            return
        decayed_ticks = self._min_ticks - 1 - floor((now_s - self._measured_s) * MAX_DRIFT * TICKS_PER_S)
        self._measure(frame, now_s)
        # One slow request must not make everything look old until the next refresh.
        if self._min_ticks < decayed_ticks <= self._max_ticks:
            self._min_ticks = decayed_ticks
        self._asking_since_s = None
        self.due_s = now_s + self._settings.refresh_s

    def _measure(self, frame: Frame, now_s: float) -> None:
        self._min_ticks = signed(frame.echo_ticks - frame.echo_arrived_ticks)
        self._max_ticks = signed(_ticks(now_s) - frame.sent_ticks)
        self._measured_s = now_s

    # Start-up.

    def _step(self, frame: Frame, now_s: float) -> None:
        step = STEPS.get((self._state, frame.kind))
        if step is None:
            raise SessionError("wrong_timing" if frame.kind >= sai.EC_START else "unexpected")
        action, self._state = step
        if action is not None:
            self._echo_ticks, self._arrived_ticks = frame.sent_ticks, _ticks(now_s)
            action(self, frame, now_s)
        if self._state is State.READY and not self.ready:
            self.ready = True
            self.due_s = now_s + self._settings.refresh_s

    def _say(self, kind: int, body: bytes, now_s: float) -> None:
        self._emit(kind, _ticks(now_s), self._echo_ticks, self._arrived_ticks, body)

    def _period(self) -> bytes:
        return round(self._settings.period_s * TICKS_PER_S * self._settings.cyclic).to_bytes(4)

    def _ask(self, now_s: float) -> None:
        """Send the frame whose answer this state waits for."""
        match self._state:
            case State.AWAIT_ANSWER_1:
                self._say(sai.OFFSET_START, self._period(), now_s)
            case State.AWAIT_ESTIMATE:
                self._say(sai.OFFSET_ANSWER_2, b"", now_s)
            case State.AWAIT_END:
                self._say(sai.OFFSET_ESTIMATE, sai.build_estimate(self._min_ticks, self._max_ticks), now_s)
            case _:
                self.due_s = inf
                return
        self._await_answer(now_s)

    def _note_period(self, frame: Frame) -> None:
        self.peer_period_s = int.from_bytes(frame.body) / TICKS_PER_S or self.peer_period_s

    def _on_start(self, frame: Frame, now_s: float) -> None:
        self._note_period(frame)
        self._say(sai.OFFSET_ANSWER_1, self._period(), now_s)

    def _on_answer(self, frame: Frame, now_s: float) -> None:
        self._note_period(frame)
        self._measure(frame, now_s)
        self._ask(now_s)

    def _on_estimate(self, frame: Frame, now_s: float) -> None:
        peer_min_ticks, peer_max_ticks = sai.parse_estimate(frame.body)
        # The first sum is one transit seen from both ends; the second is the difference of two transits.
        same_transit = signed(self._max_ticks + peer_min_ticks) == 0
        spread_s = abs(signed(self._min_ticks + peer_max_ticks)) / TICKS_PER_S
        valid = same_transit and spread_s < max(self._settings.timeout_s, self._settings.max_age_s)
        self._say(sai.OFFSET_END, bytes([valid]), now_s)
        if not valid:
            raise SessionError("bad_offset")

    def _on_estimate_again(self, frame: Frame, now_s: float) -> None:
        self._say(sai.OFFSET_END, b"\x01", now_s)

    def _on_end(self, frame: Frame, now_s: float) -> None:
        if frame.body != b"\x01":
            raise SessionError("bad_offset")


STEPS: dict[tuple[State, int], tuple[Callable[[TimeStamps, Frame, float], None] | None, State]] = {
    # The initiator.
    (State.AWAIT_ANSWER_1, sai.OFFSET_ANSWER_1): (TimeStamps._on_answer, State.AWAIT_ESTIMATE),
    (State.AWAIT_ESTIMATE, sai.OFFSET_ESTIMATE): (TimeStamps._on_estimate, State.READY),
    # The responder.
    (State.AWAIT_START, sai.OFFSET_START): (TimeStamps._on_start, State.AWAIT_ANSWER_2),
    (State.AWAIT_ANSWER_2, sai.OFFSET_ANSWER_2): (TimeStamps._on_answer, State.AWAIT_END),
    (State.AWAIT_END, sai.OFFSET_END): (TimeStamps._on_end, State.READY),
    # Repeats. A second first answer is not even echoed: both ends must measure the same one.
    (State.AWAIT_ESTIMATE, sai.OFFSET_ANSWER_1): (None, State.AWAIT_ESTIMATE),
    (State.AWAIT_ANSWER_2, sai.OFFSET_START): (TimeStamps._on_start, State.AWAIT_ANSWER_2),
    (State.AWAIT_END, sai.OFFSET_ANSWER_2): (TimeStamps._on_answer, State.AWAIT_END),
    (State.READY, sai.OFFSET_ESTIMATE): (TimeStamps._on_estimate_again, State.READY),
    (State.READY, sai.OFFSET_END): (None, State.READY),
    # The initiator sends data only after a valid end, so data stands in for an end that is lost or late.
    (State.AWAIT_END, sai.TTS_DATA): (None, State.READY),
}
