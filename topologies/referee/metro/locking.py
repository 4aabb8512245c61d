"""A metro's points stay locked for a train that was let over them, and its signals and balises are true."""

from railbed.nodes.core.truth import TelegramTruth, TracksideTruth
from railbed.nodes.messages.wayside import LOCKED, InterlockingStatus
from railbed.nodes.messages.wires import OVERLAP_AHEAD
from railbed.nodes.track.data import DOWN, UP, Route
from railbed.topologies.referee.delays import to_signal_s
from railbed.topologies.referee.metro.permissions import Permissions
from railbed.topologies.referee.metro.statuses import Statuses
from railbed.topologies.referee.points import PointsRules
from railbed.topologies.referee.routes import (
    Danger,
    RouteConflicts,
    SignalRules,
    occupants,
    oldest,
    unset_points,
)
from railbed.topologies.referee.scene import Scene

_LOCKED = LOCKED[UP] | LOCKED[DOWN]


class _ClosedPlatforms:
    """Only the signals keep a train with no radio authority from running into one, or out of it."""

    def __init__(self, scene: Scene) -> None:
        self._track = scene.track
        # By the platform's segment and the cause.
        self._closed: dict[tuple[int, str], Danger] = {}
        scene.watch(TracksideTruth, self._trackside)

    def on(self, route: Route) -> list[Danger]:
        behind = self._track.signals[route.signal - 1].segment
        return [
            danger
            for (segment, _), danger in self._closed.items()
            if segment == behind or segment in route.segments
        ]

    def _trackside(self, t: float, truth: TracksideTruth) -> None:
        before, self._closed = self._closed, {}
        for cause, closed in (
            ("stop_button", truth.stop_buttons_pressed),
            ("platform_doors", truth.platform_doors_unsecured),
        ):
            for platform, is_closed in zip(self._track.platforms, closed, strict=False):
                if is_closed:
                    key = (platform.segment, cause)
                    self._closed[key] = before.get(key) or (t, {"cause": cause, "station": platform.station})


class LockingRules:
    def __init__(self, scene: Scene, permissions: Permissions, statuses: Statuses) -> None:
        self._scene, self._ways, self._grants, self._statuses = (
            scene,
            scene.ways,
            permissions.grants,
            statuses,
        )
        self._notice_s = to_signal_s(scene.tap)
        self._conflicts = RouteConflicts(scene)
        SignalRules(scene, self._conflicts, self._notice_s, _ClosedPlatforms(scene).on)
        self._points = PointsRules(scene, permissions.trains)
        statuses.watchers.append(self._status)
        scene.watch(TelegramTruth, self._telegram)

    def _status(
        self, t: float, interlocking: str, before: InterlockingStatus | None, status: InterlockingStatus
    ) -> None:
        if not before or status.routes != before.routes:
            self._conflicts.states(t, interlocking, status.routes)
            if self._scene.track.zones > 1:
                # Two may both be setting routes onto one line, until they have heard from each other.
                self._conflicts.locked(t, "interlockings", self._statuses.open_routes(t))
        # One that has restarted shows no locks, and may be holding its points by a timer.
        if before and status.sections != before.sections:
            for points in self._scene.track.points:
                index = points.section - 1
                if before.sections[index] & _LOCKED and not status.sections[index] & _LOCKED:
                    self._points.released(t, points)

    def _telegram(self, t: float, read: TelegramTruth) -> None:
        track, ways, truth = self._scene.track, self._ways, self._scene.trains.get(read.train)
        if not truth or not (told := self._grants.route_told(read, truth)):
            return
        route = told[0]
        dangers = unset_points(ways, route.points) + occupants(ways, route.sections)
        if route.exit_signal and read.telegram & OVERLAP_AHEAD:
            beyond = track.signals[route.exit_signal - 1]
            dangers += unset_points(ways, beyond.overlap_points)
            dangers += occupants(ways, tuple([ways.segments[n].section for n in beyond.overlap]))
        since_s, details = oldest(dangers)
        if t >= since_s + self._notice_s:
            self._scene.report(t, "unsafe_authority", read.train, {"balise": read.balise, **details})
