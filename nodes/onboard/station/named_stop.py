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
        if not named or named.platform or named.direction != authority.direction:
            return aim
        mark_m = named.mark_m * named.direction
        on_the_way = any(segment.id == named.segment for segment in authority.path)
        ahead = self.here.front_m < mark_m + _PASSED_M
        return Aim(named, mark_m) if on_the_way and ahead and mark_m < aim.at_m else aim
