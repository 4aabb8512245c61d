"""The stop that a train is sure to make (CZJS/T 0028 7.2.2), worked out anew from its data sheet.

It shares nothing with the ATP's model, so that a slip in one is not in the other.
"""

import math
from typing import NamedTuple

# The data sheet. The power is so great that traction is the same at every speed.
_TRACTION_MPS2, _TRACTION_CUT_S = 1.1, 0.12
_BRAKE_DELAY_S, _BRAKE_RAMP_S = 0.3, 1.1
GUARANTEED_MPS2 = 0.95
_GRAVITY_MPS2 = 9.80665 / 1.08
_ATP_CYCLE_S = 0.2
DATA_SHEET: dict[str, object] = {
    "stock.max_power_kw": 30000,
    "stock.max_accel_mps2": _TRACTION_MPS2,
    "stock.traction_cut": _TRACTION_CUT_S,
    "stock.emergency_delay": _BRAKE_DELAY_S,
    "stock.emergency_ramp": _BRAKE_RAMP_S,
    "stock.guaranteed_brake_mps2": GUARANTEED_MPS2,
    "stock.rotating_mass_factor": 1.08,
    "timing.atp_cycle": _ATP_CYCLE_S,
}
# The vehicle sends its sensors' readings this often.
_SAMPLE_S = 0.192


class Atp(NamedTuple):
    """How long it takes to notice an overspeed, and how far its measurement may be off."""

    reaction_s: float
    speed_error_mps: float


# No ATP does better than the first. The second uses all that 6.5.1 and table A.1 allow.
BEST, SLOWEST = Atp(_SAMPLE_S + _ATP_CYCLE_S, 0.0), Atp(0.75, 2 / 3.6)


def gain_kmh(atp: Atp, fall_permille: float) -> float:
    """What a train gains between reaching the curve and beginning to slow."""
    pull_mps = _TRACTION_MPS2 * (atp.reaction_s + _TRACTION_CUT_S)
    return 3.6 * (atp.speed_error_mps + pull_mps + _GRAVITY_MPS2 * fall_permille / 1000 * _unbraked_s(atp))


def curve_kmh(
    atp: Atp, room_m: float, target_kmh: float, fall_permille: float, brake_mps2: float = GUARANTEED_MPS2
) -> float:
    """The highest speed from which a train is sure to be down to the target within the room."""
    decel_mps2 = brake_mps2 - _GRAVITY_MPS2 * fall_permille / 1000
    lag_mps = decel_mps2 * _unbraked_s(atp)
    peak_mps = math.sqrt(lag_mps**2 + (target_kmh / 3.6) ** 2 + 2 * decel_mps2 * room_m) - lag_mps
    return max(3.6 * peak_mps, target_kmh) - gain_kmh(atp, fall_permille)


def stopping_m(speed_mps: float) -> float:
    """From the brake command, for a train that coasts on the level."""
    return speed_mps * (_BRAKE_DELAY_S + _BRAKE_RAMP_S / 2 + speed_mps / (2 * GUARANTEED_MPS2))


def _unbraked_s(atp: Atp) -> float:
    return atp.reaction_s + _BRAKE_DELAY_S + _BRAKE_RAMP_S / 2
