"""Movements that an ordinary authority does not cover: a jog, and a run with no position."""

import math

from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.data import Aspect, Lie, Platform, Segment
from railbed.nodes.track.graph import Track, leaves_m
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking

# What a jog may need behind the tail, with its brake.
_JOG_ROOM_M = JOG_RANGE_M + 3.0
# A blind run ends this far past a platform's mark at most, which is short of its signal.
_PAST_MARK_M = 20.0
_CLEARANCE_M = 10.0
_DOORS_SAFE = wires.DOORS_LOCKED | wires.DOORS_BYPASSED


def jog_is_safe(tracking: Tracking, train: TrackedTrain, now_s: float) -> bool:
    """FAO 7.4.4.5: no other train is, or may soon be, where this one could back into."""
    where = train.where
    if not where:
        return False
    rear = where.path[0].segment
    if tracking.suspect_beyond(rear.section, -where.direction):
        return False
    for other in tracking.present.values():
        behind = other.where
        if other.follows is train and behind:
            speed_mps = behind.report.speed_cmps / 100
            reach_m = behind.could_reach_m(now_s) + speed_mps * speed_mps
            if reach_m > where.min_rear_m - _JOG_ROOM_M:
                return False
    return True


class BlindRuns:
    """FAO 7.10.2. A train with no position is somewhere in the sections that are occupied in its
    name alone.
    """

    def __init__(self, track: Track, tracking: Tracking) -> None:
        self._track = track
        self._tracking = tracking

    def front(self, name: str, direction: int, status: InterlockingStatus) -> Segment | None:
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

    def is_held(self, name: str, status: InterlockingStatus, guards: bytes) -> bool:
        """Any part of the train may be where none may move. `guards` has a byte a section, or is empty."""
        own, track = self._sections_of(name), self._track
        return any(guards and guards[section - 1] for section in own) or any(
            track.segments[platform.segment].section in own and _is_closed(platform, status)
            for platform in track.data.platforms
        )

    def limit_m(self, front: Segment, direction: int, status: InterlockingStatus, from_m: float) -> float:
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


NOT_BLIND = (-1, -math.inf)
