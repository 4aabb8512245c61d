"""The ATS's side of virtual coupling: ordering, confirming and ending a pair (MAG 10.5.5 to 10.9).

NONE   the leader makes for the place, or has left it for a forming on the move   ->  FORM
FORM   both units say that they are ready                                         ->  RUN: they are one train
RUN    the same for the parting; at the latest before a turnback, or in a road    ->  PART
PART   both units say that they are ready to part                                 ->  two trains
any    a unit reports a fault or falls silent, and the dispatcher confirms        ->  two trains
"""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from railbed.nodes.fao.centre.screen import Prompts
from railbed.nodes.fao.centre.unit import Unit
from railbed.nodes.maglev.messages import MOST_PAIRS, MaglevStatus, Pairing, PairState, Step
from railbed.nodes.messages.fao import Formation, RemoteAction
from railbed.nodes.track_data import DOWN, UP

if TYPE_CHECKING:
    from railbed.nodes.maglev.centre.traffic import PairTraffic

_WAKE_AGAIN_S = 10.0


class Place(Struct, omit_defaults=True):
    """At a station or in the depot, or on the move after a station. With no name, on the move at once."""

    name: str = ""
    direction: int = 0
    moving: bool = False
    # The leader has been seen to stand there.
    reached: bool = False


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
    def __init__(self, traffic: "PairTraffic", prompts: Prompts, emit: Callable[..., None]) -> None:
        self.all: list[Pair] = []
        self.status: dict[int, MaglevStatus] = {}
        self._traffic, self._prompts, self._emit = traffic, prompts, emit
        self._stops = traffic.places.track.stops
        depot = traffic.config.ground.site.depot
        self._roads = {road.stop for road in depot.stabling} if depot else set()
        circuit = [self._stops[leg.stop] for leg in traffic.config.circuit]
        self._last = {a.id for a, b in pairwise(circuit) if b.turns_back}

    def of(self, train: int) -> Pair | None:
        """The one that is under way, if the train is in any."""
        return next((p for p in self.all if p.step != Step.NONE and train in (p.leader, p.follower)), None)

    def obey(self, order: dict[str, Any]) -> None:
        place = place_of(order.get("at", ""), order.get("after", ""), order["dir"])
        pair = self.of(order["train"])
        if order["do"] == "join":
            accepted = not (pair or self.of(order["to"])) and len(self.all) < MOST_PAIRS
            if accepted:
                self.all.insert(0, Pair(order["to"], order["train"], place))
        else:
            pair = pair or next((p for p in self.all if order["train"] in (p.leader, p.follower)), None)
            accepted = pair is not None
            if pair and pair.step in (Step.NONE, Step.FORM) and not place.name:
                self._end(pair, "cancelled")
            elif pair:
                pair.part = place
        self._emit("command", command=order["do"], target=f"T{order['train']}", accepted=accepted)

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
                elif not pair.stop and leader.calling_at in self._last:
                    self._end(pair, "cancelled")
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
        if stop is not None and not busy and not leader.asleep and leader.wake:
            self._enter(pair, Step.FORM, stop)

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
        place.reached |= there
        return 0 if place.reached and not there else None

    def _parts_at(self, pair: Pair, leader: Unit) -> int | None:
        traffic, stop = self._traffic, self._traffic.heading_for(leader)
        goes_home = traffic.of(leader).withdrawn and bool(self._roads) and leader.service.direction == DOWN
        if stop and stop.id in self._last and not goes_home:
            due = self._due(pair.part, leader) if pair.part and leader.calling_at != stop.id else None
            due = stop.id if due is None else due
        else:
            due = self._due(pair.part, leader) if pair.part else None
            if due is None and goes_home:
                due = self._due(Place("depot"), leader)
        return None if pair.step == Step.PART and due == pair.stop else due

    def _enter(self, pair: Pair, step: Step, stop: int) -> None:
        pair.step, pair.stop = step, stop
        self._announce(pair, {Step.FORM: "ordered", Step.RUN: "formed", Step.PART: "parting"}[step])

    def _end(self, pair: Pair, how: str) -> None:
        self.all.remove(pair)
        self._announce(pair, how)

    def _announce(self, pair: Pair, state: str) -> None:
        place = self._stops[pair.stop].station if pair.stop else None
        self._emit("pair", train=f"T{pair.leader}", follower=f"T{pair.follower}", state=state, place=place)
