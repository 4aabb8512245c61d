"""The centre stops an unattended train."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import Brakes, Rank
from railbed.nodes.onboard.state import Automation


@dataclass
class RemoteBrake(Function, Brakes):
    """By its order for the emergency brake."""

    rank = Rank.ORDERED

    automation: Automation
    ats: AtsOrders

    def danger(self) -> str | None:
        return "remote" if self.ats.orders.emergency_brake and self.automation.unattended else None


@dataclass
class FamWithdrawn(Function, Brakes):
    """By ending FAM, which it can do at any time (MAG 10.3.1)."""

    automation: Automation
    here: Localisation
    ats: AtsOrders

    def danger(self) -> str | None:
        withdrawn = self.automation.unattended and not self.ats.orders.fam_authorised
        return "remote" if withdrawn and self.here.odometer.safe_speed_mps else None
