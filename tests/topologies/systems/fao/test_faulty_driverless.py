"""Each faulty node fails the clause that it breaks, and by the check that measures its fault."""

import faulty_driverless as faulty
import pytest

from railbed.conformance.runner import Job, run_job

pytestmark = pytest.mark.long

PLACES = {
    "WakeUnit": "T1.wake",
    "Atp": "T1.atp",
    "Ato": "T1.ato",
    "Vehicle": "T1.vehicle",
    "Trackside": "trackside",
    "Interlocking": "ci1",
    "ZoneController": "zc1",
}
CASES = [
    (faulty.WakeUnitThatWakesInMaintenance, "maintenance_switch", "7.4.8.3", "told to wake"),
    (faulty.WakeUnitThatTestsOnRegardless, "waking_fails", "7.4.1.6", "a failed traction unit"),
    (faulty.AtpThatEntersCamUnasked, "creep_mode", "7.10.3.2", "before the dispatcher's word"),
    (faulty.AtpThatEntersRrmUnasked, "remote_restricted_running", "7.10.2.2", "before the dispatcher's word"),
    (faulty.AtpDeafToALostDoorLock, "door_state_lost", "7.7.6.1", "as the train leaves"),
    (faulty.AtpThatUnlocksTheEndDoorAtOnce, "end_door", "7.7.18.4", "before the dispatcher's word"),
    (faulty.AtpDeafToFire, "fire_on_board", "7.7.11.4", "movement at the platform"),
    (faulty.AtoThatKeepsItsBreakerClosed, "neutral_section", "10.2.9", "the ATO's order"),
    (faulty.VehicleThatReleasesAnyBogies, "brake_faults", "7.7.7.5", "two stuck of six"),
    (faulty.InterlockingThatDropsDoorIsolation, "doors_in_step", "7.7.3.4", "open platform doors"),
    (faulty.TracksideWhoseDoorsCloseOnPeople, "reopen_and_reclose", "7.6.3.3", "open platform doors"),
    (faulty.ZcThatSetsNoEvacuationZone, "end_door", "7.7.18.4", "zones"),
    (faulty.AtpThatReleasesTheSideOfTheOtherTrack, "doors_released_between_stations", "7.7.10.2", "walkway"),
    (faulty.AtpThatReleasesDoorsWithNoZone, "doors_released_between_stations", "7.7.10.2", "no zone"),
    (faulty.AtpThatReclosesOnlyInFam, "reopen_and_reclose_in_cam", "7.6.3.4", "reclose button"),
    (faulty.AtpWithNoCeilingInCam, "creep_mode", "5.7.3", "the brake line drops at"),
    (faulty.AtpThatDoesNotWatchJogs, "jogging", "7.4.4.4", "in place of one more"),
    (faulty.InterlockingThatMovesPointsUnderATrain, "fao_points_under_a_train", "7.2.1.2", "points"),
    (faulty.InterlockingThatLocksOpposingRoutes, "fao_conflicting_routes", "7.2.1.2", "against"),
    (faulty.InterlockingThatRecordsNothing, "platform_doors_are_recorded", "10.5.2", "the command to open"),
    (faulty.ZcThatPermitsEveryJog, "no_jog_towards_a_silent_train", "7.4.4.5", "a silent train stands"),
    (faulty.ZcWhoseBlindRunsIgnoreTheWayAhead, "permits_in_rrm", "5.7.4", "stop button"),
    (faulty.ZcThatCancelsAZoneRoundAHazard, "obstacle_ahead", "7.5.1.3", "still reported"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("kind", "scenario", "clause", "check"), CASES, ids=[case[0].__name__ for case in CASES]
)
def test_a_faulty_node_fails_its_clause(kind, scenario, clause, check):
    checks = run_job(Job(scenario, replace={PLACES[kind.__base__.__name__]: kind})).checks[f"FAO {clause}"]
    assert any(check in one.what and not one.passed for one in checks), "\n".join(map(str, checks))
