"""Route locking: the logic of an interlocking, without its links.

    FREE        requested, nothing conflicts       ->  SETTING     sections and points locked, points called
    SETTING     points detected, track clear       ->  OPEN
    once OPEN   first section occupied             ->  IN_USE      the signal is back at stop
    OPEN        any other condition lost           ->  SETTING
    IN_USE      the train has passed               ->  FREE        section by section, behind the train
    any         cancelled, no train approaching    ->  FREE
    any         cancelled, a train approaching     ->  CANCELLING  until a timer ends, or the train can stop
    IN_USE      cancelled, a train in it           ->  FREE        when that timer ends, and not on points
    SETTING     a dispatcher calls a train on      ->  CALL_ON     until the train has passed the signal
    once OPEN   the interlocking restarts          ->  CANCELLING  or IN_USE: see `RouteTable.restore`

A route with nothing that must be clear never becomes IN_USE: trains follow each other through it. What
conflicts with a route, and how two-way track keeps its direction, is in claims.py.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import count

from msgspec import Struct

from railbed.nodes.messages.wayside import CAN_STOP, RouteState
from railbed.nodes.track.data import Route
from railbed.nodes.track.graph import Track
from railbed.nodes.track.sections import Passage, Sections
from railbed.nodes.wayside.claims import Claim, needing_memory
from railbed.nodes.wayside.locks import ONE_WAY, Locks

_SETTING, _OPEN, _CALL_ON = RouteState.SETTING, RouteState.OPEN, RouteState.CALL_ON
_IN_USE, _CANCELLING = RouteState.IN_USE, RouteState.CANCELLING


class Conditions(Struct, frozen=True):
    """What the interlocking's functions ask of its routes."""

    # Sections in which no train may move, as if the dispatcher had blocked them.
    blocked: frozenset[int] = frozenset()
    # Sections that no route may even be set into, or out of.
    protected: frozenset[int] = frozenset()
    # Routes that may be set, and may not open yet.
    waiting: frozenset[int] = frozenset()
    # Routes that stay open behind a train, for the one that follows it.
    kept: frozenset[int] = frozenset()
    # Routes that may open although a train stands in their last section.
    to_couple: frozenset[int] = frozenset()

    def __or__(self, other: "Conditions") -> "Conditions":
        if other is NO_CONDITIONS:
            return self
        return Conditions(
            self.blocked | other.blocked,
            self.protected | other.protected,
            self.waiting | other.waiting,
            self.kept | other.kept,
            self.to_couple | other.to_couple,
        )


NO_CONDITIONS = Conditions()
# What outlives a restart: (route, how many of its sections are released), and the routes that are draining.
Stored = tuple[list[tuple[int, int]], list[int]]


@dataclass
class Locking:
    claim: Claim
    # The sections still locked, in running order, and those of the route that a train has been seen on.
    sections: list[int]
    # Counts the routes that have been set.
    number: int
    # The areas whose consent it lacks.
    awaits: set[int]
    on_sight: bool = False
    entered: set[int] = field(default_factory=set)
    state: RouteState = RouteState.FREE
    was_open: bool = False
    releases_s: float = math.inf
    route: Route = field(init=False)
    # For one from before a restart: until when none of it is released.
    held_until_s: float | None = None

    def __post_init__(self) -> None:
        self.route = self.claim.route


