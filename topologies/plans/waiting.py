"""How long a topology's own plan has its trains stand."""

from railbed.topologies.input.schema import Topology
from railbed.topologies.referee.stalls import Waits
from railbed.topologies.systems.descriptor import Service
from railbed.topologies.systems.registry import descriptor_of

# For a train to find itself, open its sessions and get a route, which takes the built-in ones 5 to 20 s.
_START_UP_S = 30.0


def waits_of(topology: Topology) -> Waits:
    fleet, service = topology.fleet, _service(topology)
    begins_s = topology.radio.attach_s + service.begins_s
    # Each train may have to let those before it go first.
    first_move_s = {
        name: begins_s + (ahead * fleet.headway_s + service.turnaround_s if ahead else 0.0)
        for ahead, name in enumerate(topology.train_names)
    }
    return Waits(
        limit_s=topology.run.stall_s + max(fleet.headway_s + fleet.dwell_s, service.longest_wait_s),
        first_move_s=first_move_s,
        turnaround_s=service.turnaround_s,
        service_ends_s=service.ends_s,
        stays_after_last_trip=service.stays_after_last_trip,
        coupled_within_m=service.coupled_within_m,
    )


def first_movement_due_s(topology: Topology) -> float:
    """The time by which some train has moved, on a line that works."""
    service, trips = _service(topology), topology.timetable.trips if topology.timetable else ()
    planned_s = min((trip.calls[0].last_s for trip in trips), default=0.0)
    begins_s = max(planned_s, topology.radio.attach_s + service.begins_s)
    return begins_s + _START_UP_S + topology.timing.change_ends_s + service.waking_s


def recovery_s(topology: Topology) -> float:
    """How much longer than usual a train may stand after a fault, before people or timers get it going."""
    return _service(topology).recovery_s


def _service(topology: Topology) -> Service:
    return descriptor_of(topology.system).service(topology)
