"""The train's side of the dialogue with its zone controller: registration, and its authority."""

import math
from typing import NamedTuple

from railbed.nodes.braking import Restriction
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_zc import (
    NO_REASON,
    DeregistrationOrder,
    DoorsState,
    MovementAuthority,
    PositionReport,
    Registration,
    RegistrationRequest,
    RegistrationResponse,
    SpecialControl,
)
from railbed.nodes.onboard.localisation import Localisation
from railbed.nodes.ports.safe import SafePort
from railbed.nodes.track import Track, enters_m, leaves_m
from railbed.nodes.track_data import Segment, Stop


class Authority(NamedTuple):
    message: MovementAuthority
    # A run coordinate.
    end_m: float
    restrictions: tuple[Restriction, ...]
    platforms_not_locked: tuple[Stop, ...]


class ZoneDialogue:
    def __init__(self, port: SafePort, track: Track, localisation: Localisation) -> None:
        self.authority: Authority | None = None
        self.brake_ordered = False
        self._port = port
        self._track = track
        self._localisation = localisation
        self._registered_in = 0
        # The zone controller's last word is no older than this.
        self._fresh_s = -math.inf
        self._way: object = None
        self._path: list[Segment] = []
        self._restrictions: tuple[Restriction, ...] = ()

    @property
    def registered(self) -> bool:
        return self._port.up and self._registered_in == self._port.session

    def timed_out(self, now_s: float) -> bool:
        """CZJS/T 0028 7.4.6 a. It is counted from our report that the zone controller last echoed."""
        return now_s - self._fresh_s > self._port.timeout_s

    def send(self, report: PositionReport | None) -> None:
        if report is None:
            self._port.send()
        else:
            self._port.send(report if self.registered else RegistrationRequest(True, NO_REASON))

    def receive(self, message: Message) -> None:
        if isinstance(message, RegistrationResponse):
            self._registered_in = self._port.session if message.result == Registration.REGISTERED else 0
        elif isinstance(message, DeregistrationOrder):
            self._registered_in, self.authority = 0, None
        elif isinstance(message, SpecialControl) and self.registered:
            self._fresh_s, self.authority, self.brake_ordered = (
                self._port.fresh_s,
                None,
                message.emergency_brake,
            )
        elif isinstance(message, MovementAuthority) and self.registered:
            self._fresh_s, self.brake_ordered = self._port.fresh_s, message.emergency_brake
            if not self.authority or message is not self.authority.message:
                self.authority = self._interpret(message)

    def _interpret(self, message: MovementAuthority) -> Authority | None:
        """None for an authority that is not for this train as it now stands, such as after changing ends."""
        track, localisation, direction = self._track, self._localisation, message.direction
        protection_m = message.protection.chainage_m(track.segments)
        if not localisation.located or direction != localisation.direction or protection_m is None:
            return None
        way = (message.start.segment, message.protection.segment, direction, message.points)
        if way != self._way:
            lies = {points.points: points.lie for points in message.points}
            steps = track.path(message.start.segment, message.protection.segment, direction, lies) or ()
            self._way, self._path = way, [step.segment for step in steps]
            self._restrictions = tuple(
                Restriction(
                    enters_m(segment, direction), leaves_m(segment, direction), segment.limit_kmh / 3.6
                )
                for segment in self._path
                if segment.limit_kmh
            )
        if not localisation.follow(self._path):
            return None
        not_locked = tuple(
            track.stops[doors.platform]
            for doors in message.platform_doors
            if doors.state == DoorsState.NOT_LOCKED and doors.platform in track.stops
        )
        return Authority(message, protection_m * direction, self._restrictions, not_locked)
