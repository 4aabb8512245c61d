"""The ATS's picture of each train round the circuit, and the orders that follow from it."""

import math
from dataclasses import dataclass

from railbed.nodes.centre.timetable.duties import Duty
from railbed.nodes.core.config import DOOR_WINDOW_M, AtsConfig
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Standing
from railbed.nodes.messages.vobc_ats import AtsCommand, TrainStatus, Turnback
from railbed.nodes.track.data import Signal
from railbed.nodes.track.graph import Track

# From the end of a hold until the train moves: the radio both ways, and the doors closing.
_DEPARTURE_LEAD_S = 6.5
# The same with the doors shut.
_STARTING_LEAD_S = 1.0
# A signal is not put back before a train that could not stop for it with this gain in speed, this delay and
# this gentle brake.
_GAIN_MPS, _DELAY_S, _GENTLE_BRAKE_MPS2 = 3.0, 8.0, 0.6


@dataclass
class Service:
    port: SafePort
    number: int
    # The index in the circuit of the leg being worked.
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


class Services:
    def __init__(self, config: AtsConfig, ports: dict[str, SafePort]) -> None:
        self.by_train = {train: Service(port, int(train[1:])) for train, port in ports.items()}
        if config.timetable:
            for train, service in self.by_train.items():
                service.duty = Duty(config.timetable, train)
        # The dispatcher's orders, by platform. A skip is for the trains named.
        self.held: set[int] = set()
        self.skipped: dict[int, set[str]] = {}
        self.dwells_s: dict[int, float] = {}
        # The ATS's own clock at the start of the run, from which a timetable counts.
        self.run_start_s = 0.0
        self._config = config
        self._track = track = Track.of(config.track)
        self._stops = [track.stops[leg.stop] for leg in config.circuit]
        self._leg_on = {
            (segment, stop.direction): index
            for index, (leg, stop) in enumerate(zip(config.circuit, self._stops, strict=True))
            for segment in leg.segments
        }
        self._last_departure_s = {
            stop.platform: -math.inf
            for leg, stop in zip(config.circuit, self._stops, strict=True)
            if leg.regulated
        }

    def follow(self, service: Service, status: TrainStatus, now_s: float) -> None:
        """The leg comes from the position alone, so a restarted ATS picks every train up where it is."""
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
            if service.standing_at in self._last_departure_s:
                self._last_departure_s[service.standing_at] = now_s
            service.leaving, service.standing_at = service.standing_at, 0
        if not platform:
            service.leaving = 0
        leg = self._leg_on.get((service.segment, direction))
        if leg is not None and not (stop := self._stops[leg]).turns_back:
            following = (leg + 1) % len(self._stops)
            past = service.front_m > stop.mark_m * direction + DOOR_WINDOW_M
            if service.standing_at == stop.platform or past or service.leg == following:
                leg = following
        service.leg = leg

    def command(self, train: str, service: Service, now_s: float) -> AtsCommand | None:
        if service.leg is None:
            return None
        ahead = self._stops[service.leg :] + self._stops[: service.leg]
        under = self._track.platform_on.get(service.segment)
        # A platform stays skipped until the front has left it.
        skipped = next(
            (
                p
                for p in (under.id if under else 0, ahead[0].platform)
                if self._skips(train, p) and p != service.standing_at
            ),
            0,
        )
        stop = ahead[1] if skipped == ahead[0].platform != 0 else ahead[0]
        platform = service.standing_at or stop.platform
        due_s = self._last_departure_s.get(platform, -math.inf) + self._config.headway_s - _DEPARTURE_LEAD_S
        if platform == service.leaving:
            # It was stopped as it left, and need not keep a headway behind its own departure.
            due_s = -math.inf
        dwell_s = self._config.dwell_s
        if service.duty:
            due_s, dwell_s = self._planned(service, service.duty, platform)
        hold = now_s < due_s or platform in self.held
        if service.standing_at and (hold or service.doors_open):
            service.kept_s = now_s
        service.starting = 0 < now_s - service.kept_s < _DEPARTURE_LEAD_S
        terminus = next(one for one in ahead if one.turns_back)
        return AtsCommand(
            service=service.number,
            unit=service.number,
            trip=(service.duty and service.duty.number) or 100 * service.number + service.trip,
            destination="DPT" if service.withdrawn else str(terminus.id),
            direction=stop.direction,
            skipped_platform=skipped,
            arrival_platform=platform,
            next_stop=stop.id,
            dwell_s=min(0xFFFE, max(2, round(self.dwells_s.get(platform, dwell_s)))),
            skip=bool(skipped),
            run_level=service.speed_percent,
            hold=hold,
            held_platform=platform if hold else 0,
            turnback=Turnback.NONE
            if not stop.turns_back
            else Turnback.BEFORE_STATION
            if stop.platform
            else Turnback.UNATTENDED,
            to_depot=service.withdrawn,
        )

    def first_before(self, signal: int) -> Service | None:
        """The train, of those that report, that is nearest to a signal on the way up to it."""
        found = self._config.track.signals[signal - 1]
        leg, at_m = self._leg_on.get((found.segment, found.direction)), found.at_m * found.direction
        coming = [
            service
            for service in self.by_train.values()
            if service.front_m <= at_m and self._leg_on.get((service.segment, service.direction), -1) == leg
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

    def _skips(self, train: str, platform: int) -> bool:
        duty = self.by_train[train].duty
        return train in self.skipped.get(platform, ()) or bool(
            duty and platform and duty.passes(self._track.platforms[platform])
        )

    def _planned(self, service: Service, duty: Duty, platform: int) -> tuple[float, float]:
        """Until when a train is held, and its least dwell. A late train stays no longer than it must."""
        call = duty.call_at(self._track.platforms[platform]) if platform else None
        if call is None or call.departure_s is None:
            return -math.inf, self._config.dwell_s
        planned_s = math.inf if call.arrival_s is None else call.departure_s - call.arrival_s
        lead_s = _DEPARTURE_LEAD_S if service.doors_open else _STARTING_LEAD_S
        return self.run_start_s + call.departure_s - lead_s, min(self._config.dwell_s, planned_s)
