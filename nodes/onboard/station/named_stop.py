"""An unattended train stops where the ATS names, also where there is no platform."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.roles import Aim, Aims
from railbed.nodes.onboard.state import Automation

_PASSED_M = 5.0


@dataclass
class NamedStop(Function, Aims):
    automation: Automation
    here: Localisation
    marks: Marks
    ats: AtsOrders

    def aim(self, aim: Aim, authority: Authority) -> Aim:
        command = self.ats.command
        named = self.marks.stops.get(command.next_stop) if command and self.automation.unattended else None
        step = authority.path.step_on.get(named.segment) if named and not named.platform else None
        if not named or not step or step.direction != named.direction:
            return aim
        mark_m = step.offset_m(named.mark_m)
        return Aim(named, mark_m) if self.here.front_m - _PASSED_M < mark_m < aim.at_m else aim
