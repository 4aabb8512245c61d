"""Points stay locked for every train that was let over them, on any system."""

from collections.abc import Mapping
from typing import Protocol

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import Aspect, Lie, Points
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import front_m


class Authorised(Protocol):
    def reach_m(self, *, with_withdrawn: bool) -> float:
        """The run coordinate that a train's authority leads to. Minus infinity if it has none."""


class PointsRules:
    def __init__(self, scene: Scene, trains: Mapping[str, Authorised]) -> None:
        self._scene, self._ways, self._trains = scene, scene.ways, trains
        self._field: TracksideTruth | None = None
        scene.watch(TracksideTruth, self._trackside)

    def released(self, t: float, points: Points) -> None:
        """Their interlocking has just given up its lock on them."""
        for truth in self._scene.trains.values():
            if self._cannot_stop_before(truth, points) or self._is_crossing(truth, points):
                self._report(t, truth, points, "released")

    def _trackside(self, t: float, field: TracksideTruth) -> None:
        before, self._field = self._field or field, field
        for points, old, new in zip(self._scene.track.points, before.points, field.points, strict=True):
            if old != new and old != Lie.UNDETECTED:
                for truth in self._scene.trains.values():
                    is_late = self._cannot_stop_before(truth, points, before.points)
                    if is_late or self._led_to(truth, points, before):
                        self._report(t, truth, points, "moved")

    def _cannot_stop_before(self, truth: VehicleTruth, points: Points, lies: bytes = b"") -> bool:
        """It was let over them, and even a brake that acted at once would be too late."""
        speed_mps = truth.velocity_mps * truth.heading
        if speed_mps <= 0.0:
            return False
        braking_m = speed_mps * speed_mps / (2 * self._scene.stocks[truth.train].emergency_brake_mps2)
        until_m = min(front_m(truth) + braking_m, self._trains[truth.train].reach_m(with_withdrawn=True))
        return any(step.points is points for step in self._ways.ahead(truth, until_m, lies))

    def _is_crossing(self, truth: VehicleTruth, points: Points) -> bool:
        return (
            truth.velocity_mps * truth.heading > 0.0
            and truth.train in self._ways.trains_at(points)
            and not {points.normal, points.reverse}.isdisjoint(truth.segments)
            and self._trains[truth.train].reach_m(with_withdrawn=True) > front_m(truth)
        )

    def _led_to(self, truth: VehicleTruth, points: Points, field: TracksideTruth) -> bool:
        """Its authority runs over them, and no signal at stop stands between."""
        until_m = self._trains[truth.train].reach_m(with_withdrawn=False)
        for step in self._ways.ahead(truth, until_m, field.points):
            if step.points is points:
                return True
            signal = self._ways.signals.get(step.way)
            if signal and field.signals[signal.id - 1] == Aspect.STOP:
                break
        return False

    def _report(self, t: float, truth: VehicleTruth, points: Points, cause: str) -> None:
        self._scene.report(t, "points_not_locked", truth.train, {"points": points.name, "cause": cause})
