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
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import LOCKED, OCCUPIED, InterlockingStatus
from railbed.nodes.messages.zc_zc import NeighbourTrain
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Exit, Track, enters_m, leaves_m

UNKNOWN = "?"
# An axle counter clears a moment after a train has reported itself gone.
_FAILED_AFTER_S = 5.0
_FASTEST_GAIN_MPS2 = 1.3


@dataclass(slots=True)
class Whereabouts:
    report: PositionReport | NeighbourTrain
    # The report is no older than this.
    fresh_s: float
    direction: int
    # From the rearmost tail to the foremost front, in running order.
    path: list[Exit]
    # Run coordinates.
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
    # Up to here there is known to be no hidden vehicle ahead of it; and the train, if any, whose tail that
    # is.
    clear_to_m: float = -math.inf
    follows: "TrackedTrain | None" = None
    # The last authority that was worked out for it.
    authority_end_m: float = -math.inf
    authority_path: list[Exit] = field(default_factory=list)

    def forget_ahead(self) -> None:
        self.clear_to_m = self.authority_end_m = -math.inf
        self.follows, self.authority_path = None, []


class NarrowsWays(ABC):
    @abstractmethod
    def beside(self, points: bytes) -> Mapping[int, set[tuple[int, int]]]:
        """For some sections: the only ones beside it that a vehicle can come from as the points lie, each
        with the direction that leads there.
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
        # By segment: (train, low chainage, high chainage).
        self.bodies: dict[int, list[tuple[TrackedTrain, float, float]]] = {}
        self.reported_sections: set[int] = set()
        self._track = track
        self._config = config
        self._narrowers: Sequence[NarrowsWays] = ()
        self._knowers: Sequence[KnowsWhoHides] = ()
        self._own = {section.id for section in track.data.sections if section.zone == config.zone}
        self._sections: bytes | None = None
        self._occupied: set[int] = set()
        self._unaccounted_since_s: dict[int, float] = {}
        self._extents: dict[int, tuple[float, float]] = {}
        # By section: (the section beside it, the direction that leads there).
        self._beside: dict[int, set[tuple[int, int]]] = {section.id: set() for section in track.data.sections}
        for segment in track.data.segments:
            low_m, high_m = self._extents.get(segment.section, (segment.low_m, segment.high_m))
            self._extents[segment.section] = (min(low_m, segment.low_m), max(high_m, segment.high_m))
            for direction in (UP, DOWN):
                for way_out in track.exits[segment.id, direction]:
                    if way_out.segment.section != segment.section:
                        self._beside[segment.section].add((way_out.segment.section, direction))

    def consult(self, narrowers: Sequence[NarrowsWays], knowers: Sequence[KnowsWhoHides]) -> None:
        """Functions read the tracking, so they are built after it."""
        self._narrowers, self._knowers = narrowers, knowers

    def is_empty(self, section: int) -> bool:
        """No train reports from it, and none can be hiding there."""
        return section not in self.reported_sections and section not in self.suspects

    def extent_m(self, section: int, direction: int) -> tuple[float, float]:
        """Where a train enters the section and leaves it."""
        low_m, high_m = self._extents[section]
        return (low_m, high_m) if direction == UP else (-high_m, -low_m)

    def suspect_beyond(self, section: int, direction: int) -> bool:
        return any(
            way == direction and (other in self.suspects or other in self.suspect_outside)
            for other, way in self._beside[section]
        )

    def locate(
        self, train: TrackedTrain, report: PositionReport | NeighbourTrain, fresh_s: float, now_s: float
    ) -> None:
        """A report that makes no sense on this map, or is older than the last, is passed over."""
        envelope, direction, segments, last = (
            report.envelope,
            report.direction,
            self._track.segments,
            train.where,
        )
        if last and fresh_s < last.fresh_s:
            return
        if not report.complete:
            # Its tail may be anywhere behind it.
            self.lose(train, now_s)
            return
        rear_m, front_m = envelope.min_rear.chainage_m(segments), envelope.max_front.chainage_m(segments)
        min_front_m = envelope.min_front.chainage_m(segments)
        if direction is None or rear_m is None or front_m is None or min_front_m is None:
            return
        ends = (envelope.min_rear.segment, envelope.max_front.segment)
        path: list[Exit] | None
        if (
            last
            and last.direction == direction
            and (last.path[0].segment.id, last.path[-1].segment.id) == ends
        ):
            path = last.path
        else:
            path = self._track.path(*ends, direction)
        if path is None or (front_m - rear_m) * direction < report.length_cm / 100 - 0.02:
            return
        if not last or last.direction != direction:
            train.forget_ahead()
        train.where = Whereabouts(
            report, fresh_s, direction, path, rear_m * direction, min_front_m * direction, front_m * direction
        )
        if not last:
            self.present[train.name] = train
            self.suspects = {
                s: names - {train.name} for s, names in self.suspects.items() if names != {train.name}
            }

    def lose(self, train: TrackedTrain, now_s: float) -> None:
        """From now on the train is known only by the axle counters (CZJS/T 0028 7.4.6 b and 7.7.6)."""
        if where := train.where:
            for section in self._sections_within_reach(where, now_s) & self._occupied:
                self.suspects.setdefault(section, set()).add(train.name)
            train.where = None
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
            body = (train, behind_m, ahead_m) if where.direction == UP else (train, -ahead_m, -behind_m)
            for segment, _, _ in where.path:
                bodies.setdefault(segment.id, []).append(body)
                reported.add(segment.section)
            if behind_m < enters_m(where.path[0].segment, where.direction):
                for way_back in self._track.exits[where.path[0].segment.id, -where.direction]:
                    bodies.setdefault(way_back.segment.id, []).append(body)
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
            if (where := train.where) and any(
                step.segment.section == section for step in train.authority_path
            ):
                entry_m = self.extent_m(section, where.direction)[0] - self._config.worst_rollback_m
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
            for section in dict.fromkeys(step.segment.section for step in where.path):
                if section in self.suspects:
                    entry_m, exit_m = self.extent_m(section, where.direction)
                    # The tail may be as far forward as the front's uncertainty is wide.
                    room_m = where.min_rear_m + where.max_front_m - where.min_front_m - entry_m
                    no_room = room_m < self._config.shortest_train_m and train.clear_to_m >= exit_m
                    if no_room and not self.suspect_beyond(section, -where.direction):
                        del self.suspects[section]

    def _find_failed_counters(self, now_s: float) -> None:
        unaccounted = self._occupied - self.reported_sections - self.suspects.keys() - self.failed_counters
        self._unaccounted_since_s = {s: self._unaccounted_since_s.get(s, now_s) for s in sorted(unaccounted)}
        for section, since_s in self._unaccounted_since_s.items():
            near = (self._sections_within_reach(t.where, now_s) for t in self.present.values() if t.where)
            if now_s - since_s >= _FAILED_AFTER_S and not any(section in sections for sections in near):
                self.failed_counters.add(section)

    def _sections_within_reach(self, where: Whereabouts, now_s: float) -> set[int]:
        """Those that the train is on, and those that it may have entered since it reported."""
        reach_m, direction = where.could_reach_m(now_s), where.direction
        sections, ahead = {step.segment.section for step in where.path}, [where.path[-1].segment]
        while ahead:
            segment = ahead.pop()
            sections.add(segment.section)
            if leaves_m(segment, direction) < reach_m:
                ahead += [way_out.segment for way_out in self._track.exits[segment.id, direction]]
        return sections
