"""What the nodes of a maglev line are made from, where it is not as on a driverless one."""

from railbed.nodes.centre.alarms.maintenance import MonitorClient, MonitorServer
from railbed.nodes.centre.ats import Ats
from railbed.nodes.centre.station.station import Station
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.perception import Perception
from railbed.nodes.plant.driver import Driver
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.fittings.cables import AtoRequests, Cables
from railbed.nodes.plant.fittings.coupler import AutomaticCoupler
from railbed.nodes.plant.fittings.crew import Crew
from railbed.nodes.plant.fittings.diagnostics import Diagnostics
from railbed.nodes.plant.fittings.duties import Briefing, RescueRun
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.hazards import DerailmentDetector, Obstacle
from railbed.nodes.plant.fittings.media import Media
from railbed.nodes.plant.fittings.mode_relays import ModeRelays
from railbed.nodes.plant.fittings.perception import LidarAndCamera, PerceptionRelays
from railbed.nodes.plant.fittings.remote_control import RemoteControl
from railbed.nodes.plant.fittings.reports import AtpContacts, Incidents, StatusReports
from railbed.nodes.plant.fittings.saloon import Saloon
from railbed.nodes.plant.fittings.second_head import Horn, SecondHead
from railbed.nodes.plant.fittings.tcms_record import TcmsRecord
from railbed.nodes.plant.fittings.train_doors import TrainDoors
from railbed.nodes.plant.fittings.wake_tests import WakeTests
from railbed.nodes.plant.gauges import Gauges
from railbed.nodes.plant.lineside.axle_sensors import AxleSensors
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.wayside.axle_counter import AxleCounter
from railbed.nodes.wayside.interlocking_functions.axle_counting import AxleCounting
from railbed.nodes.wayside.interlocking_functions.centre_orders import CentreOrders
from railbed.nodes.wayside.interlocking_functions.door_record import DoorRecord
from railbed.nodes.wayside.interlocking_functions.door_selection import DoorSelection, DoorsOfBothUnits
from railbed.nodes.wayside.interlocking_functions.field_alarms import FieldAlarms
from railbed.nodes.wayside.interlocking_functions.guarding import Guarding
from railbed.nodes.wayside.interlocking_functions.platform_requests import PlatformRequests
from railbed.nodes.wayside.interlocking_functions.road_doors import RoadDoors
from railbed.nodes.wayside.interlocking_functions.shared_routes import SharedRoutes
from railbed.nodes.wayside.interlocking_functions.site_outputs import SiteOutputs
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_functions.staff_protection import StaffProtection
from railbed.nodes.wayside.interlocking_functions.wash_road import WashRoad
from railbed.nodes.wayside.stc import Stc
from railbed.nodes.wayside.zone_functions.blind_runs import BlindRuns
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_functions.coupling_routes import CouplingRoutes
from railbed.nodes.wayside.zone_functions.depot import DepotThroat, TwoTrainsARoad
from railbed.nodes.wayside.zone_functions.following import Following
from railbed.nodes.wayside.zone_functions.guards import Guards
from railbed.nodes.wayside.zone_functions.permits import Permits
from railbed.nodes.wayside.zone_functions.protection import Protection
from railbed.nodes.wayside.zone_functions.rear_berth import RearBerth
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from railbed.topologies.systems.fao import functions as fao
from railbed.topologies.systems.maglev import centre, onboard
from railbed.topologies.systems.wiring import Build

VEHICLE = (
    Cables,
    TrainDoors,
    AtoRequests,
    Equipment,
    Brakes,
    Saloon,
    DerailmentDetector,
    Obstacle,
    PerceptionRelays,
    AutomaticCoupler,
    Crew,
    ModeRelays,
    Media,
    WakeTests,
    RemoteControl,
    Diagnostics,
    TcmsRecord,
    StatusReports,
    Incidents,
    LidarAndCamera,
    SecondHead,
    Horn,
    AtpContacts,
    Briefing,
    RescueRun,
    Driver,
)
TRACKSIDE = (AxleSensors, *fao.TRACKSIDE)
ZONE_CONTROLLER = (
    TrainReports,
    DepotThroat,
    TwoTrainsARoad,
    Protection,
    Guards,
    Coupling,
    BlindRuns,
    Permits,
    Following,
    RearBerth,
    CouplingRoutes,
)
INTERLOCKING = (
    CentreOrders,
    SiteWires,
    PlatformRequests,
    DoorSelection,
    DoorsOfBothUnits,
    StaffProtection,
    RoadDoors,
    WashRoad,
    Guarding,
    SiteOutputs,
    DoorRecord,
    AxleCounting,
    SharedRoutes,
    FieldAlarms,
)

NODES = fao.NODES | {
    # On board
    "atp": Build(Atp, onboard.ATP),
    "ato": Build(Ato, onboard.ATO),
    "perception": Build(Perception),
    # Wayside
    "stc": Build(Stc, (*ZONE_CONTROLLER, *INTERLOCKING)),
    "axles": Build(AxleCounter),
    # Centre
    "ats": Build(Ats, centre.ATS),
    "iscs": Build(Supervision, centre.SUPERVISION),
    "station": Build(Station, centre.STATION),
    "depot": Build(Station, centre.DEPOT),
    "mms": Build(MonitorServer),
    "mms_client": Build(MonitorClient),
    # Plant
    "vehicle": Build(Vehicle, VEHICLE),
    "trackside": Build(Trackside, TRACKSIDE),
    "gauges": Build(Gauges),
}
