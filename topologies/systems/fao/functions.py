"""What the nodes of a driverless line are made from."""

from railbed.nodes.centre.ats import Ats
from railbed.nodes.centre.screens.workstations import Workstations
from railbed.nodes.centre.station.premises import Premises
from railbed.nodes.centre.station.station import Station
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.wake_unit import WakeUnit
from railbed.nodes.plant.driver import Driver
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.fittings.cables import AtoRequests, Cables
from railbed.nodes.plant.fittings.coupler import AutomaticCoupler
from railbed.nodes.plant.fittings.crew import Crew
from railbed.nodes.plant.fittings.diagnostics import Diagnostics
from railbed.nodes.plant.fittings.duties import Briefing, RescueRun
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.hazards import ActiveDetector, DerailmentDetector, Obstacle
from railbed.nodes.plant.fittings.media import Media
from railbed.nodes.plant.fittings.mode_relays import ModeRelays
from railbed.nodes.plant.fittings.remote_control import RemoteControl
from railbed.nodes.plant.fittings.reports import AtpContacts, Incidents, StatusReports
from railbed.nodes.plant.fittings.saloon import Saloon
from railbed.nodes.plant.fittings.tcms_record import TcmsRecord
from railbed.nodes.plant.fittings.train_doors import TrainDoors
from railbed.nodes.plant.fittings.wake_tests import WakeTests
from railbed.nodes.plant.lineside.depot_doors import DepotDoors
from railbed.nodes.plant.lineside.door_controllers import DoorControllers
from railbed.nodes.plant.lineside.field_wires import FieldWires, Trains
from railbed.nodes.plant.lineside.platforms import Platforms
from railbed.nodes.plant.lineside.site_circuits import SiteCircuits
from railbed.nodes.plant.lineside.site_machines import SiteMachines
from railbed.nodes.plant.lineside.staff_switches import StaffSwitches
from railbed.nodes.plant.lineside.surroundings import TrainSurroundings
from railbed.nodes.plant.lineside.washer import Washer
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.interlocking_functions.door_record import DoorRecord
from railbed.nodes.wayside.interlocking_functions.door_selection import DoorSelection
from railbed.nodes.wayside.interlocking_functions.guarding import Guarding
from railbed.nodes.wayside.interlocking_functions.platform_requests import PlatformRequests
from railbed.nodes.wayside.interlocking_functions.road_doors import RoadDoors
from railbed.nodes.wayside.interlocking_functions.site_outputs import SiteOutputs
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_functions.staff_protection import StaffProtection
from railbed.nodes.wayside.interlocking_functions.wash_road import WashRoad
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.nodes.wayside.zone_functions.blind_runs import BlindRuns
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_functions.depot import DepotThroat, OneTrainARoad
from railbed.nodes.wayside.zone_functions.guards import Guards
from railbed.nodes.wayside.zone_functions.permits import Permits
from railbed.nodes.wayside.zone_functions.protection import Protection
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from railbed.topologies.systems.cbtc import functions as cbtc
from railbed.topologies.systems.fao import centre, onboard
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
    ActiveDetector,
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
    AtpContacts,
    Briefing,
    RescueRun,
    Driver,
)
TRACKSIDE = (
    FieldWires,
    Trains,
    Platforms,
    SiteCircuits,
    DepotDoors,
    Washer,
    StaffSwitches,
    TrainSurroundings,
    DoorControllers,
    SiteMachines,
)
ZONE_CONTROLLER = (
    TrainReports,
    DepotThroat,
    OneTrainARoad,
    Protection,
    Guards,
    Coupling,
    BlindRuns,
    Permits,
)
INTERLOCKING = (
    SiteWires,
    PlatformRequests,
    DoorSelection,
    StaffProtection,
    RoadDoors,
    WashRoad,
    Guarding,
    SiteOutputs,
    DoorRecord,
)

NODES = {
    # On board
    "atp": Build(Atp, onboard.ATP),
    "ato": Build(Ato, onboard.ATO),
    "wake": Build(WakeUnit),
    # Wayside
    "zc": Build(ZoneController, ZONE_CONTROLLER),
    "ci": Build(Interlocking, INTERLOCKING),
    # Centre
    "ats": Build(Ats, centre.ATS),
    "iscs": Build(Supervision, centre.SUPERVISION),
    "station": Build(Station),
    "depot": Build(Station, centre.DEPOT),
    "workstations": Build(Workstations),
    "premises": Build(Premises),
    # Plant
    "vehicle": Build(Vehicle, VEHICLE),
    "unequipped": cbtc.NODES["unequipped"],
    "trackside": Build(Trackside, TRACKSIDE),
}
