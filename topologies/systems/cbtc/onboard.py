"""The functions of a train's ATP and ATO. A function can ask for any that is listed before it."""

from railbed.nodes.onboard.driving.network import Network
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.interlockings import Interlockings
from railbed.nodes.onboard.ground.intermittent import Intermittent
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.modes.modes import ModeEvents, Modes
from railbed.nodes.onboard.outputs.ats import AtsReports
from railbed.nodes.onboard.outputs.cab import Cab
from railbed.nodes.onboard.outputs.guidance import AtoGuidance
from railbed.nodes.onboard.outputs.wayside import PlatformControls, PositionReports
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.position.sensors import Sensors
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.end_of_authority import EndOfAuthority
from railbed.nodes.onboard.protection.rollback import Rollback
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.protection.train_faults import CutOff, TrainFaults
from railbed.nodes.onboard.protection.unbidden_movement import UnbiddenMovement
from railbed.nodes.onboard.station.call import StationCall
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.alarms import AlarmList
from railbed.nodes.onboard.vehicle.ato_link import AtoLink
from railbed.nodes.onboard.vehicle.channels import Channels
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.entry_checks import EntryChecks
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

# Every metro train has these three groups.
PROTECTION = (
    TrainInterface,
    AtoLink,
    Channels,
    Localisation,
    Marks,
    Standstill,
    Zones,
    Interlockings,
    AtsOrders,
    Intermittent,
    EmergencyBrake,
    CutOff,
    TrainFaults,
    Rollback,
    DailyTest,
    EntryChecks,
    EndOfAuthority,
    Supervision,
)
RUNNING = (
    Doors,
    Turnback,
    Modes,
    Departure,
    UnbiddenMovement,
    AlarmList,
)
OUTPUTS = (
    Cab,
    AtoGuidance,
    PositionReports,
    PlatformControls,
    AtsReports,
)

ATP = (
    Sensors,
    *PROTECTION,
    StationCall,
    *RUNNING,
    ModeEvents,
    *OUTPUTS,
)
ATO = (Network,)
