"""The referee as the recorder sees it: truth and tapped packets go in, and violations come out."""

from collections.abc import Callable, Iterable

from railbed.topologies.referee.safety import SafetyReferee
from railbed.topologies.referee.scene import Scene


class Referee:
    def __init__(self, scene: Scene, rule_sets: Iterable[Callable[[Scene], object]]) -> None:
        """`rule_sets` are a system's own, beside what holds on every railway."""
        self._scene = scene
        if scene.stocks:
            for rules in (SafetyReferee, *rule_sets):
                rules(scene)
        # The plan that a host is to run.
        self.plan = scene.tap.tapped_plan()

    def truth(self, t: float, record: object) -> None:
        self._scene.show(t, record)

    def tapped(self, t: float, tap: int, data: bytes) -> None:
        self._scene.tap.take(t, tap, data)
