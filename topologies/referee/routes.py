"""What an interlocking may never do: open a signal into danger, or lock two routes that conflict."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import takewhile

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import DOWN, UP, Aspect, Lie, Route, Signal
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
    """Routes conflict if they need points to lie differently, run over a segment in opposite directions, or
    cross. Those of two interlockings also do if they lead towards each other on one line.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._conflicts = _conflicts(scene.ways)
        # By the source of the word: the pairs that it has locked together.
        self._reported: dict[str, set[tuple[int, int]]] = {}

    def states(self, t: float, source: str, states: bytes) -> None:
        """A RouteState for each route."""
        self.locked(t, source, {n for n, state in enumerate(states, 1) if state in _WHOLLY_LOCKED})

    def locked(self, t: float, source: str, routes: set[int]) -> None:
        pairs = {(a, b) for a in routes for b in self._conflicts.get(a, ()) if b in routes}
        for pair in sorted(pairs.difference(*self._reported.values())):
            first, second = (self._scene.track.routes[number - 1].name for number in pair)
            details = {"cause": self._conflicts[pair[0]][pair[1]], "route": first, "with": second}
            self._scene.report(t, "conflicting_routes", None, details)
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
        before = self._scene.before
        if t >= self._look_again_s:
            self._look(t)
        elif before is now or now.segments != before.segments:
            touched = {self._ways.segments[number].section for number in before.segments + now.segments}
            for number, route in self._open.items():
                if not touched.isdisjoint(route.sections):
                    self._judge(t, number, route)

    def _look(self, t: float) -> None:
        self._look_again_s = math.inf
        self._reported.intersection_update(self._open)
        for number, route in self._open.items():
            self._judge(t, number, route)

    def _judge(self, t: float, number: int, route: Route) -> None:
        signal = self._scene.track.signals[number - 1]
        since_s, details = oldest(self._dangers(signal, route))
        if t < since_s + self._notice_s:
            self._look_again_s = min(self._look_again_s, since_s + self._notice_s)
            self._reported.discard(number)
        elif number not in self._reported:
            self._reported.add(number)
            self._scene.report(t, "unsafe_authority", None, {"signal": signal.name, **details})

    def _dangers(self, signal: Signal, route: Route) -> list[Danger]:
        trackside, dangers = self._scene.trackside, unset_points(self._ways, route.points)
        if trackside and trackside.signals[signal.id - 1] == Aspect.PROCEED:
            dangers += occupants(self._ways, route.sections)
            if self._closures:
                dangers += self._closures(route)
        return dangers


def _conflicts(ways: Ways) -> dict[int, dict[int, str]]:
    """By a route, and then by each later one that conflicts with it: the cause."""
    track, found = ways.track, dict[int, dict[int, str]]()
    signals = {route.id: track.signals[route.signal - 1] for route in track.routes}
    paths = {
        route.id: ways.along(ways.step(signals[route.id].segment, route.direction), route.segments)
        for route in track.routes
    }
    needing: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    running: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for route in track.routes:
        for setting in route.points:
            needing[setting].append(route.id)
        for step in paths[route.id]:
            running[step.way].append(route.id)

    def note(route: int, others: Iterable[int], cause: str) -> None:
        for other in others:
            if other != route:
                found.setdefault(min(route, other), {}).setdefault(max(route, other), cause)

    for route in track.routes:
        for number, lie in route.points:
            note(route.id, needing[number, Lie.NORMAL if lie == Lie.REVERSE else Lie.REVERSE], "points")
        for step in paths[route.id]:
            note(route.id, running[step.segment.id, -step.direction], "opposing")
            for arm in ways.crossed_by[step.segment.id]:
                note(route.id, running[arm, UP] + running[arm, DOWN], "crossing")
    for number, path in paths.items():
        # As far as the next points, no train can get out of another's way.
        for step in takewhile(lambda step: not step.points, ways.beyond(path[-1])) if path else ():
            facing = running.get((step.segment.id, -step.direction), ())
            note(
                number,
                (other for other in facing if signals[other].area != signals[number].area),
                "shared_line",
            )
    return found
