"""A pair is worked as one train: the follower has the leader's number, stops and goal (MAG 10.7.7,
10.19.5).
"""

from msgspec.structs import replace

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.depot.depot_ats import DepotAts
from railbed.nodes.centre.depot.routing import DepotDesk
from railbed.nodes.centre.depot.yard import Roster, Yard
from railbed.nodes.centre.signalling.route_choice import RouteDesk
from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.traffic.services import Service
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.messages.fao.ground import DayPlan, Job, StabledTrain, TrainJob, Whereabouts, Working
from railbed.nodes.messages.fao.vobc_ats import DrivingMode, TrainOrders, Work
from railbed.nodes.messages.maglev import Pairing
from railbed.nodes.messages.vobc_ats import AtsCommand
from railbed.nodes.track.data import Route

_SWITCH_SLACK_S = 5.0


class PairTraffic(Traffic):
    # Set in each cycle. By the unit behind: the one that it follows, and its mechanical coupling.
    leaders: dict[str, str]
    mechanical: dict[int, Pairing]
    # The train that proves the line; and by train, the stop that it is to creep on to.
    sweeper = 0
    creeps_to: dict[int, int]

    def command(self, train: str, service: Service, now_s: float) -> AtsCommand | None:
        command, leader = super().command(train, service, now_s), self.leaders.get(train)
        ahead = super().command(leader, self.by_train[leader], now_s) if leader else None
        if not (command and ahead):
            return command
        return replace(
            command, service=ahead.service, trip=ahead.trip, destination=ahead.destination,
            dwell_s=ahead.dwell_s if command.dwell_s else None, run_level=100, hold=False, held_platform=0,
        )  # fmt: skip

    def orders(self, unit: Unit) -> TrainOrders:
        orders, leader = super().orders(unit), self.leaders.get(unit.name)
        if leader:
            ahead = super().orders(self.units[leader])
            # A leader that is turned short leaves its follower to go on with its passengers.
            clear_at = orders.clear_at if self.of(self.units[leader]).turns_at else ahead.clear_at
            orders = replace(orders, work=ahead.work, clear_at=clear_at, depart_now=ahead.depart_now)
        if unit.driverless and unit.driverless.mode == DrivingMode.CAM and (stop := self.heading_for(unit)):
            # MAG 10.12.2.
            ends_here = self.creeps_to.get(unit.number, stop.id) == stop.id
            orders = replace(orders, clear_at=stop.platform * ends_here)
        if unit.number == self.sweeper and orders.work == Work.SERVICE:
            orders = replace(orders, work=Work.OUT_OF_SERVICE)
        return orders

    def _skips(self, train: str, platform: int) -> bool:
        return super()._skips(self.leaders.get(train, train), platform)


class PairRouteDesk(RouteDesk):
    # Turnback tracks in which a train is to be coupled to. The way out would bar the way in.
    awaited: frozenset[int] = frozenset()

    def allow_for(self, throw_s: float) -> None:
        """A beam switch has no detection for longer than ordinary points."""
        self._watch.after_s = max(self._watch.after_s, throw_s + _SWITCH_SLACK_S)

    def _wanted(self, route: Route) -> bool:
        barred = self._track.data.signals[route.signal - 1].segment in self.awaited
        return route.id in self.asked_for if barred else super()._wanted(route)


class PairDepotDesk(DepotDesk):
    _traffic: PairTraffic

    def _goal(self, unit: Unit, job: TrainJob) -> int:
        traffic, own = self._traffic, super()._goal(unit, job)
        train, first_stop = traffic.of(unit), traffic.times.stops[0].id
        train.led_out &= unit.service.leg is None and unit.stands_at not in self._roads
        if unit.trailing or not (name := traffic.leaders.get(unit.name)):
            # A follower has no service of its own, and must not be left in the throat by a pair's fault.
            return own or first_stop * (train.led_out and not unit.trailing)
        leader = traffic.units[name]
        if unit.service.leg is not None and not traffic.leaving_the_line(unit):
            return 0
        goal = super()._goal(
            leader, traffic.jobs.get(leader.number) or TrainJob(train=leader.number, job=Job.NONE)
        )
        goal = goal or leader.stands_at or (first_stop if leader.service.leg is not None else 0)
        train.led_out = goal == first_stop and unit.stands_at not in self._roads
        return goal


class TwoBerthYard(Yard):
    """A follower goes into its leader's road, and the inner of two trains cannot leave first."""

    def __init__(self, ground: Ground, rosters: dict[int, Roster]) -> None:
        super().__init__(ground, rosters)
        # By road, from the inside outwards. Of two that are first seen together, the lower number is outside.
        self._order: dict[int, list[int]] = {}

    def update(self, plan: DayPlan, time_s: float) -> None:
        for train in sorted(plan.trains, key=lambda one: -one.train):
            if train.stop or train.state in (Whereabouts.MOVING, Whereabouts.IN_SERVICE):
                for road, trains in self._order.items():
                    if road != train.stop and train.train in trains:
                        trains.remove(train.train)
            if train.stop and train.train not in self._order.setdefault(train.stop, []):
                self._order[train.stop].append(train.train)
        super().update(plan, time_s)

    def _fit(self, roster: Roster, train: StabledTrain) -> bool:
        return super()._fit(roster, train) and self._order.get(roster.stands, [])[-1:] in ([], [train.train])

    def _step(
        self, roster: Roster, train: StabledTrain, working: Working | None, time_s: float, powered: bool
    ) -> None:
        if roster.job == Job.STABLE and train.stop in self._roads:
            roster.goal = train.stop
        super()._step(roster, train, working, time_s, powered)


class MaglevDepot(DepotAts):
    def start(self) -> None:
        super().start()
        self.yard = TwoBerthYard(self.config.ground, self.rosters)
