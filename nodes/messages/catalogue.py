"""Every message by where it travels, for whatever reads a capture or describes the interfaces."""

from railbed.nodes.messages.tcms import DATASETS
from railbed.nodes.messages.vobc_ats import VOBC_ATS
from railbed.nodes.messages.vobc_ci import VOBC_CI
from railbed.nodes.messages.vobc_zc import VOBC_ZC
from railbed.nodes.messages.wayside import ATS_CI, ZC_CI
from railbed.nodes.messages.wires import WIRE_MESSAGES

__all__ = ["DATASETS", "INTERFACES", "WIRE_MESSAGES"]

INTERFACES = (VOBC_ZC, VOBC_CI, VOBC_ATS, ZC_CI, ATS_CI)
