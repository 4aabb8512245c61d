"""Route locking: the logic of an interlocking, without its links.

    FREE        requested, nothing conflicts       ->  SETTING     sections and points locked, points called
    SETTING     points detected, track clear       ->  OPEN
    once OPEN   first section occupied             ->  IN_USE      the signal is back at stop
    OPEN        any other condition lost           ->  SETTING
    IN_USE      the train has passed               ->  FREE        section by section, behind the train
    any         cancelled, no train approaching    ->  FREE
    any         cancelled, a train approaching     ->  CANCELLING  until a timer ends, or the train can stop
    SETTING     a dispatcher calls a train on      ->  CALL_ON     until the train has passed the signal

A route with nothing that must be clear never becomes IN_USE: trains follow each other through it.
"""

import math
from dataclasses import dataclass, field

from msgspec import Struct

from railbed.nodes.messages.wayside import CAN_STOP, RouteState
from railbed.nodes.track.data import Route
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.locks import Locks

_ONE_WAY = ("one-way", 0)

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


@dataclass
class _Locking:
    route: Route
    # The sections still locked, in running order, and those of the route that a train has been seen on.
    sections: list[int]
    entered: set[int] = field(default_factory=set)
    state: RouteState = RouteState.FREE
    was_open: bool = False
    releases_s: float = math.inf

    @property
    def holder(self) -> tuple[str, int]:
        return "route", self.route.id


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
        self._locks = locks
        self._approach_release_s = approach_release_s
        self._lockings: dict[int, _Locking] = {}
        self._signal_sections = {signal.id: track.segments[signal.segment].section for signal in data.signals}
        self._points_sections = {points.section for points in data.points}
        # Cancelled routes whose sections stay locked for the trains that are still in them.
        self._draining: list[Route] = []
        for signal in data.signals:
            own = (self._signal_sections[signal.id],) if track.area_of[signal.segment] == area else ()
            leading = [route.sections for route in self.routes.values() if route.exit_signal == signal.id]
            self.approaches[signal.id] = leading[0] if own and leading else own
        for section in data.sections:
            if section.depot_direction:
                locks.take(_ONE_WAY, [section.id], section.depot_direction, ())
        for route in self.routes.values():
            if route.must_be_clear:
                # The plain line beyond a crossover is only ever used one way, and needs no route to say so.
                locks.take(_ONE_WAY, route.sections[len(route.must_be_clear) :], route.direction, ())

    @property
    def timing(self) -> bool:
        return any(locking.state == _CANCELLING for locking in self._lockings.values())

    def request(self, route: Route, *, on_sight: bool = False) -> bool:
        """Lock the route if that is safe now. A refusal is not remembered: the ATS asks again."""
        locks, sections = self._locks, route.must_be_clear or route.sections
        if route.id in self._lockings or not locks.can_take(
            sections, route.direction, alone=bool(route.must_be_clear)
        ):
            return False
        if self._is_protected(route) or not locks.can_set(route.points):
            return False
        if not (on_sight or locks.all_clear(self._must_be_clear(route))):
            return False
        if route.must_be_clear and locks.points_frozen:
            return False
        self._lock(route, _SETTING, list(sections))
        return True

    def call_on(self, route: Route) -> bool:
        """Only for a train that waits at the signal, over points that are proved, and into no
        blocked section.
        """
        waiting = not self._locks.counted_clear[self._signal_sections[route.signal] - 1]
        if not waiting or not self._locks.blocked.isdisjoint(route.sections):
            return False
        if self._is_protected(route) or route.id in self.conditions.waiting:
            return False
        self.request(route, on_sight=True)
        locking = self._lockings.get(route.id)
        if not locking or locking.state not in (_SETTING, _OPEN) or not self._locks.lie_right(route.points):
            return False
        self._enter(locking, _CALL_ON)
        return True

    def cancel(self, route: Route, now_s: float) -> bool:
        locking, locks = self._lockings.get(route.id), self._locks
        if not locking or locking.state == _CANCELLING:
            return True
        if locking.state == _IN_USE and not locks.all_clear(
            self._points_sections.intersection(locking.sections)
        ):
            return False
        approach = self.approaches[route.signal]
        if locking.was_open and not (approach and locks.all_clear(approach)):
            locking.releases_s = now_s + self._approach_release_s
            self._enter(locking, _CANCELLING)
        else:
            self._free(locking)
        return True

    def adopt_trains_on_points(self) -> None:
        """After power-up, lock the rest of the route for any train that stands on points."""
        locks = self._locks
        for route in self.routes.values():
            on_points = [
                n
                for n, s in enumerate(route.must_be_clear)
                if s in self._points_sections and not locks.clear[s - 1]
            ]
            if on_points and locks.lie_right(route.points):
                sections = list(route.must_be_clear[on_points[0] :])
                if locks.can_take(sections, route.direction, alone=True):
                    self._lock(route, _IN_USE, sections)

    def update(self, now_s: float, zone_signals: bytes) -> None:
        locks = self._locks
        for locking in list(self._lockings.values()):
            route, state = locking.route, locking.state
            entered = bool(route.must_be_clear) and not locks.clear[route.sections[0] - 1]
            if state == _IN_USE:
                self._release_behind_train(locking)
            elif state == _CALL_ON:
                passed = locks.counted_clear[self._signal_sections[route.signal] - 1]
                if passed or not (locks.lie_right(route.points) and locks.blocked.isdisjoint(route.sections)):
                    self._enter(locking, _IN_USE if route.must_be_clear else _SETTING)
            elif route.id in self.conditions.kept and locking.was_open and state != _CANCELLING:
                self._enter(locking, _OPEN if self._may_open(route, ()) else _SETTING)
            elif entered and locking.was_open:
                # Also where the signal had gone back to stop, too late for the train.
                self._enter(locking, _IN_USE)
            elif state == _CANCELLING:
                if now_s >= locking.releases_s or zone_signals[route.signal - 1] & CAN_STOP:
                    self._free(locking)
            else:
                self._enter(locking, _OPEN if self._may_open(route, self._must_be_clear(route)) else _SETTING)
        for route in [route for route in self._draining if locks.all_clear(route.sections)]:
            self._draining.remove(route)
            if route.id not in self._lockings:
                locks.give_up_sections(("route", route.id), route.sections)

    def close_signals(self) -> None:
        """For when the state of the field is unknown. Every lock is kept."""
        for locking in self._lockings.values():
            if locking.state in (_OPEN, _CALL_ON):
                self._enter(locking, _SETTING)

    def _must_be_clear(self, route: Route) -> tuple[int, ...]:
        return route.must_be_clear[:-1] if route.id in self.conditions.to_couple else route.must_be_clear

    def _is_protected(self, route: Route) -> bool:
        protected = self.conditions.protected
        return self._signal_sections[route.signal] in protected or not protected.isdisjoint(route.sections)

    def _may_open(self, route: Route, must_be_clear: tuple[int, ...]) -> bool:
        locks = self._locks
        return (
            route.signal not in self.held_signals
            and locks.lie_right(route.points)
            and locks.all_clear(must_be_clear)
            and locks.blocked.isdisjoint(route.sections)
            and route.id not in self.conditions.waiting
            and not self._is_protected(route)
        )

    def _release_behind_train(self, locking: _Locking) -> None:
        locks, route, sections = self._locks, locking.route, locking.sections
        locking.entered.update(section for section in route.sections if not locks.clear[section - 1])
        while sections:
            index = route.sections.index(sections[0])
            if index + 1 < len(route.sections):
                # A section that shows clear before the next has been entered has lost the train, not passed
                # it on.
                passed = locks.clear[sections[0] - 1] and route.sections[index + 1] in locking.entered
            else:
                # The last holds no points, and the train may stay in it. It must only be wholly past the
                # signal.
                passed = index > 0 or locks.all_clear([self._signal_sections[route.signal]])
            if not passed:
                return
            locks.give_up_sections(locking.holder, [sections.pop(0)])
        self._free(locking)

    def _lock(self, route: Route, state: RouteState, sections: list[int]) -> None:
        locking = self._lockings[route.id] = _Locking(route, sections)
        self._locks.take(locking.holder, sections, route.direction, route.points)
        self._enter(locking, state)

    def _free(self, locking: _Locking) -> None:
        if locking.route.must_be_clear:
            self._locks.give_up_sections(locking.holder, locking.sections)
        else:
            self._draining.append(locking.route)
        self._locks.give_up_points(locking.holder)
        self._enter(locking, RouteState.FREE)
        del self._lockings[locking.route.id]

    def _enter(self, locking: _Locking, state: RouteState) -> None:
        if state != locking.state:
            locking.state = self.states[locking.route.id - 1] = state
            locking.was_open |= state in (_OPEN, _CALL_ON, _IN_USE)
            self.changes.append((locking.route, state))
