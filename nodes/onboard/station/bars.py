"""Why a driverless train may not leave (FAO 7.6.1). A driver answers for all but the doors and the gap."""

from dataclasses import dataclass

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import CBTC, RM
from railbed.nodes.messages.fao.signalling import Guard
from railbed.nodes.messages.fao.vobc_ats import DepartureBars
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.permits import Permits
from railbed.nodes.onboard.modes.remote_run import RemoteRun
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Holds
from railbed.nodes.onboard.state import Automation, Readiness, Running
from railbed.nodes.onboard.station.platform_work import PlatformWork
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

NO_BARS = DepartureBars()


@dataclass
class Bars(Function, Holds):
    running: Running
    automation: Automation
    readiness: Readiness
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    aboard: Aboard
    area: Area
    permits: Permits
    platform_work: PlatformWork
    remote_run: RemoteRun | None = None

    def __post_init__(self) -> None:
        self.present = NO_BARS

    def holds(self) -> bool:
        lines, running = self.vehicle.lines, self.running
        self.present = bars = NO_BARS if self.here.odometer.safe_speed_mps else self._find()
        if not (lines.doors_closed or lines.doors_bypassed):
            return True
        if not self.automation.unattended:
            return bars.train_doors or bars.gap
        if self.automation.jogging:
            return bars.train_doors or bars.vehicle
        if running.mode is RM:
            permitted = self.remote_run is not None and self.remote_run.way() is not None
        else:
            permitted = running.level is CBTC and self.automation.ato_drives(running.mode)
        return not permitted or bars != NO_BARS

    def _find(self) -> DepartureBars:
        inputs, platform, command = self.aboard.inputs, self.stand.platform, self.ats.command
        authority, here, state = self.running.authority, self.here, self.platform_work.state
        closed = [cause for one, cause in authority.closed_platforms if one is platform] if authority else []
        at_signal = authority is not None and here.front_m >= authority.wait_m - DOOR_WINDOW_M
        arrived = command is not None and command.next_stop == self.stand.stands_at != 0
        return DepartureBars(
            train_doors=not self.vehicle.lines.doors_secure,
            platform_doors="platform_doors_open" in closed,
            signal=at_signal,
            stop_button="stop_button" in closed,
            staff_switch=self.permits.permit.guard == Guard.STAFF_PROTECTION,
            # With no word from the interlocking, the gap is not known to be clear.
            gap=platform is not None and (state is None or state.gap_obstructed),
            hold=self.ats.holds(platform),
            fam_not_authorised=not self.ats.orders.fam_authorised,
            passenger_device=(inputs.stop_handle and platform is not None) or inputs.door_handle,
            end_door=inputs.end_door_request or inputs.end_door_unlocked,
            fire=inputs.fire and platform is not None and self.ats.orders.fire_at != platform.id,
            clearing=self.platform_work.clearing,
            vehicle=inputs.unfit or inputs.brake_fault or inputs.maintenance or not self.readiness.awake,
            at_destination=(arrived and not (platform and self.ats.orders.fire_at == platform.id))
            or (self.area.in_depot and not command),
        )
