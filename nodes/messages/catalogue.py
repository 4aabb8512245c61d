"""Every message by where it travels, for whatever reads a capture or describes the interfaces."""

from railbed.nodes.messages import wires
from railbed.nodes.messages.bus import BUS_MESSAGES
from railbed.nodes.messages.tcms import DATASETS
from railbed.nodes.messages.vobc_ats import VOBC_ATS
from railbed.nodes.messages.vobc_ci import VOBC_CI
from railbed.nodes.messages.vobc_zc import VOBC_ZC
from railbed.nodes.messages.wayside import ATS_CI, ATS_ZC, ZC_CI
from railbed.nodes.messages.zc_zc import ZC_ZC

__all__ = ["DATASETS", "INTERFACES", "WIRE_MESSAGES"]

INTERFACES = (VOBC_ZC, VOBC_CI, VOBC_ATS, ZC_ZC, ZC_CI, ATS_CI, ATS_ZC)
# The serial bus frames its messages as a wire does.
WIRE_MESSAGES = (*wires.WIRE_MESSAGES, *BUS_MESSAGES)
