"""What the cab display shows (CZJS/T 0028 7.20), and what a driver enters on it.

The layouts are Railbed's own.
"""

from enum import Enum
from typing import Annotated

from railbed.net.codec.declaration import F32, U8, U16, U32, Bits, Record, Text, Uint
from railbed.nodes.messages.common import LevelCode, ModeCode, coded

Lamp = Annotated[bool, Bits()]

# Why the ATP may apply the emergency brake. Messages number them from 1, and give 0 for none.
BRAKE_CAUSES = (
    "power_up",
    "vehicle_link",
    "not_located",
    "integrity_lost",
    "radio_timeout",
    "zc_order",
    "no_authority",
    "overspeed",
    "end_of_authority",
    "rollback",
    "doors_open",
    "platform_doors_open",
    "ato_failure",
    "stop_button",
    "signal_at_stop",
    "odometry",
    "train_line_fault",
    "unexpected_movement",
    "daily_test",
    "bypassed",
    # Those of driverless operation.
    "sleep",
    "maintenance",
    "remote",
    "staff_protection",
    "depot_door",
    "washer_stop",
    "protection_zone",
    "obstacle",
    "derailment",
    "stop_handle",
    "door_handle",
    "end_door",
    "door_lock_lost",
    "brake_fault",
    "vehicle_brake",
    "creep_request",
    "overrun",
    "jog_limit",
    "coupling",
    # Those of a maglev line.
    "leader_curve",
    "leader_silent",
    "depot_fire",
    "creep_ended",
    # Of any line.
    "handover_failed",
)


def brake_code(cause: str | None) -> int:
    return BRAKE_CAUSES.index(cause) + 1 if cause else 0


class Prompt(Enum):
    NONE = 0
    CONFIRM_RM = 1
    CONFIRM_SIGNAL = 2
    START_ATO = 3
    TURN_BACK = 4
    OPEN_DOORS = 5
    CLOSE_DOORS = 6
    DEPART = 7


class TestResult(Enum):
    NOT_RUN = 0
    RUNNING = 1
    PASSED = 2
    FAILED = 3


NO_PROMPT, TEST_RUNNING = Prompt.NONE, TestResult.RUNNING


class Effort(Enum):
    NONE = 0
    TRACTION = 1
    COASTING = 2
    BRAKE = 3


class BrakeState(Enum):
    RELEASED = 0
    APPLIED = 1
    # By the ATP, short of an emergency.
    INTERVENTION = 2
    EMERGENCY = 3


class CabDisplay(Record, frozen=True):
    """The same data goes to the screen of each cab, and `cab_a_active` says which is in use."""

    speed_kmh: F32
    # The ATP's curve, the speed advised under it, and the lowest limit under the train.
    permitted_kmh: F32
    advised_kmh: F32
    ceiling_kmh: F32
    # What most restricts the train now, and the way to the end of its authority. 0 m in RM.
    target_kmh: F32
    target_m: F32
    authority_m: F32
    level: LevelCode
    mode: ModeCode
    preselection: Annotated[int, Uint(1, 1, 5)]
    prompt: Annotated[Prompt, coded(Prompt)]
    brake: Annotated[BrakeState, coded(BrakeState)]
    brake_cause: U8
    ato_effort: Annotated[Effort, coded(Effort)]
    daily_test: Annotated[TestResult, coded(TestResult)]
    trip: U16
    destination: Annotated[str, Text(4)]
    next_stop: U16
    driver_id: U16
    # Seconds from 1970; 0 until the ATS has given it.
    time_s: U32
    alarms: U8
    atp_healthy: Lamp
    ato_healthy: Lamp
    cab_a_active: Lamp
    cab_a_unit_healthy: Lamp
    cab_b_unit_healthy: Lamp
    overspeed: Lamp
    on_mark: Lamp
    doors_locked: Lamp
    platform_doors_locked: Lamp
    slipping: Lamp
    skip: Lamp
    hold: Lamp
    complete: Lamp
    located: Lamp
    radio_up: Lamp
    # All the checks for entering the CBTC area have passed (7.10.3).
    entry_checks_passed: Lamp
    # In or nearing a transfer track, where the mode is to be changed.
    transfer_area: Lamp
    unattended_turnback: Lamp
    # The public address system's part of the daily test.
    announcement_test: Lamp


class CabEntries(Record, frozen=True):
    preselection: Annotated[int, Uint(1, 1, 5)]
    driver_id: U16
    # Goes up by one for each daily test that the driver asks for.
    daily_tests: U8
