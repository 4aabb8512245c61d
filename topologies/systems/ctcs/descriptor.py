"""A high-speed line with CTCS-2 or CTCS-3, and an ATO."""

from railbed.topologies.systems.ctcs.settings import CTCS_DEFAULTS, CTCS_SETTINGS
from railbed.topologies.systems.descriptor import Descriptor, Named

CTCS_ATO = Descriptor(
    name="ctcs-ato",
    traits=frozenset({"high_speed"}),
    settings=CTCS_SETTINGS,
    defaults=CTCS_DEFAULTS,
    lay_out=Named("railbed.topologies.systems.ctcs.wiring:lay_out"),
    nodes=Named("railbed.topologies.systems.ctcs.functions:NODES"),
    wire=Named("railbed.topologies.systems.ctcs.wiring:wire"),
    storm_draws=Named("railbed.topologies.systems.ctcs.storm:HighSpeedDraws"),
)
