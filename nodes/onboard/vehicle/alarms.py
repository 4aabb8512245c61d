"""The ATP's alarms: which are on, and for how long a condition must last to raise one (CZJS/T 0028
7.16.1).
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import EUM
from railbed.nodes.messages.vobc_ats import ALARMS, Alarm, Alarms
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.state import Clock, Running
from railbed.nodes.onboard.vehicle.ato_link import AtoLink
from railbed.nodes.onboard.vehicle.channels import Channels
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

# Links take a few seconds to come up, which is no fault.
_START_UP_S = 8.0
# A feedback follows its command within 55 ms (T/CAMET 04011.3 table A.1), and a session takes a moment.
_DELAYS_S = {"brake_feedback": 1.0, "zone_controller": 1.0}


@dataclass
class AlarmList(Function):
    known_as = "alarms"

    clock: Clock
    running: Running
    channels: Channels
    vehicle: TrainInterface
    ato: AtoLink
    here: Localisation
    zones: Zones
    brake: EmergencyBrake
    emit: Emit

    def __post_init__(self) -> None:
        self.active: frozenset[str] = frozenset()
        self._started_s: float | None = None
        self._since_s: dict[str, float] = {}
        self._message: Alarms | None = None

    def update(self) -> None:
        now_s, present = self.clock.now_s, self._present() if self.running.mode is not EUM else []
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
                self.emit(
                    "alarm",
                    alarm=name,
                    **({"lines": sorted(self.vehicle.faults)} if name == "train_line" else {}),
                )
            elif name in self.active - active:
                self.emit("alarm_cleared", alarm=name)
        if active != self.active:
            self.active, self._message = active, None

    def message(self) -> Alarms:
        # The train has no accelerometer, and its balise reader and display report nothing of themselves.
        unknown = ("balise_reader", "display", "accelerometer")
        self._message = self._message or Alarms(
            tuple(Alarm(None if name in unknown else name in self.active) for name in ALARMS)
        )
        return self._message

    def _present(self) -> list[str]:
        """Those whose condition holds now."""
        lines, odometer, cause = self.vehicle.lines, self.here.odometer, self.brake.cause
        present = []
        if not self.ato.able:
            present.append("train_network" if self.ato.port.up else "ato")
        if odometer.radar_fault:
            present.append("radar")
        if odometer.wheel_fault or odometer.failed:
            present.append("speed_sensor")
        if not self.running.healthy:
            present.append("atp")
        if cause or lines.emergency_brake_applied:
            if not self.brake.routine:
                present.append("emergency_brake")
            if not lines.emergency_brake_applied:
                present.append("brake_feedback")
            if cause in ("unexpected_movement", "rollback"):
                present.append(cause)
        if self.here.located and self.zones.controlling.overdue(self.clock.now_s):
            present.append("zone_controller")
        if self.vehicle.faults:
            present.append("train_line")
        if not lines.complete:
            present.append("integrity")
        if odometer.safe_speed_mps and not lines.doors_secure:
            present.append("doors")
        if False in self.channels.healthy:
            present.append("redundancy")
        return present
