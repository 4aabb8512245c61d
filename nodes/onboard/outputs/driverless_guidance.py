"""To the ATO of a driverless train: how to drive, and what to pass on to the TCMS (FAO 10.2)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.monitor import Notice
from railbed.nodes.messages.fao.wires import AtoOrders, DriverlessGuidance
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.protection.weather import BadWeather
from railbed.nodes.onboard.roles import Sends
from railbed.nodes.onboard.state import Automation
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.duty import Duty
from railbed.nodes.onboard.station.platform_work import PlatformWork
from railbed.nodes.onboard.vehicle.ato_link import AtoReports
from railbed.nodes.track.graph import Track

# The order takes up to a second to reach the TCMS, and the breaker must be open with some way to spare.
_BREAKER_LEAD_S, _BREAKER_MARGIN_M = 2.0, 10.0
# A train that is this slow keeps its power, so as not to be stranded in the gap.
_BREAKER_LEAST_MPS = 3.0


@dataclass
class OrdersForAto(Function, Sends):
    track: Track
    automation: Automation
    here: Localisation
    ats: AtsOrders
    departure: Departure
    ato_reports: AtoReports
    creep: Creep
    duty: Duty
    weather: BadWeather
    platform_work: PlatformWork

    def __post_init__(self) -> None:
        # A path, and its neutral sections.
        self._gaps: tuple[object, list[tuple[float, float]]] = (None, [])

    def send(self) -> None:
        self.ato_reports.port.drive(self._guidance())

    def _guidance(self) -> DriverlessGuidance:
        stop = self.departure.next_stop
        notice = self.duty.notice
        notice = self.platform_work.notice if notice == Notice.NONE else notice
        orders = AtoOrders(
            work=self.duty.condition,
            mode=self.automation.mode,
            notice=notice,
            stop=stop.id if stop and notice == Notice.ARRIVING else 0,
            withheld_doors=self.platform_work.withheld_doors,
            smoke_outside=self.ats.orders.smoke_outside,
            open_main_breaker=self._in_neutral_section(),
        )
        return DriverlessGuidance(
            for_tcms=orders,
            creep=self.creep.active,
            jogging=self.automation.jogging,
            rain_and_snow=self.weather.bad,
            save_energy=self.ats.orders.save_energy,
        )

    def _in_neutral_section(self) -> bool:
        """FAO 10.2.9."""
        here = self.here
        if here.path is not self._gaps[0]:
            self._gaps = here.path, self.track.neutral_sections(here.path)
        gaps = self._gaps[1]
        if not gaps or not here.located or here.speed_mps < _BREAKER_LEAST_MPS:
            return False
        ahead_m = here.max_front_m + here.speed_mps * _BREAKER_LEAD_S + _BREAKER_MARGIN_M
        return any(from_m <= ahead_m and here.min_rear_m <= to_m for from_m, to_m in gaps)
