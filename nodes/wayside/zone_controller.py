"""The zone controller (ZC): registers trains, and gives each a moving-block authority every cycle.

What a system needs beyond that is a function in zone_functions/.
"""

import math
from functools import partial
from typing import Any

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.core import config as names
from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.core.node import Node, NodeSetup
from railbed.nodes.core.orders.computer import Upset
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.inner import InnerLink
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages import wayside
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.records import RecordRequest
from railbed.nodes.messages.vobc_zc import (
    NO_INTERLOCKING,
    NO_POSITION,
    NO_REASON,
    NOT_OUR_ZONE,
    NOT_SWEPT,
    RESTRICTIONS_UNCONFIRMED,
    VOBC_ZC,
    Lamp,
    MovementAuthority,
    PositionReport,
    Registration,
    RegistrationRequest,
    RegistrationResponse,
)
from railbed.nodes.messages.wayside import (
    ATS_ZC,
    ZC_CI,
    ClockTime,
    InterlockingStatus,
    ObjectNumber,
    ZoneAlarms,
    ZoneStatus,
)
from railbed.nodes.messages.zc_zc import ZC_ZC
from railbed.nodes.track.data import Boundary
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.authority import AuthorityFinder
from railbed.nodes.wayside.authority_messages import own_part, whole_authority
from railbed.nodes.wayside.handover import Neighbour, neighbouring_zones
from railbed.nodes.wayside.restrictions import RestrictionBook
from railbed.nodes.wayside.search import ClosesTrack, HoldsBack, Reach, ShapesSearch
from railbed.nodes.wayside.tracking import KnowsWhoHides, NarrowsWays, TrackedTrain, Tracking, Whereabouts
from railbed.nodes.wayside.zone_roles import Advances, TakesMessages, TellsGround, TellsTrains

_LAMP_ON, _REGISTERED = Lamp.ON, Registration.REGISTERED


class _Contact:
    """One train's registration, which lasts as long as the session in which it was made."""

    def __init__(self, port: SafePort, train: TrackedTrain) -> None:
        self.port = port
        self.train = train
        self.session = 0
        self.response: Registration | None = None
        self.reporting = False
        # The last authority, and all that it was made from.
        self.authority: MovementAuthority | None = None
        self.made_from: object = None


