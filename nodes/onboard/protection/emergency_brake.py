"""The emergency brake. It is on at power-up, and keeps the cause that first applied it (CZJS/T 0028 7.2.5).

Some brakes only hold a standing train, as a part of normal working. They are no event and no alarm.
"""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import RM
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.state import Clock, Readiness, Running

_ROUTINE = ("sleep", "coupling")
_RELEASING_S = 1.0
# Whatever first applied the brake, this is what keeps it on, and calls for a driver.
_OVERRIDING = "creep_ended"


@dataclass
class EmergencyBrake(Function):
    known_as = "brake"

    clock: Clock
    running: Running
    readiness: Readiness
    here: Localisation
    emit: Emit

    def __post_init__(self) -> None:
        # None while it is off.
        self.cause: str | None = "power_up"
        # None for the brake of power-up, which a waking train keeps on through its first tests.
        self._routine: bool | None = None
        self._released_s = -math.inf

    @property
    def routine(self) -> bool:
        if self.cause == "bypassed":
            return False
        # With no cause of ours, the brake is either still coming off or someone else's.
        ours = self.cause is not None or self.clock.now_s < self._released_s + _RELEASING_S
        return ours and (self.readiness.woken if self._routine is None else self._routine)

    def apply(self, cause: str) -> None:
        if self.cause and cause != _OVERRIDING:
            return
        was_on, self.cause = self.cause is not None, cause
        # Cutting the ATP out drops its output, and the vehicle takes no notice.
        if was_on or cause == "bypassed":
            return
        self._routine = cause in _ROUTINE or (cause == "daily_test" and not self.readiness.awake)
        if not self._routine:
            self.emit("emergency_brake", cause=cause, speed_kmh=round(self.here.speed_mps * 3.6, 1))

    def release(self) -> bool:
        """For a train that stands, with no danger left. It must also have something to run under (7.2.6)."""
        if not self.running.authority and self.running.mode is not RM:
            return False
        if self.cause != "power_up":
            self._released_s = self.clock.now_s
            if not self.routine:
                self.emit("brake_released", cause=self.cause)
        self.cause = None
        return True
