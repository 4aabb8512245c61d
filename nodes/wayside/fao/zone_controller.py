"""The zone controller of a driverless line: protection zones, the depot's roads, and special movements."""

from msgspec.structs import replace

from railbed.nodes.core.fao_config import ZoneControllerConfig
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Guard, Movement, SectionGuards, TrainPermit, TrainReport
from railbed.nodes.messages.fao.site import CancelZone, ProtectionZones
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.data import DOWN, UP, Boundary
from railbed.nodes.track.graph import Track, leaves_m
from railbed.nodes.track.site import Depot
from railbed.nodes.wayside.authority import AuthorityFinder, Reach
from railbed.nodes.wayside.fao.permits import NOT_BLIND, BlindRuns, jog_is_safe
from railbed.nodes.wayside.fao.protection import Protection
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts
from railbed.nodes.wayside.zone_controller import ZoneController

# A train that is to couple is given this much beyond the other's tail, which its curve needs to reach it.
_COUPLING_ROOM_M = 25.0
_COUPLING_NEAR_M, _COUPLING_SLOW_CMPS = 40.0, 130
_NO_PERMIT = TrainPermit(Guard.NONE, Movement.NONE, 0.0, 0.0, False)


class DepotTracking(Tracking):
    """Sleeping trains are silent, and a depot is full of them. Two facts keep them from closing it.

    A road holds one train, as its routes need it clear; and nothing comes out of a road, or off a transfer
    track, that the throat's points do not lead to.
    """

    def __init__(self, track: Track, config: ZoneControllerConfig, depot: Depot) -> None:
        super().__init__(track, config)
        self._throat = depot.throat
        self._roads = {road.section for road in depot.roads}
        self._root = next(s for s in track.data.segments if s.section == depot.throat)
        self._lies = b""

    def take_points(self, lies: bytes) -> None:
        if lies == self._lies or len(lies) != len(self._track.data.points):
            return
        self._lies, beside = lies, set()
        for direction in (UP, DOWN):
            ahead = [self._root]
            while ahead:
                segment = ahead.pop()
                if segment.section != self._throat:
                    beside.add((segment.section, direction))
                    continue
                ways = self._track.exits[segment.id, direction]
                ahead += [
                    way.segment for way in ways if not way.points or lies[way.points.id - 1] in (0, way.lie)
                ]
        self._beside[self._throat] = beside

    def _spread(self, sections: bytes) -> None:
        for road in self._roads & self.reported_sections:
            self.suspects.pop(road, None)
        super()._spread(sections)


class GuardedFinder(AuthorityFinder):
    """It keeps trains out of protection zones, and lets those that couple come up to each other."""

    protection: Protection
    # By train: the one that it is coupled to, and the one that it may run up to.
    partners: dict[str, str]
    targets: dict[str, str]

    def find(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        now_s: float,
        entry: Boundary | None = None,
    ) -> Reach | None:
        front = self._tracking.present.get(self.partners.get(train.name, ""))
        ahead = front.where if front and front.where and front.where.direction == where.direction else None
        # It stays in front even when its last report is so old that this unit has run past it.
        if front and ahead and (train.follows is front or ahead.min_rear_m > where.min_rear_m):
            train.clear_to_m = max(train.clear_to_m, front.clear_to_m)
            reach = super().find(train, where, status, now_s, entry)
            # The unit in front stands on the track beyond, and would be lost in it if it fell silent.
            train.clear_to_m, train.follows = ahead.min_rear_m - self._config.worst_rollback_m, front
        else:
            reach = super().find(train, where, status, now_s, entry)
            if train.follows and self.targets.get(train.name) == train.follows.name:
                # The room for coupling lies under the other train, so it is not free if that falls silent.
                train.clear_to_m -= _COUPLING_ROOM_M
        direction = where.direction
        for zone in self.protection.all if reach else ():
            near_m = zone.low_m if direction == UP else -zone.high_m
            if reach and where.max_front_m < near_m < reach.protection_m:
                clear_to_m = train.clear_to_m
                short = self._end(train, reach.path, 1 if entry else len(where.path), near_m, direction)
                # A zone that begins in an overlap shortens that, and the signal is still where to stop.
                in_overlap = reach.obstacle_m < near_m
                reach = replace(reach, path=short.path, protection_m=near_m) if in_overlap else short
                train.clear_to_m, train.authority_end_m = clear_to_m, near_m
        return reach

    def nearest_train(
        self, train: TrackedTrain, where: Whereabouts, segment: int
    ) -> tuple[float, TrackedTrain] | None:
        partner = self.partners.get(train.name)
        if partner:
            bodies = self._tracking.bodies
            everyone = bodies.get(segment, [])
            bodies[segment] = [body for body in everyone if body[0].name != partner]
            nearest = super().nearest_train(train, where, segment)
            bodies[segment] = everyone
            return nearest
        nearest = super().nearest_train(train, where, segment)
        if nearest and self.targets.get(train.name) == nearest[1].name:
            end_m = nearest[0] + _COUPLING_ROOM_M
            return (
                (end_m, nearest[1])
                if end_m <= leaves_m(self._track.segments[segment], where.direction)
                else None
            )
        return nearest


