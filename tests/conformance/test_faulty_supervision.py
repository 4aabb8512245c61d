"""Each faulty ATP must fail the clause that it breaks, by a figure that was measured."""

import faulty_supervision as faulty
import pytest

from railbed.conformance.runner import Job, run_job


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("atp", "scenario", "clause", "check"),
    [
        (faulty.IgnoresItsTail, "full_power_through_limits", "ATP 7.5.2", "f)"),
        (faulty.IgnoresTheGradient, "braking_model_factors", "ATP 7.2.2", "k)"),
        (faulty.WatchesOnlyTheRollbackDistance, "rolling_back", "ATP 7.8", "speed when the line drops"),
        (faulty.TrustsItsWheelSize, "worn_and_sliding_wheels", "ATP 7.1.7", "the ATP's speed"),
        (faulty.IgnoresARedSignal, "full_power_at_a_red_signal", "ATP 7.6.1", "CBTC: moved"),
        (faulty.SkipsTheEntryChecks, "checks_before_entry", "ATP 7.10.3", "c) no proof"),
        (faulty.PollsItsIntegritySlowly, "atp_response_times", "ATP 6.5.1", "c)"),
        (faulty.UpgradesInTheDepot, "out_of_a_manual_depot", "ATP 7.10.4", "RM ends"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_faulty_atp_fails_its_clause(atp, scenario, clause, check):
    checks = run_job(Job(scenario, replace={"T1.atp": atp})).checks[clause]
    failed = [one for one in checks if not one.passed and "nan" not in one.measured]
    assert any(one.what.startswith(check) for one in failed), "\n".join(map(str, checks))
