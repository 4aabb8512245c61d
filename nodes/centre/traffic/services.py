"""The ATS's picture of each train, and the question of which way it goes next."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from railbed.nodes.centre.roles import Listens
from railbed.nodes.centre.timetable.duties import Duty
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.core.timetable import Timetable
from railbed.nodes.messages.common import Message, Standing
from railbed.nodes.messages.vobc_ats import VOBC_ATS, TrainStatus
from railbed.nodes.track.data import Signal, Stop
from railbed.nodes.track.graph import Track

# A signal is not put back before a train that could not stop for it with this gain in speed, this delay and
# this gentle brake.
_GAIN_MPS, _DELAY_S, _GENTLE_BRAKE_MPS2 = 3.0, 8.0, 0.6


@dataclass
class Service:
    port: SafePort
    number: int
    # The leg being worked, as the routing counts them. None off the line.
    leg: int | None = None
    # Its trips are counted from 1 to 99, and round again.
    trip: int = 1
    segment: int = 0
    direction: int = 0
    front_m: float = 0.0
    rear_m: float = 0.0
    speed_mps: float = 0.0
    # When its doors or a hold last kept it at a platform, and whether it is now free to move off.
    kept_s: float = -math.inf
    starting: bool = False
    # The platform at which it stands.
    standing_at: int = 0
    # The platform that it has begun to leave, until its front is off it.
    leaving: int = 0
    doors_open: bool = False
    # Its trips, where there is a timetable.
    duty: Duty | None = None
    # What the dispatcher has ordered for it.
    withdrawn: bool = False
    speed_percent: int = 100


class Routing(ABC):
    """Which way trains go next. The functions that follow and command trains learn it only from here."""

    @abstractmethod
    def leg_of(self, service: Service) -> int | None:
        """The leg that a train is working, now that it has reported."""

    @abstractmethod
    def leg_at(self, segment: int, direction: int) -> int | None: ...

    @abstractmethod
    def stops_ahead(self, service: Service) -> Sequence[Stop]:
        """From the stop that it is running to. There are none off the line."""

    @abstractmethod
    def platforms_towards(self, direction: int) -> Sequence[Stop]: ...

    @abstractmethod
    def is_regulated(self, platform: int) -> bool:
        """Whether trains leave it a headway apart."""

    @abstractmethod
    def turns_back_after(self, stop: int) -> bool: ...

    @abstractmethod
    def first_stop(self) -> Stop:
        """For a train from the depot."""

    @abstractmethod
    def last_before_depot(self) -> Stop: ...

    @abstractmethod
    def is_last_stop(self, stop: Stop) -> bool:
        """Whether a withdrawn train turns off before it."""

    @abstractmethod
    def can_turn_off_to_depot(self, service: Service) -> bool: ...


class Services(Function, Listens):
    hears = (TrainStatus,)

    def __init__(
        self,
        track: Track,
        trains: Sequence[str],
        routing: Routing,
        safe: OpenSafe,
        timetable: Timetable | None = None,
    ) -> None:
        self.by_train = {train: Service(safe(train, VOBC_ATS), int(train[1:])) for train in trains}
        if timetable:
            for train, service in self.by_train.items():
                service.duty = Duty(timetable, train)
        # By regulated platform.
        self.last_departure_s: dict[int, float] = {}
        self._track, self._routing = track, routing

    def receive(self, source: str, message: Message, now_s: float) -> None:
        assert isinstance(message, TrainStatus)
        self._follow(self.by_train[source], message, now_s)

    def _follow(self, service: Service, status: TrainStatus, now_s: float) -> None:
        envelope, direction, segments = status.envelope, status.direction or 0, self._track.segments
        max_m, min_m = envelope.max_front.chainage_m(segments), envelope.min_front.chainage_m(segments)
        if not status.located or max_m is None or min_m is None:
            return
        if service.direction and direction != service.direction:
            service.trip = service.trip % 99 + 1
        service.segment, service.direction, service.front_m = (
            envelope.max_front.segment,
            direction,
            (max_m + min_m) / 2 * direction,
        )
        rear_m = envelope.min_rear.chainage_m(segments)
        service.rear_m = service.front_m if rear_m is None else rear_m * direction
        service.speed_mps = status.speed_cmps / 100
        platform = self._track.platform_on.get(service.segment)
        if status.standing == Standing.ON_MARK and platform:
            service.standing_at, service.doors_open = platform.id, bool(status.doors_open)
            if service.duty:
                service.duty.stand_at(platform, direction)
        elif service.standing_at and status.speed_cmps:
            if self._routing.is_regulated(service.standing_at):
                self.last_departure_s[service.standing_at] = now_s
            service.leaving, service.standing_at = service.standing_at, 0
        if not platform:
            service.leaving = 0
        service.leg = self._routing.leg_of(service)

    def first_before(self, signal: int) -> Service | None:
        """The train, of those that report, that is nearest to a signal on the way up to it."""
        found, leg_at = self._track.data.signals[signal - 1], self._routing.leg_at
        leg, at_m = leg_at(found.segment, found.direction), found.at_m * found.direction
        coming = [
            service
            for service in (self.by_train.values() if leg is not None else ())
            if service.front_m <= at_m and leg_at(service.segment, service.direction) == leg
        ]
        return max(coming, key=lambda service: service.front_m, default=None)

    def too_late(self, signal: Signal, but_for: Service | None = None) -> bool:
        """To put a signal back: a train that reports is too near to stop for it in comfort, or is passing."""
        at_m = signal.at_m * signal.direction
        for service in self.by_train.values():
            moves = service.port.up and (service.speed_mps or service.starting)
            if moves and service.direction == signal.direction and service is not but_for:
                speed_mps = service.speed_mps + _GAIN_MPS
                needs_m = speed_mps * (_DELAY_S + speed_mps / (2 * _GENTLE_BRAKE_MPS2))
                if service.rear_m < at_m < service.front_m + needs_m:
                    return True
        return False
