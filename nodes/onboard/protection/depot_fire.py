"""A burning train has no platform to make for in the depot, so it stops there."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.roles import Brakes
from railbed.nodes.onboard.state import Automation
from railbed.nodes.onboard.vehicle.aboard import Aboard


@dataclass
class DepotFire(Function, Brakes):
    automation: Automation
    aboard: Aboard
    area: Area

    def danger(self) -> str | None:
        burning = self.aboard.inputs.fire and self.area.in_depot
        return "depot_fire" if burning and self.automation.unattended else None
