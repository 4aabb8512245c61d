"""The ATS's side of virtual coupling: ordering, confirming and ending a pair (MAG 10.5.5 to 10.9).

NONE   the leader makes for the place, or has left it for a forming on the move   ->  FORM
FORM   both units say that they are ready                                         ->  RUN: they are one train
RUN    the same for the parting; at the latest before a turnback, or in a road    ->  PART
PART   both units say that they are ready to part                                 ->  two trains
FORM   the two cannot meet at the place, or before the next turnback              ->  two trains
any    a unit reports a fault or falls silent, and the dispatcher confirms        ->  two trains
"""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.core.orders.operator import Join, PairOrder
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Formation
from railbed.nodes.messages.maglev import MOST_PAIRS, MaglevStatus, Pairing, PairState, Step
from railbed.nodes.track.data import DOWN, UP, Stop

if TYPE_CHECKING:
    from railbed.nodes.centre.maglev.traffic import PairTraffic

_WAKE_AGAIN_S = 10.0
# A pair that parts on the move first runs this far from the station, or this share of the way to the next.
_UNDER_WAY_M, _UNDER_WAY_SHARE = 500.0, 1 / 3


class Place(Struct, omit_defaults=True):
    """At a station or in the depot, or on the move after a station. With no name, on the move at once."""

    name: str = ""
    direction: int = 0
    moving: bool = False
    # Its stop, once the leader has been seen to make for it.
    reached: int = 0


class Pair(Struct, omit_defaults=True):
    leader: int
    follower: int
    form: Place
    part: Place | None = None
    step: Step = Step.NONE
    stop: int = 0


def place_of(at: str, after: str, direction: str) -> Place:
    return Place(at or after, {"up": UP, "down": DOWN}.get(direction, 0), moving=not at)


