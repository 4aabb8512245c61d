"""The functions of a CBTC line's control centre. They plan and report in the order of their lists."""

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.alarms.contact import ContactAlarms
from railbed.nodes.centre.alarms.trains import TrainAlarms
from railbed.nodes.centre.alarms.wayside import InterlockingAlarms, StopButtonAlarms, ZoneControllerAlarms
from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.records import Records
from railbed.nodes.centre.routing.route_setting import RouteSetting
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.signalling.dispatcher import Dispatcher
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.stored_orders import StoredOrders
from railbed.nodes.centre.traffic.commands import Commanding
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.traffic.skips import OrderedSkips
from railbed.nodes.centre.traffic.standing_orders import StandingOrders, Withdrawal

ATS = (
    Clock,
    Routing,
    Services,
    Interlockings,
    Zones,
    StandingOrders,
    Withdrawal,
    Dispatcher,
    StoredOrders,
    Records,
    OrderedSkips,
    RouteSetting,
    Commanding,
    AlarmBoard,
    TrainAlarms,
    ZoneControllerAlarms,
    InterlockingAlarms,
    StopButtonAlarms,
    ContactAlarms,
)
