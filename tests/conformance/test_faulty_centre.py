"""Each faulty node of the ground fails the clause that it breaks, by the check that measures its fault."""

import faulty_centre as centre
import pytest

from railbed.conformance.runner import Job, run_job

CASES = [
    (centre.AtsResumingUnasked, "ats", "traction_power_lost", "FAO 7.7.16.4", "before anyone's word"),
    (centre.AtsClosingDoorsInOneStep, "ats", "remote_control", "FAO 9.1.5", "first step of closing"),
    (
        centre.SupervisionTrustingEveryDetector,
        "iscs",
        "fire_on_a_train_at_the_centre",
        "FAO 7.7.11.6",
        "fans",
    ),
    (centre.SupervisionSendingOneWayRound, "iscs", "ring_heals", "FAO 8.3.6", "the station's display"),
    (centre.StationDeafToTheCentresNotices, "station1", "traction_power_lost", "FAO 7.7.16.3", "its station"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("kind", "node", "scenario", "clause", "check"), CASES, ids=[case[0].__name__ for case in CASES]
)
def test_a_faulty_node_fails_its_clause(kind, node, scenario, clause, check):
    checks = run_job(Job(scenario, replace={node: kind})).checks[clause]
    assert any(check in one.what for one in checks if not one.passed), "\n".join(map(str, checks))
