"""The vehicle's end of its train lines: logical states on one side, volts on the other, and faults
between.
"""

from collections import deque
from collections.abc import Sequence

from msgspec.structs import astuple

from railbed.nodes.messages.wires import AtoLines, AtpOutputs, InputVolts
from railbed.nodes.train.train_lines import (
    HIGH_FROM_V,
    INPUT_CONTACTS,
    SAFETY_INPUTS,
    AtoOutputs,
    Inputs,
    Outputs,
    volts,
)

LOOP = "loop_ma"


class Terminals:
    def __init__(self, relay_lag_s: float) -> None:
        self.relay_lag_s = relay_lag_s
        self.atp, self.ato, self.loop_ma = Outputs(), AtoOutputs(), 0.0
        self.input_volts = InputVolts(*[0] * len(INPUT_CONTACTS))
        self.switched_s = 0.0
        # For whoever watches: every level, and whether any line has changed since they last looked.
        self.levels: dict[str, float] = dict.fromkeys(
            (*INPUT_CONTACTS, *Outputs._fields, *AtoOutputs._fields, LOOP), 0
        )
        self.changed = True
        self._forced: dict[str, float] = {}
        self._first: Inputs | None = None
        self._second: tuple[bool, ...] = ()
        # (when, to what) the second relays will move.
        self._lagging: deque[tuple[float, tuple[bool, ...]]] = deque()
        self._atp_frame: object = ()
        self._ato_frame: object = None
        self._atp_volts: object = None
        self._ato_volts: object = None

    def force(self, lines: Sequence[str], level: float | None, now_s: float) -> None:
        """Hold lines at a level, whatever drives them. None lets them go."""
        for line in lines:
            if level is None:
                self._forced.pop(line, None)
            else:
                self._forced[line] = level
        self._atp_volts = self._ato_volts = self._atp_frame = ()
        if self._first:
            self._switch(now_s)

    def read(self, atp: AtpOutputs | None, ato: AtoLines | None) -> None:
        """A dead wire has no voltage on any line."""
        if atp is self._atp_frame and ato is self._ato_frame:
            return
        self._atp_frame, self._ato_frame = atp, ato
        atp_volts, ato_volts = atp.volts if atp else None, ato.volts if ato else None
        if atp_volts != self._atp_volts:
            self._atp_volts = atp_volts
            self.atp = Outputs(*self._sense(Outputs._fields, astuple(atp_volts) if atp_volts else None))
        if ato_volts != self._ato_volts:
            self._ato_volts = ato_volts
            self.ato = AtoOutputs(*self._sense(AtoOutputs._fields, astuple(ato_volts) if ato_volts else None))
        self.levels[LOOP] = self.loop_ma = self._forced.get(LOOP, ato.loop_ma if ato else 0.0)

    def drive(self, inputs: Inputs, now_s: float) -> bool:
        """True if second relays have been set moving, which `settle` then brings about."""
        if self._lagging:
            self.settle(now_s)
        before, self._first = self._first, inputs
        if inputs is before or inputs == before:
            return False
        safety = inputs[: len(SAFETY_INPUTS)]
        lagging = before is not None and safety != before[: len(SAFETY_INPUTS)]
        if lagging and self.relay_lag_s:
            self._lagging.append((now_s + self.relay_lag_s, safety))
        elif not self._lagging:
            self._second = safety
        self._switch(now_s)
        return bool(lagging and self.relay_lag_s)

    def settle(self, now_s: float) -> None:
        while self._lagging and self._lagging[0][0] <= now_s + 1e-6:
            # Stamped with when it happened, however late this is computed.
            moved_s, self._second = self._lagging.popleft()
            self._switch(moved_s)

    def _switch(self, at_s: float) -> None:
        assert self._first
        levels = self._levels(INPUT_CONTACTS, volts((*self._first, *self._second)))
        # Rounded down, so that no level is lifted over a threshold.
        self.input_volts, self.switched_s = InputVolts(*map(int, levels)), at_s

    def _sense(self, names: Sequence[str], given: Sequence[int] | None) -> list[bool]:
        return [level >= HIGH_FROM_V for level in self._levels(names, given or [0] * len(names))]

    def _levels(self, names: Sequence[str], driven: Sequence[int]) -> Sequence[float]:
        levels: Sequence[float] = driven
        if self._forced:
            levels = [self._forced.get(name, level) for name, level in zip(names, driven, strict=True)]
        self.levels.update(zip(names, levels, strict=True))
        self.changed = True
        return levels