class Pairs:
    def __init__(
        self, traffic: "PairTraffic", prompts: Prompts, emit: Callable[..., None], longest_wait_s: float
    ) -> None:
        self.all: list[Pair] = []
        self.status: dict[int, MaglevStatus] = {}
        self._traffic, self._prompts, self._emit = traffic, prompts, emit
        self._longest_wait_s = longest_wait_s
        # By leader: since when it has stood at the platform where its pair is to form.
        self._waiting_since_s: dict[int, float] = {}
        self._stops = traffic.places.track.stops
        depot = traffic.config.ground.site.depot
        self._roads = {road.stop for road in depot.stabling} if depot else set()
        circuit = [self._stops[leg.stop] for leg in traffic.config.circuit]
        self._last = {a.id for a, b in pairwise(circuit) if b.turns_back}

    def of(self, train: int) -> Pair | None:
        """The one that is under way, if the train is in any."""
        return next((p for p in self.all if p.step != Step.NONE and train in (p.leader, p.follower)), None)

    def obey(self, order: PairOrder) -> None:
        place = place_of(order.at, order.after, order.direction)
        pair = self.of(order.train)
        if isinstance(order, Join):
            accepted = not (pair or self.of(order.leader)) and len(self.all) < MOST_PAIRS
            if accepted:
                self.all.insert(0, Pair(order.leader, order.train, place))
        else:
            pair = pair or next((p for p in self.all if order.train in (p.leader, p.follower)), None)
            accepted = pair is not None
            if pair and pair.step in (Step.NONE, Step.FORM) and not place.name:
                self._end(pair, "cancelled", cause="dispatcher")
            elif pair:
                pair.part = place
        self._emit("command", command=order.do, target=f"T{order.train}", accepted=accepted)

    def pairings(self) -> tuple[Pairing, ...]:
        virtual = [Pairing(p.step, p.leader, p.follower, p.stop) for p in self.all if p.step != Step.NONE]
        return (*virtual, *self._traffic.mechanical.values())[:MOST_PAIRS]

    def update(self, now_s: float) -> None:
        for pair in self.all.copy():
            leader, follower = self._unit(pair.leader), self._unit(pair.follower)
            states = {
                one.state if (one := self.status.get(n)) else None for n in (pair.leader, pair.follower)
            }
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
                "leader": one.state.name.lower() if (one := self.status.get(pair.leader)) else None,
                "follower": one.state.name.lower() if (one := self.status.get(pair.follower)) else None,
            }
            for pair in reversed(self.all)
        }

    def _unit(self, number: int) -> Unit:
        return self._traffic.units[f"T{number}"]

    def _begin(self, pair: Pair, leader: Unit, follower: Unit) -> None:
        stop = self._due(pair.form, leader)
        busy = any(
            self.of(unit.number)
            or (unit.driverless and unit.driverless.partner)
            or self._traffic.of(unit).formation != Formation.KEEP
            for unit in (leader, follower)
        )
        ahead = next(self._traffic.stops_ahead(leader), None)
        turns_first = bool(self._traffic.turning_at(leader) or (ahead and ahead.turns_back))
        # A leader cannot change ends with a follower behind it.
        busy |= turns_first and not (stop and (stop == leader.calling_at or stop in self._roads))
        if stop is not None and not busy and not leader.asleep and leader.wake:
            self._enter(pair, Step.FORM, stop)

    def _cannot_form(self, pair: Pair, leader: Unit, follower: Unit, now_s: float) -> str:
        """Why the order must be given up, as its leader would otherwise close the line for good."""
        if not pair.stop:
            return "turnback" if self._turns_after(pair, leader.calling_at) else ""
        stop, traffic = self._stops[pair.stop], self._traffic
        if leader.calling_at != stop.id:
            goal = traffic.heading_for(leader)
            return "place_passed" if stop.platform and goal and goal.id != stop.id else ""
        coming = [
            unit
            for unit in traffic.units.values()
            if unit is not leader and unit.service.direction == stop.direction
            if (goal := traffic.heading_for(unit)) and goal.id == stop.id
        ]
        if max(coming, key=lambda unit: unit.service.front_m, default=follower) is not follower:
            return "train_between"
        waited_s = now_s - self._waiting_since_s.setdefault(pair.leader, now_s)
        return "waited_too_long" if waited_s > self._longest_wait_s else ""

    def _turns_after(self, pair: Pair, stop: int) -> bool:
        """It is the last platform before a terminus's turnback, or before either unit is turned short."""
        short = (self._traffic.turns_after(self._unit(number)) for number in (pair.leader, pair.follower))
        return stop in self._last or any(one and one.id == stop for one in short)

    def _due(self, place: Place, leader: Unit) -> int | None:
        """The stop to order it at, or 0 for on the move. None while it is too early."""
        if not place.name:
            return 0
        way, stop = self._traffic.ways.get(leader.number), self._traffic.heading_for(leader)
        if place.name == "depot":
            return next(
                (one for one in (way.stop if way else 0, leader.stands_at) if one in self._roads), None
            )
        there = stop is not None and stop.station == place.name and place.direction in (0, stop.direction)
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
        needed_m = min(_UNDER_WAY_M, _UNDER_WAY_SHARE * abs(ahead.mark_m - left.mark_m))
        return due if leader.service.front_m - left.mark_m * left.direction >= needed_m else None

    def _parts_at(self, pair: Pair, leader: Unit) -> int | None:
        traffic, stop = self._traffic, self._traffic.heading_for(leader)
        goes_home = traffic.of(leader).withdrawn and bool(self._roads) and leader.service.direction == DOWN
        due = self._due_to_part(pair.part, leader, stop) if pair.part else None
        if stop and self._turns_after(pair, stop.id) and not (goes_home and stop.id in self._last):
            due = stop.id if due is None or leader.calling_at == stop.id else due
        elif due is None and goes_home:
            due = self._due(Place("depot"), leader)
        return None if pair.step == Step.PART and due == pair.stop else due

    def _enter(self, pair: Pair, step: Step, stop: int) -> None:
        pair.step, pair.stop = step, stop
        self._waiting_since_s.pop(pair.leader, None)
        self._announce(pair, {Step.FORM: "ordered", Step.RUN: "formed", Step.PART: "parting"}[step])

    def _end(self, pair: Pair, how: str, **why: str) -> None:
        self.all.remove(pair)
        self._announce(pair, how, **why)

    def _announce(self, pair: Pair, state: str, **why: str) -> None:
        place = self._stops[pair.stop].station if pair.stop else None
        units = {"train": f"T{pair.leader}", "follower": f"T{pair.follower}"}
        self._emit("pair", **units, state=state, place=place, **why)
