"""Route locking: the logic of an interlocking, without its links.

    FREE     -- requested, nothing conflicts -->  SETTING   sections and points locked, points called
    SETTING  -- points detected, track clear -->  OPEN      the signal shows proceed
    OPEN     -- first section occupied ------->   IN_USE    the signal is back at stop
    OPEN     -- any other condition lost ----->   SETTING
    IN_USE   -- the train has passed --------->   FREE      section by section, behind the train

A route with nothing that must be clear never leaves OPEN: trains follow each other through it.
"""

from dataclasses import dataclass, field

from railbed.nodes.messages.wayside import LOCKED, RouteState
from railbed.nodes.track_data import Lie, Route, TrackData


@dataclass
class _Locking:
    route: Route
    state: RouteState
    # The sections still locked, in running order, and those of them that the train has been seen on.
    sections: list[int]
    entered: set[int] = field(default_factory=set)


class RouteTable:
    def __init__(self, track: TrackData) -> None:
        self.states = bytearray(len(track.routes))
        self.signals = bytearray(len(track.signals))
        self.section_locks = bytearray(len(track.sections))
        self.points_called = bytearray(len(track.points))
        # (route, new state), for the owner to announce and clear.
        self.changes: list[tuple[Route, RouteState]] = []
        self._track = track
        self._lockings: dict[int, _Locking] = {}
        self._holders: dict[int, int] = {}

    def request(self, route: Route, clear: bytes, lies: bytes) -> None:
        """Lock the route if that is safe now. A refusal is not remembered: the ATS asks again."""
        if route.id in self._lockings or any(section in self._holders for section in route.sections):
            return
        if not all(clear[section - 1] for section in route.must_be_clear):
            return
        for points, lie in route.points:
            section = self._track.points[points - 1].section
            if lies[points - 1] != lie and (not clear[section - 1] or section in self._holders):
                return
        for points, lie in route.points:
            self.points_called[points - 1] = lie
        self._lock(route, RouteState.SETTING, list(route.sections))

    def adopt_trains_on_points(self, clear: bytes, lies: bytes) -> None:
        """After power-up, lock the rest of the route for any train that stands on points."""
        for route in self._track.routes:
            own_points = [self._track.points[points - 1].section for points, _ in route.points]
            occupied = [n for n, s in enumerate(route.sections) if s in own_points and not clear[s - 1]]
            if occupied and _lie_right(route, lies):
                sections = list(route.sections[occupied[0] :])
                if not any(section in self._holders for section in sections):
                    self._lock(route, RouteState.IN_USE, sections)

    def update(self, clear: bytes, lies: bytes) -> None:
        for locking in list(self._lockings.values()):
            route = locking.route
            if locking.state == RouteState.IN_USE:
                self._release_behind_train(locking, clear)
            elif (
                locking.state == RouteState.OPEN and route.must_be_clear and not clear[route.sections[0] - 1]
            ):
                self._enter(locking, RouteState.IN_USE)
            else:
                safe = _lie_right(route, lies) and all(clear[section - 1] for section in route.must_be_clear)
                self._enter(locking, RouteState.OPEN if safe else RouteState.SETTING)

    def close_signals(self) -> None:
        """For when the state of the field is unknown. Every lock is kept."""
        for locking in self._lockings.values():
            if locking.state == RouteState.OPEN:
                self._enter(locking, RouteState.SETTING)

    def _release_behind_train(self, locking: _Locking, clear: bytes) -> None:
        sections = locking.sections
        locking.entered.update(section for section in sections if not clear[section - 1])
        # A section that shows clear before the next has been entered has lost the train, not passed it on.
        while len(sections) > 1 and clear[sections[0] - 1] and sections[1] in locking.entered:
            self._unlock(sections.pop(0))
        # The last section holds no points, and the train may stay in it.
        if len(sections) == 1:
            self._unlock(sections.pop())
            self._enter(locking, RouteState.FREE)
            del self._lockings[locking.route.id]

    def _lock(self, route: Route, state: RouteState, sections: list[int]) -> None:
        locking = self._lockings[route.id] = _Locking(route, RouteState.FREE, sections)
        for section in sections:
            self._holders[section] = route.id
            self.section_locks[section - 1] = LOCKED[route.direction]
        self._enter(locking, state)

    def _unlock(self, section: int) -> None:
        del self._holders[section]
        self.section_locks[section - 1] = 0

    def _enter(self, locking: _Locking, state: RouteState) -> None:
        if state != locking.state:
            route = locking.route
            locking.state = self.states[route.id - 1] = state
            self.signals[route.signal - 1] = state == RouteState.OPEN
            self.changes.append((route, state))


def _lie_right(route: Route, lies: bytes) -> bool:
    return all(lies[points - 1] == lie != Lie.UNDETECTED for points, lie in route.points)
