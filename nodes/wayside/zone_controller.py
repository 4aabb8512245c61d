"""The zone controller (ZC): registers trains, and gives each a moving-block authority every cycle."""

import math

from railbed.nodes.config import ZoneControllerConfig
from railbed.nodes.messages.common import Message, PointsLie, position_on
from railbed.nodes.messages.vobc_zc import (
    NO_REASON,
    VOBC_ZC,
    Destination,
    DoorsState,
    MovementAuthority,
    PlatformDoors,
    PositionReport,
    Registration,
    RegistrationRequest,
    RegistrationResponse,
    SpecialControl,
)
from railbed.nodes.messages.wayside import ZC_CI, InterlockingStatus
from railbed.nodes.node import Node
from railbed.nodes.ports.port import Port
from railbed.nodes.ports.safe import SafePort
from railbed.nodes.track import Track, enters_m, leaves_m
from railbed.nodes.truth import AuthorityGiven
from railbed.nodes.wayside.authority import AuthorityFinder, Reach
from railbed.nodes.wayside.tracking import Tracking, Whereabouts

# Reasons in a special control packet. T/CAMET 04011.2 leaves their numbers to each project.
NO_INTERLOCKING, NO_POSITION = 1, 2


class _Contact:
    """One train's registration, which lasts as long as the session in which it was made."""

    def __init__(self, port: SafePort) -> None:
        self.port = port
        self.session = 0
        self.response: Registration | None = None
        self.reporting = False
        self.reported_s = -math.inf
        # The last authority, and all that it was made from.
        self.authority: MovementAuthority | None = None
        self.made_from: object = None


class ZoneController(Node[ZoneControllerConfig]):
    config_type = ZoneControllerConfig

    def start(self) -> None:
        config = self.config
        self.track = Track.of(config.track)
        self.tracking = Tracking(self.track, config.trains, config.shortest_train_m)
        self.finder = AuthorityFinder(self.track, self.tracking, config.reach_m)
        self.interlocking = self.safe(config.interlocking, ZC_CI)
        self._contacts = {train: _Contact(self.safe(train, VOBC_ZC)) for train in config.trains}
        self._status: InterlockingStatus | None = None
        self._status_s = -math.inf

    def receive(self, port: Port, message: Message) -> None:
        if port is self.interlocking:
            if isinstance(message, InterlockingStatus) and message.fits(self.config.track):
                self._status, self._status_s = message, self.interlocking.fresh_s
            return
        contact = self._contacts[port.name]
        if isinstance(message, RegistrationRequest):
            contact.session, contact.reporting = contact.port.session, False
            contact.response = Registration.REGISTERED if message.register else Registration.DEREGISTERED
        elif isinstance(message, PositionReport) and self._registered(contact):
            if not contact.reporting:
                contact.reporting = True
                self.emit("registered", train=port.name)
            if self.tracking.locate(self.tracking.trains[port.name], message):
                contact.reported_s = contact.port.fresh_s

    def cycle(self) -> None:
        self.interlocking.send()
        if self._status and self.now_s - self._status_s > self.interlocking.timeout_s:
            self._status = None
            self.tracking.forget_axles()
        if self._status:
            self.tracking.update(self._status.sections)
        for contact in self._contacts.values():
            if not contact.port.up:
                continue
            if contact.session != contact.port.session or not contact.response:
                # The train's first request cannot be checked for age until it has echoed a packet of ours.
                contact.port.send()
            elif not contact.reporting:
                contact.port.send(RegistrationResponse(contact.response, NO_REASON))
            else:
                contact.port.send(self._control(contact))

    def _registered(self, contact: _Contact) -> bool:
        return contact.session == contact.port.session and contact.response == Registration.REGISTERED

    def _control(self, contact: _Contact) -> Message:
        train = self.tracking.trains[contact.port.name]
        where, status = train.whereabouts, self._status
        if not status:
            return SpecialControl(True, NO_INTERLOCKING)
        if not where or self.now_s - contact.reported_s > contact.port.timeout_s:
            return SpecialControl(True, NO_POSITION)
        reach = self.finder.find(train, where, status)
        standing = where.report.speed_cmps == 0
        made_from = (reach.end_m, len(reach.path), where.path, standing, status)
        if made_from != contact.made_from or not contact.authority:
            contact.made_from, contact.authority = made_from, self._authority(where, reach, status)
            # A moving train may still be acting on an earlier authority that reached further.
            if standing:
                train.may_enter.clear()
            train.may_enter.update([step.segment.section for step in reach.path])
            self.host.observe(AuthorityGiven(train.name, where.direction, reach.end_m * where.direction))
        return contact.authority

    def _authority(self, where: Whereabouts, reach: Reach, status: InterlockingStatus) -> MovementAuthority:
        track, direction = self.track, where.direction
        lies, doors, signal = [], [], None
        for segment, points, lie in reach.path:
            if points:
                lies.append(PointsLie(points.id, lie))
            stop = track.stop_on.get(segment.id)
            if stop and stop.is_platform and enters_m(stop, direction) < reach.end_m:
                state = DoorsState.LOCKED if status.platform_doors[stop.id - 1] else DoorsState.NOT_LOCKED
                doors.append(PlatformDoors(stop.id, state))
            if not signal and leaves_m(segment, direction) >= where.max_front_m:
                signal = track.signal_leaving.get((segment.id, direction))
        tail = reach.path[0].segment
        end = position_on(reach.path[-1].segment, reach.end_m * direction)
        return MovementAuthority(
            next_zc=0,
            direction=direction,
            guarantee_requested=False,
            guarantee_number=0,
            start=position_on(tail, enters_m(tail, direction) * direction),
            # There are no overlaps: a stop mark lies well short of its signal instead.
            protection=end,
            obstacle=end,
            overlap_valid=None,
            points=tuple(lies),
            platform_doors=tuple(doors),
            stop_buttons=(),
            turnback_button=False,
            restrictions=(),
            zc_delay_ms=0,
            emergency_brake=False,
            destination=Destination.NONE,
            signal=signal.id if signal else 0,
            signal_proceed=bool(status.signals[signal.id - 1]) if signal else None,
        )
