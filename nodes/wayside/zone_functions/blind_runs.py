"""How far a train with no position may run (FAO 7.10.2).

It is somewhere in the sections that are occupied in its name alone. It may run to the next platform, through
clear and locked sections and signals at proceed, and never into a closed stretch or a low speed restriction.

The offsets that it gives and is given are those of a walk from the segment on which it last reported its
front. It says only which cab is active: it faces as it then did, unless that has changed. One that has never
reported can run only where all segments count the same way.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile

from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Movement, TrainReport
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.chainage import span_on
from railbed.nodes.track.data import Aspect, Lie, Platform
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.nodes.wayside.restrictions import RestrictionBook
from railbed.nodes.wayside.search import ClosesTrack
from railbed.nodes.wayside.tracking import Tracking, Whereabouts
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
        # By train: its last position, and the cab that was active in the packet that brought it.
        self._cabs: dict[str, tuple[Whereabouts, int]] = {}
        data = track.data
        self._counts_one_way = not any(
            (
                *(segment.above_reversed or segment.below_reversed for segment in data.segments),
                *(points.normal_reversed or points.reverse_reversed for points in data.points),
            )
        )

    def take(self, sender: str, message: Message) -> None:
        assert isinstance(message, TrainReport)
        if message.asks != Movement.BLIND:
            self._starts.pop(sender, None)
        if not self._counts_one_way and (where := self._tracking.trains[sender].where):
            last = self._cabs.get(sender)
            if not last or last[0] is not where:
                self._cabs[sender] = where, message.direction

    def run(self, name: str, report: TrainReport, status: InterlockingStatus) -> tuple[float, float] | None:
        """The offsets of its start and its limit."""
        session, row = self._sessions[name].session, self._row(name, report.direction, status)
        if not row or not self._book.confirmed or self._is_held(name, status):
            return None
        front = row[-1]
        entry_m, exit_m = self._tracking.sections.extent_m(front)[0], front.leaves_m
        if name not in self._starts or self._starts[name][0] != session:
            # Its own reckoning counts only where the axle counters bear it out, and no jump of the chainage
            # leaves a doubt about what it counts from.
            borne_out = entry_m < report.reckoned_m < exit_m and not front.shift_m
            self._starts[name] = (session, report.reckoned_m if borne_out else exit_m)
        from_m = self._starts[name][1]
        limit_m = self._limit_m(row, status, from_m)
        for step in row:
            slow = (
                span_on(step.segment, one.low_m, one.high_m)
                for one in self._book.restrictions
                if one.limit_kmh < _LOW_LIMIT_KMH
            )
            for span in (*self._protection.closed_m().get(step.segment.id, ()), *filter(None, slow)):
                near_m, far_m = sorted(map(step.offset_m, span))
                if far_m > entry_m:
                    limit_m = min(limit_m, near_m)
        return from_m, limit_m

    def _row(self, name: str, cab: int, status: InterlockingStatus) -> list[Step] | None:
        """The segments that the train can be on, in running order."""
        track, tracking = self._track, self._tracking
        own, seen = self._sections_of(name), tracking.trains[name].last_seen
        if not own or any(tracking.suspects[section] != {name} for section in own):
            return None
        if self._counts_one_way:
            direction = cab
        elif seen and name in self._cabs:
            direction = seen.direction * self._cabs[name][1] * cab
        else:
            return None
        unused = set()
        for points, lie in zip(track.data.points, status.points, strict=True):
            if lie == Lie.UNDETECTED and points.section in own:
                # They may be under the train or just before it, and nothing says where they lead.
                return None
            unused.add(points.reverse if lie == Lie.NORMAL else points.normal)
        segments = [one.id for one in track.data.segments if one.section in own and one.id not in unused]
        row: list[Step] = []
        for segment in segments:
            if not seen:
                step: Step | None = track.step(segment, direction)
            else:
                step = self._step_from(track.step(seen.segment.id, direction), segment)
            row = max(row, self._row_through(step, own, status), key=len) if step else row
        if {step.segment.section for step in row} != own:
            # They do not lie in a row, so some are not this train's, and nothing says which.
            return None
        # A train that reports from the same section may be ahead of it.
        return None if row[-1].segment.section in tracking.reported_sections else row

    def _step_from(self, seen: Step, segment: int) -> Step | None:
        """It may have run a long way unheard."""
        if near := self._tracking.distances.near(seen, segment):
            return near
        path = self._track.find(seen, segment)
        return path.last if path else None

    def _row_through(self, step: Step, own: set[int], status: InterlockingStatus) -> list[Step]:
        behind, ahead = (
            list(takewhile(lambda one: one.segment.section in own, self._onward(first, status)))
            for first in (step.reversed(), step)
        )
        return [*(one.reversed() for one in behind[::-1]), step, *ahead]

    def _onward(self, step: Step, status: InterlockingStatus) -> Iterator[Step]:
        """As the points lie, and no further than once round a ring."""
        track, walked = self._track, set()
        while step.segment.id not in walked:
            walked.add(step.segment.id)
            for following in track.ahead(step):
                needed = track.lie_between(step, following)
                if not needed or status.points[needed[0].id - 1] == needed[1]:
                    yield (step := following)
                    break

    def _is_held(self, name: str, status: InterlockingStatus) -> bool:
        """Any part of the train may be where none may move."""
        own, track = self._sections_of(name), self._track
        return any(self._guards.of_section(section) for section in own) or any(
            track.segments[platform.segment].section in own and _is_closed(platform, status)
            for platform in track.data.platforms
        )

    def _limit_m(self, row: list[Step], status: InterlockingStatus, from_m: float) -> float:
        """Through clear, locked sections and signals at proceed, to the next platform. It extends the row."""
        track, step = self._track, row[-1]
        own, onward = step.segment.section, self._onward(step, status)
        while True:
            end = (step.segment.id, step.direction)
            stop, signal = track.stop_on.get(end), track.signal_leaving.get(end)
            if stop and (stop.platform or stop.turns_back) and step.offset_m(stop.mark_m) > from_m:
                return step.offset_m(stop.mark_m) + _PAST_MARK_M
            if signal and status.signals[signal.id - 1] & wires.ASPECT_MASK != Aspect.PROCEED:
                return step.leaves_m
            following = next(onward, None)
            if not following or end in track.boundary_leaving:
                return step.leaves_m
            if following.segment.section != own and not self._free(following, status):
                return step.leaves_m - _CLEARANCE_M
            row.append(step := following)

    def _free(self, step: Step, status: InterlockingStatus) -> bool:
        platform = self._track.platform_on.get(step.segment.id)
        if platform and _is_closed(platform, status):
            return False
        locked = wayside.LOCKED[self._tracking.sections.direction(step)]
        return status.sections[step.segment.section - 1] == locked

    def _sections_of(self, name: str) -> set[int]:
        return {section for section, names in self._tracking.suspects.items() if name in names}


def _is_closed(platform: Platform, status: InterlockingStatus) -> bool:
    bits = status.platforms[platform.id - 1]
    return not (bits & wires.STOP_BUTTON_NORMAL and bits & _DOORS_SAFE)
