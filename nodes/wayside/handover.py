"""A zone controller's dealings with one neighbour (T/CAMET 04011.4).

When a train's authority reaches the boundary, the zone that it is in says "handing over". The zone ahead
answers "taking over" with its own part of the authority, from the boundary on, and the first splices the two.
Two zones may meet at any number of boundaries, each for one direction, and each is handed over by itself.
"""

import math
from collections.abc import Iterator

from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import OCCUPIED
from railbed.nodes.messages.zc_zc import (
    MOST_BOUNDARY_ROWS,
    NO_TRAIN,
    SECTION_CLEAR,
    SECTION_OCCUPIED,
    SILENT_TRAIN,
    AuthorityPart,
    BoundarySections,
    BoundaryState,
    Handover,
    HandoverState,
    InterlockingAge,
    NeighbourTrain,
    NeighbourTrains,
)
from railbed.nodes.track.data import Boundary, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts

# No more can be near one boundary and matter. For all boundaries together, twice as many fit the packets.
_MOST_TRAINS, _MOST_HANDOVERS = 5, 3
_UNKNOWN_DISTANCE = 0xFFFFFFFF

# (distance to a boundary, train).
_Near = list[tuple[float, TrackedTrain]]


def neighbouring_zones(track: TrackData) -> list[tuple[int, int]]:
    """Each pair that shares a boundary, the lower number first."""
    return sorted({(min(b.from_zone, b.to_zone), max(b.from_zone, b.to_zone)) for b in track.boundaries})


