"""What a driverless line's wayside adds: platforms, depot doors, the washer, protection zones and power.

The layouts are Railbed's own. States are repeated in every packet, and a command until its number is
answered. In a mask of doors, bit 0 is number 1, which is at the up end.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F64, U16, U32, Blob, Record, Repeat
from railbed.nodes.messages.common import Bit, Flag, Message, coded

MOST_ZONES = 16


class PlatformState(Record, frozen=True):
    platform: U16
    doors_open: U32 = 0
    doors_isolated: U32 = 0
    doors_obstructed: U32 = 0
    # Those that stay shut, and tell passengers so, because the train's door opposite is isolated.
    doors_withheld: U32 = 0
    gap_obstructed: Bit = False
    reopen_button: Bit = False
    reclose_button: Bit = False
    cleared_button: Bit = False


class DepotDoorState(Record, frozen=True):
    """FAO 10.7.3."""

    open_and_locked: Bit = False
    closed: Bit = False
    fault: Bit = False
    bypassed: Bit = False
    local: Bit = False


class WasherState(Record, frozen=True):
    """FAO 10.6.3."""

    ready: Bit = False
    wash_agreed: Bit = False
    may_move: Bit = False
    may_pass: Bit = False
    emergency_stop: Bit = False


class SiteStatus(Message, frozen=True):
    """Interlocking to ATS, beside InterlockingStatus."""

    code: ClassVar[int] = 0x0F18
    # By staff area: 1 while it is protected, 2 while its switch is on and bypassed.
    staff_switches: Annotated[bytes, Blob()]
    # Only those of which there is something to say.
    platforms: Annotated[tuple[PlatformState, ...], Repeat(1, 12)]
    # By road of the depot.
    depot_doors: Annotated[tuple[DepotDoorState, ...], Repeat(1, 255)]
    washer: WasherState
    wash_requested: Flag


class Hazard(Enum):
    NONE = 0
    OBSTACLE = 1
    DERAILMENT = 2
    EVACUATION = 3


HazardCode = Annotated[Hazard, coded(Hazard)]


class ProtectionZone(Record, frozen=True):
    """A stretch of every track, round the train that reported the hazard."""

    number: U16
    hazard: HazardCode
    train: U16
    low_m: F64
    high_m: F64


class ProtectionZones(Message, frozen=True):
    """Those that a zone controller has set, to the ATS and to its neighbours."""

    code: ClassVar[int] = 0x0F19
    zones: Annotated[tuple[ProtectionZone, ...], Repeat(1, MOST_ZONES)]
    # The last CancelZone.
    answered: U32 = 0
    accepted: Flag = False


class CancelZone(Message, frozen=True):
    """ATS to zone controller. It is refused while the train still reports the hazard."""

    code: ClassVar[int] = 0x0F1A
    number: U32
    zone: U16


class FedSection(Record, frozen=True):
    section: U16


class Feed(Message, frozen=True):
    """On a wire to the trackside: whether the contact line of some track is live. Silence changes nothing."""

    code: ClassVar[int] = 0x0512
    sections: Annotated[tuple[FedSection, ...], Repeat(2, 4096)]
    live: Bit
