"""Each faulty node of the ground fails the clause that it breaks, by the check that measures its fault."""

import faulty_centre as centre
import pytest

from railbed.conformance.runner import Job, run_job

# By faulty node: the node that it replaces, the scenario, the clause, and words of the check that fails.
CASES = {
    centre.AtsResumingUnasked: ("ats", "traction_power_back", "7.7.16.4", "before anyone's word"),
    centre.AtsClosingDoorsInOneStep: ("ats", "remote_control", "9.1.5", "first step of closing"),
    centre.AtsBrakingEveryZone: ("ats", "remote_brakes", "7.10.5.1", "the zone that holds T2"),
    centre.AtsTakingNoForYes: ("ats", "fire_on_a_train_at_the_centre", "7.7.11.3", "centre rejects"),
    centre.AtsResumingWhileItBurns: ("ats", "after_a_tunnel_fire", "7.7.13.6", "while it burns"),
    centre.AtsWithABlankScreen: ("ats", "fire_in_a_tunnel", "7.7.13.2", "ATS shows the alarm"),
    centre.SupervisionTrustingEveryDetector: ("iscs", "fire_on_a_train_at_the_centre", "7.7.11.6", "fans"),
    centre.SupervisionSendingOneWayRound: ("iscs", "ring_heals", "8.3.6", "the station's display"),
    centre.SupervisionForwardingTheWrongDoor: (
        "iscs",
        "isolation_through_supervision",
        "10.9.4",
        "stay shut",
    ),
    centre.StationDeafToTheCentresNotices: ("station1", "traction_power_lost", "7.7.16.3", "train's station"),
    centre.StationHidingFailedEquipment: ("station2", "failed_media", "10.8.7", "shows as failed"),
    centre.StationThatAcknowledgesNoDoors: (
        "station2",
        "platform_doors_to_supervision",
        "10.9.3",
        "until it",
    ),
}


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("kind", CASES, ids=lambda kind: kind.__name__)
def test_a_faulty_node_fails_its_clause(kind):
    node, scenario, clause, check = CASES[kind]
    checks = run_job(Job(scenario, replace={node: kind})).checks[f"FAO {clause}"]
    assert any(check in one.what for one in checks if not one.passed), "\n".join(map(str, checks))
