"""The STC's work as a zone controller. It confirms a follower's leader (MAG 8.7.4), and gives a follower that
keeps its own distance an authority past the leader, over coupling routes (10.5.5, 10.7.3).
"""

from collections.abc import Iterator

from railbed.nodes.core.maglev_config import ZoneControllerConfig
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages import wayside
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.maglev import FollowingClaim, Pairing, PartnerPermit, Step
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.data import Boundary, Route
from railbed.nodes.track.graph import Track, enters_m
from railbed.nodes.track.site import Depot
from railbed.nodes.wayside.authority import Reach
from railbed.nodes.wayside.fao.zone_controller import DepotTracking, FaoZoneController, GuardedFinder
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking, Whereabouts

# A follower that has fallen silent may still come up to a signal for this long.
_SILENT_HOLD_S = 60.0
_NO_PARTNER = PartnerPermit(0, False)


class TwoBerthTracking(DepotTracking):
    """A road holds two trains, so one that reports from it says nothing of one asleep there. The STC
    remembers who went in.
    """

    def __init__(
        self, track: Track, config: ZoneControllerConfig, depot: Depot, stabled: dict[str, int]
    ) -> None:
        super().__init__(track, config, depot)
        self.stabled = stabled

    def _spread(self, sections: bytes) -> None:
        for road in self._roads & self.reported_sections:
            asleep = {name for name, at in self.stabled.items() if at == road and name not in self.present}
            if asleep:
                self.suspects[road] = asleep
            else:
                self.suspects.pop(road, None)
        Tracking._spread(self, sections)

    def note_roads(self) -> bool:
        """Whether anything has changed."""
        before = self.stabled.copy()
        for name, train in self.present.items():
            under = {step.segment.section for step in train.where.path} & self._roads if train.where else ()
            self.stabled.pop(name, None)
            self.stabled.update((name, road) for road in under)
        return self.stabled != before


class PairFinder(GuardedFinder):
    # By follower.
    leaders: dict[str, str]
    _overlooked: TrackedTrain | None = None

    def find(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        now_s: float,
        entry: Boundary | None = None,
    ) -> Reach | None:
        if train.name not in self.leaders:
            return super().find(train, where, status, now_s, entry)
        # Only the leader can say that the pair stands at a signal, or can stop at it.
        flags, self.signal_flags = self.signal_flags, bytearray(len(self.signal_flags))
        reach = self._past_leader(train, where, status, now_s, entry)
        for index, own in enumerate(self.signal_flags):
            flags[index] |= own & ~(wayside.STANDING | wayside.CAN_STOP)
        self.signal_flags = flags
        return reach

    def _past_leader(
        self,
        train: TrackedTrain,
        where: Whereabouts,
        status: InterlockingStatus,
        now_s: float,
        entry: Boundary | None,
    ) -> Reach | None:
        """The track is known to be free only as far as the leader's tail, however far the authority goes.
        Or a leader that fell silent would vanish into track that its follower was thought to have swept.
        """
        leader, last_end_m = self._tracking.trains[self.leaders[train.name]], train.authority_end_m
        followed, swept_m = train.follows is leader, train.clear_to_m
        alone = super().find(train, where, status, now_s, entry)
        if not alone or train.follows is not leader:
            # The walk misses a leader that is silent, has yet to enter this zone, or last reported so long
            # ago that the follower has run past the place.
            tail_m = leader.where.min_rear_m - self._config.worst_rollback_m if leader.where else swept_m
            if train.clear_to_m > tail_m:
                train.clear_to_m, train.follows = tail_m, leader if followed else None
            return alone
        clear_to_m, train.authority_end_m = train.clear_to_m, last_end_m
        train.clear_to_m, self._overlooked = max(clear_to_m, leader.clear_to_m), leader
        paired = super().find(train, where, status, now_s, entry)
        reach = paired if paired and paired.protection_m > alone.protection_m else alone
        train.clear_to_m, train.follows, self._overlooked = clear_to_m, leader, None
        train.authority_end_m, train.authority_path = reach.protection_m, reach.path
        return reach

    def nearest_train(
        self, train: TrackedTrain, where: Whereabouts, segment: int
    ) -> tuple[float, TrackedTrain] | None:
        bodies, leader = self._tracking.bodies, self._overlooked
        everyone = bodies.get(segment, [])
        if leader:
            bodies[segment] = [body for body in everyone if body[0] is not leader]
        nearest = super().nearest_train(train, where, segment)
        bodies[segment] = everyone
        return nearest

    def end_behind(
        self, train: TrackedTrain, where: Whereabouts, segment: int, near_m: float, other: TrackedTrain
    ) -> float:
        """The rear berth is for a follower. Any other train waits outside, clear of the platform's doors."""
        platform = self._track.platform_on.get(segment)
        if platform and self.targets.get(train.name) != other.name:
            entry_m = enters_m(platform, where.direction)
            if (
                where.max_front_m < entry_m < near_m
                and (segment, -where.direction) not in self._track.stop_on
            ):
                return entry_m
        return near_m


