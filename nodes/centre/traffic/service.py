"""The ATS's picture of one train."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from railbed.nodes.centre.routing.course import Course
from railbed.nodes.centre.routing.network import NOTHING, Goal
from railbed.nodes.centre.timetable.duties import Duty
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.track.data import Stop
from railbed.nodes.track.path import Path

# A train is taken to stop in comfort with this gain in speed, this delay and this gentle brake.
_GAIN_MPS, _DELAY_S, _GENTLE_BRAKE_MPS2 = 3.0, 8.0, 0.6
# (segment of a stop, metres)
Busy = tuple[tuple[int, float], ...]


class Guidance(NamedTuple):
    """What bends a train's course, besides its calls."""

    # The routes that it is in, or that are set for it.
    granted: frozenset[int] = NOTHING
    # The segments that it is to keep off if it can, and those worth a detour of so many metres.
    closed: frozenset[int] = NOTHING
    busy: Busy = ()
    # The stop at which it is to turn back short.
    turns_at: int = 0


@dataclass(eq=False)
class Service:
    port: SafePort
    number: int
    # Its trips are counted from 1 to 99, and round again.
    trip: int = 1

    # Where its front is, and the track under it. Offsets are those of a walk from its front's segment.
    segment: int = 0
    direction: int = 0
    front_m: float = 0.0
    rear_m: float = 0.0
    body: Path | None = None
    # UP or DOWN the line, and whether it is on that and not in a depot.
    bound: int = 0
    on_line: bool = False
    speed_mps: float = 0.0

    # When its doors or a hold last kept it at a platform, and whether it is now free to move off.
    kept_s: float = -math.inf
    starting: bool = False
    # The platform at which it stands.
    standing_at: int = 0
    # The platform that it has begun to leave, until its front is off it.
    leaving: int = 0
    doors_open: bool = False

    # The number of its circuit, and of its next call in that.
    circuit: int = 0
    next_call: int | None = None
    # Whether it changes circuits by their ratios.
    takes_turns: bool = True
    # Its trips, where there is a timetable, and when it is booked to leave or pass each station ahead.
    duty: Duty | None = None
    booked: Mapping[Goal, float] = field(default_factory=dict)
    # The stop that it has made or passed, while its front is on that segment.
    left: Stop | None = None
    guidance: Guidance = field(default_factory=Guidance)
    # Its course, and all that this was worked out from.
    course: Course | None = None
    basis: object = None

    # It needs no route until then, nor while it is kept back.
    leaves_s: float = -math.inf
    kept_back: bool = False
    # It is to run up to another train.
    couples: bool = False
    # The first step of its course beyond the last signal that it may pass.
    cleared_to: int = 0
    # Another train is between it and its next signal; and that train or that signal keeps it from going on.
    queuing: bool = False
    is_stopped_short: bool = False

    # What the dispatcher has ordered for it.
    withdrawn: bool = False
    diverted: bool = False
    speed_percent: int = 100

    @property
    def stopping_m(self) -> float:
        speed_mps = self.speed_mps + _GAIN_MPS
        return speed_mps * (_DELAY_S + speed_mps / (2 * _GENTLE_BRAKE_MPS2))

    def distance_m(self, other: "Service") -> float:
        """Along its course, to the front of a train that is on that, whichever way it faces."""
        steps = self.course.steps if self.course and other.body else ()
        step = next((one for one in steps if one.segment.id == other.segment), None)
        return abs(step.offset_m(other.front_m * other.direction) - self.front_m) if step else math.inf

    @property
    def to_go_m(self) -> float:
        """To its next stop."""
        return self.course.legs[0].mark_m - self.front_m if self.course else math.inf
