"""A zone controller's temporary speed restrictions: set in two steps, stored, and confirmed after power-up.

Every zone controller holds the whole line's, so that an authority which is spliced needs no other's.
"""

import math
from collections.abc import Sequence
from itertools import groupby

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
from railbed.nodes.track.chainage import span_on
from railbed.nodes.track.graph import position_on
from railbed.nodes.track.path import Step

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
    restrictions: tuple[SpeedRestriction, ...], path: Sequence[Step]
) -> tuple[TemporaryRestriction, ...]:
    """Those that touch a path, cut to it, from where a train meets each to where it leaves it."""
    stretches = [
        list(steps)
        for _, steps in groupby(path, lambda step: (step.segment.alignment, step.direction, step.shift_m))
    ]
    met = [[part for steps in stretches if (part := _part_on(one, steps))] for one in restrictions]
    if sum(map(len, met)) > MOST_RESTRICTIONS:
        # Where the path meets one more than once, it then holds in between too.
        met = [[msgspec.structs.replace(parts[0], end=parts[-1].end)] for parts in met if parts]
    return tuple(part for parts in met for part in parts)


def _part_on(one: SpeedRestriction, steps: list[Step]) -> TemporaryRestriction | None:
    """Along the steps, one chainage runs on."""
    direction = steps[0].direction
    span = next(filter(None, (span_on(step.segment, one.low_m, one.high_m) for step in steps)), None)
    if not span or one.direction not in (None, direction):
        return None
    start, end = (
        position_on(next((s for s in steps if s.leaves_m >= s.offset_m(at_m)), steps[-1]).segment, at_m)
        for at_m in span[::direction]
    )
    return TemporaryRestriction(start, end, one.limit_kmh)