class ZonePart(FaoZoneController):
    config_type = ZoneControllerConfig  # type: ignore[assignment]
    config: ZoneControllerConfig
    finder_type = PairFinder
    finder: PairFinder

    def make_tracking(self) -> Tracking:
        config, kept = self.config, self.recall("stabled")
        if not config.site.depot or config.zone != 1:
            return super().make_tracking()
        stabled = dict(config.stabled if kept is None else kept)
        return TwoBerthTracking(self.track, config, config.site.depot, stabled)

    def start(self) -> None:
        super().start()
        self.pairs: tuple[Pairing, ...] = ()
        self.finder.leaders = {}
        # By follower: the leader that it names, in which session, and no later than when.
        self._claims: dict[str, tuple[str, int, float]] = {}
        # By route: the follower that it is kept for, and when that was last heard.
        self._kept: dict[int, tuple[str, float]] = {}
        self._announced: dict[str, set[tuple[int, str]]] = {}
        roads = {road.segment for road in self.config.site.roads[:-1]}
        # A pair cannot turn back, or be washed.
        self._for_pairs = {route.id for route in self.config.track.routes if self._goes_on(route, roads)}
        for name, contact in self._contacts.items():
            contact.port.piggybacked = lambda name=name: (self.permit(name), self._partner_permit(name))

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, FollowingClaim) and isinstance(port, SafePort):
            if message.leader:
                self._claims[port.name] = (f"T{message.leader}", port.session, port.fresh_s)
            else:
                self._claims.pop(port.name, None)
        else:
            super().receive(port, message)

    def cycle(self) -> None:
        if self._claims or self.finder.leaders:
            self.finder.leaders = {
                name: leader for name, (leader, _, _) in self._claims.items() if self._honoured(name)
            }
        super().cycle()
        if isinstance(self.tracking, TwoBerthTracking) and self.tracking.note_roads():
            self.remember("stabled", self.tracking.stabled)

    def alarms(self) -> list[tuple[str, str]]:
        sections = self.config.track.sections
        alarms = [("counter_failed", sections[number - 1].name) for number in self.tracking.failed_counters]
        alarms += [("neighbour_lost", f"stc{zone}") for zone, one in self.neighbours.items() if one.lost]
        return alarms + [("train_silent", name) for name in self._silent]

    def is_empty(self, section: int) -> bool:
        """No train reports from it, and none can be hiding there."""
        return section not in self.tracking.reported_sections and section not in self.tracking.suspects

    def kept_routes(self) -> frozenset[int]:
        """Those that a leader has entered, and its follower has yet to. Each stays open between the two."""
        trains, data, now_s = self.tracking.trains, self.config.track, self.now_s
        leaders = self.finder.partners | self.finder.leaders
        for name, leader in leaders.items():
            for route in self._routes_between(trains[name], trains[leader]):
                if name in self.finder.partners or route.id in self._for_pairs:
                    self._kept.setdefault(route.id, (name, now_s))
        for number, (name, heard_s) in list(self._kept.items()):
            where, signal = trains[name].where, data.signals[data.routes[number - 1].signal - 1]
            if not where:
                over = now_s - heard_s > _SILENT_HOLD_S
            else:
                self._kept[number] = (name, now_s)
                given_up = name not in leaders and not where.report.speed_cmps
                over = given_up or where.min_front_m > signal.at_m * signal.direction
            if over:
                del self._kept[number]
        self._announce({(number, name) for number, (name, _) in self._kept.items()}, "follow")
        return frozenset(self._kept)

    def _routes_between(self, follower: TrackedTrain, leader: TrackedTrain) -> Iterator[Route]:
        """The open ones whose signals the leader may have passed, and the follower may not have."""
        ahead, behind, status = leader.where, follower.where, self._status
        if not (ahead and behind and status) or ahead.min_rear_m < behind.min_rear_m:
            return
        reach_m = ahead.could_reach_m(self.now_s)
        for step in follower.authority_path:
            signal = self.track.signal_leaving.get((step.segment.id, ahead.direction))
            if signal and behind.min_front_m <= signal.at_m * signal.direction < reach_m:
                routes = self.track.routes_from[signal.id]
                yield from (one for one in routes if status.routes[one.id - 1] == wayside.RouteState.OPEN)

    def routes_to_couple(self) -> frozenset[int]:
        """Those that end where a train stands braked for the one at their signal (MAG 10.19.3)."""
        found = set()
        for pair in self.pairs:
            names = f"T{pair.leader}", f"T{pair.follower}"
            ahead, behind = (self.tracking.present.get(name) for name in names)
            waits, comes = (self._reports.get(name) for name in names)
            if not (pair.step == Step.MECHANICAL and waits and waits.receiving and comes):
                continue
            if comes.asks == Movement.COUPLE and ahead and ahead.where and behind and behind.authority_path:
                ends = {step.segment.id for step in behind.authority_path}
                found |= {
                    (route.id, names[1])
                    for route in self.config.track.routes
                    if self.config.track.signals[route.signal - 1].segment in ends
                    and [step.segment.id for step in ahead.where.path] == [route.segments[-1]]
                    and route.sections[-1] not in self.tracking.suspects
                }
        self._announce(found, "couple")
        return frozenset(number for number, _ in found)

    def _announce(self, routes: set[tuple[int, str]], kind: str) -> None:
        before = self._announced.setdefault(kind, set())
        for number, train in sorted(routes - before):
            self.emit(
                "coupling_route", train=train, route=self.config.track.routes[number - 1].name, kind=kind
            )
        self._announced[kind] = routes

    def _goes_on(self, route: Route, roads: set[int]) -> bool:
        stop = self.track.stop_on.get((route.segments[-1], route.direction))
        return not (stop and stop.turns_back) or route.segments[-1] in roads

    def _ordered(self, name: str) -> str:
        return next((f"T{pair.leader}" for pair in self.pairs if f"T{pair.follower}" == name), "")

    def _honoured(self, name: str) -> bool:
        """A claim that the ATS has not ordered is not taken up.

        One that was holds until the train drops it.
        """
        (leader, session, fresh_s), port = self._claims[name], self._contacts[name].port
        if (
            session != port.session
            or self.now_s - fresh_s > port.timeout_s
            or leader not in self.tracking.trains
        ):
            return False
        own, ahead = self.tracking.trains[name].where, self.tracking.trains[leader].where
        if own and ahead and own.direction != ahead.direction:
            return False
        return leader in (self._ordered(name), self.finder.leaders.get(name))

    def _partner_permit(self, name: str) -> PartnerPermit:
        if not self.pairs and not self.finder.leaders:
            return _NO_PARTNER
        leader, train = self._ordered(name), self.tracking.trains[name]
        ahead = train.follows
        next_ahead = ahead and ahead.name == leader and ahead.where and train.where
        confirmed = next_ahead or leader in (self.finder.leaders.get(name), self.finder.partners.get(name))
        return PartnerPermit(int(leader[1:]) if confirmed else 0, name in self.finder.leaders)
