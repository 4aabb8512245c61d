"""A metro's points stay locked for every train that was let over them, and its balises tell the truth."""

from railbed.nodes.messages.wayside import LOCKED, InterlockingStatus
from railbed.nodes.messages.wires import OVERLAP_AHEAD
from railbed.nodes.track_data import DOWN, UP
from railbed.nodes.truth import TelegramTruth
from railbed.topologies.referee.delays import to_signal_s
from railbed.topologies.referee.permissions import Permissions, route_told
from railbed.topologies.referee.points import PointsRules
from railbed.topologies.referee.routes import RouteConflicts, SignalRules, occupants, oldest, unset_points
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.statuses import Statuses

_LOCKED = LOCKED[UP] | LOCKED[DOWN]


class LockingRules:
    def __init__(self, scene: Scene, permissions: Permissions, statuses: Statuses) -> None:
        self._scene, self._ways = scene, scene.ways
        self._notice_s = to_signal_s(scene.tap)
        self._conflicts = RouteConflicts(scene)
        SignalRules(scene, self._conflicts, self._notice_s)
        self._points = PointsRules(scene, permissions.trains)
        statuses.watchers.append(self._status)
        scene.watch(TelegramTruth, self._telegram)

    def _status(
        self, t: float, interlocking: str, before: InterlockingStatus | None, status: InterlockingStatus
    ) -> None:
        if not before or status.routes != before.routes:
            self._conflicts.states(t, interlocking, status.routes)
        # One that has restarted shows no locks, and may be holding its points by a timer.
        if before and status.sections != before.sections:
            for points in self._scene.track.points:
                index = points.section - 1
                if before.sections[index] & _LOCKED and not status.sections[index] & _LOCKED:
                    self._points.released(t, points)

    def _telegram(self, t: float, read: TelegramTruth) -> None:
        track, ways, truth = self._scene.track, self._ways, self._scene.trains.get(read.train)
        route = route_told(track, read)
        if not route or not truth or route.direction != truth.heading:
            return
        dangers = unset_points(ways, route.points) + occupants(ways, route.sections)
        if route.exit_signal and read.telegram & OVERLAP_AHEAD:
            beyond = track.signals[route.exit_signal - 1]
            dangers += unset_points(ways, beyond.overlap_points)
            dangers += occupants(ways, tuple([ways.segments[n].section for n in beyond.overlap]))
        since_s, details = oldest(dangers)
        if t >= since_s + self._notice_s:
            self._scene.report(t, "unsafe_authority", read.train, {"balise": read.balise, **details})
