"""The words that the fields of built-in events can hold, where no enumeration of the nodes lists them."""

from enum import Enum

from railbed.nodes.messages.fao.signalling import Guard
from railbed.nodes.messages.vobc_ats import ALARMS
from railbed.topologies.events.declaration import Words


def words(text: str) -> Words:
    return tuple(text.split())


def lower(*enumerations: type[Enum]) -> Words:
    return tuple(dict.fromkeys(member.name.lower() for one in enumerations for member in one))


def upper(enumeration: type[Enum]) -> Words:
    return tuple(member.name for member in enumeration)


def by_system(cbtc: Words, fao: Words = (), maglev: Words = (), ctcs: Words = ()) -> dict[str, Words]:
    """The driverless line adds to CBTC's words, and the maglev line to those."""
    return {"cbtc": cbtc, "fao": (*cbtc, *fao), "maglev": (*cbtc, *fao, *maglev), "ctcs-ato": ctcs}


VIOLATIONS = words(
    """
    collision hit_buffer overspeed passed_end_of_authority moved_without_authority passed_red_signal
    points_moved_under_train points_trailed doors_open_in_motion doors_open_off_platform
    platform_doors_open_without_train moved_at_pressed_stop_button moved_at_unlocked_platform_doors
    moved_in_staff_area moved_in_protection_zone hit_depot_door traction_in_neutral_section stall
    unsafe_authority conflicting_routes points_not_locked rollback too_close_to_leader
    """
)

# Why a high-speed train's ATP brakes, or takes the train from its ATO.
_HIGH_SPEED_DANGERS = words(
    """
    overspeed end_of_authority no_authority no_track_code not_located odometry rollback vehicle_link
    platform_doors_open not_acknowledged
    """
)
BRAKE_CAUSES = by_system(
    words(
        """
        overspeed end_of_authority radio_timeout no_authority zc_order signal_at_stop not_located odometry
        rollback unexpected_movement doors_open integrity_lost platform_doors_open stop_button
        train_line_fault vehicle_link ato_failure daily_test bypassed power_up handover_failed
        """
    ),
    fao=words(
        """
        maintenance remote obstacle derailment stop_handle door_handle end_door door_lock_lost brake_fault
        vehicle_brake creep_request overrun jog_limit coupling
        """
    )
    + lower(Guard),
    maglev=words("leader_curve leader_silent depot_fire creep_ended"),
    ctcs=_HIGH_SPEED_DANGERS,
)
MODE_CAUSES = _HIGH_SPEED_DANGERS + words(
    """
    driver balise cab_opened cab_closed master_handle direction_handle not_preselected emergency_brake
    ato_failure train_network vehicle_refuses
    """
)

TRAIN_ALARMS = by_system(ALARMS, ctcs=("ato_board", "gprs"))
ATS_ALARMS = by_system(
    ALARMS
    + words(
        """
        no_contact interlocking_lost neighbour_lost train_silent counter_failed points_undetected stop_button
        platform_doors_bypassed network_lost
        """
    ),
    maglev=words(
        "stopped_short overran perception_failed sensors_a_failed sensors_b_failed pair_fault sleep_refused"
    ),
)
MAINTENANCE_ALARMS = ATS_ALARMS["maglev"] + words(
    "axle_counter_lost trackside_lost channel_shut_down sensors_lost sensor_fault miscount"
)

PROMPTS = words(
    """
    cam rrm overrun cleared evacuation passenger_call wake_again reclose_doors restart_atp restart_ato
    reset_equipment reset_brake_breaker release_parking_brake force_release slippery train_fire hold_and_skip
    resume cancel_zone power_up sleep intercom release_brake rain_and_snow close_doors release_vehicle_brake
    regulate part_pair surge close_depot_door high_wind
    """
)

# Each of these may also end a session.
_SESSION_TROUBLES = words("gap stale from_future bad_offset unexpected wrong_timing malformed")
REJECTIONS = _SESSION_TROUBLES + words(
    """
    bad_crc bad_mac repeated resequenced wrong_direction no_session no_key peer_no_key peer_bad_mac
    wrong_peer wrong_class wrong_algorithm wrong_address wrong_version wrong_count illegal_content topography
    setup_refused setup_timeout
    """
)
LINK_LOSSES = _SESSION_TROUBLES + words(
    "timeout de_energised closed local peer replaced transport_lost refresh_timeout clock_step"
)
