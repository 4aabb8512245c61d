"""How far a train with no position may run (FAO 7.10.2).

It is somewhere in the sections that are occupied in its name alone. It may run to the next platform, through
clear and locked sections and signals at proceed, and never into a closed stretch or a low speed restriction.
"""

from collections.abc import Mapping

from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Movement, TrainReport
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.data import UP, Aspect, Lie, Platform, Segment
from railbed.nodes.track.graph import Track, leaves_m
from railbed.nodes.wayside.restrictions import RestrictionBook
from railbed.nodes.wayside.search import ClosesTrack
from railbed.nodes.wayside.tracking import Tracking
from railbed.nodes.wayside.zone_functions.guards import Guards
from railbed.nodes.wayside.zone_roles import Session, TakesMessages, ZoneFunction

# A blind run ends this far past a platform's mark at most, which is short of its signal.
_PAST_MARK_M = 20.0
_CLEARANCE_M = 10.0
# A train that does not know its place cannot keep to a restriction below this.
_LOW_LIMIT_KMH = 40
_DOORS_SAFE = wires.DOORS_LOCKED | wires.DOORS_BYPASSED


class BlindRuns(ZoneFunction, TakesMessages):
    takes = (TrainReport,)

    def __init__(
        self,
        track: Track,
        tracking: Tracking,
        book: RestrictionBook,
        sessions: Mapping[str, Session],
        protection: ClosesTrack,
        guards: Guards,
    ) -> None:
        self._track, self._tracking, self._book = track, tracking, book
        self._sessions, self._protection, self._guards = sessions, protection, guards
        # By train: the session in which it asked, and the furthest that it can then have been.
        self._starts: dict[str, tuple[int, float]] = {}

    def take(self, sender: str, message: Message) -> None:
        if sender in self._starts and isinstance(message, TrainReport) and message.asks != Movement.BLIND:
            del self._starts[sender]

    def run(self, name: str, report: TrainReport, status: InterlockingStatus) -> tuple[float, float] | None:
        """The run coordinates of its start and its limit."""
        direction, session = report.direction, self._sessions[name].session
        front = self._front(name, direction, status)
        if not front or not self._book.confirmed or self._is_held(name, status):
            return None
        entry_m, exit_m = self._tracking.extent_m(front.section, direction)[0], leaves_m(front, direction)
        if name not in self._starts or self._starts[name][0] != session:
            # Its own reckoning counts only where the axle counters bear it out.
            borne_out = entry_m < report.reckoned_m < exit_m
            self._starts[name] = (session, report.reckoned_m if borne_out else exit_m)
        from_m = self._starts[name][1]
        limit_m = self._limit_m(front, direction, status, from_m)
        slow = [(one.low_m, one.high_m) for one in self._book.restrictions if one.limit_kmh < _LOW_LIMIT_KMH]
        for low_m, high_m in (*self._protection.closed_m(), *slow):
            near_m, far_m = (low_m, high_m) if direction == UP else (-high_m, -low_m)
            if far_m > entry_m:
                limit_m = min(limit_m, near_m)
        return from_m, limit_m

    def _front(self, name: str, direction: int, status: InterlockingStatus) -> Segment | None:
        """The furthest segment that the train can be on."""
        track, suspects = self._track, self._tracking.suspects
        own = self._sections_of(name)
        if not own or any(suspects[section] != {name} for section in own):
            return None
        unused = set()
        for points, lie in zip(track.data.points, status.points, strict=True):
            if lie == Lie.UNDETECTED and points.section in own:
                # They may be under the train or just before it, and nothing says where they lead.
                return None
            unused.add(points.reverse if lie == Lie.NORMAL else points.normal)
        segments = [s for s in track.data.segments if s.section in own and s.id not in unused]
        front = max(segments, key=lambda segment: leaves_m(segment, direction))
        rear = min(segments, key=lambda segment: leaves_m(segment, direction))
        if {step.segment.section for step in track.path(rear.id, front.id, direction) or ()} != own:
            # They do not lie in a row, so some are not this train's, and nothing says which.
            return None
        # A train that reports from the same section may be ahead of it.
        return None if front.section in self._tracking.reported_sections else front

    def _is_held(self, name: str, status: InterlockingStatus) -> bool:
        """Any part of the train may be where none may move."""
        own, track = self._sections_of(name), self._track
        return any(self._guards.of_section(section) for section in own) or any(
            track.segments[platform.segment].section in own and _is_closed(platform, status)
            for platform in track.data.platforms
        )

    def _limit_m(self, front: Segment, direction: int, status: InterlockingStatus, from_m: float) -> float:
        """Through clear, locked sections and signals at proceed, to the next platform."""
        track, segment = self._track, front
        while True:
            end_m = leaves_m(segment, direction)
            stop = track.stop_on.get((segment.id, direction))
            if stop and (stop.platform or stop.turns_back) and stop.mark_m * direction > from_m:
                return stop.mark_m * direction + _PAST_MARK_M
            signal = track.signal_leaving.get((segment.id, direction))
            if signal and status.signals[signal.id - 1] & wires.ASPECT_MASK != Aspect.PROCEED:
                return end_m
            ways = track.exits[segment.id, direction]
            way = next((w for w in ways if not w.points or status.points[w.points.id - 1] == w.lie), None)
            if not way or track.boundary_leaving.get((segment.id, direction)):
                return end_m
            segment = way.segment
            if segment.section != front.section and not self._free(segment, direction, status):
                return end_m - _CLEARANCE_M

    def _free(self, segment: Segment, direction: int, status: InterlockingStatus) -> bool:
        platform = self._track.platform_on.get(segment.id)
        if platform and _is_closed(platform, status):
            return False
        return status.sections[segment.section - 1] == wayside.LOCKED[direction]

    def _sections_of(self, name: str) -> set[int]:
        return {section for section, names in self._tracking.suspects.items() if name in names}


def _is_closed(platform: Platform, status: InterlockingStatus) -> bool:
    bits = status.platforms[platform.id - 1]
    return not (bits & wires.STOP_BUTTON_NORMAL and bits & _DOORS_SAFE)
