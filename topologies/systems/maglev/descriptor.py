"""A suspended maglev: driverless, with units that run as virtually coupled pairs."""

from railbed.topologies.systems.descriptor import Descriptor, Named
from railbed.topologies.systems.maglev.settings import MAGLEV_DEFAULTS, MAGLEV_SETTINGS, MAGLEV_STOCK

MAGLEV = Descriptor(
    name="maglev",
    traits=frozenset({"metro", "driverless", "maglev"}),
    settings=MAGLEV_SETTINGS,
    defaults=MAGLEV_DEFAULTS,
    stock=MAGLEV_STOCK,
    lay_out=Named("railbed.topologies.plans.maglev:lay_out_maglev"),
    nodes=Named("railbed.topologies.systems.maglev.functions:NODES"),
    wire=Named("railbed.topologies.systems.maglev.wiring:wire"),
    extension="maglev",
    storm_draws=Named("railbed.topologies.systems.maglev.storm:MaglevDraws"),
)
