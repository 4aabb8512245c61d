"""The referee as the recorder sees it: truth and tapped packets go in, and violations come out."""

from collections.abc import Callable

from railbed.topologies.referee.high_speed.rules import high_speed_rules
from railbed.topologies.referee.metro.closures import ClosureReferee
from railbed.topologies.referee.metro.incidents import IncidentReferee
from railbed.topologies.referee.metro.rules import metro_rules
from railbed.topologies.referee.safety import SafetyReferee
from railbed.topologies.referee.scene import Scene

_METRO = ("cbtc", "fao", "maglev")
_ALL = (*_METRO, "ctcs-ato")
# Each set of rules, with the systems that it is for. It subscribes to what it needs of the scene.
# The compiled build has a Scene of its own, which the high-speed rules, being left out of it, do not name.
_RULE_SETS: tuple[tuple[Callable[..., object], tuple[str, ...]], ...] = (
    (SafetyReferee, _ALL),
    (metro_rules, _METRO),
    (high_speed_rules, ("ctcs-ato",)),
    (ClosureReferee, ("cbtc",)),
    (IncidentReferee, ("fao", "maglev")),
)


class Referee:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        for rules, systems in _RULE_SETS:
            if scene.system in systems and scene.stocks:
                rules(scene)
        # The plan that a host is to run.
        self.plan = scene.tap.tapped_plan()

    def truth(self, t: float, record: object) -> None:
        self._scene.show(t, record)

    def tapped(self, t: float, tap: int, data: bytes) -> None:
        self._scene.tap.take(t, tap, data)
