"""The ATP's alarms: which are on, and for how long a condition must last to raise one (CZJS/T 0028
7.16.1).
"""

from collections.abc import Callable

from railbed.nodes.messages.vobc_ats import ALARMS, Alarm, Alarms

# Links take a few seconds to come up, which is no fault.
_START_UP_S = 8.0
# A feedback follows its command within 55 ms (T/CAMET 04011.3 table A.1), and a session takes a moment.
_DELAYS_S = {"brake_feedback": 1.0, "zone_controller": 1.0}


class AlarmList:
    def __init__(self, emit: Callable[..., None]) -> None:
        self.active: frozenset[str] = frozenset()
        self._emit = emit
        self._started_s: float | None = None
        self._since_s: dict[str, float] = {}

    def update(self, present: list[str], now_s: float, details: dict[str, list[str]]) -> None:
        if self._started_s is None:
            self._started_s = now_s
        if not present and not self._since_s:
            return
        self._since_s = {name: self._since_s.get(name, now_s) for name in present}
        active = frozenset(
            name
            for name, since_s in self._since_s.items()
            if now_s - since_s >= _DELAYS_S.get(name, 0.0) and now_s - self._started_s >= _START_UP_S
        )
        for name in ALARMS if active != self.active else ():
            if name in active - self.active:
                self._emit("alarm", alarm=name, **({"lines": details[name]} if name in details else {}))
            elif name in self.active - active:
                self._emit("alarm_cleared", alarm=name)
        self.active = active

    def message(self) -> Alarms:
        # The train has no accelerometer, and its balise reader and display report nothing of themselves.
        unknown = ("balise_reader", "display", "accelerometer")
        return Alarms(tuple(Alarm(None if name in unknown else name in self.active) for name in ALARMS))
