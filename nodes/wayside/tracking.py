"""What a zone controller believes about where trains are: their reports, backed by the axle counters.

A section is *suspect* while it may hold a vehicle that does not report: a silent or unequipped train. It
carries the names of those who may be hiding, or UNKNOWN. Suspicion

- begins with every occupied section at power-up, and with the sections of a train that falls silent;
- spreads to each occupied section ahead, as a hidden train could have run into it unseen;
- ends when the section is clear, when all its names have reported, or when a reporting train leaves no room
  in it for another (CZJS/T 0028 7.4.3).

An occupancy that neither a report nor a suspect neighbour accounts for is a failed counter (7.18.2).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.messages.common import Envelope
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import LOCKED, OCCUPIED, InterlockingStatus
from railbed.nodes.messages.zc_zc import NeighbourTrain
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.nodes.track.sections import Sections
from railbed.nodes.wayside.distances import Distances

UNKNOWN = "?"
_FASTEST_GAIN_MPS2 = 1.3


@dataclass(slots=True)
class Whereabouts:
    report: PositionReport | NeighbourTrain
    # The report is no older than this.
    fresh_s: float
    # From the rearmost tail to the foremost front. Its offsets carry on from those of the last report, for as
    # long as the train is heard and runs the same way.
    path: Path
    min_rear_m: float
    min_front_m: float
    max_front_m: float

    def could_reach_m(self, now_s: float) -> float:
        """How far the front may have got since, with a second to spare."""
        age_s = now_s - self.fresh_s + 1.0
        return self.max_front_m + (self.report.speed_cmps / 100 + _FASTEST_GAIN_MPS2 * age_s / 2) * age_s


@dataclass(slots=True, eq=False)
class TrackedTrain:
    name: str
    id: int
    where: Whereabouts | None = None
    # Once it has fallen silent: where its front was.
    last_seen: Step | None = None
    # Up to here there is known to be no hidden vehicle ahead of it; and the train, if any, whose tail that
    # is.
    clear_to_m: float = -math.inf
    follows: "TrackedTrain | None" = None
    # The last authority that was worked out for it.
    authority_end_m: float = -math.inf
    authority_path: list[Step] = field(default_factory=list)

    def forget_ahead(self) -> None:
        self.clear_to_m = self.authority_end_m = -math.inf
        self.follows, self.authority_path = None, []


class NarrowsWays(ABC):
    @abstractmethod
    def beside(self, points: bytes) -> Mapping[int, set[tuple[int, int]]]:
        """For some sections: the only ones beside it that a vehicle can come from as the points lie, each
        with the direction in the section that leads there.
        """


class KnowsWhoHides(ABC):
    @abstractmethod
    def hidden(self, reported: set[int]) -> Mapping[int, set[str]]:
        """For some of the sections that trains report from: all others who may be there."""


class Tracking:
    def __init__(self, track: Track, config: ZoneControllerConfig) -> None:
        self.trains = {name: TrackedTrain(name, number) for name, number in config.trains.items()}
        # Those whose whereabouts are known.
        self.present: dict[str, TrackedTrain] = {}
        self.suspects: dict[int, set[str]] = {}
        self.failed_counters: set[int] = set()
        # Sections of other zones, and of depots, that are next to ours and may hold a hidden train.
        self.suspect_outside: set[int] = set()
        # By segment: (train, low chainage, high chainage), which may lie beyond its ends.
        self.bodies: dict[int, list[tuple[TrackedTrain, float, float]]] = {}
        self.reported_sections: set[int] = set()
        self.sections = Sections(track)
        # A train that matters to another may have run on beyond the end of that one's authority.
        self.distances = Distances(track, 2 * config.reach_m)
        self._track = track
        self._config = config
        self._narrowers: Sequence[NarrowsWays] = ()
        self._knowers: Sequence[KnowsWhoHides] = ()
        self._own = {section.id for section in track.data.sections if section.zone == config.zone}
        self._sections: bytes | None = None
        self._occupied: set[int] = set()
        self._unaccounted_since_s: dict[int, float] = {}
        # By section: (the section beside it, the direction that leads there).
        self._beside: dict[int, set[tuple[int, int]]] = {section.id: set() for section in track.data.sections}
        for segment in track.data.segments:
            for step in (track.step(segment.id, UP), track.step(segment.id, DOWN)):
                for following in track.ahead(step):
                    if (other := following.segment.section) != segment.section:
                        self._beside[segment.section].add((other, self.sections.direction(step)))

    def consult(self, narrowers: Sequence[NarrowsWays], knowers: Sequence[KnowsWhoHides]) -> None:
        """Functions read the tracking, so they are built after it."""
        self._narrowers, self._knowers = narrowers, knowers

    def is_empty(self, section: int) -> bool:
        """No train reports from it, and none can be hiding there."""
        return section not in self.reported_sections and section not in self.suspects

    def suspect_beyond(self, step: Step) -> bool:
        """Whether a vehicle may hide in a section that follows the step's."""
        section, direction = step.segment.section, self.sections.direction(step)
        return any(
            way == direction and (other in self.suspects or other in self.suspect_outside)
            for other, way in self._beside[section]
        )

    def locate(
        self, train: TrackedTrain, report: PositionReport | NeighbourTrain, fresh_s: float, now_s: float
    ) -> None:
        """A report that makes no sense on this map, or is older than the last, is passed over."""
        envelope, segments, last = report.envelope, self._track.segments, train.where
        if last and fresh_s < last.fresh_s:
            return
        if not report.complete:
            # Its tail may be anywhere behind it.
            self.lose(train, now_s)
            return
        rear_m, front_m = envelope.min_rear.chainage_m(segments), envelope.max_front.chainage_m(segments)
        min_front_m = envelope.min_front.chainage_m(segments)
        if report.direction is None or rear_m is None or front_m is None or min_front_m is None:
            return
        path = self._path_under(envelope, report.direction, last.path if last else None)
        min_front = path.step_on.get(envelope.min_front.segment) if path else None
        if not path or not min_front:
            return
        rear_m, front_m = path.first.offset_m(rear_m), path.last.offset_m(front_m)
        if front_m - rear_m < report.length_cm / 100 - 0.02:
            return
        if not last or (path is not last.path and self.distances.shift_m(last.path, path) is None):
            train.forget_ahead()
        train.where = Whereabouts(report, fresh_s, path, rear_m, min_front.offset_m(min_front_m), front_m)
        if not last:
            self.present[train.name] = train
            self.suspects = {
                s: names - {train.name} for s, names in self.suspects.items() if names != {train.name}
            }

    def _path_under(self, envelope: Envelope, direction: int, last: Path | None) -> Path | None:
        """The direction is that on the front's segment."""
        rear, front, track = envelope.min_rear.segment, envelope.max_front.segment, self._track
        if last and (last.first.segment.id, last.last.segment.id, last.last.direction) == (
            rear,
            front,
            direction,
        ):
            return last
        backwards = track.find(track.step(front, -direction), rear, within_m=self.distances.within_m)
        if not backwards:
            return None
        path = backwards.reversed()
        shift_m = self.distances.shift_m(last, path) if last else None
        return Path(step.shifted(shift_m) for step in path.steps) if shift_m else path

    def lose(self, train: TrackedTrain, now_s: float) -> None:
        """From now on the train is known only by the axle counters (CZJS/T 0028 7.4.6 b and 7.7.6)."""
        if where := train.where:
            for section in self._sections_within_reach(where, now_s) & self._occupied:
                self.suspects.setdefault(section, set()).add(train.name)
            train.where, train.last_seen = None, where.path.last
            train.forget_ahead()
            del self.present[train.name]

    def forget_axles(self) -> None:
        """While the interlocking is silent, anything may happen unseen."""
        self._sections = None
        self.failed_counters.clear()
        for train in self.present.values():
            train.forget_ahead()

    def update(self, status: InterlockingStatus, now_s: float) -> None:
        sections = status.sections
        for narrower in self._narrowers:
            self._beside.update(narrower.beside(status.points))
        bodies: dict[int, list[tuple[TrackedTrain, float, float]]] = {}
        reported, rollback_m = set(), self._config.worst_rollback_m
        for train in self.present.values():
            where = train.where
            assert where
            behind_m, ahead_m = where.min_rear_m - rollback_m, where.max_front_m
            steps = where.path.steps
            for step in steps:
                reported.add(step.segment.section)
            if behind_m < steps[0].enters_m:
                steps += tuple(self._track.behind(steps[0]))
            for step in steps:
                from_m, to_m = behind_m - step.shift_m, ahead_m - step.shift_m
                body = (train, from_m, to_m) if step.direction == UP else (train, -to_m, -from_m)
                bodies.setdefault(step.segment.id, []).append(body)
        self.bodies, self.reported_sections = bodies, reported
        if sections != self._sections:
            self._count_axles(sections, now_s)
        if self.suspects or self.suspect_outside:
            self._take_what_is_known()
            self._spread(sections)
            self._sweep()
        if self._unaccounted_since_s or not self._occupied <= reported:
            self._find_failed_counters(now_s)

    def _count_axles(self, sections: bytes, now_s: float) -> None:
        occupied = {section for section in self._own if sections[section - 1] & OCCUPIED}
        if self._sections is None:
            absent = {name for name in self.trains if name not in self.present} | set(self._config.unequipped)
            self.suspects = {section: absent.copy() for section in sorted(occupied)} if absent else {}
        else:
            self._explain(occupied - self._occupied, now_s)
        self._sections, self._occupied = sections, occupied
        self.suspects = {section: names for section, names in self.suspects.items() if section in occupied}
        self.failed_counters &= occupied

    def _explain(self, entered: set[int], now_s: float) -> None:
        expected: set[int] = set()
        for train in self.present.values() if entered else ():
            assert train.where
            expected |= self._sections_within_reach(train.where, now_s)
        unexpected = sorted(entered - expected)
        # Twice, as a train may have entered two short sections between two messages.
        for section in unexpected * 2:
            if names := self._names_beside(self._beside[section]):
                self.suspects.setdefault(section, set()).update(names)
                self._cut_back(section)

    def _names_beside(self, beside: Iterable[tuple[int, int]]) -> set[str]:
        names: set[str] = set()
        for other, _ in beside:
            names |= self.suspects.get(other, set()) | ({UNKNOWN} if other in self.suspect_outside else set())
        return names

    def _cut_back(self, section: int) -> None:
        """Something has come onto track that was thought to be free."""
        for train in self.present.values():
            step = next((one for one in train.authority_path if one.segment.section == section), None)
            if step and (where := train.where):
                entry_m = self.sections.extent_m(step)[0] - self._config.worst_rollback_m
                if entry_m > where.min_rear_m:
                    train.clear_to_m, train.follows = min(train.clear_to_m, entry_m), None

    def _take_what_is_known(self) -> None:
        for knower in self._knowers:
            for section, names in knower.hidden(self.reported_sections).items():
                if names:
                    self.suspects[section] = names
                else:
                    self.suspects.pop(section, None)

    def _spread(self, sections: bytes) -> None:
        for section in sorted(self._occupied):
            locked = sections[section - 1]
            # Where no route says which way trains run, they may come from any side.
            behind = [(other, way) for other, way in self._beside[section] if not locked & LOCKED[way]]
            if names := self._names_beside(behind):
                self.suspects.setdefault(section, set()).update(names)
                self.failed_counters.discard(section)

    def _sweep(self) -> None:
        """A lone train that has nothing hidden ahead of it, and no room for anything behind, clears
        its section.
        """
        for train in self.present.values():
            where = train.where
            assert where
            for step in where.path.steps:
                section = step.segment.section
                if section in self.suspects and not self._has_side_track(section):
                    entry_m, exit_m = self.sections.extent_m(step)
                    # The tail may be as far forward as the front's uncertainty is wide.
                    room_m = where.min_rear_m + where.max_front_m - where.min_front_m - entry_m
                    no_room = room_m < self._config.shortest_train_m and train.clear_to_m >= exit_m
                    if no_room and not self.suspect_beyond(step.reversed()):
                        del self.suspects[section]

    def _has_side_track(self, section: int) -> bool:
        """Enough to hold a train beside the one that runs through."""
        return self.sections.side_track_m[section] >= self._config.shortest_train_m

    def _find_failed_counters(self, now_s: float) -> None:
        unaccounted = self._occupied - self.reported_sections - self.suspects.keys() - self.failed_counters
        self._unaccounted_since_s = {s: self._unaccounted_since_s.get(s, now_s) for s in sorted(unaccounted)}
        for section, since_s in self._unaccounted_since_s.items():
            near = (self._sections_within_reach(t.where, now_s) for t in self.present.values() if t.where)
            if now_s - since_s >= self._config.failed_counter_s and not any(
                section in sections for sections in near
            ):
                self.failed_counters.add(section)

    def _sections_within_reach(self, where: Whereabouts, now_s: float) -> set[int]:
        """Those that the train is on, and those that it may have entered since it reported."""
        reach_m, ahead = where.could_reach_m(now_s), [where.path.last]
        sections, entered_m = {step.segment.section for step in where.path.steps}, dict[int, float]()
        while ahead:
            step = ahead.pop()
            sections.add(step.segment.section)
            if step.leaves_m < reach_m and step.enters_m < entered_m.get(step.segment.id, math.inf):
                entered_m[step.segment.id] = step.enters_m
                ahead += self._track.ahead(step)
        return sections
