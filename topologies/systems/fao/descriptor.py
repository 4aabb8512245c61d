"""A driverless metro: fully automatic operation."""

import math
from dataclasses import replace

from railbed.topologies.input.schema import Topology
from railbed.topologies.systems.cbtc.descriptor import CBTC
from railbed.topologies.systems.descriptor import Descriptor, Named, Service, UsualStop
from railbed.topologies.systems.fao.ground_settings import CENTRE_SETTINGS
from railbed.topologies.systems.fao.settings import DRIVERLESS_SETTINGS

# The self-tests of a train that wakes.
_SELF_TESTS_S = 60.0
_COUPLER_M = 1.0
_MODES_OF_GRADES = {"GoA1": "CM", "GoA2": "AM", "GoA3": "FAM", "GoA4": "FAM"}


def service(topology: Topology) -> Service:
    centre, driverless = topology.centre, topology.driverless
    begins_s, waking_s = centre.service_begins_s, 0.0
    if centre.power == "off":
        begins_s += centre.power_warning_s + centre.reaction_s + centre.power_lead_s
    if driverless.start == "depot" or driverless.asleep == "all":
        # With no regulation there is no plan to wake them.
        waking_s = math.inf if centre.regulation == "none" else centre.wake_lead_s + _SELF_TESTS_S
    return Service(
        turnaround_s=topology.timing.change_ends_s,
        recovery_s=topology.onboard.driver_patience_s,
        longest_wait_s=max(driverless.staff_delay_s, centre.reaction_s),
        begins_s=begins_s,
        ends_s=math.inf if centre.service_ends_s is None else centre.service_ends_s,
        waking_s=waking_s,
        coupled_within_m=_COUPLER_M,
    )


def usual_stop(topology: Topology, name: str) -> UsualStop:
    stop = CBTC.usual_stop(topology, name)
    is_automatic = (stop.level, stop.mode) == ("CBTC", "AM")
    return replace(stop, mode=_MODES_OF_GRADES[topology.driverless.grade]) if is_automatic else stop


FAO = Descriptor(
    name="fao",
    title="a driverless line",
    traits=frozenset({"metro", "driverless"}),
    settings=(*DRIVERLESS_SETTINGS, *CENTRE_SETTINGS),
    plan=Named("railbed.topologies.plans.fao:driverless_plan"),
    lay_out=Named("railbed.topologies.plans.fao:lay_out_fao"),
    nodes=Named("railbed.topologies.systems.fao.functions:NODES"),
    wire=Named("railbed.topologies.systems.fao.wiring:wire"),
    extension="driverless",
    rules=(
        Named("railbed.topologies.referee.metro.rules:metro_rules"),
        Named("railbed.topologies.referee.metro.incidents:IncidentReferee"),
    ),
    service=service,
    usual_stop=usual_stop,
    driver=CBTC.driver,
    dispatcher=CBTC.dispatcher,
    panel=Named("railbed.web.console.systems.fao:PANEL"),
    faults=("railbed.topologies.systems.fao.faults", "railbed.topologies.systems.fao.ground_faults"),
    operations=(
        "railbed.topologies.systems.fao.operations",
        "railbed.topologies.systems.fao.ground_operations",
    ),
    storm_draws=Named("railbed.topologies.systems.fao.storm:DriverlessDraws"),
)
