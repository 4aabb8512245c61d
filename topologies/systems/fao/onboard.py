"""The functions of a driverless train's ATP and ATO: CBTC's, and one for each thing that a driver did."""

from railbed.nodes.onboard.driving.driverless_orders import DriverlessOrders
from railbed.nodes.onboard.driving.faults import DrivingFaults
from railbed.nodes.onboard.driving.network import DriverlessNetwork
from railbed.nodes.onboard.driving.styles import Thrift, WetRails
from railbed.nodes.onboard.ground.permits import Permits
from railbed.nodes.onboard.ground.platform_reports import PlatformReports
from railbed.nodes.onboard.ground.remote_commands import RemoteCommands
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.modes.driving_modes import DrivingModes
from railbed.nodes.onboard.modes.handover import Handover
from railbed.nodes.onboard.modes.remote_run import RemoteRun
from railbed.nodes.onboard.outputs.driverless_guidance import OrdersForAto
from railbed.nodes.onboard.outputs.driverless_status import StatusForAts, ZoneRequests
from railbed.nodes.onboard.outputs.relays import Relays
from railbed.nodes.onboard.outputs.wake import SleepWindow, WakeReports
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.sensors import Sensors
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.onboard.protection.remote_brake import RemoteBrake
from railbed.nodes.onboard.protection.weak_brakes import WeakBrakes
from railbed.nodes.onboard.protection.weather import BadWeather
from railbed.nodes.onboard.station.bars import Bars
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.call import CommandedCall
from railbed.nodes.onboard.station.calling import Alighting, Calling
from railbed.nodes.onboard.station.consist import PlatformCoupling
from railbed.nodes.onboard.station.duty import Duty
from railbed.nodes.onboard.station.named_stop import NamedStop
from railbed.nodes.onboard.station.platform_work import PlatformWork
from railbed.nodes.onboard.station.reversing import Reversing
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.ato_link import AtoReports
from railbed.nodes.onboard.vehicle.sleep import Sleep
from railbed.topologies.systems.cbtc import onboard as cbtc

# A maglev train has these three groups too.
UNATTENDED = (
    *cbtc.PROTECTION,
    CommandedCall,
    *cbtc.RUNNING,
    Sleep,
    Aboard,
    AtoReports,
    Area,
    PlatformReports,
    RemoteBrake,
    Permits,
    WeakBrakes,
    Handover,
    NamedStop,
)
STOPPING = (
    Emergencies,
    Calling,
    Berthing,
    Duty,
    PlatformWork,
    Reversing,
    Bars,
    RemoteCommands,
    SleepWindow,
)
# Each of these frames goes before the one of CBTC's that it changes the meaning of.
OUTPUTS = (
    Relays,
    OrdersForAto,
    WakeReports,
    ZoneRequests,
    StatusForAts,
    *cbtc.OUTPUTS,
)

ATP = (
    Sensors,
    *UNATTENDED,
    Creep,
    Alighting,
    RemoteRun,
    DrivingModes,
    PlatformCoupling,
    *STOPPING,
    BadWeather,
    *OUTPUTS,
)
ATO = (
    DriverlessNetwork,
    DriverlessOrders,
    DrivingFaults,
    Thrift,
    WetRails,
)
