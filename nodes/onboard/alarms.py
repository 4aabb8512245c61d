"""The ATP's alarms: which are on, and for how long a condition must last to raise one (CZJS/T 0028
7.16.1).
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from railbed.nodes.messages.vobc_ats import ALARMS, Alarm, Alarms

if TYPE_CHECKING:
    from railbed.nodes.onboard.atp import Atp

# Links take a few seconds to come up, which is no fault.
_START_UP_S = 8.0
# A feedback follows its command within 55 ms (T/CAMET 04011.3 table A.1), and a session takes a moment.
_DELAYS_S = {"brake_feedback": 1.0, "zone_controller": 1.0}


def present_alarms(atp: "Atp") -> list[str]:
    """Those whose condition holds now."""
    lines, odometer, cause = atp.interface.lines, atp.here.odometer, atp.brake_cause
    present = []
    if not atp.ato_able:
        present.append("train_network" if atp.ato.up else "ato")
    if odometer.radar_fault:
        present.append("radar")
    if odometer.wheel_fault or odometer.failed:
        present.append("speed_sensor")
    if not atp.healthy:
        present.append("atp")
    if cause or lines.emergency_brake_applied:
        if not atp.brake_is_routine:
            present.append("emergency_brake")
        if not lines.emergency_brake_applied:
            present.append("brake_feedback")
        if cause in ("unexpected_movement", "rollback"):
            present.append(cause)
    if atp.here.located and atp.zones.controlling.overdue(atp.now_s):
        present.append("zone_controller")
    if atp.interface.faults:
        present.append("train_line")
    if not lines.complete:
        present.append("integrity")
    if odometer.safe_speed_mps and not lines.doors_secure:
        present.append("doors")
    if False in atp.channels_healthy:
        present.append("redundancy")
    return present


class AlarmList:
    def __init__(self, emit: Callable[..., None]) -> None:
        self.active: frozenset[str] = frozenset()
        self._emit = emit
        self._started_s: float | None = None
        self._since_s: dict[str, float] = {}
        self._message: Alarms | None = None

    def update(self, present: list[str], now_s: float, faulty_lines: set[str]) -> None:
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
                self._emit(
                    "alarm", alarm=name, **({"lines": sorted(faulty_lines)} if name == "train_line" else {})
                )
            elif name in self.active - active:
                self._emit("alarm_cleared", alarm=name)
        if active != self.active:
            self.active, self._message = active, None

    def message(self) -> Alarms:
        # The train has no accelerometer, and its balise reader and display report nothing of themselves.
        unknown = ("balise_reader", "display", "accelerometer")
        self._message = self._message or Alarms(
            tuple(Alarm(None if name in unknown else name in self.active) for name in ALARMS)
        )
        return self._message