class ZoneController(Node[ZoneControllerConfig]):
    config_type = ZoneControllerConfig

    def __init__(
        self, host: Attachment, setup: NodeSetup | dict[str, Any], inner: InnerLink | None = None
    ) -> None:
        """`inner` leads to an interlocking in the same computer."""
        self._inner = inner
        super().__init__(host, setup)

    def start(self) -> None:
        config = self.config
        self.track = track = Track.of(config.track)
        self.clock = WallClock()
        self.record = DataRecord(self, self.clock)
        self.tracking = Tracking(track, config)
        self.book = RestrictionBook(self.emit, self.remember, self.recall)
        peer = names.interlocking(config.zone)
        self.interlocking = self._inner.open(self, peer) if self._inner else self.safe(peer, ZC_CI)
        self.ats = self.safe("ats", ATS_ZC)
        self.neighbours = {
            other: Neighbour(
                self.safe(names.zone_controller(other), ZC_ZC),
                track,
                self.tracking,
                config.zone,
                other,
                config.reach_m,
            )
            for pair in neighbouring_zones(config.track)
            if config.zone in pair
            for other in pair
            if other != config.zone
        }
        self._contacts = {
            name: _Contact(self.safe(name, VOBC_ZC), train) for name, train in self.tracking.trains.items()
        }
        self._radio_timeout_s = next((contact.port.timeout_s for contact in self._contacts.values()), 0.0)
        self._depot_roads = [s.id for s in config.track.sections if not s.zone and s.area == config.zone]
        self.status: InterlockingStatus | None = None
        self._status_s = -math.inf
        self._record_asked: int | None = None
        self._failed_counters: set[int] = set()
        self._silent: set[str] = set()
        self._assemble()

    def _assemble(self) -> None:
        config, track, tracking = self.config, self.track, self.tracking
        self.functions = functions = self.assemble(
            track=track,
            tracking=tracking,
            book=self.book,
            sessions={name: contact.port for name, contact in self._contacts.items()},
            depot=config.site.depot_of(config.zone) if config.site else None,
        )
        tracking.consult(functions.all(NarrowsWays), functions.all(KnowsWhoHides))
        self.finder = AuthorityFinder(
            track,
            tracking,
            config,
            functions.all(ShapesSearch),
            functions.all(ClosesTrack),
            functions.all(HoldsBack),
        )
        self._advancing = functions.all(Advances)
        self._listeners: dict[type[Message], list[TakesMessages]] = {}
        for taker in functions.all(TakesMessages):
            for kind in taker.takes:
                self._listeners.setdefault(kind, []).append(taker)
        if for_ground := functions.all(TellsGround):
            for port in (self.ats, *(neighbour.port for neighbour in self.neighbours.values())):
                port.piggybacked = lambda: tuple([one.for_ground() for one in for_ground])
        if for_trains := functions.all(TellsTrains):
            for name, contact in self._contacts.items():
                contact.port.piggybacked = partial(self._added_for_train, for_trains, name)

    def _added_for_train(self, tellers: tuple[TellsTrains, ...], name: str) -> tuple[Message, ...]:
        return tuple([teller.for_train(name, self.status, self.now_s) for teller in tellers])

    def alarms(self) -> list[tuple[str, str]]:
        """(alarm, subject), for a maintenance monitor."""
        sections = self.config.track.sections
        alarms = [("counter_failed", sections[number - 1].name) for number in self.tracking.failed_counters]
        alarms += [("neighbour_lost", one.port.about["peer"]) for one in self.neighbours.values() if one.lost]
        return alarms + [("train_silent", name) for name in self._silent]

    def emit(self, event: str, /, **fields: Any) -> None:
        self.record.add(event, fields)
        super().emit(event, **fields)

    def obey(self, order: Order) -> None:
        if isinstance(order, Upset):
            # A flipped bit in the age of the interlocking's data.
            self.status, self._status_s = None, -math.inf
            self.book.confirmed = not self.book.confirmed
        else:
            super().obey(order)

    def receive(self, port: Port, message: Message) -> None:
        if type(message) in self._listeners:
            for taker in self._listeners[type(message)]:
                taker.take(port.name, message)
        elif contact := self._contacts.get(port.name):
            self._hear_train(contact, message)
        elif port is self.interlocking:
            if isinstance(message, InterlockingStatus) and (
                message is self.status or message.fits(self.config.track)
            ):
                self.status, self._status_s = message, self.interlocking.fresh_s
        elif port is not self.ats:
            next(one for one in self.neighbours.values() if one.port is port).receive(message, self.now_s)
        elif isinstance(message, ClockTime):
            self.clock.set(message.time_s, self.now_s)
        elif isinstance(message, RecordRequest):
            self._record_asked = message.first
        else:
            self.book.receive(message, self.now_s)

    def cycle(self) -> None:
        status = self._bring_up_to_date()
        for function in self._advancing:
            function.advance(self.now_s)
        self.finder.signal_flags = bytearray(len(self.finder.signal_flags))
        for contact in self._contacts.values():
            if not contact.port.up:
                continue
            if contact.session != contact.port.session or not contact.response:
                # The train's first request cannot be checked for age until it has echoed a packet of ours.
                contact.port.send()
            elif not contact.reporting:
                contact.port.send(RegistrationResponse(contact.response, NO_REASON))
            else:
                contact.port.send(self.control(contact))
        for neighbour in self.neighbours.values():
            if status:
                self._take_over(neighbour, status)
            neighbour.send(status.sections if status else None, self.now_s - self._status_s, self.now_s)
        self.interlocking.send(*((self._zone_status(),) if status else ()))
        if self.ats.due():
            self._tell_ats()
        self.record.save()

    def control(self, contact: _Contact) -> Message:
        train, status, zone = contact.train, self.status, self.config.zone
        where = train.where
        if not status:
            return NO_INTERLOCKING
        if not where:
            return NO_POSITION
        if not self.book.confirmed:
            return RESTRICTIONS_UNCONFIRMED
        front_zone = self.track.zone_of[where.path.last.segment.id]
        neighbour, reach = self.neighbours.get(front_zone), None
        if front_zone == zone:
            reach = self.finder.find(train, where, status, self.now_s)
            neighbour = self.neighbours[reach.boundary.to_zone] if reach and reach.boundary else None
        elif neighbour and (passed := neighbour.passed_by(train, where)):
            # The front has left, and the train still listens to us: all that lies ahead is the neighbour's.
            reach = Reach(list(where.path.steps), where.max_front_m, where.max_front_m, boundary=passed)
        else:
            return NOT_OUR_ZONE
        if not reach:
            return NOT_SWEPT
        beyond = None
        if neighbour and (boundary := reach.boundary):
            neighbour.leaving.append((boundary, train))
            beyond = neighbour.parts.get((boundary.id, train.id))
            if not beyond and front_zone != zone:
                return NOT_OUR_ZONE
            if not beyond and (neighbour.lost or boundary.id in neighbour.occupied):
                reach = self._short_of_boundary(contact, where, reach, neighbour)
        # Of the interlocking's status, which changes with every train on the line, the reach has taken in
        # all but the platforms. A neighbour's delay is renewed with it.
        known = status if beyond else status.platforms
        made_from = (reach, where.path.steps, beyond, known, self.book.restrictions)
        if made_from != contact.made_from:
            contact.made_from = made_from
            contact.authority = whole_authority(
                self.track,
                where,
                reach,
                own_part(self.track, zone, reach, status),
                beyond,
                self.book.restrictions,
                next_zc=neighbour.port.peer_id if neighbour else 0,
                neighbour_delay_s=self.now_s - neighbour.port.fresh_s if neighbour and beyond else 0.0,
            )
        return contact.authority or NOT_OUR_ZONE

    def _short_of_boundary(
        self, contact: _Contact, where: Whereabouts, reach: Reach, neighbour: Neighbour
    ) -> Reach:
        """A train may stand just beyond the boundary, and only the neighbour's part can say where.

        Until that comes the authority stays as it was. If none can come, it leaves room for a rollback.
        """
        given_m = -math.inf
        if contact.authority:
            protection = contact.authority.protection
            step = self.tracking.distances.near(reach.path[-1], protection.segment)
            at_m = protection.chainage_m(self.track.segments)
            given_m = step.offset_m(at_m) if step and at_m is not None else given_m
        end_m = min(reach.protection_m, given_m)
        if neighbour.lost or end_m < where.max_front_m:
            end_m = max(end_m, reach.protection_m - self.config.worst_rollback_m)
        under = len(where.path.steps)
        ahead = [step for step in reach.path[under:] if step.enters_m < end_m]
        return Reach(reach.path[:under] + ahead, end_m, end_m, boundary=reach.boundary)

    def _hear_train(self, contact: _Contact, message: Message) -> None:
        port, train = contact.port, contact.train
        if isinstance(message, PositionReport):
            if contact.session == port.session and contact.response is _REGISTERED:
                if not contact.reporting:
                    contact.reporting = True
                    self.emit("registered", train=port.name)
                self.tracking.locate(train, message, port.fresh_s, self.now_s)
                self._silent.discard(port.name)
        elif isinstance(message, RegistrationRequest):
            if not message.register and contact.reporting:
                self.emit("deregistered", train=port.name)
                self.tracking.lose(train, self.now_s)
            contact.session, contact.reporting, port.peer_leaving = port.session, False, not message.register
            contact.response = Registration.REGISTERED if message.register else Registration.DEREGISTERED

    def _bring_up_to_date(self) -> InterlockingStatus | None:
        now_s, tracking = self.now_s, self.tracking
        if self.status and now_s - self._status_s > self.interlocking.timeout_s:
            self.status = None
            tracking.forget_axles()
        for train in [
            t
            for t in tracking.present.values()
            if t.where and now_s - t.where.fresh_s > self._radio_timeout_s
        ]:
            if train.where and isinstance(train.where.report, PositionReport):
                self._silent.add(train.name)
                self.emit("train_silent", train=train.name)
            tracking.lose(train, now_s)
        for neighbour in self.neighbours.values():
            neighbour.supervise(now_s)
        if status := self.status:
            for section in self._depot_roads:
                occupied = status.sections[section - 1] & wayside.OCCUPIED
                (tracking.suspect_outside.add if occupied else tracking.suspect_outside.discard)(section)
            tracking.update(status, now_s)
        if tracking.failed_counters != self._failed_counters:
            for section in sorted(tracking.failed_counters ^ self._failed_counters):
                event = "counter_failed" if section in tracking.failed_counters else "counter_restored"
                self.emit(event, section=self.config.track.sections[section - 1].name)
            self._failed_counters = tracking.failed_counters.copy()
        return status

    def _take_over(self, neighbour: Neighbour, status: InterlockingStatus) -> None:
        for boundary, train in neighbour.arriving:
            reach = self._reach_from(neighbour, boundary, train, status) if self.book.confirmed else None
            part = own_part(self.track, self.config.zone, reach, status) if reach else None
            neighbour.offers.append((boundary, train, part))

    def _reach_from(
        self, neighbour: Neighbour, boundary: Boundary, train: TrackedTrain, status: InterlockingStatus
    ) -> Reach | None:
        if not (where := train.where):
            return None
        if self.track.zone_of[where.path.last.segment.id] == self.config.zone:
            before = self.tracking.distances.behind(where.path.last, boundary.segment_before)
            came_in = before and before.direction == boundary.direction
            return self.finder.find(train, where, status, self.now_s) if came_in else None
        entry = neighbour.step_before(boundary, where)
        return self.finder.find(train, where, status, self.now_s, entry) if entry else None

    def _zone_status(self) -> ZoneStatus:
        tracking, data = self.tracking, self.config.track
        sections, turnbacks = bytearray(len(data.sections)), bytearray(len(data.platforms))
        for section in tracking.reported_sections:
            sections[section - 1] = wayside.TRAIN_REPORTED
        for section in tracking.failed_counters:
            sections[section - 1] |= wayside.COUNTER_FAILED
        for train in tracking.present.values():
            where = train.where
            lit = (
                where and isinstance(where.report, PositionReport) and where.report.turnback_lamp is _LAMP_ON
            )
            if where and lit and (platform := self.track.platform_on.get(where.path.last.segment.id)):
                turnbacks[platform.id - 1] = 1
        return ZoneStatus(bytes(self.finder.signal_flags), bytes(sections), bytes(turnbacks))

    def _tell_ats(self) -> None:
        tracking = self.tracking
        # A silent train stops being this zone's worry once no section of it may hold the train.
        self._silent &= set().union(*tracking.suspects.values())
        alarms = ZoneAlarms(
            interlocking_lost=self.status is None,
            neighbour_lost=any(neighbour.lost for neighbour in self.neighbours.values()),
            silent_trains=tuple(ObjectNumber(int(name[1:])) for name in sorted(self._silent)),
            failed_counters=tuple(map(ObjectNumber, sorted(tracking.failed_counters)[:40])),
        )
        messages: list[Message] = [self.book.state(), alarms, ClockTime(self.clock.time_s(self.now_s))]
        if self.book.answer:
            messages.append(self.book.answer)
        if self._record_asked is not None:
            messages.append(self.record.page(self._record_asked))
        self.book.answer = self._record_asked = None
        self.ats.send(*messages)
