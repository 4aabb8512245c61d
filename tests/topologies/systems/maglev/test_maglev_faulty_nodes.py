"""Each faulty node fails a check of the clause that it breaks, judged from the outside."""

import faulty_maglev as faulty
import pytest

from railbed.conformance.runner import Job, run_job

pytestmark = pytest.mark.long

# The node, what replaces it, the scenario, the clause, and words of the check.
CASES = [
    ("T*.atp", faulty.UnitThatSkipsItsChecks, "unfit_to_pair", "10.7.4", "does not begin to follow"),
    ("T*.atp", faulty.FollowerThatCallsUnasked, "only_the_next_train_is_a_leader", "8.7.4", "Packets"),
    (
        "T2.atp",
        faulty.FollowerThatTakesASilentLeaderToRunOn,
        "follower_with_the_better_brake",
        "10.9.2",
        "permitted speed",
    ),
    ("T1.atp", faulty.LeaderThatForgetsTheClimb, "leader_brakes_on_a_slow_link", "10.7.5", "hardest braking"),
    ("T1.atp", faulty.AtpOfOneEnd, "the_faster_end_counts", "8.4.2", "true top speed"),
    (
        "T1.perception",
        faulty.PerceptionByLidarAlone,
        "perceiving_the_way_ahead",
        "8.8.3",
        "recognises a person",
    ),
    ("iscs", faulty.SupervisionOfTheDepotAlone, "maglev_morning", "10.1.3", "every platform"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("node", "kind", "scenario", "clause", "words"), CASES, ids=[one[1].__name__ for one in CASES]
)
def test_a_faulty_node_fails_its_clause(node, kind, scenario, clause, words):
    checks = run_job(Job(scenario, replace={node: kind})).checks[f"MAG {clause}"]
    assert any(words in one.what for one in checks if not one.passed), "\n".join(map(str, checks))
