"""A zone controller's temporary speed restrictions: set in two steps, stored, and confirmed after power-up.

Every zone controller holds the whole line's, so that an authority which is spliced needs no other's.
"""

import math

import msgspec

from railbed.nodes.core.functions import Emit, Recall, Remember
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_zc import TemporaryRestriction
from railbed.nodes.messages.wayside import (
    MOST_RESTRICTIONS,
    PowerUpConfirmation,
    RestrictionAnswer,
    RestrictionCommand,
    Restrictions,
    SpeedRestriction,
)
from railbed.nodes.track.graph import Exit, leaves_m, position_on

# The second step must follow the first within this.
SECOND_STEP_S = 30.0


class RestrictionBook:
    def __init__(self, emit: Emit, remember: Remember, recall: Recall) -> None:
        self.restrictions = msgspec.convert(recall("restrictions") or (), tuple[SpeedRestriction, ...])
        # Until it is, no train gets an authority (CZJS/T 0028 7.3.4).
        self.confirmed = False
        self.answer: RestrictionAnswer | None = None
        self._emit, self._remember = emit, remember
        self._first_step: tuple[bool, SpeedRestriction] | None = None
        self._first_step_s = -math.inf

    def state(self) -> Restrictions:
        return Restrictions(self.confirmed, self.restrictions)

    def receive(self, message: Message, now_s: float) -> None:
        if isinstance(message, PowerUpConfirmation):
            if not self.confirmed and message.restrictions == self.restrictions:
                self.confirmed = True
                self._emit("restrictions_confirmed", count=len(self.restrictions))
        elif isinstance(message, RestrictionCommand):
            self.answer = RestrictionAnswer(
                message.step, message.cancel, message.restriction, self._take(message, now_s)
            )

    def _take(self, command: RestrictionCommand, now_s: float) -> bool:
        restriction = command.restriction
        others = tuple(one for one in self.restrictions if one.number != restriction.number)
        wanted = others if command.cancel else (*others, restriction)
        if not self.confirmed or len(wanted) > MOST_RESTRICTIONS or restriction.low_m >= restriction.high_m:
            return False
        if command.step == 1:
            self._first_step, self._first_step_s = (command.cancel, restriction), now_s
            return True
        if set(wanted) == set(self.restrictions):
            # The ATS repeats a command until it has its answer.
            return True
        if self._first_step != (command.cancel, restriction) or now_s - self._first_step_s > SECOND_STEP_S:
            return False
        self.restrictions, self._first_step = wanted, None
        self._remember("restrictions", msgspec.to_builtins(wanted))
        state = "cancelled" if command.cancel else "active"
        self._emit("restriction", number=restriction.number, state=state, kmh=restriction.limit_kmh)
        return True


def restrictions_on(
    restrictions: tuple[SpeedRestriction, ...], path: list[Exit], direction: int
) -> tuple[TemporaryRestriction, ...]:
    """Those that touch a path, cut to it, from where a train meets each to where it leaves it."""
    found = []
    first, last = path[0].segment, path[-1].segment
    low_m, high_m = min(first.low_m, last.low_m), max(first.high_m, last.high_m)
    for one in restrictions:
        if one.direction in (None, direction) and one.low_m <= high_m and low_m <= one.high_m:
            ends = []
            for chainage_m in (one.low_m, one.high_m)[::direction]:
                on = next(
                    (
                        step.segment
                        for step in path
                        if leaves_m(step.segment, direction) >= chainage_m * direction
                    ),
                    last,
                )
                ends.append(position_on(on, chainage_m))
            found.append(TemporaryRestriction(ends[0], ends[1], one.limit_kmh))
    return tuple(found)
