"""The functions of a maglev train's ATP and ATO: most of a driverless train's, and those of a pair."""

from railbed.nodes.onboard.driving.obstacles import Obstacles
from railbed.nodes.onboard.driving.pair_driving import PairDriving
from railbed.nodes.onboard.modes.creep import CreepToPlatform, CreptHome
from railbed.nodes.onboard.modes.driving_modes import ModesThroughCm
from railbed.nodes.onboard.outputs.pair import PairOutputs, PairStatus
from railbed.nodes.onboard.pair.berth_choice import BerthChoice
from railbed.nodes.onboard.pair.berths import Berths
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.pair_call import PairCall
from railbed.nodes.onboard.pair.pair_departure import PairDeparture
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.pair.unit_reports import UnitReports
from railbed.nodes.onboard.position.sensors import BothEnds
from railbed.nodes.onboard.protection.depot_fire import DepotFire
from railbed.nodes.onboard.protection.perception_watch import PerceptionWatch
from railbed.nodes.onboard.protection.remote_brake import FamWithdrawn
from railbed.nodes.onboard.protection.sweep import Sweep
from railbed.nodes.onboard.protection.weather import HighWind
from railbed.nodes.onboard.station.calling import Alighting
from railbed.nodes.onboard.station.consist import TurnbackCoupling
from railbed.nodes.onboard.station.missed_mark import MissedMark
from railbed.nodes.onboard.station.platform_work import HoldWithDoorsOpen
from railbed.topologies.systems.fao import onboard as fao

ATP = (
    BothEnds,
    *fao.UNATTENDED,
    CreepToPlatform,
    Alighting,
    Partner,
    Following,
    Berths,
    PairFormation,
    PairCall,
    ModesThroughCm,
    TurnbackCoupling,
    *fao.STOPPING,
    HighWind,
    Sweep,
    PerceptionWatch,
    MissedMark,
    BerthChoice,
    HoldWithDoorsOpen,
    DepotFire,
    CreptHome,
    FamWithdrawn,
    PairDeparture,
    *fao.OUTPUTS,
    PairOutputs,
    PairStatus,
    UnitReports,
)
ATO = (
    *fao.ATO,
    PairDriving,
    Obstacles,
)
