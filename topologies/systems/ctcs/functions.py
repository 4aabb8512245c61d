"""What the nodes of a high-speed line are made from."""

from railbed.nodes.centre.screens.workstations import Workstations
from railbed.nodes.ctcs.centre.ctc import Ctc
from railbed.nodes.ctcs.centre.restriction_terminal import RestrictionTerminal
from railbed.nodes.ctcs.onboard.ato import CtcsAto
from railbed.nodes.ctcs.onboard.atp import CtcsAtp
from railbed.nodes.ctcs.onboard.recorder import DataRecorder
from railbed.nodes.ctcs.plant.emu import Emu
from railbed.nodes.ctcs.plant.trackside import CtcsTrackside
from railbed.nodes.ctcs.wayside.interlocking import CtcsInterlocking
from railbed.nodes.ctcs.wayside.monitoring import Monitoring
from railbed.nodes.ctcs.wayside.packet_core import PacketCore
from railbed.nodes.ctcs.wayside.rbc import Rbc
from railbed.nodes.ctcs.wayside.tcc import Tcc
from railbed.nodes.ctcs.wayside.tsrs import Tsrs
from railbed.topologies.systems.wiring import Build

NODES = {
    "rbc": Build(Rbc),
    "tsrs": Build(Tsrs),
    "ci": Build(CtcsInterlocking),
    "tcc": Build(Tcc),
    "ctc": Build(Ctc),
    "terminal": Build(RestrictionTerminal),
    "csm": Build(Monitoring),
    "core": Build(PacketCore),
    "trackside": Build(CtcsTrackside),
    "vehicle": Build(Emu),
    "atp": Build(CtcsAtp),
    "ato": Build(CtcsAto),
    "recorder": Build(DataRecorder),
    "workstations": Build(Workstations),
}
