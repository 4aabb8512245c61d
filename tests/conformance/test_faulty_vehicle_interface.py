"""Each faulty node fails the clause that it breaks, and by the check that measures its fault."""

import faulty_vehicle_interface as faulty
import pytest

from railbed.conformance.runner import Job, run_job

CASES = [
    (faulty.AtpWithOneContact, "slow_relays", "VEH A.1", "with a lag of 55 ms"),
    (faulty.AtpDeafToTheDoorBypass, "door_bypass", "ATP 7.13.3", "from the bypass"),
    (faulty.AtpThatAssumesTheBrake, "doors_by_hand", "ATP 7.12.2", "no brake reported"),
    (faulty.AtpThatTrustsIntegrityInRm, "integrity_lost", "ATP 7.9.2", "movement under full traction"),
    (faulty.VehicleWithASlowEmergencyValve, "response_times", "VEH A.3", "10% of the brake"),
    (faulty.VehicleThatClampsTheLoop, "current_loop", "VEH 5.3.7", "traction at 21 mA"),
    (faulty.VehicleWithNoFastBrake, "service_intervention", "VEH 5.3.3", "deceleration at 0"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("kind", "scenario", "clause", "check"), CASES, ids=[case[0].__name__ for case in CASES]
)
def test_the_fault_is_measured(kind, scenario, clause, check):
    node = "T1.vehicle" if issubclass(kind, faulty.Vehicle) else "T1.atp"
    checks = run_job(Job(scenario, replace={node: kind})).checks[clause]
    assert any(check in one.what and not one.passed for one in checks), "\n".join(map(str, checks))
