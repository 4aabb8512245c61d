"""With no key in a cab a train is unattended. It passes to or from a driver only at a stand (FAO 7.4.3)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import EUM
from railbed.nodes.onboard.modes.modes import Modes
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Senses
from railbed.nodes.onboard.state import Automation, Running
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.aboard import Aboard


@dataclass
class Handover(Function, Senses):
    running: Running
    automation: Automation
    stand: Standstill
    turnback: Turnback
    modes: Modes
    aboard: Aboard

    def __post_init__(self) -> None:
        # The key has been turned, and the train is not yet standing.
        self.refused = False
        self._decided = False

    def sense(self) -> None:
        if not self.aboard.port.up:
            return
        automation, bypassed = self.automation, self.running.mode is EUM
        wanted = not self.aboard.inputs.key_in and not bypassed
        may_change = self.stand.zero_speed and not self.turnback.changing_ends
        if wanted != automation.unattended and (may_change or bypassed or not self._decided):
            automation.unattended = wanted
            self.turnback.abandon()
            self.modes.step_down()
        self._decided, self.refused = True, wanted != automation.unattended
