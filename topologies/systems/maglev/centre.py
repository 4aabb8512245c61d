"""The functions of a maglev line's control centre. They plan and report in the order of their lists."""

from railbed.nodes.centre.alarms.maintenance import MaintenanceFeed
from railbed.nodes.centre.alarms.trains import MaglevAlarms
from railbed.nodes.centre.coupling.followers import (
    FollowerCommands,
    FollowerGoals,
    FollowerOrders,
    FollowerSkips,
)
from railbed.nodes.centre.coupling.formations import Formations
from railbed.nodes.centre.coupling.pairs import Pairs
from railbed.nodes.centre.coupling.parting_to_sleep import PartingToSleep
from railbed.nodes.centre.depot.berths import SharedRoads
from railbed.nodes.centre.depot.doors import DepotDoors
from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.signalling.counter_reset import CounterReset
from railbed.nodes.centre.station.held_trains import HeldTrainNotice
from railbed.nodes.centre.supervision.power_warnings import LineWarning
from railbed.nodes.centre.timetable.demand import Demand
from railbed.nodes.centre.traffic.gauges import GaugeReadings
from railbed.nodes.centre.traffic.weather import HighWind
from railbed.nodes.centre.trains.creeping import Creeping
from railbed.nodes.centre.trains.maglev_orders import MaglevOrderSender
from railbed.nodes.centre.trains.sweeping import Sweeping
from railbed.topologies.systems.fao import centre as fao

ATS = (
    *fao.ATS_VIEWS,
    MaglevMemory,
    Pairs,
    Formations,
    FollowerSkips,
    *fao.ATS_OPERATING,
    FollowerCommands,
    FollowerOrders,
    FollowerGoals,
    PartingToSleep,
    GaugeReadings,
    HighWind,
    Demand,
    MaglevAlarms,
    Creeping,
    Sweeping,
    DepotDoors,
    *fao.ATS_CYCLE,
    MaglevOrderSender,
    CounterReset,
    MaintenanceFeed,
)
SUPERVISION = (*fao.SUPERVISION, LineWarning)
STATION = (HeldTrainNotice,)
DEPOT = (SharedRoads, *fao.DEPOT)
