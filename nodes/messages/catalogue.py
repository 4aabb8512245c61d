"""Every message by where it travels, for whatever reads a capture or describes the interfaces."""

from railbed.nodes.messages import format_1, maglev, tcms, wires
from railbed.nodes.messages.bus import BUS_MESSAGES
from railbed.nodes.messages.ci_ci import CI_CI
from railbed.nodes.messages.common import Interface
from railbed.nodes.messages.ctcs import ground as ctcs_ground
from railbed.nodes.messages.ctcs import radio as ctcs_radio
from railbed.nodes.messages.ctcs import train as ctcs_train
from railbed.nodes.messages.fao import monitor as fao_monitor
from railbed.nodes.messages.fao import signalling
from railbed.nodes.messages.fao import wires as fao_wires
from railbed.nodes.messages.fao.door_network import DOOR_NETWORK_MESSAGES
from railbed.nodes.messages.fao.ground import RING_MESSAGES, Detectors
from railbed.nodes.messages.screens import ScreenUpdate

# CBTC's interfaces with the messages that another system adds to them, by interface code.
_EXTENSIONS = {"driverless": signalling.EXTENDED, "maglev": maglev.EXTENDED}

# CBTC's interfaces are listed with all that other systems add to them.
INTERFACES = (
    *maglev.EXTENDED.values(),
    CI_CI,
    fao_monitor.TRAIN_MONITOR,
    *maglev.INTERFACES,
    ctcs_radio.ATO_TSRS,
    ctcs_radio.ATP_RBC,
    *ctcs_ground.GROUND_INTERFACES,
)
DATASETS = (*tcms.DATASETS, *fao_wires.DATASETS)
# The serial bus frames its messages as a wire does.
WIRE_MESSAGES = (
    *wires.WIRE_MESSAGES,
    *BUS_MESSAGES,
    *fao_wires.WIRE_MESSAGES,
    Detectors,
    *RING_MESSAGES,
    *DOOR_NETWORK_MESSAGES,
    ScreenUpdate,
    *maglev.WIRE_MESSAGES,
    *ctcs_train.TRAIN_WIRES,
    *ctcs_ground.GROUND_WIRES,
    *ctcs_radio.GPRS_SIGNALLING,
    *format_1.WIRE_MESSAGES,
)


def extended(interface: Interface, extension: str) -> Interface:
    return _EXTENSIONS[extension].get(interface.code, interface) if extension else interface