class Neighbour:
    def __init__(
        self, port: SafePort, track: Track, tracking: Tracking, zone: int, other: int, reach_m: float
    ) -> None:
        self.port = port
        self._boundaries = [b for b in track.data.boundaries if {b.from_zone, b.to_zone} == {zone, other}]
        self._ways_out = [boundary for boundary in self._boundaries if boundary.from_zone == zone]
        self._ways_in = {boundary.id: boundary for boundary in self._boundaries if boundary.to_zone == zone}
        # What it last said: the trains that it hands over to us, and by (boundary, train) its parts for those
        # that we hand to it.
        self.arriving: list[tuple[Boundary, TrackedTrain]] = []
        self.parts: dict[tuple[int, int], AuthorityPart] = {}
        # What we say in this cycle. A part of None refuses entry.
        self.leaving: list[tuple[Boundary, TrackedTrain]] = []
        self.offers: list[tuple[Boundary, TrackedTrain, AuthorityPart | None]] = []
        self.lost = True
        # The boundaries at which its section is occupied.
        self.occupied = {boundary.id for boundary in self._boundaries}
        self._tracking, self._distances = tracking, tracking.distances
        self._reach_m = reach_m
        self._by_id = {train.id: train for train in tracking.trains.values()}
        self._section_before = {b.id: track.segments[b.segment_before].section for b in self._boundaries}
        self._own_sections = [
            track.segments[b.segment_before if b.from_zone == zone else b.segment_after].section
            for b in self._boundaries
        ]
        self._sections_outside = {self._section_before[number] for number in self._ways_in}
        # The boundaries that a silent train is coming to.
        self._silent = set(self._ways_in)
        self._heard_s = -math.inf

    def receive(self, message: Message, now_s: float) -> None:
        if isinstance(message, Handover):
            self._heard_s, self.lost = self.port.fresh_s, False
            inward = [state for state in message.boundaries if state.boundary in self._ways_in]
            self._silent = {state.boundary for state in inward if state.approaching_train == SILENT_TRAIN}
            self.arriving = [
                (self._ways_in[state.boundary], self._by_id[state.handed_over_train])
                for state in inward
                if state.state == HandoverState.HANDING_OVER and state.handed_over_train in self._by_id
            ][: _MOST_HANDOVERS * min(2, len(self._ways_in))]
            self.parts = {
                (state.boundary, state.handed_over_train): state.authority[0]
                for state in message.boundaries
                if state.state == HandoverState.TAKING_OVER and state.authority
            }
        elif isinstance(message, BoundarySections) and len(message.sections) == len(self._boundaries):
            states = zip(self._boundaries, message.sections, strict=True)
            self.occupied = {boundary.id for boundary, state in states if state & 0b11 != SECTION_CLEAR}
        elif isinstance(message, NeighbourTrains):
            for report in message.trains:
                if train := self._by_id.get(report.train):
                    self._tracking.locate(train, report, self.port.fresh_s - report.delay_ms / 1000, now_s)

    def supervise(self, now_s: float) -> None:
        if not self.lost and now_s - self._heard_s > self.port.timeout_s:
            self.lost, self.arriving, self.parts = True, [], {}
        outside = self._tracking.suspect_outside
        outside -= self._sections_outside
        for number in self._ways_in if self.lost else self._silent & self.occupied:
            outside.add(self._section_before[number])
        self.leaving, self.offers = [], []

    def passed_by(self, train: TrackedTrain, where: Whereabouts) -> Boundary | None:
        """The boundary by which a train's front has left us, unless it is already on its way back."""
        if any(other is train for _, other in self.arriving):
            return None
        passed = [
            (step.leaves_m, boundary.id, boundary)
            for boundary in self._ways_out
            if (step := self._distances.behind(where.path.last, boundary.segment_before))
            and step.direction == boundary.direction
        ]
        return max(passed)[2] if passed else None

    def step_before(self, boundary: Boundary, where: Whereabouts) -> Step | None:
        """In the offsets of a train that runs towards the boundary."""
        step = self._distances.ahead(where.path.last, boundary.segment_before)
        return step if step and step.direction == boundary.direction else None

    def send(self, sections: bytes | None, interlocking_age_s: float, now_s: float) -> None:
        if not self.port.up:
            return
        if sections is None:
            self.port.send(InterlockingAge(None))
            return
        states = [
            SECTION_OCCUPIED if sections[n - 1] & OCCUPIED else SECTION_CLEAR for n in self._own_sections
        ]
        rows: list[BoundaryState] = []
        every: _Near = []
        for boundary in self._ways_out:
            leaving = [train for way, train in self.leaving if way is boundary]
            near = sorted(self._near_trains(boundary, leaving), key=_distance_m)[:_MOST_TRAINS]
            every += near
            rows += [
                self._row(boundary, train.id, HandoverState.HANDING_OVER, None, near)
                for train in leaving[:_MOST_HANDOVERS]
            ] or [self._row(boundary, NO_TRAIN, HandoverState.IDLE, None, near)]
        for boundary, train, part in self.offers:
            state = HandoverState.TAKING_OVER if part else HandoverState.REFUSED
            rows.append(self._row(boundary, train.id, state, part, []))
        if len(rows) > MOST_BOUNDARY_ROWS:
            rows.sort(
                key=lambda row: (row.approaching_train != SILENT_TRAIN, row.state is HandoverState.IDLE)
            )
            del rows[MOST_BOUNDARY_ROWS:]
        trains = list(dict.fromkeys([train for _, train in sorted(every, key=_distance_m)]))[
            : 2 * _MOST_TRAINS
        ]
        handover = BoundarySections(bytes(states)), Handover(tuple(rows))
        reports = NeighbourTrains(tuple([self._report(train, now_s) for train in trains]))
        age = InterlockingAge(min(10000, max(1, round(interlocking_age_s * 1000))))
        if len(trains) > _MOST_TRAINS or len(rows) > 2 * _MOST_HANDOVERS:
            self.port.send(reports)
            self.port.send(*handover, age)
        else:
            self.port.send(*handover, reports, age)

    def _near_trains(
        self, boundary: Boundary, leaving: list[TrackedTrain]
    ) -> Iterator[tuple[float, TrackedTrain]]:
        """Those that report to us, and run towards the boundary or have just passed it."""
        for train in self._tracking.present.values():
            where = train.where
            if where and isinstance(where.report, PositionReport):
                front = where.path.last
                step = self._distances.near(front, boundary.segment_before)
                if step and step.direction == boundary.direction:
                    distance_m = step.leaves_m - where.max_front_m
                    if train in leaving or -self._reach_m < distance_m < self._reach_m:
                        yield distance_m, train

    def _row(
        self, boundary: Boundary, train: int, state: HandoverState, part: AuthorityPart | None, near: _Near
    ) -> BoundaryState:
        approaching, distance_cm, level, mode = NO_TRAIN, _UNKNOWN_DISTANCE, None, None
        first = next(((distance_m, one) for distance_m, one in near if distance_m >= 0), None)
        if self._section_before[boundary.id] in self._tracking.suspects:
            approaching = SILENT_TRAIN
        elif first and (where := first[1].where):
            approaching, distance_cm, level, mode = (
                first[1].id,
                round(first[0] * 100),
                where.report.level,
                where.report.mode,
            )
        return BoundaryState(
            boundary.id,
            approaching,
            distance_cm,
            level,
            mode,
            False,
            0,
            train,
            state,
            (part,) if part else (),
        )

    def _report(self, train: TrackedTrain, now_s: float) -> NeighbourTrain:
        assert train.where
        report = train.where.report
        assert isinstance(report, PositionReport)
        return NeighbourTrain(
            train=train.id,
            direction=train.where.path.last.direction,
            cab_active=report.cab_active,
            # The age is given outright, below, so the train's own count is not passed on.
            count=0,
            period_ms=0,
            envelope=report.envelope,
            controlling_zc=report.controlling_zc,
            delay_ms=min(0xFFFF, max(0, math.ceil((now_s - train.where.fresh_s) * 1000))),
            standing=report.standing,
            emergency_brake=report.emergency_brake,
            level=report.level,
            mode=report.mode,
            reversing=report.reversing,
            complete=report.complete,
            length_cm=report.length_cm,
            overhang_cm=report.overhang_cm,
            guarantee_number=report.guarantee_number,
            guarantee_protection=report.guarantee_protection,
            guarantee_obstacle=report.guarantee_obstacle,
            guarantee_overlap_valid=report.guarantee_overlap_valid,
            forward=report.forward,
            speed_cmps=report.speed_cmps,
            flags=0xFF,
        )


def _distance_m(near: tuple[float, TrackedTrain]) -> float:
    return near[0]
