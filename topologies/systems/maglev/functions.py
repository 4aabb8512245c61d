"""What the nodes of a maglev line are made from, where it is not as on a driverless one."""

from railbed.nodes.centre.alarms.maintenance import MonitorClient, MonitorServer
from railbed.nodes.centre.maglev.ats import MaglevAts
from railbed.nodes.centre.maglev.station import MaglevStation
from railbed.nodes.centre.maglev.supervision import MaglevSupervision
from railbed.nodes.centre.maglev.traffic import MaglevDepot
from railbed.nodes.onboard.maglev.ato import MaglevAto
from railbed.nodes.onboard.maglev.atp import MaglevAtp
from railbed.nodes.onboard.maglev.perception import Perception
from railbed.nodes.plant.maglev.trackside import Gauges, MaglevTrackside
from railbed.nodes.plant.maglev.vehicle import MaglevVehicle
from railbed.nodes.wayside.maglev.axle_counter import AxleCounter
from railbed.nodes.wayside.maglev.stc import Stc
from railbed.nodes.wayside.maglev.zone import ZonePart
from railbed.topologies.systems.fao import functions as fao
from railbed.topologies.systems.wiring import Build

NODES = fao.NODES | {
    # On board
    "atp": Build(MaglevAtp),
    "ato": Build(MaglevAto),
    "perception": Build(Perception),
    # Wayside
    "zc": Build(ZonePart),
    "stc": Build(Stc),
    "axles": Build(AxleCounter),
    # Centre
    "ats": Build(MaglevAts),
    "iscs": Build(MaglevSupervision),
    "station": Build(MaglevStation),
    "depot": Build(MaglevDepot),
    "mms": Build(MonitorServer),
    "mms_client": Build(MonitorClient),
    # Plant
    "vehicle": Build(MaglevVehicle),
    "trackside": Build(MaglevTrackside),
    "gauges": Build(Gauges),
}
