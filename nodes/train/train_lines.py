"""The type A signals between a vehicle and its ATP and ATO (T/CAMET 04011.3), each with the meaning of its 1.

Left and right are as seen from cab A, which is at the train's up end.
"""

from typing import NamedTuple

BATTERY_V = 110
# 5.1.1 and figure 1: between the two a level is undefined, and reads as 0.
LOW_BELOW_V, HIGH_FROM_V = 25, 77
# A.1: the two relays of a safety input may act this far apart.
MOST_RELAY_LAG_S = 0.05
# 5.3.7.2.
LOOP_LEAST_MA, LOOP_FULL_MA, LOOP_MOST_MA = 4.0, 18.0, 20.0


class Inputs(NamedTuple):
    """Clause 5.2, and the buttons of CZJS/T 0028 table 1."""

    emergency_brake_applied: bool = False
    complete: bool = False
    doors_locked: bool = False
    doors_bypassed: bool = False
    cab_a_active: bool = False
    cab_b_active: bool = False
    brake_applied: bool = False
    traction_cut: bool = False
    zero_speed: bool = False
    forward_and_neutral: bool = False
    direction_forward: bool = False
    direction_reverse: bool = False
    direction_zero: bool = False
    atp_not_bypassed: bool = False
    # The rest are not safety inputs.
    doors_closed: bool = False
    master_traction: bool = False
    master_brake: bool = False
    master_zero: bool = False
    doors_auto_auto: bool = False
    doors_auto_manual: bool = False
    doors_manual_manual: bool = False
    open_left_button: bool = False
    open_right_button: bool = False
    close_left_button: bool = False
    close_right_button: bool = False
    start_button: bool = False
    confirm_button: bool = False
    turnback_button: bool = False

    @property
    def doors_secure(self) -> bool:
        """Closed and locked, or bypassed (CZJS/T 0028 7.13.3)."""
        return (self.doors_closed and self.doors_locked) or self.doors_bypassed


# Each of these comes on two contacts, from two relays (table 1 and 5.1.1).
SAFETY_INPUTS = Inputs._fields[: Inputs._fields.index("doors_closed")]
# Every input's first contact, then the second contacts.
INPUT_CONTACTS = (*Inputs._fields, *(f"{name}_2" for name in SAFETY_INPUTS))


class Outputs(NamedTuple):
    """The ATP's part of clause 5.3. All 0 is the safe state."""

    no_emergency_brake: bool = False
    no_full_service_brake: bool = False
    no_fast_brake: bool = False
    left_doors_enabled: bool = False
    right_doors_enabled: bool = False
    traction_allowed: bool = False
    am_mode: bool = False
    cm_mode: bool = False
    turnback_forward: bool = False
    key_cab_a: bool = False
    key_cab_b: bool = False
    atp_zero_speed: bool = False
    turnback_lamp: bool = False


class AtoOutputs(NamedTuple):
    """The ATO's part of clause 5.3, and of CZJS/T 0028 table 3."""

    ato_active: bool = False
    ato_traction: bool = False
    ato_brake: bool = False
    ato_holding_brake: bool = False
    open_left: bool = False
    open_right: bool = False
    close_left: bool = False
    close_right: bool = False
    start_lamp: bool = False


def volts(lines: tuple[bool, ...]) -> list[int]:
    return [BATTERY_V if line else 0 for line in lines]


def loop_ma(share: float) -> float:
    return LOOP_LEAST_MA + (LOOP_FULL_MA - LOOP_LEAST_MA) * share


def loop_share(current_ma: float, *, braking: bool) -> float:
    """Above the loop's range a brake goes on in full, and traction is cut."""
    if current_ma > LOOP_MOST_MA and not braking:
        return 0.0
    return min(1.0, max(0.0, (current_ma - LOOP_LEAST_MA) / (LOOP_FULL_MA - LOOP_LEAST_MA)))
