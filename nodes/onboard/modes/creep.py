"""CAM (FAO 7.10.2): when the train's network fails, it brakes and asks.

On the dispatcher's word it then creeps on, driven by the hard wires.
"""

from dataclasses import dataclass

from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import MaglevOrders
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Brakes, Explains, Limits, Rank, Senses, Takes
from railbed.nodes.onboard.state import Automation, Readiness
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.ato_link import AtoReports
from railbed.nodes.train.braking import Restriction


@dataclass
class Creep(Function, Senses, Limits, Brakes, Explains):
    """It ends at a stand, once the network is back."""

    rank = Rank.ORDERED

    driverless: Driverless
    automation: Automation
    readiness: Readiness
    stand: Standstill
    aboard: Aboard
    ato_reports: AtoReports

    def __post_init__(self) -> None:
        self.active = False

    @property
    def asked(self) -> bool:
        return (
            self.ato_reports.needs_creep
            and self.automation.unattended
            and self.readiness.awake
            and not self.active
        )

    @property
    def home(self) -> bool:
        """It has crept as far as it may, and waits for a driver."""
        return False

    def confirm(self) -> bool:
        self.active |= self.asked and self.stand.zero_speed
        return self.active

    def ends(self) -> bool:
        return self.aboard.port.up and self.stand.zero_speed and not self.ato_reports.needs_creep

    def sense(self) -> None:
        self.active = self.active and self.automation.unattended and not self.ends()

    def limits(self) -> tuple[Restriction, ...]:
        return (everywhere(self.driverless.creep_kmh / 3.6),) if self.active else ()

    def danger(self) -> str | None:
        return "creep_request" if self.asked else None

    def explain(self, cause: str) -> str:
        return "creep_request" if cause == "ato_failure" and self.asked else cause


class CreepToPlatform(Creep, Takes):
    """It never ends by itself, and takes the train to the next platform or the one named (MAG 10.12)."""

    known_as = "creep"
    takes = (MaglevOrders,)
    _goal = 0

    @property
    def home(self) -> bool:
        return self.active and self.stand.platform is not None and self._goal in (0, self.stand.stands_at)

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, MaglevOrders)
        self._goal = message.creep_to

    def ends(self) -> bool:
        return False


@dataclass
class CreptHome(Function, Brakes):
    """There it stays braked."""

    creep: Creep

    def danger(self) -> str | None:
        return "creep_ended" if self.creep.home else None
