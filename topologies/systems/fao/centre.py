"""The functions of a driverless line's control centre. They plan and report in the order of their lists."""

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.alarms.contact import ContactAlarms
from railbed.nodes.centre.alarms.incidents import Incidents
from railbed.nodes.centre.alarms.protection import Protections
from railbed.nodes.centre.alarms.trains import TrainAlarms
from railbed.nodes.centre.alarms.wayside import InterlockingAlarms, ZoneControllerAlarms
from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.depot.depot_ats import DepotAts, DepotDisplay
from railbed.nodes.centre.depot.jobs import DayPlanReport, DepotJobs
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.depot.routing import DepotGoals, DepotRouting
from railbed.nodes.centre.records import InterlockingRecords, Records
from railbed.nodes.centre.ring.reports import TrafficReports
from railbed.nodes.centre.ring.takeover import Mirror, Takeover
from railbed.nodes.centre.routing.route_setting import RouteSetting
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.screens.displays import TrainDisplay
from railbed.nodes.centre.screens.line_display import AlarmDisplay, OrdersDisplay
from railbed.nodes.centre.screens.signalling_display import SignallingDisplay
from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.protection_zones import ProtectedZones, WordToDrivers, ZoneCancellation
from railbed.nodes.centre.signalling.short_workings import ShortWorkings
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.stored_orders import StoredOrders
from railbed.nodes.centre.supervision.power_warnings import DepotWarning
from railbed.nodes.centre.timetable.regulation import Regulation
from railbed.nodes.centre.timetable.replanning import Replanning
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.commands import Commanding
from railbed.nodes.centre.traffic.journeys import Journeys
from railbed.nodes.centre.traffic.planned_commands import PlannedCommanding
from railbed.nodes.centre.traffic.predictions import Predictions
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.traffic.skips import OrderedSkips, PlannedSkips
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.centre.traffic.tracking import Tracking
from railbed.nodes.centre.traffic.weather import SlipperyRails
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.centre.trains.monitoring import RemoteMonitoring
from railbed.nodes.centre.trains.operator import Operator
from railbed.nodes.centre.trains.operator_desk import OperatorDesk
from railbed.nodes.centre.trains.orders import DriverlessOrders, OrderSender
from railbed.nodes.centre.trains.vehicle_link import VehicleLink

# The ATS's functions, in groups between which another system can put its own.
ATS_VIEWS = (
    Clock,
    Routing,
    Services,
    Interlockings,
    Zones,
    StandingOrders,
    Dispatcher,
    Records,
    AlarmBoard,
    Fleet,
    ProtectedZones,
    Moves,
    RunningTimes,
    Workings,
    Regulation,
    Journeys,
    OrderedSkips,
    PlannedSkips,
)
ATS_OPERATING = (
    Predictions,
    Replanning,
    Operator,
    Commanding,
    PlannedCommanding,
    DriverlessOrders,
    DepotGoals,
)
ATS_CYCLE = (
    StoredOrders,
    TrainAlarms,
    ZoneControllerAlarms,
    OrderSender,
    # Planning
    WordToDrivers,
    Takeover,
    Wayside,
    OperatorDesk,
    Tracking,
    RemoteMonitoring,
    SlipperyRails,
    ZoneCancellation,
    Incidents,
    Protections,
    DepotJobs,
    DepotRouting,
    ShortWorkings,
    RouteSetting,
    # Reporting
    InterlockingAlarms,
    ContactAlarms,
    VehicleLink,
    TrafficReports,
    DayPlanReport,
    TrainDisplay,
    SignallingDisplay,
    OrdersDisplay,
    AlarmDisplay,
    Mirror,
)
ATS = (*ATS_VIEWS, *ATS_OPERATING, InterlockingRecords, *ATS_CYCLE)
SUPERVISION = (DepotWarning,)
DEPOT = (DepotAts, DepotDisplay)
