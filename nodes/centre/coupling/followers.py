"""A pair is worked as one train: the follower has the leader's number, stops and goal (MAG 10.7.7, 10.19.5).

Each function here stands in front of the one that does the same for a single train.
"""

from msgspec.structs import replace

from railbed.nodes.centre.coupling.formations import Formations
from railbed.nodes.centre.depot.routing import SetsGoals
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import CommandsTrains
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.skips import Skips
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.centre.trains.orders import OrdersTrains
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.vobc_ats import TrainOrders
from railbed.nodes.messages.vobc_ats import AtsCommand


class FollowerSkips(Function, Skips):
    known_as = "skips"

    def __init__(self, skips: Skips, formations: Formations) -> None:
        self._single, self._formations = skips, formations

    def skips(self, train: str, platform: int) -> bool:
        return self._single.skips(self._formations.leaders.get(train, train), platform)


class FollowerCommands(Function, CommandsTrains):
    known_as = "commands"

    def __init__(self, commands: CommandsTrains, formations: Formations) -> None:
        self._single, self._formations = commands, formations

    def command(self, train: str, now_s: float) -> AtsCommand | None:
        command, leader = self._single.command(train, now_s), self._formations.leaders.get(train)
        ahead = self._single.command(leader, now_s) if leader else None
        if not (command and ahead):
            return command
        return replace(
            command, service=ahead.service, trip=ahead.trip, destination=ahead.destination,
            dwell_s=ahead.dwell_s if command.dwell_s else None, run_level=100, hold=False, held_platform=0,
        )  # fmt: skip


class FollowerOrders(Function, OrdersTrains):
    known_as = "train_orders"

    def __init__(self, train_orders: OrdersTrains, fleet: Fleet, formations: Formations) -> None:
        self._single, self._units, self._formations = train_orders, fleet.units, formations

    def orders(self, unit: Unit) -> TrainOrders:
        orders = self._single.orders(unit)
        if not (name := self._formations.leaders.get(unit.name)):
            return orders
        leader = self._units[name]
        ahead = self._single.orders(leader)
        # A leader that is turned short leaves its follower to go on with its passengers.
        clear_at = orders.clear_at if leader.state.turns_at else ahead.clear_at
        return replace(orders, work=ahead.work, clear_at=clear_at, depart_now=ahead.depart_now)


class FollowerGoals(Function, SetsGoals):
    known_as = "goals"

    def __init__(
        self,
        goals: SetsGoals,
        places: Places,
        routing: Routing,
        fleet: Fleet,
        journeys: Journeys,
        formations: Formations,
    ) -> None:
        self._single, self._roads, self._first_stop = goals, places.roads, routing.first_stop().id
        self._units, self._journeys, self._formations = fleet.units, journeys, formations

    def goal(self, unit: Unit) -> int:
        own, train, first_stop = self._single.goal(unit), unit.state, self._first_stop
        train.led_out &= not unit.service.on_line and unit.stands_at not in self._roads
        if unit.trailing or not (name := self._formations.leaders.get(unit.name)):
            # A follower has no service of its own, and must not be left in the throat by a pair's fault.
            return own or first_stop * (train.led_out and not unit.trailing)
        if unit.service.on_line and not self._journeys.leaving_the_line(unit):
            return 0
        leader = self._units[name]
        goal = self._single.goal(leader) or leader.stands_at or first_stop * leader.service.on_line
        train.led_out = goal == first_stop and unit.stands_at not in self._roads
        return goal
