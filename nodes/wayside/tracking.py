"""What a zone controller believes about where trains are: their reports, backed by the axle counters."""

from dataclasses import dataclass, field

from railbed.nodes.config import WORST_ROLLBACK_M
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import OCCUPIED
from railbed.nodes.track import Exit, Track
from railbed.nodes.track_data import UP


@dataclass(slots=True)
class Whereabouts:
    """A train's last report. It is kept when the train falls silent, as it is still somewhere ahead."""

    report: PositionReport
    direction: int
    # From the rearmost tail to the foremost front, in running order.
    path: list[Exit]
    # Run coordinates.
    min_rear_m: float
    min_front_m: float
    max_front_m: float


@dataclass(slots=True)
class TrackedTrain:
    name: str
    whereabouts: Whereabouts | None = None
    # The sections of every authority given since the train was last known to stand.
    may_enter: set[int] = field(default_factory=set)


class Tracking:
    def __init__(self, track: Track, trains: tuple[str, ...], shortest_train_m: float) -> None:
        self.trains = {name: TrackedTrain(name) for name in trains}
        # Occupied by something that no report and no authority accounts for. At first that is all of them.
        self.unexplained = set(range(1, len(track.data.sections) + 1))
        # By segment: (train, low chainage, high chainage).
        self.bodies: dict[int, list[tuple[TrackedTrain, float, float]]] = {}
        self._track = track
        self._shortest_train_m = shortest_train_m
        self._sections = bytes([OCCUPIED] * len(track.data.sections))
        # Unexplained since power-up, as against occupied by an intruder later.
        self._never_seen_clear = set(self.unexplained)
        self._extents: dict[int, tuple[float, float]] = {}
        for segment in track.data.segments:
            low_m, high_m = self._extents.get(segment.section, (segment.low_m, segment.high_m))
            self._extents[segment.section] = (min(low_m, segment.low_m), max(high_m, segment.high_m))

    def locate(self, train: TrackedTrain, report: PositionReport) -> bool:
        """False if the report makes no sense on this map, in which case the last one stands."""
        envelope, direction, segments = report.envelope, report.direction, self._track.segments
        rear_m, front_m = envelope.min_rear.chainage_m(segments), envelope.max_front.chainage_m(segments)
        min_front_m = envelope.min_front.chainage_m(segments)
        if direction is None or rear_m is None or front_m is None or min_front_m is None:
            return False
        ends, last = (envelope.min_rear.segment, envelope.max_front.segment), train.whereabouts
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
            return False
        train.whereabouts = Whereabouts(
            report, direction, path, rear_m * direction, min_front_m * direction, front_m * direction
        )
        return True

    def update(self, sections: bytes) -> None:
        self.bodies = {}
        for train in self.trains.values():
            if where := train.whereabouts:
                behind_m, ahead_m = where.min_rear_m - WORST_ROLLBACK_M, where.max_front_m
                body = (train, behind_m, ahead_m) if where.direction == UP else (train, -ahead_m, -behind_m)
                for step in where.path:
                    self.bodies.setdefault(step.segment.id, []).append(body)
        if sections != self._sections:
            self._count_axles(sections)
        if self._never_seen_clear:
            self._explain_first_occupancy()

    def _count_axles(self, sections: bytes) -> None:
        for section, (now, before) in enumerate(zip(sections, self._sections, strict=True), 1):
            if not now & OCCUPIED:
                self.unexplained.discard(section)
                self._never_seen_clear.discard(section)
            elif not before & OCCUPIED and not any(section in t.may_enter for t in self.trains.values()):
                self.unexplained.add(section)
        self._sections = sections

    def forget_axles(self) -> None:
        """While the interlocking is silent, anything may happen unseen."""
        self._sections = bytes([OCCUPIED] * len(self._sections))
        self.unexplained = set(range(1, len(self._sections) + 1))
        self._never_seen_clear = set(self.unexplained)

    def _explain_first_occupancy(self) -> None:
        """A train accounts for its section only if no other could hide there (CZJS/T 0028 7.4.3)."""
        all_heard = all(train.whereabouts for train in self.trains.values())
        for train in self.trains.values():
            if not (where := train.whereabouts):
                continue
            low_m, high_m = sorted((where.min_rear_m * where.direction, where.max_front_m * where.direction))
            for section in {step.segment.section for step in where.path} & self._never_seen_clear:
                first_m, last_m = self._extents[section]
                if all_heard or max(low_m - first_m, last_m - high_m) < self._shortest_train_m:
                    self._never_seen_clear.discard(section)
                    self.unexplained.discard(section)
