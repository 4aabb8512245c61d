"""The ATS's side of virtual coupling: ordering, confirming and ending a pair (MAG 10.5.5 to 10.9).

NONE   the leader makes for the place, or has left it for a forming on the move   ->  FORM
FORM   both units say that they are ready                                         ->  RUN: they are one train
RUN    the same for the parting; at the latest before a turnback, or in a road    ->  PART
PART   both units say that they are ready to part                                 ->  two trains
FORM   the two cannot meet at the place, or before the next turnback              ->  two trains
any    a unit reports a fault or falls silent, and the dispatcher confirms        ->  two trains
"""

from typing import Any

from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.maglev_state import MaglevMemory, Pair, Place, place_of
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.routing.course import Course
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.core.orders.operator import Join, PairOrder
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Formation
from railbed.nodes.messages.maglev import MOST_PAIRS, PairState, Step
from railbed.nodes.track.data import DOWN, Stop

_WAKE_AGAIN_S = 10.0
# A pair that parts on the move first runs this far from the station, or this share of the way to the next.
_UNDER_WAY_M, _UNDER_WAY_SHARE = 500.0, 1 / 3


class Pairs(Function, Plans):
    def __init__(
        self,
        places: Places,
        maglev: Maglev,
        routing: Routing,
        fleet: Fleet,
        journeys: Journeys,
        moves: Moves,
        maglev_memory: MaglevMemory,
        prompts: Prompts,
        emit: Emit,
        on_order: OnOrder,
    ) -> None:
        self._stops, self._longest_wait_s = places.track.stops, maglev.forming_wait_s
        self._routing, self._units, self._journeys, self._moves = routing, fleet.units, journeys, moves
        self._network = places.network
        self._kept, self._prompts, self._emit = maglev_memory.kept, prompts, emit
        # By leader: since when it has stood at the platform where its pair is to form.
        self._waiting_since_s: dict[int, float] = {}
        depot = places.ground.site.depot
        self._roads = {road.stop for road in depot.stabling} if depot else set()
        on_order(PairOrder, self._obey)

    def under_way(self) -> list[Pair]:
        return [pair for pair in self._kept.pairs if pair.step != Step.NONE]

    def of(self, train: int) -> Pair | None:
        """The one that is under way, if the train is in any."""
        return next((p for p in self.under_way() if train in (p.leader, p.follower)), None)

    def _obey(self, order: PairOrder) -> None:
        place = place_of(order.at, order.after, order.direction)
        pair = self.of(order.train)
        if isinstance(order, Join):
            accepted = not (pair or self.of(order.leader)) and len(self._kept.pairs) < MOST_PAIRS
            if accepted:
                self._kept.pairs.insert(0, Pair(order.leader, order.train, place))
        else:
            pair = pair or next((p for p in self._kept.pairs if order.train in (p.leader, p.follower)), None)
            accepted = pair is not None
            if pair and pair.step in (Step.NONE, Step.FORM) and not place.name:
                self._end(pair, "cancelled", cause="dispatcher")
            elif pair:
                pair.part = place
        self._emit("command", command=order.do, target=f"T{order.train}", accepted=accepted)

    def part_soon(self, pair: Pair) -> None:
        """In its road if it is in the depot, and otherwise on the move."""
        pair.part = Place("" if self._unit(pair.leader).service.on_line else "depot")

    def plan(self, now_s: float) -> None:
        for pair in self._kept.pairs.copy():
            leader, follower = self._unit(pair.leader), self._unit(pair.follower)
            states = {unit.maglev.state if unit.maglev else None for unit in (leader, follower)}
            silent = pair.step in (Step.RUN, Step.PART) and not (
                leader.service.port.up and follower.service.port.up
            )
            if pair.step == Step.NONE:
                self._begin(pair, leader, follower)
            elif PairState.FAULT in states or silent:
                if self._prompts.ask("part_pair", f"{leader.name}+{follower.name}"):
                    self._end(pair, "fault")
            elif pair.step == Step.FORM:
                if states == {PairState.READY}:
                    self._enter(pair, Step.RUN, 0)
                elif cause := self._cannot_form(pair, leader, follower, now_s):
                    self._end(pair, "cancelled", cause=cause)
                elif follower.asleep:
                    follower.remote(RemoteAction.WAKE, now_s, again_after_s=_WAKE_AGAIN_S)
            elif pair.step == Step.PART and states == {PairState.READY_TO_PART}:
                self._end(pair, "parted")
            elif states == {PairState.COUPLED} and (stop := self._parts_at(pair, leader)) is not None:
                self._enter(pair, Step.PART, stop)

    def shown(self) -> dict[str, Any]:
        return {
            f"T{pair.leader}+T{pair.follower}": {
                "step": "planned" if pair.step == Step.NONE else pair.step.name.lower(),
                "leader": one.state.name.lower() if (one := self._unit(pair.leader).maglev) else None,
                "follower": one.state.name.lower() if (one := self._unit(pair.follower).maglev) else None,
            }
            for pair in reversed(self._kept.pairs)
        }

    def _unit(self, number: int) -> Unit:
        return self._units[f"T{number}"]

    def _begin(self, pair: Pair, leader: Unit, follower: Unit) -> None:
        stop = self._due(pair.form, leader)
        busy = any(
            self.of(unit.number) or unit.partner or unit.state.formation != Formation.KEEP
            for unit in (leader, follower)
        )
        ahead = next(iter(self._routing.stops_ahead(leader.service)), None)
        turns_first = bool(ahead and ahead.turns_back)
        # A leader cannot change ends with a follower behind it.
        busy |= turns_first and not (stop and (stop == leader.calling_at or stop in self._roads))
        if stop is not None and not busy and not leader.asleep and leader.wake:
            self._enter(pair, Step.FORM, stop)

    def _cannot_form(self, pair: Pair, leader: Unit, follower: Unit, now_s: float) -> str:
        """Why the order must be given up, as its leader would otherwise close the line for good."""
        if not pair.stop:
            return "turnback" if self._turns_after(pair, leader.calling_at) else ""
        stop = self._stops[pair.stop]
        if leader.calling_at != stop.id:
            goal = self._journeys.heading_for(leader)
            return "place_passed" if stop.platform and goal and goal.id != stop.id else ""
        coming = [
            unit
            for unit in self._units.values()
            if unit is not leader and unit.service.bound == self._network.bound_of(stop)
            if (goal := self._journeys.heading_for(unit)) and goal.id == stop.id
        ]
        if (
            min(coming, key=lambda unit: unit.service.distance_m(leader.service), default=follower)
            is not follower
        ):
            return "train_between"
        waited_s = now_s - self._waiting_since_s.setdefault(pair.leader, now_s)
        return "waited_too_long" if waited_s > self._longest_wait_s else ""

    def _turns_after(self, pair: Pair, stop: int) -> bool:
        """It is the last platform before a terminus's turnback, or before either unit is turned short."""
        short = (self._journeys.turns_after(self._unit(number)) for number in (pair.leader, pair.follower))
        return self._routing.turns_back_after(stop) or any(one and one.id == stop for one in short)

    def _due(self, place: Place, leader: Unit) -> int | None:
        """The stop to order it at, or 0 for on the move. None while it is too early."""
        if not place.name:
            return 0
        way, stop = self._moves.ways.get(leader.number), self._journeys.heading_for(leader)
        if place.name == "depot":
            return next(
                (one for one in (way.stop if way else 0, leader.stands_at) if one in self._roads), None
            )
        there = (
            stop is not None
            and stop.station == place.name
            and place.direction in (0, self._network.bound_of(stop))
        )
        if not place.moving:
            return stop.id if stop and there and not stop.turns_back else None
        if stop and there:
            place.reached = stop.id
        return 0 if place.reached and not there else None

    def _due_to_part(self, place: Place, leader: Unit, ahead: Stop | None) -> int | None:
        """At the first turn of the wheels, the follower would only stay behind at the platform."""
        due = self._due(place, leader)
        if due is None or not (place.reached and ahead):
            return due
        left = self._stops[place.reached]
        course = Course(self._network, self._network.way(left, ahead) or ())
        step = next((one for one in course.steps if one.segment.id == leader.service.segment), None)
        if not step:
            return due
        from_m = left.mark_m * left.direction
        needed_m = min(_UNDER_WAY_M, _UNDER_WAY_SHARE * (course.to_stop_m(len(course.legs)) - from_m))
        return due if step.shift_m + leader.service.front_m - from_m >= needed_m else None

    def _parts_at(self, pair: Pair, leader: Unit) -> int | None:
        stop = self._journeys.heading_for(leader)
        goes_home = leader.state.withdrawn and bool(self._roads) and leader.service.bound == DOWN
        due = self._due_to_part(pair.part, leader, stop) if pair.part else None
        if (
            stop
            and self._turns_after(pair, stop.id)
            and not (goes_home and self._routing.turns_back_after(stop.id))
        ):
            due = stop.id if due is None or leader.calling_at == stop.id else due
        elif due is None and goes_home:
            due = self._due(Place("depot"), leader)
        return None if pair.step == Step.PART and due == pair.stop else due

    def _enter(self, pair: Pair, step: Step, stop: int) -> None:
        pair.step, pair.stop = step, stop
        self._waiting_since_s.pop(pair.leader, None)
        self._announce(pair, {Step.FORM: "ordered", Step.RUN: "formed", Step.PART: "parting"}[step])

    def _end(self, pair: Pair, how: str, **why: str) -> None:
        self._kept.pairs.remove(pair)
        self._announce(pair, how, **why)

    def _announce(self, pair: Pair, state: str, **why: str) -> None:
        place = self._stops[pair.stop].station if pair.stop else None
        units = {"train": f"T{pair.leader}", "follower": f"T{pair.follower}"}
        self._emit("pair", **units, state=state, place=place, **why)
