"""The train's dialogues with zone controllers: registering, leaving, and whose authority counts
(T/CAMET 04011.2).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core import config as names
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_zc import (
    NO_POSITION,
    NO_REASON,
    VOBC_ZC,
    DeregistrationOrder,
    MovementAuthority,
    PositionReport,
    Registration,
    RegistrationRequest,
    RegistrationResponse,
    SpecialControl,
)
from railbed.nodes.onboard.authority import Authority, AuthorityReader
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import Limits, Takes
from railbed.nodes.onboard.state import Automation, Clock, Readiness
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction

_FOR_HANDOVER, _FROM_ALL = 0x01, 0x02
_LONGEST_LEAVING_S = 3.0
# A train stays with a zone until its tail is this far out of it, and calls one from this far before it.
_MARGIN_M = 20.0
_NO_ZONE = frozenset([0])
_REGISTER = RegistrationRequest(True, NO_REASON)


class ZoneDialogue:
    def __init__(self, port: SafePort, track: Track) -> None:
        self.port = port
        # As it was given, in the offsets of its own path.
        self.authority: Authority | None = None
        self.brake_ordered = False
        self.wanted = False
        self._reader = AuthorityReader(track)
        self._shifted: tuple[Authority, float, Authority] | None = None
        self._registered_in = 0
        # The zone controller's last word is no older than this.
        self._fresh_s = -math.inf
        self._leave_by_s = self._called_s = -math.inf

    @property
    def registered(self) -> bool:
        return self.port.up and self._registered_in == self.port.session

    def authority_for(self, here: Localisation) -> Authority | None:
        """In the train's offsets. None unless the train runs along its path."""
        given = self.authority
        if not given or (by_m := here.shift_m(given.path)) is None:
            return None
        if not by_m:
            return given
        if not self._shifted or self._shifted[0] is not given or self._shifted[1] != by_m:
            self._shifted = given, by_m, given.shifted(by_m)
        return self._shifted[2]

    def timed_out(self, now_s: float) -> bool:
        """CZJS/T 0028 7.4.6 a. It is counted from our report that the zone controller last echoed."""
        return now_s - self._fresh_s > self.port.timeout_s

    def overdue(self, now_s: float) -> bool:
        """Worth an alarm. One that has only just been called has had no time to answer."""
        return self.wanted and self.timed_out(now_s) and now_s - self._called_s > self.port.timeout_s

    def send(self, report: PositionReport | None, wanted: bool, handing_over: bool, now_s: float) -> None:
        if wanted:
            if not self.wanted:
                self._called_s = now_s
            self.wanted, self._leave_by_s = True, now_s + _LONGEST_LEAVING_S
            self.port.want(True)
            if report is None:
                self.port.send()
            else:
                self.port.send(report if self.registered else _REGISTER)
        elif self.registered and now_s < self._leave_by_s:
            self.port.send(RegistrationRequest(False, _FOR_HANDOVER if handing_over else _FROM_ALL))
        else:
            self.wanted, self.authority, self._fresh_s = False, None, -math.inf
            self.port.want(False)

    def receive(self, message: Message) -> None:
        if isinstance(message, MovementAuthority) and self.registered:
            self._fresh_s, self.brake_ordered = self.port.fresh_s, message.emergency_brake
            if not self.authority or message is not self.authority.message:
                self.authority = self._reader.read(message)
        elif message == NO_POSITION:
            # The zone controller's timer ran out first, which is the same outage seen from its side.
            self._fresh_s, self.authority = -math.inf, None
        elif isinstance(message, SpecialControl) and self.registered:
            self._fresh_s, self.authority, self.brake_ordered = (
                self.port.fresh_s,
                None,
                message.emergency_brake,
            )
        elif isinstance(message, RegistrationResponse):
            self._registered_in = self.port.session if message.result == Registration.REGISTERED else 0
        elif isinstance(message, DeregistrationOrder):
            self._registered_in, self.authority = 0, None


