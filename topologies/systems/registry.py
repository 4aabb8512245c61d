"""The systems of train control that a topology can name."""

from railbed.topologies.systems.cbtc.descriptor import CBTC
from railbed.topologies.systems.ctcs.descriptor import CTCS_ATO
from railbed.topologies.systems.fao.descriptor import FAO
from railbed.topologies.systems.maglev.descriptor import MAGLEV

SYSTEMS = {one.name: one for one in (CBTC, FAO, MAGLEV, CTCS_ATO)}
