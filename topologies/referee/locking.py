"""A metro's points stay locked for every train that was let over them, and its balises tell the truth."""

import math

from railbed.nodes.messages.wayside import LOCKED, InterlockingStatus
from railbed.nodes.messages.wires import OVERLAP_AHEAD
from railbed.nodes.track_data import DOWN, UP, Aspect, Lie, Points
from railbed.nodes.truth import TelegramTruth, TracksideTruth, VehicleTruth
from railbed.topologies.referee.delays import to_signal_s
from railbed.topologies.referee.permissions import Permissions, route_told
from railbed.topologies.referee.routes import RouteConflicts, SignalRules, occupants, oldest, unset_points
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.statuses import Statuses
from railbed.topologies.referee.ways import front_m

_LOCKED = LOCKED[UP] | LOCKED[DOWN]


class LockingRules:
    def __init__(self, scene: Scene, permissions: Permissions, statuses: Statuses) -> None:
        self._scene, self._ways, self._permissions = scene, scene.ways, permissions.trains
        self._notice_s = to_signal_s(scene.tap)
        self._conflicts = RouteConflicts(scene)
        SignalRules(scene, self._conflicts, self._notice_s)
        self._field: TracksideTruth | None = None
        statuses.watchers.append(self._status)
        scene.watch(TracksideTruth, self._trackside)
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
                    for truth in self._scene.trains.values():
                        if self._cannot_stop_before(truth, points):
                            self._report(t, truth, points, "released")

    def _trackside(self, t: float, field: TracksideTruth) -> None:
        before, self._field = self._field or field, field
        for points, old, new in zip(self._scene.track.points, before.points, field.points, strict=True):
            if old != new and old != Lie.UNDETECTED:
                for truth in self._scene.trains.values():
                    if self._cannot_stop_before(truth, points, before.points) or self._led_to(
                        truth, points, before
                    ):
                        self._report(t, truth, points, "moved")

    def _cannot_stop_before(self, truth: VehicleTruth, points: Points, lies: bytes = b"") -> bool:
        """It was let over them, and even a brake that acted at once would be too late."""
        permission, speed_mps = self._permissions[truth.train], truth.velocity_mps * truth.heading
        grants = [grant for grant, _ in permission.withdrawn] + ([permission.held] if permission.held else [])
        if speed_mps <= 0.0 or not grants:
            return False
        braking_m = speed_mps * speed_mps / (2 * self._scene.stocks[truth.train].emergency_brake_mps2)
        until_m = min(front_m(truth) + braking_m, max([grant.obstacle_m for grant in grants]))
        return any(step.points is points for step in self._ways.ahead(truth, until_m, lies))

    def _led_to(self, truth: VehicleTruth, points: Points, field: TracksideTruth) -> bool:
        """Its authority runs over them, and no signal at stop stands between."""
        held = self._permissions[truth.train].held
        for step in self._ways.ahead(truth, held.obstacle_m if held else -math.inf, field.points):
            if step.points is points:
                return True
            signal = self._ways.signals.get((step.segment.id, truth.heading))
            if signal and field.signals[signal.id - 1] == Aspect.STOP:
                break
        return False

    def _report(self, t: float, truth: VehicleTruth, points: Points, cause: str) -> None:
        self._scene.report(t, "points_not_locked", truth.train, {"points": points.name, "cause": cause})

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
