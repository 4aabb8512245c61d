"""A suspended maglev: driverless, with units that run as virtually coupled pairs."""

from dataclasses import replace

from railbed.nodes.core.maglev_config import STANDING_GAP_M
from railbed.topologies.input.schema import Topology
from railbed.topologies.systems.descriptor import Descriptor, Named, Service
from railbed.topologies.systems.fao.descriptor import FAO
from railbed.topologies.systems.maglev.settings import MAGLEV_DEFAULTS, MAGLEV_SETTINGS, MAGLEV_STOCK


def service(topology: Topology) -> Service:
    driverless = FAO.service(topology)
    return replace(
        driverless,
        longest_wait_s=max(driverless.longest_wait_s, topology.maglev.forming_wait_s),
        coupled_within_m=2 * STANDING_GAP_M,
    )


MAGLEV = Descriptor(
    name="maglev",
    title="a maglev line",
    traits=frozenset({"metro", "driverless", "maglev"}),
    settings=MAGLEV_SETTINGS,
    own_table="maglev",
    defaults=MAGLEV_DEFAULTS,
    stock=MAGLEV_STOCK,
    plan=Named("railbed.topologies.plans.maglev:maglev_plan"),
    lay_out=Named("railbed.topologies.plans.maglev:lay_out_maglev"),
    nodes=Named("railbed.topologies.systems.maglev.functions:NODES"),
    wire=Named("railbed.topologies.systems.maglev.wiring:wire"),
    extension="maglev",
    rules=FAO.rules,
    service=service,
    usual_stop=FAO.usual_stop,
    driver=FAO.driver,
    dispatcher=FAO.dispatcher,
    panel=Named("railbed.web.console.systems.maglev:PANEL"),
    faults=("railbed.topologies.systems.maglev.faults",),
    operations=(*FAO.operations, "railbed.topologies.systems.maglev.operations"),
    storm_draws=Named("railbed.topologies.systems.maglev.storm:MaglevDraws"),
)
