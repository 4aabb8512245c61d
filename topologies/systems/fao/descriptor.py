"""A driverless metro: fully automatic operation."""

from railbed.topologies.systems.descriptor import Descriptor, Named
from railbed.topologies.systems.fao.ground_settings import CENTRE_SETTINGS
from railbed.topologies.systems.fao.settings import DRIVERLESS_SETTINGS

FAO = Descriptor(
    name="fao",
    traits=frozenset({"metro", "driverless"}),
    settings=(*DRIVERLESS_SETTINGS, *CENTRE_SETTINGS),
    lay_out=Named("railbed.topologies.plans.fao:lay_out_fao"),
    nodes=Named("railbed.topologies.systems.fao.functions:NODES"),
    wire=Named("railbed.topologies.systems.fao.wiring:wire"),
    extension="fao",
    storm_draws=Named("railbed.topologies.systems.fao.storm:DriverlessDraws"),
)
