"""Each faulty node must fail the clause that it breaks, by a check that measured something."""

import faulty_wayside as faulty
import pytest

from railbed.conformance.runner import Job, run_job

CASES = [
    (faulty.ZcIgnoringSilentTrains, "zc1", "silent_train_ahead", "ATP 7.7.6", "behind a silent train"),
    (faulty.ZcThatDoesNotSweep, "zc1", "hidden_train_ahead", "ATP 7.4.3", "room to hide a train"),
    (faulty.ZcConfirmingItself, "zc1", "restriction_after_restart", "ATP 7.3.4", "before the dispatcher"),
    (faulty.ZcTrustingAnOldInterlockingStatus, "zc1", "supervised_links", "ATP 7.18.1", "last authority"),
    (faulty.ZcSettingItsClockOnce, "zc1", "clocks_and_records", "ATP 4.16", "zone controller's clock"),
    (faulty.InterlockingIgnoringOverlapPoints, "ci1", "obstacles", "ATP 7.4.1", "points not detected"),
    (faulty.InterlockingHidingBlocks, "ci1", "obstacles", "ATP 7.4.1", "section blocked"),
    (faulty.AtpKeepingItsLongestAuthority, "T1.atp", "authority_withdrawn", "ATP 7.4.4", "brake line drops"),
    (faulty.AtpRecordingForADay, "T1.atp", "clocks_and_records", "ATP A.1", "T1: age"),
    (faulty.AtpBrakingForAHoldUnannounced, "T1.atp", "skip_and_hold", "ATP 7.7.8", "emergency brak"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("kind", "node", "scenario", "clause", "check"), CASES, ids=[c[0].__name__ for c in CASES]
)
def test_a_faulty_node_fails_its_clause(kind, node, scenario, clause, check):
    checks = run_job(Job(scenario, replace={node: kind})).checks[clause]
    assert any(check in one.what and not one.passed for one in checks), "\n".join(map(str, checks))
