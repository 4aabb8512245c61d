"""A zone controller's dealings with one neighbour (T/CAMET 04011.4).

When a train's authority reaches the boundary, the zone that it is in says "handing over". The zone ahead
answers "taking over" with its own part of the authority, from the boundary on, and the first splices the two.
"""

import math

from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_zc import PositionReport
from railbed.nodes.messages.wayside import OCCUPIED
from railbed.nodes.messages.zc_zc import (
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
from railbed.nodes.track.data import Boundary
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking

# More would not fit a packet, and no more can be near one boundary and matter.
_MOST_TRAINS, _MOST_HANDOVERS = 5, 3
_UNKNOWN_DISTANCE = 0xFFFFFFFF


class Neighbour:
    def __init__(
        self, port: SafePort, track: Track, tracking: Tracking, zone: int, other: int, reach_m: float
    ) -> None:
        self.port = port
        self.way_out = next(b for b in track.data.boundaries if (b.from_zone, b.to_zone) == (zone, other))
        self.way_in = next(b for b in track.data.boundaries if (b.from_zone, b.to_zone) == (other, zone))
        # What it last said: the trains that it hands over to us, and its parts for those that we hand to it.
        self.arriving: list[TrackedTrain] = []
        self.parts: dict[int, AuthorityPart] = {}
        # What we say in this cycle. A part of None refuses entry.
        self.leaving: list[TrackedTrain] = []
        self.offers: dict[int, AuthorityPart | None] = {}
        self.lost = True
        # Its first section on our way out.
        self.occupied_ahead = True
        self._tracking = tracking
        self._reach_m = reach_m
        self._by_id = {train.id: train for train in tracking.trains.values()}
        self._section_of = {segment.id: segment.section for segment in track.data.segments}
        self._boundaries = sorted((self.way_out, self.way_in), key=lambda boundary: boundary.id)
        self._silent_train_coming = self._occupied_beyond = True
        self._heard_s = -math.inf

    def receive(self, message: Message, now_s: float) -> None:
        if isinstance(message, Handover):
            self._heard_s, self.lost = self.port.fresh_s, False
            inward = [state for state in message.boundaries if state.boundary == self.way_in.id]
            self._silent_train_coming = any(state.approaching_train == SILENT_TRAIN for state in inward)
            handed = [
                state.handed_over_train for state in inward if state.state == HandoverState.HANDING_OVER
            ]
            self.arriving = [self._by_id[number] for number in handed if number in self._by_id][
                :_MOST_HANDOVERS
            ]
            self.parts = {
                state.handed_over_train: state.authority[0]
                for state in message.boundaries
                if state.boundary == self.way_out.id
                and state.state == HandoverState.TAKING_OVER
                and state.authority
            }
        elif isinstance(message, BoundarySections) and len(message.sections) == len(self._boundaries):
            self._occupied_beyond, self.occupied_ahead = (
                message.sections[self._boundaries.index(way)] & 0b11 != SECTION_CLEAR
                for way in (self.way_in, self.way_out)
            )
        elif isinstance(message, NeighbourTrains):
            for report in message.trains:
                if train := self._by_id.get(report.train):
                    self._tracking.locate(train, report, self.port.fresh_s - report.delay_ms / 1000, now_s)

    def supervise(self, now_s: float) -> None:
        if not self.lost and now_s - self._heard_s > self.port.timeout_s:
            self.lost, self.arriving, self.parts = True, [], {}
        outside, section = self._tracking.suspect_outside, self._section_of[self.way_in.segment_before]
        if self.lost or (self._silent_train_coming and self._occupied_beyond):
            outside.add(section)
        else:
            outside.discard(section)
        self.leaving, self.offers = [], {}

    def send(self, sections: bytes | None, interlocking_age_s: float, now_s: float) -> None:
        if not self.port.up:
            return
        if sections is None:
            self.port.send(InterlockingAge(None))
            return
        own = [
            self.way_out.segment_before if b is self.way_out else self.way_in.segment_after
            for b in self._boundaries
        ]
        states = [
            SECTION_OCCUPIED if sections[self._section_of[segment] - 1] & OCCUPIED else SECTION_CLEAR
            for segment in own
        ]
        near = self._near_trains()
        rows = [
            self._row(self.way_out, train.id, HandoverState.HANDING_OVER, None, near)
            for train in self.leaving[:_MOST_HANDOVERS]
        ]
        rows = rows or [self._row(self.way_out, NO_TRAIN, HandoverState.IDLE, None, near)]
        for number, part in self.offers.items():
            rows.append(
                self._row(
                    self.way_in,
                    number,
                    HandoverState.TAKING_OVER if part else HandoverState.REFUSED,
                    part,
                    [],
                )
            )
        self.port.send(
            BoundarySections(bytes(states)),
            Handover(tuple(rows)),
            NeighbourTrains(tuple([self._report(train, now_s) for _, train in near])),
            InterlockingAge(min(10000, max(1, round(interlocking_age_s * 1000)))),
        )

    def _near_trains(self) -> list[tuple[float, TrackedTrain]]:
        """(distance to the boundary, train) of those that report to us and run towards it, nearest first."""
        boundary, near = self.way_out, []
        for train in self._tracking.present.values():
            where = train.where
            if where and where.direction == boundary.direction and isinstance(where.report, PositionReport):
                distance_m = boundary.at_m * boundary.direction - where.max_front_m
                if train in self.leaving or -self._reach_m < distance_m < self._reach_m:
                    near.append((distance_m, train))
        return sorted(near, key=lambda pair: pair[0])[:_MOST_TRAINS]

    def _row(
        self,
        boundary: Boundary,
        train: int,
        state: HandoverState,
        part: AuthorityPart | None,
        near: list[tuple[float, TrackedTrain]],
    ) -> BoundaryState:
        approaching, distance_cm, level, mode = NO_TRAIN, _UNKNOWN_DISTANCE, None, None
        first = next(((distance_m, one) for distance_m, one in near if distance_m >= 0), None)
        if boundary is self.way_out and self._section_of[boundary.segment_before] in self._tracking.suspects:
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
            direction=train.where.direction,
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
