"""What the nodes of a CBTC line are made from."""

from railbed.nodes.centre.ats import Ats
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.plant.driver import Driver
from railbed.nodes.plant.fittings.train_doors import TrainDoors
from railbed.nodes.plant.lineside.field_wires import FieldWires, Trains
from railbed.nodes.plant.lineside.platforms import Platforms
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.topologies.systems.cbtc import centre, onboard
from railbed.topologies.systems.wiring import Build

VEHICLE = (TrainDoors, Driver)
TRACKSIDE = (FieldWires, Trains, Platforms)

NODES = {
    # On board
    "atp": Build(Atp, onboard.ATP),
    "ato": Build(Ato, onboard.ATO),
    # Wayside
    "zc": Build(ZoneController),
    "ci": Build(Interlocking),
    # Centre
    "ats": Build(Ats, centre.ATS),
    # Plant
    "vehicle": Build(Vehicle, VEHICLE),
    "unequipped": Build(Vehicle, VEHICLE),
    "trackside": Build(Trackside, TRACKSIDE),
}