class FaoZoneController(ZoneController):
    config_type = ZoneControllerConfig  # type: ignore[assignment]
    config: ZoneControllerConfig
    finder_type = GuardedFinder
    finder: GuardedFinder

    def make_tracking(self) -> Tracking:
        depot = self.config.site.depot
        return (
            DepotTracking(self.track, self.config, depot)
            if depot and self.config.zone == 1
            else super().make_tracking()
        )

    def start(self) -> None:
        super().start()
        self.protection = Protection(self, self.config.zone)
        self.finder = finder = self.finder_type(self.track, self.tracking, self.config)
        finder.protection, finder.partners, finder.targets = self.protection, {}, {}
        self._blind_runs = BlindRuns(self.track, self.tracking)
        self._guards = b""
        self._reports: dict[str, TrainReport] = {}
        self._last_seen: dict[str, Whereabouts] = {}
        # By train: the session in which it asked for a blind run, and the furthest that it can then have
        # been.
        self._blind: dict[str, tuple[int, float]] = {}
        for port in (self.ats, *(neighbour.port for neighbour in self.neighbours.values())):
            port.piggybacked = lambda: (self.protection.message,)
        for name, contact in self._contacts.items():
            contact.port.piggybacked = lambda name=name: (self.permit(name),)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, TrainReport):
            name = port.name
            self._reports[name] = message
            if where := self.tracking.trains[name].where:
                self._last_seen[name] = where
            self.protection.report(int(name[1:]), message.hazard, self._last_seen.get(name))
            if self._contacts[name].port.peer_leaving:
                self.protection.forget(int(name[1:]))
        elif isinstance(message, SectionGuards):
            fits = len(message.sections) == len(self.config.track.sections)
            self._guards = message.sections if fits and any(message.sections) else b""
        elif isinstance(message, ProtectionZones):
            self.protection.hear(port.name, message)
        elif isinstance(message, CancelZone):
            for name, contact in self._contacts.items():
                if not contact.port.up:
                    self.protection.forget(int(name[1:]))
            self.protection.cancel(message)
        else:
            if isinstance(message, InterlockingStatus) and isinstance(self.tracking, DepotTracking):
                self.tracking.take_points(message.points)
            super().receive(port, message)

    def cycle(self) -> None:
        reports, finder = self._reports, self.finder
        finder.partners = {
            name: f"T{report.partner}"
            for name, report in reports.items()
            if report.partner and (other := reports.get(f"T{report.partner}")) and f"T{other.partner}" == name
        }
        finder.targets = {
            name: target
            for name, report in reports.items()
            if report.asks == Movement.COUPLE and (target := self._target(name))
        }
        super().cycle()

    def permit(self, name: str) -> TrainPermit:
        report, train, status = self._reports.get(name), self.tracking.trains[name], self._status
        if not report:
            return _NO_PERMIT
        guard, grants, from_m, limit_m = self._guard(train.where), Movement.NONE, 0.0, 0.0
        if report.asks != Movement.BLIND:
            self._blind.pop(name, None)
        if not status:
            # What is closed stays closed, and nothing can be granted.
            pass
        elif report.asks == Movement.JOG and jog_is_safe(self.tracking, train, self.now_s):
            grants = Movement.JOG
        elif report.asks == Movement.COUPLE and name in self.finder.targets:
            grants = Movement.COUPLE
        elif report.asks == Movement.BLIND and (run := self._blind_run(name, report, status)):
            grants, (from_m, limit_m) = Movement.BLIND, run
        return TrainPermit(
            guard, grants, from_m, limit_m, self.protection.covers(int(name[1:]), report.hazard)
        )

    def _guard(self, where: Whereabouts | None) -> Guard:
        """For a train that is where none may move."""
        if not where:
            return Guard.NONE
        for step in where.path if self._guards else ():
            if 0 < (guard := self._guards[step.segment.section - 1]) <= max(Guard):
                return Guard(guard)
        low_m, high_m = sorted((where.min_rear_m * where.direction, where.max_front_m * where.direction))
        inside = any(zone.low_m <= high_m and low_m <= zone.high_m for zone in self.protection.all)
        return Guard.PROTECTION_ZONE if inside else Guard.NONE

    def _target(self, name: str) -> str | None:
        """The train ahead, if that stands braked for it, and this one has come up slowly (FAO 7.4.11.3)."""
        train = self.tracking.trains[name]
        where, other = train.where, train.follows
        if not where or not other or not other.where or other.where.report.speed_cmps:
            return None
        report = self._reports.get(other.name)
        near = other.where.min_rear_m - where.max_front_m < _COUPLING_NEAR_M
        slow = where.report.speed_cmps <= _COUPLING_SLOW_CMPS or name in self.finder.targets
        return other.name if report and report.receiving and near and slow else None

    def _blind_run(
        self, name: str, report: TrainReport, status: InterlockingStatus
    ) -> tuple[float, float] | None:
        direction = report.direction
        front = self._blind_runs.front(name, direction, status)
        if not front or not self.book.confirmed or self._blind_runs.is_held(name, status, self._guards):
            return None
        session = self._contacts[name].port.session
        if self._blind.get(name, NOT_BLIND)[0] != session:
            # Its own reckoning counts only where the axle counters bear it out.
            entry_m, exit_m = self.tracking.extent_m(front.section, direction)[0], leaves_m(front, direction)
            self._blind[name] = (
                session,
                report.reckoned_m if entry_m < report.reckoned_m < exit_m else exit_m,
            )
        from_m = self._blind[name][1]
        limit_m = self._blind_runs.limit_m(front, direction, status, from_m)
        # It cannot keep to a restriction, or out of a zone, whose place it does not know.
        closed = [(zone.low_m, zone.high_m) for zone in self.protection.all]
        closed += [(one.low_m, one.high_m) for one in self.book.restrictions if one.limit_kmh < 40]
        behind_m = self.tracking.extent_m(front.section, direction)[0]
        for low_m, high_m in closed:
            near_m, far_m = (low_m, high_m) if direction == UP else (-high_m, -low_m)
            if far_m > behind_m:
                limit_m = min(limit_m, near_m)
        return from_m, limit_m
