"""The codes of the track circuits, which give a CTCS-2 train its authority.

The names are those in common use on Chinese lines. Their meanings here are Railbed's own simple reading.
"""

from enum import IntEnum


class Code(IntEnum):
    NONE = 0
    # Stop at once: the platform doors of this track are not proved closed (HSR 10.5 c).
    H = 1
    # The signal or marker at the end of this block is at stop.
    HU = 2
    # It calls the train on.
    HB = 3
    # It is open over a turnout, and U2 says that of the one after it.
    UU = 4
    U2 = 5
    # From one to seven blocks are free beyond this one.
    U = 6
    LU = 7
    L = 8
    L2 = 9
    L3 = 10
    L4 = 11
    L5 = 12


# Neighbouring blocks use different carriers, by which a train tells exactly when it has entered the next.
CARRIER_BIT = 0x10
