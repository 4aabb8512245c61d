"""A high-speed line with CTCS-2 or CTCS-3, and an ATO."""

import math

from railbed.topologies.input.schema import Topology
from railbed.topologies.systems.ctcs.settings import CTCS_DEFAULTS, CTCS_SETTINGS
from railbed.topologies.systems.descriptor import Descriptor, Named, Service, UsualStop

# Within this the ATO counts a stop as precise.
_WINDOW_M = 0.5


def service(topology: Topology) -> Service:
    return Service(turnaround_s=topology.ctcs.turnaround_s, recovery_s=topology.ctcs.redial_s)


def usual_stop(topology: Topology, name: str) -> UsualStop:
    has_ato = topology.train(name).equipped and topology.ctcs.preselect_ato and topology.ctcs.ground != "none"
    # A driver is not held to the ATO's window.
    return UsualStop(_WINDOW_M, mode="AM") if has_ato else UsualStop(math.inf)


CTCS_ATO = Descriptor(
    name="ctcs-ato",
    title="a high-speed line",
    traits=frozenset({"high_speed"}),
    settings=CTCS_SETTINGS,
    own_table="ctcs",
    defaults=CTCS_DEFAULTS,
    plan=Named("railbed.topologies.plans.ctcs.layout:high_speed_plan"),
    lay_out=Named("railbed.topologies.systems.ctcs.wiring:lay_out"),
    nodes=Named("railbed.topologies.systems.ctcs.functions:NODES"),
    wire=Named("railbed.topologies.systems.ctcs.wiring:wire"),
    rules=(Named("railbed.topologies.referee.high_speed.rules:high_speed_rules"),),
    service=service,
    usual_stop=usual_stop,
    driver=Named("railbed.api.high_speed_staff:HighSpeedDriver"),
    dispatcher=Named("railbed.api.high_speed_staff:HighSpeedDispatcher"),
    panel=Named("railbed.web.console.systems.ctcs_ato:PANEL"),
    faults=("railbed.topologies.systems.ctcs.faults",),
    storm_draws=Named("railbed.topologies.systems.ctcs.storm:HighSpeedDraws"),
)
