"""The ATS: follows each train round the circuit, sets its routes, and times its stops."""

import math
from dataclasses import dataclass

from railbed.nodes.config import DOOR_WINDOW_M, AtsConfig
from railbed.nodes.messages.common import Level, Message, Standing
from railbed.nodes.messages.vobc_ats import VOBC_ATS, AtsCommand, TrainStatus, Turnback
from railbed.nodes.messages.wayside import ATS_CI, InterlockingStatus, RouteRequest, RouteRequests, RouteState
from railbed.nodes.node import Node
from railbed.nodes.ports.port import Port
from railbed.nodes.ports.safe import SafePort
from railbed.nodes.track import Track
from railbed.nodes.track_data import Stop

# From the end of a hold until the train moves: the radio both ways, and the doors closing.
_DEPARTURE_LEAD_S = 7.0
# An older report may show a train before a signal that it has since passed. A route set for it then would
# wait for ever, and block the opposite one.
_FRESH_FOR_ROUTES_S = 5.0


@dataclass
class _Service:
    port: SafePort
    number: int
    # The index in the circuit of the leg being worked.
    leg: int | None = None
    trip: int = 1
    front_m: float = 0.0
    # The platform at which it stands.
    standing_at: Stop | None = None


class Ats(Node[AtsConfig]):
    config_type = AtsConfig

    def start(self) -> None:
        config = self.config
        self.track = Track.of(config.track)
        self.interlocking = self.safe(config.interlocking, ATS_CI)
        self._services = {
            train: _Service(self.safe(train, VOBC_ATS), number)
            for number, train in enumerate(config.trains, 1)
        }
        self._stops = [self.track.stops[leg.stop] for leg in config.circuit]
        self._leg_on = {
            (segment, stop.direction): index
            for index, (leg, stop) in enumerate(zip(config.circuit, self._stops, strict=True))
            for segment in leg.segments
        }
        # By regulated stop.
        self._last_departure_s = {leg.stop: -math.inf for leg in config.circuit if leg.regulated}
        self._route_states = b""

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, InterlockingStatus) and message.fits(self.config.track):
            self._route_states = message.routes
        elif isinstance(message, TrainStatus) and port.name in self._services:
            self._follow(self._services[port.name], message)

    def cycle(self) -> None:
        wanted: dict[int, None] = {}
        for service in self._services.values():
            if service.leg is None:
                service.port.send()
                continue
            service.port.send(self._command(service, service.leg))
            wanted.update(dict.fromkeys(self._routes_wanted(service, service.leg)))
        self.interlocking.send(RouteRequests(tuple(map(RouteRequest, wanted))))

    def _follow(self, service: _Service, status: TrainStatus) -> None:
        """The leg comes from the position alone, so a restarted ATS picks every train up where it is."""
        front, direction = status.envelope.max_front, status.direction or 0
        chainage_m, leg = front.chainage_m(self.track.segments), self._leg_on.get((front.segment, direction))
        min_front_m = status.envelope.min_front.chainage_m(self.track.segments)
        # A train that has no authority yet may not even know that it stands on its mark.
        if status.level != Level.CBTC or chainage_m is None or min_front_m is None or leg is None:
            return
        service.front_m = chainage_m * direction
        stop, following = self._stops[leg], (leg + 1) % len(self._stops)
        past_m = ((chainage_m + min_front_m) / 2 - stop.mark_m) * direction
        on_mark = status.standing == Standing.ON_MARK and abs(past_m) <= 2 * DOOR_WINDOW_M
        if stop.is_platform and (on_mark or past_m > DOOR_WINDOW_M or service.leg == following):
            leg = following
        if service.leg is not None and self._stops[service.leg].direction != direction:
            service.trip = service.trip % 0xFFFF + 1
        service.leg = leg
        if on_mark and stop.is_platform:
            service.standing_at = stop
        elif service.standing_at and status.speed_cmps:
            if service.standing_at.id in self._last_departure_s:
                self._last_departure_s[service.standing_at.id] = self.now_s
            service.standing_at = None

    def _routes_wanted(self, service: _Service, leg: int) -> list[int]:
        track, states = self.config.track, self._route_states
        fresh = self.now_s - service.port.fresh_s < _FRESH_FOR_ROUTES_S
        wanted = []
        for number in self.config.circuit[leg].routes:
            route = track.routes[number - 1]
            ahead = service.front_m <= track.signals[route.signal - 1].at_m * route.direction
            if (
                states
                and states[number - 1] == RouteState.FREE
                and (not route.must_be_clear or (fresh and ahead))
            ):
                wanted.append(number)
        return wanted

    def _command(self, service: _Service, leg: int) -> AtsCommand:
        stop = self._stops[leg]
        platform = service.standing_at or stop
        due_s = self._last_departure_s.get(platform.id, -math.inf) + self.config.headway_s - _DEPARTURE_LEAD_S
        hold = self.now_s < due_s
        terminus = next(s for s in self._stops[leg:] + self._stops[:leg] if not s.is_platform)
        return AtsCommand(
            service=service.number,
            unit=service.number,
            trip=service.trip,
            destination=str(terminus.id),
            direction=stop.direction,
            arrival_platform=platform.id,
            next_stop=stop.id,
            dwell_s=max(2, round(self.config.dwell_s)),
            hold=hold,
            held_platform=platform.id if hold else 0,
            turnback=Turnback.NONE if stop.is_platform else Turnback.UNATTENDED,
        )
