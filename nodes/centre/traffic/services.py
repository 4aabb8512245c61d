"""Follows each train by its reports."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.roles import Listens
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.timetable.duties import Duty, empty_run_s
from railbed.nodes.centre.traffic.service import Service
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.safe import OpenSafe
from railbed.nodes.core.timetable import Timetable
from railbed.nodes.messages.common import Message, Position, Standing
from railbed.nodes.messages.vobc_ats import VOBC_ATS, TrainStatus
from railbed.nodes.track.data import Signal, Stop
from railbed.nodes.track.path import Path

# Longer than any train.
_BEHIND_M = 2000.0
_BODIES_KEPT = 1024


class Services(Function, Listens):
    hears = (TrainStatus,)

    def __init__(
        self,
        network: Network,
        trains: Sequence[str],
        first_circuits: Mapping[str, int],
        dwell_s: float,
        clock: Clock,
        routing: Routing,
        safe: OpenSafe,
        timetable: Timetable | None = None,
    ) -> None:
        self.by_train = {
            train: Service(safe(train, VOBC_ATS), int(train[1:]), circuit=first_circuits.get(train, 0))
            for train in trains
        }
        if timetable:
            for train, service in self.by_train.items():
                # It needs no route until its first command has said when it is due.
                service.duty, service.leaves_s = Duty(timetable, train), math.inf
        # By regulated platform.
        self.last_departure_s: dict[int, float] = {}
        self._network, self._track, self._routing = network, network.track, routing
        self._clock, self._dwell_s = clock, dwell_s
        self._body = lru_cache(_BODIES_KEPT)(self._track_under)

    def receive(self, source: str, message: Message, now_s: float) -> None:
        assert isinstance(message, TrainStatus)
        if self._locate(service := self.by_train[source], message):
            self._note_calls(service, message, now_s)
            self._routing.follow(service)

    def first_before(self, signal: int) -> Service | None:
        """The train, of those that report, that is nearest to a signal on the way up to it."""
        found = self._track.data.signals[signal - 1]
        coming = [
            (step.offset_m(found.at_m) - service.front_m, service)
            for service in self.by_train.values()
            if service.course and (step := service.course.legs[0].path.step_on.get(found.segment))
            if step.direction == found.direction
        ]
        return min(coming, key=lambda one: one[0])[1] if coming else None

    def too_late(self, signal: Signal, but_for: Service | None = None) -> bool:
        """To put a signal back: a train that reports is too near to stop for it in comfort, or is passing."""
        for service in self.by_train.values():
            moves = service.port.up and (service.speed_mps or service.starting)
            if moves and service.body and service is not but_for:
                step = service.body.step_on.get(signal.segment)
                if not step and (
                    path := self._track.find(service.body.last, signal.segment, None, service.stopping_m)
                ):
                    step = path.last
                facing = step and step.direction == signal.direction
                if step and facing and step.offset_m(signal.at_m) < service.front_m + service.stopping_m:
                    return True
        return False

    def _locate(self, service: Service, status: TrainStatus) -> bool:
        envelope, direction = status.envelope, status.direction
        if not (status.located and direction and envelope.max_front.segment in self._track.segments):
            return False
        body = self._body(envelope.max_front.segment, direction, envelope.min_rear.segment)
        max_m, min_m, rear_m = (
            self._offset_m(body, one) for one in (envelope.max_front, envelope.min_front, envelope.min_rear)
        )
        if max_m is None:
            return False
        bound = self._network.bound(envelope.max_front.segment, direction)
        if service.bound and bound != service.bound:
            service.trip = service.trip % 99 + 1
        service.segment, service.direction, service.bound = envelope.max_front.segment, direction, bound
        service.front_m = max_m if min_m is None else (max_m + min_m) / 2
        service.body, service.rear_m = body, service.front_m if rear_m is None else rear_m
        service.speed_mps = status.speed_cmps / 100
        return True

    def _note_calls(self, service: Service, status: TrainStatus, now_s: float) -> None:
        stop = self._track.stop_on.get((service.segment, service.direction))
        under = self._track.platform_on.get(service.segment)
        platform = stop.platform if stop else under.id if under else 0
        if status.standing == Standing.ON_MARK and platform:
            service.standing_at, service.doors_open = platform, bool(status.doors_open)
            service.diverted = False
            if service.duty and stop:
                time_s, round_s = self._clock.plan_time_s(now_s), self._round_s(stop)
                service.duty.stand_at(
                    self._network.goal(stop), turns_back=stop.turns_back, time_s=time_s, round_s=round_s
                )
        elif service.standing_at and status.speed_cmps:
            if self._routing.is_regulated(service.standing_at):
                self.last_departure_s[service.standing_at] = now_s
            service.leaving, service.standing_at = service.standing_at, 0
        if not platform:
            service.leaving = 0

    def _round_s(self, stop: Stop) -> float:
        """For a train to come back to a platform. Endless where others have another to use."""
        way = len(self._network.stops_for(self._network.goal(stop))) == 1 and self._network.way(stop, stop)
        return empty_run_s(way, self._dwell_s) if way else math.inf

    def _track_under(self, front: int, direction: int, rear: int) -> Path:
        backwards = self._track.step(front, -direction)
        return (self._track.find(backwards, rear, None, _BEHIND_M) or Path([backwards])).reversed()

    def _offset_m(self, body: Path, position: Position) -> float | None:
        step, at_m = body.step_on.get(position.segment), position.chainage_m(self._track.segments)
        return step.offset_m(at_m) if step and at_m is not None else None
