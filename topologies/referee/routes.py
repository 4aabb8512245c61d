"""What an interlocking may never do: open a signal into danger, or lock two routes that conflict."""

import math
from collections.abc import Callable

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Aspect, Lie, Route, Signal, TrackData
from railbed.topologies.referee.breaches import Details
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.ways import Ways

# In these a route has all its locks. One that is in use gives them up behind its train.
_WHOLLY_LOCKED = (RouteState.SETTING, RouteState.OPEN, RouteState.CALL_ON, RouteState.CANCELLING)

# (since when, what)
Danger = tuple[float, Details]


def unset_points(ways: Ways, points: tuple[tuple[int, Lie], ...]) -> list[Danger]:
    return [
        (since_s, {"cause": "points", "points": ways.track.points[number - 1].name})
        for number, lie in points
        if (since_s := ways.unset_since_s(number, lie)) < math.inf
    ]


def occupants(ways: Ways, sections: tuple[int, ...]) -> list[Danger]:
    return [
        (since_s, {"cause": "occupied_block", "with": train})
        for section in sections
        for train, since_s in ways.occupants[section].items()
    ]


def oldest(dangers: list[Danger]) -> Danger:
    return min(dangers, key=lambda danger: danger[0]) if dangers else (math.inf, {})


class RouteConflicts:
    """Routes conflict if they need points to lie differently, or lock a section in opposite directions."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._conflicts = _conflicts(scene.track)
        # By the source of the word: the pairs that it has locked together.
        self._reported: dict[str, set[tuple[int, int]]] = {}

    def states(self, t: float, source: str, states: bytes) -> None:
        """A RouteState for each route."""
        self.locked(t, source, {n for n, state in enumerate(states, 1) if state in _WHOLLY_LOCKED})

    def locked(self, t: float, source: str, routes: set[int]) -> None:
        pairs = {(a, b) for a, b in self._conflicts if a in routes and b in routes}
        for pair in sorted(pairs.difference(*self._reported.values())):
            first, second = (self._scene.track.routes[number - 1].name for number in pair)
            self._scene.report(t, "conflicting_routes", None, {"route": first, "with": second})
        self._reported[source] = pairs


class SignalRules:
    """An open signal needs a route whose points lie right. To show proceed, that route must also be clear."""

    def __init__(
        self,
        scene: Scene,
        conflicts: RouteConflicts,
        notice_s: float,
        closures: Callable[[Route], list[Danger]] | None = None,
    ) -> None:
        """A signal has `notice_s` to close on a danger. `closures` gives what else bars a route."""
        self._closures = closures
        self._scene, self._ways, self._conflicts, self._notice_s = scene, scene.ways, conflicts, notice_s
        self._routes: dict[int, list[Route]] = {signal.id: [] for signal in scene.track.signals}
        for route in scene.track.routes:
            self._routes[route.signal].append(route)
        # By open signal: the route that is set from it, or was when its points last lay right.
        self._open: dict[int, Route] = {}
        self._reported: set[int] = set()
        self._look_again_s = math.inf
        scene.watch(TracksideTruth, self._trackside)
        scene.watch(VehicleTruth, self._vehicle)

    def _trackside(self, t: float, truth: TracksideTruth) -> None:
        before, self._open = self._open, {}
        set_routes = set()
        for signal, aspect in zip(self._scene.track.signals, truth.signals, strict=True):
            if aspect != Aspect.STOP and (routes := self._routes[signal.id]):
                route = next((one for one in routes if not unset_points(self._ways, one.points)), None)
                self._open[signal.id] = route or before.get(signal.id) or routes[0]
                if route:
                    set_routes.add(route.id)
        self._conflicts.locked(t, "signals", set_routes)
        self._look(t)

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        if t >= self._look_again_s or now.segments != self._scene.before.segments:
            self._look(t)

    def _look(self, t: float) -> None:
        self._look_again_s, unsafe = math.inf, set()
        for number, route in self._open.items():
            signal = self._scene.track.signals[number - 1]
            since_s, details = oldest(self._dangers(signal, route))
            if t < since_s + self._notice_s:
                self._look_again_s = min(self._look_again_s, since_s + self._notice_s)
                continue
            unsafe.add(number)
            if number not in self._reported:
                self._scene.report(t, "unsafe_authority", None, {"signal": signal.name, **details})
        self._reported = unsafe

    def _dangers(self, signal: Signal, route: Route) -> list[Danger]:
        trackside, dangers = self._scene.trackside, unset_points(self._ways, route.points)
        if trackside and trackside.signals[signal.id - 1] == Aspect.PROCEED:
            dangers += occupants(self._ways, route.sections)
            if self._closures:
                dangers += self._closures(route)
        return dangers


def _conflicts(track: TrackData) -> list[tuple[int, int]]:
    by_points: dict[int, list[tuple[int, int]]] = {}
    by_section: dict[int, list[tuple[int, int]]] = {}
    for route in track.routes:
        for number, lie in route.points:
            by_points.setdefault(number, []).append((route.id, lie))
        for section in route.must_be_clear or route.sections:
            by_section.setdefault(section, []).append((route.id, route.direction))
    users = [*by_points.values(), *by_section.values()]
    return sorted({(a, b) for one in users for a, way in one for b, other in one if a < b and way != other})
