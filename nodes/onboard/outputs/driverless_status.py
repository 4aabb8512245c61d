"""What a driverless train adds to its packets for the zone controller and the ATS."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.cab import brake_code
from railbed.nodes.messages.fao.signalling import Movement, TrainReport
from railbed.nodes.messages.fao.vobc_ats import (
    Coupling,
    DriverlessStatus,
    DrivingMode,
    TrainAlarms,
    TrainRequests,
)
from railbed.nodes.onboard.authority import FAR_M
from railbed.nodes.onboard.ground.remote_commands import RemoteCommands
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.modes.handover import Handover
from railbed.nodes.onboard.modes.remote_run import RemoteRun
from railbed.nodes.onboard.outputs.wake import SleepWindow
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.weather import BadWeather
from railbed.nodes.onboard.roles import Sends, TellsAts, TellsZone
from railbed.nodes.onboard.state import Automation, Clock
from railbed.nodes.onboard.station.bars import Bars
from railbed.nodes.onboard.station.berthing import Berthing, BerthState
from railbed.nodes.onboard.station.consist import Consist
from railbed.nodes.onboard.station.duty import Duty
from railbed.nodes.onboard.station.platform_work import PlatformWork
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.ato_link import AtoReports
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

_BRAKE_RELEASE_S = 5.0
# With no one in the cab it is 3 or 4.
_GRADES = {DrivingMode.EUM: 0, DrivingMode.RM: 1, DrivingMode.CM: 1, DrivingMode.AM: 2}


@dataclass
class ZoneRequests(Function, TellsZone):
    automation: Automation
    vehicle: TrainInterface
    here: Localisation
    aboard: Aboard
    consist: Consist
    emergencies: Emergencies
    berthing: Berthing
    remote_run: RemoteRun | None = None

    def to_zone(self) -> TrainReport:
        asks = Movement.NONE
        if self.automation.blind:
            asks = Movement.BLIND
        elif self.berthing.state in (BerthState.ASKING, BerthState.JOGGING):
            asks = Movement.JOG
        elif self.consist.state == Coupling.APPROACHING:
            asks = Movement.COUPLE
        reckoned_m = self.remote_run.reckoned_m() if self.remote_run and self.automation.blind else None
        receiving = self.consist.state == Coupling.READY and self.vehicle.lines.emergency_brake_applied
        return TrainReport(
            self.emergencies.hazard,
            asks,
            self.here.heading,
            FAR_M if reckoned_m is None else reckoned_m,
            self.aboard.inputs.partner,
            receiving,
        )


@dataclass
class StatusForAts(Function, Sends, TellsAts):
    clock: Clock
    automation: Automation
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    brake: EmergencyBrake
    aboard: Aboard
    ato_reports: AtoReports
    handover: Handover
    creep: Creep
    consist: Consist
    emergencies: Emergencies
    berthing: Berthing
    duty: Duty
    weather: BadWeather
    platform_work: PlatformWork
    bars: Bars
    sleep_window: SleepWindow
    remote_commands: RemoteCommands
    remote_run: RemoteRun | None = None

    def __post_init__(self) -> None:
        # When the vehicle's emergency brake was last off, or on for a known reason.
        self._brake_free_s = math.inf

    def send(self) -> None:
        explained = self.brake.cause or self.aboard.inputs.brake_fault
        if explained or not self.vehicle.lines.emergency_brake_applied:
            self._brake_free_s = self.clock.now_s

    def to_ats(self) -> DriverlessStatus:
        inputs, mode, ato = self.aboard.inputs, self.automation.mode, self.ato_reports.port.value
        platform, missed = self.platform_work.state, self.berthing.state == BerthState.MISSED
        by_vehicle = "vehicle_brake" if self.vehicle.lines.emergency_brake_applied else None
        return DriverlessStatus(
            mode=mode,
            grade=_GRADES.get(mode, 3 if inputs.attendant else 4),
            work=self.duty.condition,
            brake_reason=brake_code(self.brake.cause or by_vehicle),
            stop=self.stand.stands_at,
            bars=self.bars.present,
            requests=TrainRequests(
                cam=self.creep.asked and self.stand.zero_speed,
                rrm=self.remote_run is not None and self.remote_run.asked and self.stand.zero_speed,
                overrun=missed and self.stand.zero_speed,
                cleared=self.platform_work.clearing,
                evacuation=self.emergencies.asks_evacuation,
            ),
            alarms=TrainAlarms(
                obstacle=inputs.obstacle,
                derailment=inputs.derailment,
                fire=inputs.fire,
                stop_handle=inputs.stop_handle,
                door_handle=inputs.door_handle,
                end_door=inputs.end_door_request,
                maintenance=inputs.maintenance,
                slipping=self.here.odometer.slipping,
                mode_change_refused=self.handover.refused,
                brake_not_released=self.clock.now_s - self._brake_free_s > _BRAKE_RELEASE_S,
                jogs_used_up=self.berthing.out_of_jogs,
                door_obstructed=bool(
                    (ato and ato.door_obstructed)
                    or (self.stand.platform and platform and platform.doors_obstructed)
                ),
            ),
            isolated_doors=ato.doors_isolated if ato else 0,
            wash=self.duty.wash,
            coupling=self.consist.state,
            partner=inputs.partner,
            answered=self.remote_commands.answered,
            accepted=self.remote_commands.accepted,
            rain_and_snow=self.weather.bad,
            in_sleep_window=self.sleep_window.open,
            cleared=bool(self.platform_work.cleared_at),
        )
