"""Each faulty node fails the clause that it breaks, and by the check that measures its fault."""

import faulty_supervision as supervision
import faulty_vehicle_interface as vehicle
import faulty_wayside as wayside
import pytest

from railbed.conformance.bench import NEVER_SEEN
from railbed.conformance.runner import Job, run_job

PLACES = {"Atp": "T1.atp", "Vehicle": "T1.vehicle", "ZoneController": "zc1", "Interlocking": "ci1"}
# What these should do never happens, so the time until it does is NaN.
NEVER_REACT = (
    vehicle.AtpWithOneContact,
    vehicle.AtpDeafToTheDoorBypass,
    wayside.AtpKeepingItsLongestAuthority,
)
CASES = [
    (supervision.IgnoresItsTail, "full_power_through_limits", "ATP 7.5.2", "the tail not yet"),
    (supervision.IgnoresTheGradient, "braking_model_factors", "ATP 7.2.2", "on a fall of 30"),
    (supervision.WatchesOnlyTheRollbackDistance, "rolling_back", "ATP 7.8", "with 5 m allowed"),
    (supervision.TrustsItsWheelSize, "worn_and_sliding_wheels", "ATP 7.1.7", "the ATP's speed"),
    (supervision.IgnoresARedSignal, "full_power_at_a_red_signal", "ATP 7.6.1", "CBTC: moved"),
    (supervision.SkipsTheEntryChecks, "checks_before_entry", "ATP 7.10.3", "no proof"),
    (supervision.PollsItsIntegritySlowly, "atp_response_times", "ATP 6.5.1", "integrity line"),
    (supervision.UpgradesInTheDepot, "out_of_a_manual_depot", "ATP 7.10.4", "RM ends"),
    (supervision.TrustsItsEstimatedFront, "runaway_with_the_worst_position", "ATP 7.2.2", "front may be"),
    (supervision.ForgetsTheBrakesBuildUp, "curve_against_the_worst_case", "ATP 7.2.1", "the curve's speed"),
    (vehicle.AtpWithOneContact, "slow_relays", "VEH A.1", "with a lag of 55 ms"),
    (vehicle.AtpDeafToTheDoorBypass, "door_bypass", "ATP 7.13.3", "from the bypass"),
    (vehicle.AtpThatAssumesTheBrake, "doors_by_hand", "ATP 7.12.2", "no brake reported"),
    (vehicle.AtpThatTrustsIntegrityInRm, "integrity_lost", "ATP 7.9.2", "movement under full traction"),
    (vehicle.VehicleWithASlowEmergencyValve, "response_times", "VEH A.3", "10% of the brake"),
    (vehicle.VehicleThatClampsTheLoop, "current_loop", "VEH 5.3.7", "traction at 21 mA"),
    (vehicle.VehicleWithNoFastBrake, "service_intervention", "VEH 5.3.3", "deceleration with the line low"),
    (wayside.ZcIgnoringSilentTrains, "silent_train_ahead", "ATP 7.7.6", "behind a silent train"),
    (wayside.ZcThatDoesNotSweep, "hidden_train_ahead", "ATP 7.4.3", "room to hide a train"),
    (wayside.ZcConfirmingItself, "restriction_after_restart", "ATP 7.3.4", "before the dispatcher"),
    (wayside.ZcTrustingAnOldInterlockingStatus, "supervised_links", "ATP 7.18.1", "last authority"),
    (wayside.ZcSettingItsClockOnce, "clocks_and_records", "ATP 4.16", "zone controller's clock"),
    (wayside.InterlockingIgnoringOverlapPoints, "obstacles", "ATP 7.4.1", "points not detected"),
    (wayside.InterlockingHidingBlocks, "obstacles", "ATP 7.4.1", "section blocked"),
    (wayside.InterlockingMovingOccupiedPoints, "points_under_a_train", "ATP 7.7.3", "under the train's tail"),
    (wayside.InterlockingBlindToDirection, "conflicting_routes", "ATP 7.7.3", "from the depot"),
    (wayside.InterlockingBlindToDirection, "routes_head_on", "ATP 7.7.3", "head on"),
    (wayside.InterlockingSkippingItsFirstSection, "every_section_reported", "ATP 8.5.4", "U1 showing"),
    (wayside.InterlockingWithoutApproachLocking, "approach_locking", "ATP 7.18.5", "approach locking time"),
    (wayside.InterlockingCallingOnAnyone, "calling_on", "ATP 7.7.5", "into a blocked section"),
    (wayside.ZcLeavingNoRoomForRollback, "standing_train_ahead", "ATP 7.7.7", "may roll back"),
    (wayside.AtpKeepingItsLongestAuthority, "authority_withdrawn", "ATP 7.4.4", "brake line drops"),
    (wayside.AtpRecordingForADay, "clocks_and_records", "ATP A.1", "T1: age"),
    (wayside.AtpBrakingForAHoldUnannounced, "skip_and_hold", "ATP 7.7.8", "emergency brak"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("kind", "scenario", "clause", "check"), CASES, ids=[case[0].__name__ for case in CASES]
)
def test_a_faulty_node_fails_its_clause(kind, scenario, clause, check):
    node = next(PLACES[base.__name__] for base in kind.__mro__ if base.__name__ in PLACES)
    checks = run_job(Job(scenario, replace={node: kind})).checks[clause]
    failed = [one for one in checks if not one.passed and (one.measured != NEVER_SEEN or kind in NEVER_REACT)]
    assert any(check in one.what for one in failed), "\n".join(map(str, checks))
