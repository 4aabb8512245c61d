"""Finds the routes that two trains may be in at once, for the interlocking of the same STC.

A route that a leader has entered is *kept* open until its follower has too (MAG 10.5.5, 10.7.3). A route *to
couple* ends where a train stands braked for the one at its signal (10.19.3).
"""

from collections.abc import Iterator

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.core.functions import Emit
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.maglev import Step
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.track.data import Route
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_functions.following import Following
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from railbed.nodes.wayside.zone_roles import ZoneFunction

# A follower that has fallen silent may still come up to a signal for this long.
_SILENT_HOLD_S = 60.0


class CouplingRoutes(ZoneFunction):
    def __init__(
        self,
        config: ZoneControllerConfig,
        track: Track,
        tracking: Tracking,
        train_reports: TrainReports,
        coupling: Coupling,
        following: Following,
        emit: Emit,
    ) -> None:
        self.conditions = NO_CONDITIONS
        self._track, self._tracking, self._reports = track, tracking, train_reports.latest
        self._coupling, self._following, self._emit = coupling, following, emit
        # By route: the follower that it is kept for, and when that was last heard.
        self._kept: dict[int, tuple[str, float]] = {}
        self._announced: dict[str, set[tuple[int, str]]] = {"follow": set(), "couple": set()}
        depot = config.site.depot if config.site else None
        stabling = {road.segment for road in depot.stabling} if depot else set()
        # A pair cannot turn back, or be washed.
        self._for_pairs = {
            route.id
            for route in track.data.routes
            if route.segments[-1] in stabling or not self._turns(route)
        }

    def update(self, status: InterlockingStatus | None, now_s: float) -> None:
        """The STC calls it just before the interlocking's cycle."""
        kept = self._announce(self._routes_to_keep(status, now_s), "follow")
        to_couple = self._announce(self._routes_to_couple(), "couple")
        self.conditions = Conditions(kept=kept, to_couple=to_couple)

    def _routes_to_keep(self, status: InterlockingStatus | None, now_s: float) -> set[tuple[int, str]]:
        trains, data, partners = self._tracking.trains, self._track.data, self._coupling.partners
        leaders = partners | self._following.leaders
        for name, leader in leaders.items():
            for route in self._routes_between(trains[name], trains[leader], now_s):
                is_open = status and status.routes[route.id - 1] == RouteState.OPEN
                if is_open and (name in partners or route.id in self._for_pairs):
                    self._kept.setdefault(route.id, (name, now_s))
        for number, (name, heard_s) in list(self._kept.items()):
            where, signal = trains[name].where, data.signals[data.routes[number - 1].signal - 1]
            if not where:
                over = now_s - heard_s > _SILENT_HOLD_S
            else:
                self._kept[number] = (name, now_s)
                given_up = name not in leaders and not where.report.speed_cmps
                step = self._tracking.distances.near(where.path.last, signal.segment)
                over = given_up or not step or where.min_front_m > step.offset_m(signal.at_m)
            if over:
                del self._kept[number]
        return {(number, name) for number, (name, _) in self._kept.items()}

    def _routes_between(self, follower: TrackedTrain, leader: TrackedTrain, now_s: float) -> Iterator[Route]:
        """Those whose signals the leader may have passed, and the follower may not have."""
        ahead, behind = leader.where, follower.where
        if not (ahead and behind):
            return
        shift_m = self._tracking.distances.shift_m(behind.path, ahead.path)
        if shift_m is None or ahead.min_rear_m + shift_m < behind.min_rear_m:
            return
        reach_m = ahead.could_reach_m(now_s) + shift_m
        for step in follower.authority_path:
            signal = self._track.signal_leaving.get((step.segment.id, step.direction))
            if signal and behind.min_front_m <= step.offset_m(signal.at_m) < reach_m:
                yield from self._track.routes_from[signal.id]

    def _routes_to_couple(self) -> set[tuple[int, str]]:
        found, data = set(), self._track.data
        for pair in self._following.pairs:
            names = f"T{pair.leader}", f"T{pair.follower}"
            ahead, behind = (self._tracking.present.get(name) for name in names)
            waits, comes = (self._reports.get(name) for name in names)
            if not (pair.step == Step.MECHANICAL and waits and waits.receiving and comes):
                continue
            if comes.asks == Movement.COUPLE and ahead and ahead.where and behind and behind.authority_path:
                ends = {step.segment.id for step in behind.authority_path}
                found |= {
                    (route.id, names[1])
                    for route in data.routes
                    if data.signals[route.signal - 1].segment in ends
                    and ahead.where.path.segments == route.segments[-1:]
                    and route.sections[-1] not in self._tracking.suspects
                }
        return found

    def _announce(self, routes: set[tuple[int, str]], kind: str) -> frozenset[int]:
        """From (route, train), the routes."""
        for number, train in sorted(routes - self._announced[kind]):
            self._emit(
                "coupling_route", train=train, route=self._track.data.routes[number - 1].name, kind=kind
            )
        self._announced[kind] = routes
        return frozenset([number for number, _ in routes])

    def _turns(self, route: Route) -> bool:
        last = self._tracking.sections.steps_of(route)[-1]
        stop = self._track.stop_on.get((last.segment.id, last.direction))
        return stop is not None and stop.turns_back
