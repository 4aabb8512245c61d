"""The sections, points, signals and routes on the plan of the line (GB/T 46097 7.9.1)."""

from railbed.nodes.centre.roles import Reports, Restores
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.wayside import BLOCKED, LOCKED, OCCUPIED, RouteState
from railbed.nodes.messages.wires import ASPECT_MASK
from railbed.nodes.track.data import Aspect, Lie
from railbed.nodes.track.graph import Track


class SignallingDisplay(Function, Reports, Restores):
    def __init__(self, track: Track, interlockings: Interlockings, screen: Screen) -> None:
        self._data, self._desks, self._screen = track.data, interlockings.all, screen
        self._signalling: object = None

    def restore(self) -> None:
        self._signalling = None

    def report(self, now_s: float) -> None:
        statuses = [desk.status for desk in self._desks]
        if statuses == self._signalling:
            return
        self._signalling, data = statuses, self._data
        groups: dict[str, dict[str, str]] = {"section": {}, "points": {}, "signal": {}, "route": {}}
        for section in data.sections:
            status = statuses[section.area - 1]
            groups["section"][section.name] = (
                _section(status.sections[section.id - 1]) if status else "unknown"
            )
        for points in data.points:
            status = statuses[data.sections[points.section - 1].area - 1]
            groups["points"][points.name] = _named(Lie, status.points[points.id - 1] if status else None)
        for signal in data.signals:
            status = statuses[signal.area - 1]
            aspect = status.signals[signal.id - 1] & ASPECT_MASK if status else None
            groups["signal"][signal.name] = _named(Aspect, aspect)
        for route in data.routes:
            status = statuses[data.signals[route.signal - 1].area - 1]
            if status and (state := status.routes[route.id - 1]):
                groups["route"][route.name] = _named(RouteState, state)
        for group, values in groups.items():
            self._screen.show(group, values)


def _section(bits: int) -> str:
    locked = bits & sum(LOCKED.values())
    return "occupied" if bits & OCCUPIED else "blocked" if bits & BLOCKED else "locked" if locked else "clear"


def _named(kind: type[Lie | Aspect | RouteState], value: int | None) -> str:
    return next((member.name.lower() for member in kind if member == value), "unknown")
