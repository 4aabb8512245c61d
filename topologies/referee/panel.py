"""The referee as the recorder sees it: truth and tapped packets go in, and violations come out."""

from collections.abc import Callable, Iterable

from railbed.topologies.referee.safety import SafetyReferee
from railbed.topologies.referee.scene import Scene


class Referee:
    def __init__(self, scene: Scene, rule_sets: Iterable[Callable[[Scene], object]]) -> None:
        """`rule_sets` are a system's own, beside what holds on every railway."""
        if scene.stocks:
            for rules in (SafetyReferee, *rule_sets):
                rules(scene)
        # The plan that a host is to run.
        self.plan = scene.tap.tapped_plan()
        # What goes in: (time, record of truth) and (time, tap, packet).
        self.truth, self.tapped = scene.show, scene.tap.take
