"""A metro with drivers, under communications-based train control."""

from railbed.topologies.systems.descriptor import Descriptor, Named

CBTC = Descriptor(
    name="cbtc",
    traits=frozenset({"metro"}),
    lay_out=Named("railbed.topologies.systems.cbtc.wiring:lay_out"),
    nodes=Named("railbed.topologies.systems.cbtc.functions:NODES"),
    wire=Named("railbed.topologies.systems.cbtc.wiring:wire"),
    storm_draws=Named("railbed.topologies.faults.storm:Draws"),
)
