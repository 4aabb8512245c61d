"""How long a topology's own plan has its trains stand."""

import math

from railbed.nodes.core.maglev_config import STANDING_GAP_M
from railbed.topologies.input.schema import Topology
from railbed.topologies.referee.stalls import Waits

_DRIVERLESS = ("fao", "maglev")
# For a train to find itself, open its sessions and get a route, which takes the built-in ones 5 to 20 s.
_START_UP_S = 30.0
# The self-tests of a train that wakes.
_WAKING_S = 60.0
_COUPLER_M = 1.0


def waits_of(topology: Topology) -> Waits:
    fleet, system = topology.fleet, topology.system
    usual_s = fleet.headway_s + fleet.dwell_s
    if system in _DRIVERLESS:
        usual_s = max(usual_s, topology.driverless.staff_delay_s, topology.centre.reaction_s)
    if system == "maglev":
        usual_s = max(usual_s, topology.maglev.forming_wait_s)
    turnaround_s = topology.ctcs.turnaround_s if system == "ctcs-ato" else topology.timing.change_ends_s
    # Each train may have to let those before it go first.
    first_move_s = {
        name: _service_begins_s(topology) + (ahead * fleet.headway_s + turnaround_s if ahead else 0.0)
        for ahead, name in enumerate(topology.train_names)
    }
    ends_s = topology.centre.service_ends_s if system in _DRIVERLESS else None
    return Waits(
        limit_s=topology.run.stall_s + usual_s,
        first_move_s=first_move_s,
        turnaround_s=turnaround_s,
        service_ends_s=math.inf if ends_s is None else ends_s,
        stays_after_last_trip=system != "cbtc",
        coupled_within_m={"fao": _COUPLER_M, "maglev": 2 * STANDING_GAP_M}.get(system, 0.0),
    )


def first_movement_due_s(topology: Topology) -> float:
    """The time by which some train has moved, on a line that works."""
    driverless, trips = topology.driverless, topology.timetable.trips if topology.timetable else ()
    planned_s = min((trip.calls[0].last_s for trip in trips), default=0.0)
    due_s = max(planned_s, _service_begins_s(topology)) + _START_UP_S + topology.timing.change_ends_s
    if topology.system in _DRIVERLESS and (driverless.start == "depot" or driverless.asleep == "all"):
        if topology.centre.regulation == "none":
            # No plan wakes them.
            return math.inf
        due_s += topology.centre.wake_lead_s + _WAKING_S
    return due_s


def recovery_s(topology: Topology) -> float:
    """How much longer than usual a train may stand after a fault, before people or timers get it going."""
    return topology.ctcs.redial_s if topology.system == "ctcs-ato" else topology.onboard.driver_patience_s


def _service_begins_s(topology: Topology) -> float:
    centre, begins_s = topology.centre, topology.radio.attach_s
    if topology.system in _DRIVERLESS:
        begins_s += centre.service_begins_s
        if centre.power == "off":
            begins_s += centre.power_warning_s + centre.reaction_s + centre.power_lead_s
    return begins_s