@dataclass
class Zones(Function, Takes):
    takes = VOBC_ZC.messages

    track: Track
    clock: Clock
    automation: Automation
    readiness: Readiness
    here: Localisation
    safe: OpenSafe

    def __post_init__(self) -> None:
        ports = {
            zone: self.safe(names.zone_controller(zone), VOBC_ZC)
            for zone in range(1, self.track.data.zones + 1)
        }
        self.ports = tuple(ports.values())
        self.dialogues = {zone: ZoneDialogue(port, self.track) for zone, port in ports.items()}
        self.by_port: dict[Port, ZoneDialogue] = {one.port: one for one in self.dialogues.values()}
        self.controlling = next(iter(self.dialogues.values()))
        # The train has run out of a zone that it still heard, into one that it does not.
        self.handover_failed = False
        self._zone_by_id = {port.peer_id: zone for zone, port in ports.items()}
        self._wanted: frozenset[int] = frozenset()
        # The steps that the train is on or near, and their zones.
        self._around: tuple[object, frozenset[int]] = ((), frozenset())
        # An authority, limits of the train's own, and the two together.
        self._limited: tuple[Authority, tuple[Restriction, ...], Authority] | None = None
        for port in self.ports:
            port.want(False)

    def take(self, port: Port, message: Message) -> None:
        self.by_port[port].receive(message)

    def defer_to(self, port: Port) -> None:
        """A train with no position is in the zone that answers for it."""
        self.controlling = self.by_port[port]

    def authority(self, limiting: Sequence[Limits]) -> Authority | None:
        """That of the controlling zone, with the train's own limits."""
        if not self.here.located:
            return None
        if len(self.dialogues) > 1:
            self._hand_over(self.clock.now_s)
        authority = self._valid(self.controlling, self.clock.now_s)
        if not authority or not limiting:
            return authority
        limits: tuple[Restriction, ...] = ()
        for function in limiting:
            limits += function.limits()
        if not limits:
            return authority
        if not self._limited or self._limited[0] is not authority or self._limited[1] != limits:
            self._limited = (
                authority,
                limits,
                replace(authority, restrictions=authority.restrictions + limits),
            )
        return self._limited[2]

    def report(self, report: PositionReport | None) -> None:
        """To each zone that the train is in or near. One that has lost its position keeps its sessions."""
        now_s = self.clock.now_s
        if self.readiness.going_to_sleep:
            for dialogue in self.dialogues.values():
                dialogue.send(report, False, False, now_s)
            return
        if self.here.located:
            self._wanted = self._near()
        elif not self._wanted and self.automation.blind:
            # It has started up with no position, and cannot tell whose zone it is in.
            self._wanted = frozenset(self.dialogues)
        for zone, dialogue in self.dialogues.items():
            if dialogue.wanted or zone in self._wanted:
                dialogue.send(report, zone in self._wanted, self._wanted != _NO_ZONE, now_s)

    def _near(self) -> frozenset[int]:
        here, zone_of = self.here, self.track.zone_of
        ahead_m, last = here.max_front_m + _MARGIN_M, here.path.last
        steps = here.path.steps_between(here.min_rear_m - _MARGIN_M, ahead_m)
        if steps != self._around[0]:
            self._around = steps, frozenset(zone_of[step.segment.id] for step in steps)
        near = self._around[1]
        if ahead_m > last.leaves_m and near == _NO_ZONE:
            # Outside the CBTC area no authority shows the way ahead, but the map does (7.10.1).
            near |= {zone_of[step.segment.id] for step in self.track.ahead(last)}
        if (authority := self.controlling.authority) and authority.message and authority.message.next_zc:
            near |= {self._zone_by_id.get(authority.message.next_zc, 0)}
        return near

    def _hand_over(self, now_s: float) -> None:
        """The zone ahead takes over once the front is in it and it gives an authority of its own."""
        here, behind = self.here, self.controlling
        zone = self.track.zone_of[here.segment_at(here.front_m - here.uncertainty_m).id]
        local = self.dialogues.get(zone, behind)
        if local is not behind and (self._valid(local, now_s) or not self._valid(behind, now_s)):
            self.controlling = local
            self.handover_failed = not (behind.wanted and behind.timed_out(now_s))
        if self.handover_failed and not self.controlling.timed_out(now_s):
            self.handover_failed = False

    def _valid(self, dialogue: ZoneDialogue, now_s: float) -> Authority | None:
        return None if dialogue.timed_out(now_s) else dialogue.authority_for(self.here)
