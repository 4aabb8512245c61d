"""Between neighbouring zone controllers: T/CAMET 04011.4.

The messages for points (0204) and for the order of trains (020F) are left out: an authority's part lists
its own points, and already ends behind the first train.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U8, U16, U32, Blob, Coded, Record, Repeat, Uint
from railbed.nodes.messages.common import (
    Direction,
    Envelope,
    Flag,
    Interface,
    InverseFlag,
    Level,
    LevelCode,
    Message,
    Mode,
    ModeCode,
    OptionalFlag,
    PointsLie,
    Position,
    SpeedCmps,
    StandingCode,
    coded,
)
from railbed.nodes.messages.vobc_zc import (
    MOST_PLATFORMS,
    MOST_POINTS,
    Destination,
    PlatformDoors,
    StopButton,
    TemporaryRestriction,
)

NO_TRAIN, SILENT_TRAIN = 0, 0xFFFFFFFE
SECTION_CLEAR, SECTION_OCCUPIED = 0b01, 0b10
MOST_BOUNDARY_ROWS = 20


class HandoverState(Enum):
    IDLE = 0x00
    HANDING_OVER = 0x11
    TAKING_OVER = 0x22
    REFUSED = 0xFF


class AuthorityPart(Record, frozen=True):
    direction: Direction
    start: Position
    protection: Position
    obstacle: Position
    overlap_valid: OptionalFlag
    points: Annotated[tuple[PointsLie, ...], Repeat(1, MOST_POINTS)]
    platform_doors: Annotated[tuple[PlatformDoors, ...], Repeat(1, MOST_PLATFORMS)]
    stop_buttons: Annotated[tuple[StopButton, ...], Repeat(1, MOST_PLATFORMS)]
    turnback_button: Flag
    restrictions: Annotated[tuple[TemporaryRestriction, ...], Repeat(1, 10)]
    destination: Annotated[Destination, coded(Destination)]


class BoundaryState(Record, frozen=True):
    boundary: U32
    approaching_train: U32
    distance_cm: U32
    level: Annotated[Level | None, Coded({0xFF: None} | {level.value: level for level in Level})]
    mode: Annotated[Mode | None, Coded({0xFF: None} | {mode.value: mode for mode in Mode})]
    guarantee_requested: Flag
    guarantee_number: U32
    handed_over_train: U32
    state: Annotated[HandoverState, coded(HandoverState)]
    # One or none, behind the byte that says "present" or "absent".
    authority: Annotated[tuple[AuthorityPart, ...], Repeat(1, 1, count_codes=(0xAA, 0x55))]


class Handover(Message, frozen=True):
    code: ClassVar[int] = 0x020A
    boundaries: Annotated[tuple[BoundaryState, ...], Repeat(1, MOST_BOUNDARY_ROWS)]


class BoundarySections(Message, frozen=True):
    """For each boundary between the two zones, in the order of their ids, the sender's section at it."""

    code: ClassVar[int] = 0x0208
    sections: Annotated[bytes, Blob(1)]


class NeighbourTrain(Record, frozen=True):
    train: U32
    direction: Direction
    cab_active: Flag
    count: U32
    period_ms: U16
    envelope: Envelope
    controlling_zc: U32
    delay_ms: U16
    standing: StandingCode
    emergency_brake: InverseFlag
    level: LevelCode
    mode: ModeCode
    reversing: Flag
    complete: Flag
    length_cm: Annotated[int, Uint(2, 1000, 50000)]
    overhang_cm: Annotated[int, Uint(2, 1, 1000)]
    guarantee_number: U32
    guarantee_protection: Position
    guarantee_obstacle: Position
    guarantee_overlap_valid: OptionalFlag
    forward: Flag
    speed_cmps: SpeedCmps
    flags: U8


class NeighbourTrains(Message, frozen=True):
    code: ClassVar[int] = 0x020B
    trains: Annotated[tuple[NeighbourTrain, ...], Repeat(1, 30)]


class InterlockingAge(Message, frozen=True):
    code: ClassVar[int] = 0x020E
    # None while the link to the interlocking is down.
    age_ms: Annotated[int | None, Uint(2, 1, 10000, absent=0xFFFF)]


ZC_ZC = Interface("ZC-ZC", 0x0101, (BoundarySections, Handover, NeighbourTrains, InterlockingAge))
