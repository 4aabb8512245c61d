"""The DMI's texts and voice (HSR B.2.7 and B.2.8)."""

import math

from railbed.nodes.core.functions import Emit
from railbed.nodes.messages.ctcs.dmi import TEXT_LINES, Notice, TextLine, Voice
from railbed.nodes.messages.ctcs.train import AtoToAtp

_SPOKEN = {Notice.ATO_LEFT: [Voice.ATO_LEFT], Notice.NO_PASSENGERS: [Voice.NO_PASSENGERS] * 2}
_SPEAKING_S = 2.0
# HSR 7.2 asks for a reminder "at intervals".
_REMINDER_S = 10.0


class Notices:
    def __init__(self, emit: Emit) -> None:
        self.lines: tuple[TextLine, ...] = ()
        self.voice, self.voice_count = Voice.NONE, 0
        self._emit = emit
        self._to_speak: list[Voice] = []
        self._silent_s = self._reminder_s = -math.inf
        self._counts: tuple[int, int, int] | None = None

    def show(self, notice: Notice, time_s: float, words: bytes = b"") -> None:
        self.lines = (*self.lines[1 - TEXT_LINES :], TextLine(int(time_s), notice, words))
        self._to_speak += _SPOKEN.get(notice, ())
        self._emit("dmi_text", text=words.decode(errors="replace") or notice.name.lower())

    def from_ato(self, ato: AtoToAtp | None, time_s: float) -> None:
        before = self._counts
        self._counts = counts = (
            (ato.linkage_failures, ato.start_failures, ato.texts_received) if ato else None
        )
        if ato and counts and before and counts != before:
            for old, new, notice in zip(
                before, counts, (Notice.LINKAGE_FAILED, Notice.START_FAILED, Notice.FROM_GROUND), strict=True
            ):
                # An ATO that has restarted counts from 0 again.
                if new and new != old:
                    self.show(notice, time_s, ato.text if notice == Notice.FROM_GROUND else b"")

    def speak(self, now_s: float, ato_ready: bool) -> None:
        if not ato_ready:
            self._reminder_s = now_s + _REMINDER_S
        elif now_s >= self._reminder_s:
            self._reminder_s = now_s + _REMINDER_S
            self._to_speak.append(Voice.ATO_READY)
        if self._to_speak and now_s >= self._silent_s:
            self.voice, self.voice_count = self._to_speak.pop(0), (self.voice_count + 1) % 256
            self._silent_s = now_s + _SPEAKING_S
