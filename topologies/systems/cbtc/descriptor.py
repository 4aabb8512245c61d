"""A metro with drivers, under communications-based train control."""

from railbed.topologies.input.schema import Topology
from railbed.topologies.systems.descriptor import Descriptor, Named, Service, UsualStop

_LEVELS = {"CBTC": "CBTC", "ITC": "INTERMITTENT", "IL": "INTERLOCKING"}
# GB/T 46097 7.4.4.3.
_WINDOW_M = 0.3


def service(topology: Topology) -> Service:
    return Service(
        turnaround_s=topology.timing.change_ends_s,
        recovery_s=topology.onboard.driver_patience_s,
        stays_after_last_trip=False,
    )


def usual_stop(topology: Topology, name: str) -> UsualStop:
    train = topology.train(name)
    level, mode = train.onboard.preselect.split("-")
    return UsualStop(_WINDOW_M, _LEVELS[level], mode) if train.equipped else UsualStop(_WINDOW_M)


CBTC = Descriptor(
    name="cbtc",
    title="a CBTC line",
    traits=frozenset({"metro"}),
    plan=Named("railbed.topologies.plans.layout:metro_plan"),
    lay_out=Named("railbed.topologies.systems.cbtc.wiring:lay_out"),
    nodes=Named("railbed.topologies.systems.cbtc.functions:NODES"),
    wire=Named("railbed.topologies.systems.cbtc.wiring:wire"),
    train_bps=12_000,
    rules=(
        Named("railbed.topologies.referee.metro.rules:metro_rules"),
        Named("railbed.topologies.referee.metro.closures:ClosureReferee"),
    ),
    service=service,
    usual_stop=usual_stop,
    driver=Named("railbed.api.driver:Driver"),
    dispatcher=Named("railbed.api.dispatcher:Dispatcher"),
    panel=Named("railbed.web.console.systems.cbtc:PANEL"),
    storm_draws=Named("railbed.topologies.faults.storm:Draws"),
)
