"""What the nodes of a driverless line are made from."""

from railbed.nodes.centre.depot.depot_ats import DepotAts
from railbed.nodes.centre.fao.ats import FaoAts
from railbed.nodes.centre.screens.workstations import Workstations
from railbed.nodes.centre.station.premises import Premises
from railbed.nodes.centre.station.station import Station
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.onboard.fao.ato import FaoAto
from railbed.nodes.onboard.fao.atp import FaoAtp
from railbed.nodes.onboard.fao.wake_unit import WakeUnit
from railbed.nodes.plant.fao.trackside import FaoTrackside
from railbed.nodes.plant.fao.vehicle import FaoVehicle
from railbed.nodes.wayside.fao.interlocking import FaoInterlocking
from railbed.nodes.wayside.fao.zone_controller import FaoZoneController
from railbed.topologies.systems.cbtc import functions as cbtc
from railbed.topologies.systems.wiring import Build

NODES = {
    # On board
    "atp": Build(FaoAtp),
    "ato": Build(FaoAto),
    "wake": Build(WakeUnit),
    # Wayside
    "zc": Build(FaoZoneController),
    "ci": Build(FaoInterlocking),
    # Centre
    "ats": Build(FaoAts),
    "iscs": Build(Supervision),
    "station": Build(Station),
    "depot": Build(DepotAts),
    "workstations": Build(Workstations),
    "premises": Build(Premises),
    # Plant
    "vehicle": Build(FaoVehicle),
    "unequipped": cbtc.NODES["unequipped"],
    "trackside": Build(FaoTrackside),
}
