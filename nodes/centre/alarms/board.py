"""The alarms of the equipment, by their source. Each is logged as it comes and as it goes."""

import math
from collections.abc import Sequence

from railbed.nodes.centre.roles import Reports
from railbed.nodes.core.functions import Emit, Function

# Links take a few seconds to come up, which is no fault.
_START_UP_S = 10.0


class AlarmBoard(Function, Reports):
    known_as = "alarms"

    def __init__(self, trains: Sequence[str], emit: Emit) -> None:
        # Each as KIND or KIND:SUBJECT.
        self.by_source: dict[str, set[str]] = {}
        self._trains, self._emit = trains, emit
        self._raised: dict[str, dict[Function, set[str]]] = {}
        self._started_s = math.inf

    def report(self, now_s: float) -> None:
        self._started_s = min(self._started_s, now_s)

    def is_watching(self, now_s: float) -> bool:
        return now_s - self._started_s > _START_UP_S

    def show(self, by: Function, source: str, alarms: set[str], now_s: float) -> None:
        """All that one function finds wrong with a source. It leaves alone what the others found."""
        if now_s - self._started_s < _START_UP_S:
            return
        raised = self._raised.setdefault(source, {})
        if raised.get(by) == alarms:
            return
        raised[by] = alarms
        before, standing = self.by_source.get(source, set()), set[str]().union(*raised.values())
        self.by_source[source] = standing
        about = {"train": source} if source in self._trains else {}
        for alarm in sorted(before ^ standing):
            name, _, subject = alarm.partition(":")
            self._emit(
                "ats_alarm",
                **about,
                source=source,
                alarm=name,
                **({"subject": subject} if subject else {}),
                active=alarm in standing,
            )
