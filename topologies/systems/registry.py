"""The systems of train control that a topology can name."""

from dataclasses import replace

from railbed.topologies.systems.cbtc.descriptor import CBTC
from railbed.topologies.systems.ctcs.descriptor import CTCS_ATO
from railbed.topologies.systems.descriptor import Descriptor
from railbed.topologies.systems.fao.descriptor import FAO
from railbed.topologies.systems.maglev.descriptor import MAGLEV

SYSTEMS = {one.name: one for one in (CBTC, FAO, MAGLEV, CTCS_ATO)}
# A `railbed.Network` has no railway. It borrows the plainest console and staff, who find no train on it.
NETWORK = replace(CBTC, name="network", traits=frozenset(), rules=())


def descriptor_of(system: str) -> Descriptor:
    return NETWORK if system == NETWORK.name else SYSTEMS[system]
