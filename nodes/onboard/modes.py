"""Driving modes (CZJS/T 0028 4.12, 4.13 and 7.17).

A train goes up on the move, and down to RM only at a stand and on the driver's word, except where it leaves
the CBTC area. Losing an authority changes no mode by itself: the train brakes, and waits.
"""

from msgspec import Struct

from railbed.nodes.messages.common import Mode


class Conditions(Struct, frozen=True, gc=False):
    bypassed: bool
    not_bypassed: bool
    # The ATP offers RM, and the driver has pressed the confirm button.
    rm_confirmed: bool
    # The entry checks have passed, and there is an authority that is preselected and that the train is
    # within.
    authority_usable: bool
    # All that AM needs is there, and the driver has pressed the start button.
    ato_started: bool
    # The driver has moved a handle or preselected CM, or the ATO has failed.
    ato_ended: bool


# (from, condition, to). The first that holds is taken.
TRANSITIONS = (
    (Mode.AM, "bypassed", Mode.EUM),
    (Mode.CM, "bypassed", Mode.EUM),
    (Mode.RM, "bypassed", Mode.EUM),
    (Mode.EUM, "not_bypassed", Mode.RM),
    (Mode.AM, "rm_confirmed", Mode.RM),
    (Mode.CM, "rm_confirmed", Mode.RM),
    (Mode.RM, "authority_usable", Mode.CM),
    (Mode.CM, "ato_started", Mode.AM),
    (Mode.AM, "ato_ended", Mode.CM),
)
_FROM = {
    mode.name: [(condition, to) for start, condition, to in TRANSITIONS if start == mode] for mode in Mode
}


def next_mode(mode: Mode, conditions: Conditions) -> Mode:
    for condition, to in _FROM[mode._name_]:
        if getattr(conditions, condition):
            return to
    return mode