class RouteTable:
    def __init__(self, track: Track, area: int, locks: Locks, approach_release_s: float) -> None:
        data = track.data
        self.routes = {
            route.id: route for route in data.routes if data.signals[route.signal - 1].area == area
        }
        self.states = bytearray(len(data.routes))
        self.held_signals: set[int] = set()
        self.conditions = NO_CONDITIONS
        # (route, new state), for the owner to announce and clear.
        self.changes: list[tuple[Route, RouteState]] = []
        # By signal: the sections from which a train may be heading for it. Empty where some are another
        # area's.
        self.approaches: dict[int, tuple[int, ...]] = {}
        # By route: the other areas that must consent to it. By area: the routes that it would not consent to.
        self.needs: dict[int, set[int]] = {}
        self.obstructed: dict[int, set[int]] = {}
        self._numbers = count(1)
        self._locks = locks
        self._approach_release_s = approach_release_s
        self.lockings: dict[int, Locking] = {}
        self.sections = sections = Sections(track)
        claims = {route.id: Claim.of(route, track, sections) for route in data.routes}
        # Which way the trains run in another area is for its interlocking to say.
        self._claims = {
            number: replace(claims[number], single_line=claims[number].within(area, track).single_line)
            for number in self.routes
        }
        # A neighbour's routes are among them for our part, which may drain after it has released its own.
        self._to_store = {
            number: self._claims.get(number) or claims[number].within(area, track)
            for number in needing_memory(claims.values(), sections)
        }
        # By signal: how a train runs up to it, and the sections that one enters as it passes.
        self.berths: dict[int, Passage] = {}
        self._beyond: dict[int, set[int]] = {}
        # By signal: our routes that end at it.
        self.leading: dict[int, list[Route]] = {signal.id: [] for signal in data.signals}
        for route in self.routes.values():
            if route.exit_signal:
                self.leading[route.exit_signal].append(route)
        foreign = {route.exit_signal for route in data.routes if route.id not in self.routes}
        for signal in data.signals:
            step = track.step(signal.segment, signal.direction)
            (self.berths[signal.id],) = sections.passages([step])
            self._beyond[signal.id] = {following.segment.section for following in track.ahead(step)}
            leading = tuple(dict.fromkeys(n for route in self.leading[signal.id] for n in route.sections))
            is_ours = track.area_of[signal.segment] == area and signal.id not in foreign
            self.approaches[signal.id] = leading or (step.segment.section,) if is_ours else ()
        for section in data.sections:
            if section.depot_direction:
                locks.take(ONE_WAY, [Passage(section.id, section.depot_direction)])
        for claim in self._claims.values():
            locks.take(ONE_WAY, claim.one_way)

    @property
    def timing(self) -> bool:
        return any(locking.releases_s < math.inf for locking in self.lockings.values())

    def request(self, route: Route, *, on_sight: bool = False) -> bool:
        """Lock the route if that is safe now. A refusal is not remembered: the ATS asks again."""
        locks, claim = self._locks, self._claims[route.id]
        if (
            route.id in self.lockings
            or self._is_protected(route)
            or not claim.can_take(locks, on_sight=on_sight)
        ):
            return False
        obstructed = any(route.id in self.obstructed[area] for area in self.needs.get(route.id, ()))
        if not on_sight and (obstructed or not locks.all_clear(self._must_be_clear(route))):
            return False
        if route.must_be_clear and locks.points_frozen:
            return False
        self._lock(claim, _SETTING).on_sight = on_sight
        if (berth := self.berths[route.signal]).section in self.sections.two_way:
            # The route is for the train at its signal, which may just have changed ends.
            locks.turn_traffic(berth)
        return True

    def call_on(self, route: Route) -> bool:
        """Only for a train that waits at the signal, over points that are proved, and into no
        blocked section.
        """
        waiting = not self._locks.counted_clear[self.berths[route.signal].section - 1]
        if not waiting or not self._locks.blocked.isdisjoint(route.sections):
            return False
        if self._is_protected(route) or route.id in self.conditions.waiting:
            return False
        self.request(route, on_sight=True)
        locking = self.lockings.get(route.id)
        if not locking or locking.state not in (_SETTING, _OPEN) or not self._is_proved(locking):
            return False
        self._enter(locking, _CALL_ON)
        return True

    def cancel(self, route: Route, now_s: float) -> bool:
        locking, locks = self.lockings.get(route.id), self._locks
        if not locking or locking.state == _CANCELLING:
            return True
        if locking.state == _IN_USE and self._is_on_points(locking):
            return False
        if locking.state == _IN_USE and not locks.all_clear(locking.sections[:-1]):
            # A train may be running towards the rest of it.
            locking.releases_s = min(locking.releases_s, now_s + self._approach_release_s)
            return True
        approach = self.approaches[route.signal]
        if locking.was_open and not (approach and locks.all_clear(approach)):
            locking.releases_s = now_s + self._approach_release_s
            self._enter(locking, _CANCELLING)
        else:
            self._free(locking)
        return True

    def set_consent(self, route: int, area: int, *, given: bool) -> None:
        awaits = self.lockings[route].awaits
        (awaits.discard if given else awaits.add)(area)

    def withdraw(self, route: int) -> None:
        """Unless a train may be coming."""
        if not self.lockings[route].was_open:
            self._free(self.lockings[route])

    def to_store(self) -> Stored:
        opened = [
            (number, len(locking.claim.own) - len(locking.sections))
            for number, locking in self.lockings.items()
            if locking.was_open and number in self._to_store
        ]
        return opened, sorted(self._locks.draining_routes() & self._to_store.keys())

    def restore(self, stored: Stored, until_s: float) -> None:
        """After power-up, lock again what was locked for trains, with the signals at stop.

        A train may have entered or left a route unseen, or may yet pass its signal. So all is held until
        every train has had the time to stop. Then a route stays locked only from a train in it onwards.
        """
        opened, draining = stored
        for number in draining:
            self._to_store[number].take(self._locks)
            self._to_store[number].give_up(self._locks)
        for number, released in opened:
            locking = self._lock(self._claims[number], _CANCELLING)
            locking.was_open, locking.held_until_s = True, until_s
            self._release_first(locking, released)

    def adopt_trains_on_points(self) -> None:
        """After power-up, lock the rest of the route for any train that stands on points.

        Nothing is locked for one that may be running either way.
        """
        locks, rests = self._locks, []
        for claim in self._claims.values():
            route = claim.route
            on_points = [
                n
                for n, s in enumerate(route.must_be_clear)
                if s in self.sections.with_points and not locks.clear[s - 1]
            ]
            if on_points and locks.lie_right(route.points):
                rests.append(replace(claim, own=claim.own[on_points[0] :]))
        ways = {(one.section, one.direction) for rest in rests for one in rest.own}
        for rest in rests:
            is_certain = (rest.own[0].section, -rest.own[0].direction) not in ways
            if is_certain and locks.can_take((*rest.own, *rest.line), alone=True):
                self._lock(rest, _IN_USE)

    def update(self, now_s: float, zone_signals: bytes) -> None:
        locks = self._locks
        locks.follow_trains(self.sections.two_way)
        for locking in list(self.lockings.values()):
            route, state = locking.route, locking.state
            entered = bool(route.must_be_clear) and not locks.clear[route.sections[0] - 1]
            if locking.held_until_s is not None:
                self._find_train(locking, is_due=now_s >= locking.held_until_s)
            elif state == _IN_USE and now_s >= locking.releases_s and not self._is_on_points(locking):
                self._free(locking)
            elif state == _IN_USE:
                self._release_behind_train(locking)
            elif state == _CALL_ON:
                passed = locks.counted_clear[self.berths[route.signal].section - 1]
                if passed or not self._is_proved(locking):
                    self._enter(locking, _IN_USE if route.must_be_clear else _SETTING)
            elif route.id in self.conditions.kept and locking.was_open and state != _CANCELLING:
                self._enter(locking, _OPEN if self._may_open(locking, ()) else _SETTING)
            elif entered and locking.was_open:
                # Also where the signal had gone back to stop, too late for the train.
                locking.releases_s = math.inf
                self._enter(locking, _IN_USE)
            elif state == _CANCELLING:
                if now_s >= locking.releases_s or zone_signals[route.signal - 1] & CAN_STOP:
                    self._free(locking)
            else:
                self._enter(
                    locking, _OPEN if self._may_open(locking, self._must_be_clear(route)) else _SETTING
                )
        locks.give_up_drained()

    def close_signals(self) -> None:
        """For when the state of the field is unknown. Every lock is kept."""
        for locking in self.lockings.values():
            if locking.state in (_OPEN, _CALL_ON):
                self._enter(locking, _SETTING)

    def _must_be_clear(self, route: Route) -> tuple[int, ...]:
        return route.must_be_clear[:-1] if route.id in self.conditions.to_couple else route.must_be_clear

    def _is_protected(self, route: Route) -> bool:
        protected = self.conditions.protected
        return self.berths[route.signal].section in protected or not protected.isdisjoint(route.sections)

    def _is_on_points(self, locking: Locking) -> bool:
        return not self._locks.all_clear(self.sections.with_points.intersection(locking.sections))

    def _is_proved(self, locking: Locking) -> bool:
        """All that a signal needs, for a train that runs on sight."""
        locks, route = self._locks, locking.route
        return (
            not locking.awaits and locks.lie_right(route.points) and locks.blocked.isdisjoint(route.sections)
        )

    def _may_open(self, locking: Locking, must_be_clear: tuple[int, ...]) -> bool:
        route = locking.route
        return (
            route.signal not in self.held_signals
            and self._is_proved(locking)
            and self._locks.all_clear(must_be_clear)
            and route.id not in self.conditions.waiting
            and not self._is_protected(route)
        )

    def _find_train(self, locking: Locking, *, is_due: bool) -> None:
        """In a restored route."""
        watched = locking.sections if locking.route.must_be_clear else []
        rear = next((n for n, section in enumerate(watched) if not self._locks.clear[section - 1]), None)
        if rear is not None:
            self._enter(locking, _IN_USE)
        if is_due and rear is None:
            self._free(locking)
        elif is_due and rear is not None:
            locking.held_until_s = None
            self._release_first(locking, rear)
            self._release_behind_train(locking)

    def _release_first(self, locking: Locking, count: int) -> None:
        self._locks.give_up_sections(("route", locking.route.id), locking.sections[:count])
        del locking.sections[:count]

    def _release_behind_train(self, locking: Locking) -> None:
        locks, route, sections = self._locks, locking.route, locking.sections
        beyond = self._beyond.get(route.exit_signal, set())
        locking.entered.update(n for n in (*route.sections, *beyond) if not locks.clear[n - 1])
        while sections:
            index = route.sections.index(sections[0])
            if index + 1 < len(route.sections):
                # A section that shows clear before the next has been entered has lost the train, not passed
                # it on.
                passed = locks.clear[sections[0] - 1] and route.sections[index + 1] in locking.entered
            else:
                # The train may stay in the last, whose points cannot move under it. It must only be wholly
                # past the signal, where the next train may already be waiting.
                has_left = locks.clear[sections[0] - 1] and not beyond.isdisjoint(locking.entered)
                passed = index > 0 or has_left or locks.all_clear([self.berths[route.signal].section])
            if not passed:
                return
            self._release_first(locking, 1)
        self._free(locking)

    def _lock(self, claim: Claim, state: RouteState) -> Locking:
        sections, awaits = [one.section for one in claim.own], set(self.needs.get(claim.route.id, ()))
        locking = self.lockings[claim.route.id] = Locking(claim, sections, next(self._numbers), awaits)
        claim.take(self._locks)
        self._enter(locking, state)
        return locking

    def _free(self, locking: Locking) -> None:
        locking.claim.give_up(self._locks)
        self._enter(locking, RouteState.FREE)
        del self.lockings[locking.route.id]

    def _enter(self, locking: Locking, state: RouteState) -> None:
        if state != locking.state:
            locking.state = self.states[locking.route.id - 1] = state
            locking.was_open |= state in (_OPEN, _CALL_ON, _IN_USE)
            self.changes.append((locking.route, state))
