"""The control centre's alarm for points that are detected in neither lie."""

from collections.abc import Iterable

# Points that are moving have no detection either, so the alarm waits for longer than a throw takes.
ALARM_AFTER_S = 13.0


class PointsWatch:
    def __init__(self, after_s: float = ALARM_AFTER_S) -> None:
        self._after_s = after_s
        self._since_s: dict[str, float] = {}

    def overdue(self, undetected: Iterable[str], now_s: float) -> list[str]:
        """Of the points that are undetected now, those that have been so for too long."""
        self._since_s = {name: self._since_s.get(name, now_s) for name in undetected}
        return [name for name, since_s in self._since_s.items() if now_s - since_s >= self._after_s]
