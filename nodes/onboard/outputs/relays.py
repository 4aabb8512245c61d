"""To the vehicle of a driverless train: relays, the lamps outside, and what the display adds (FAO 9.3)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.monitor import WakeTest
from railbed.nodes.messages.fao.vobc_ats import Coupling, DrivingMode
from railbed.nodes.messages.fao.wires import DriverlessOutputs
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.modes.handover import Handover
from railbed.nodes.onboard.outputs.wake import SleepWindow
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.onboard.protection.weather import BadWeather
from railbed.nodes.onboard.roles import Sends
from railbed.nodes.onboard.state import AUTOMATIC, Automation, Readiness
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.consist import Consist
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.sleep import Sleep


@dataclass
class Relays(Function, Sends):
    automation: Automation
    readiness: Readiness
    stand: Standstill
    departure: Departure
    sleep: Sleep
    aboard: Aboard
    area: Area
    handover: Handover
    creep: Creep
    consist: Consist
    emergencies: Emergencies
    berthing: Berthing
    weather: BadWeather
    sleep_window: SleepWindow

    def send(self) -> None:
        mode, supply = self.automation.mode, self.sleep.port.value
        test = supply.test if supply else WakeTest.NONE
        automatic = mode in (DrivingMode.FAM, DrivingMode.CAM)
        relays = DriverlessOutputs(
            mode=mode,
            wake_state=self.readiness.wake_state,
            wake_test=test,
            fam_relay=self.automation.unattended,
            cam_relay=self.creep.active,
            jog_back=self.automation.jogging and self.berthing.way < 0,
            door_test=test == WakeTest.DOORS and self.stand.zero_speed and self.area.in_road,
            release_doors=self.emergencies.release_doors,
            release_on_left=self.emergencies.release_on_left,
            release_end_door=self.emergencies.release_end_door,
            couple=self.consist.state in (Coupling.READY, Coupling.APPROACHING),
            uncouple=self.consist.uncouples,
            fam_lamp=mode in AUTOMATIC,
            movement_lamp=automatic and self.stand.zero_speed and not self.departure.may_move,
            in_sleep_window=self.sleep_window.open,
            fire=self.aboard.inputs.fire,
            rain_and_snow=self.weather.bad,
            mode_change_refused=self.handover.refused,
        )

        self.aboard.port.drive(relays)
