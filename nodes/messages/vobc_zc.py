"""Between a train and a zone controller: T/CAMET 04011.2."""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U8, U16, U32, Coded, LengthOfRest, Record, Repeat, Reserved, Uint
from railbed.nodes.messages.common import (
    Direction,
    Envelope,
    Flag,
    Interface,
    InverseFlag,
    LevelCode,
    Message,
    ModeCode,
    OptionalDirection,
    OptionalFlag,
    PointsLie,
    Position,
    SpeedCmps,
    StandingCode,
    coded,
)

MOST_POINTS = 20
MOST_PLATFORMS = 10
NO_REASON = 0xFF


class DoorsState(Enum):
    NOT_LOCKED = 0x55
    LOCKED = 0xAA
    BYPASSED = 0xCC


class Destination(Enum):
    THROUGH = 0x55
    TURNBACK = 0xAA
    DEPOT = 0xCC
    NONE = 0xFF


class Registration(Enum):
    REGISTERED = 0x55
    REFUSED = 0xAA
    DEREGISTERED = 0xCC


class Lamp(Enum):
    ON = 0x55
    OFF = 0xAA
    FLASHING = 0xCC


class PlatformDoors(Record, frozen=True):
    platform: U32
    state: Annotated[DoorsState, coded(DoorsState)]


class StopButton(Record, frozen=True):
    button: U32
    pressed: Flag


class TemporaryRestriction(Record, frozen=True):
    start: Position
    end: Annotated[Position, Reserved(1)]
    limit_kmh: U8


class MovementAuthority(Message, frozen=True):
    code: ClassVar[int] = 0x0201
    next_zc: Annotated[int, Uint(4), LengthOfRest(2)]
    direction: Direction
    guarantee_requested: Flag
    guarantee_number: U32
    start: Position
    protection: Position
    obstacle: Position
    overlap_valid: OptionalFlag
    points: Annotated[tuple[PointsLie, ...], Repeat(2, MOST_POINTS)]
    platform_doors: Annotated[tuple[PlatformDoors, ...], Repeat(2, MOST_PLATFORMS)]
    stop_buttons: Annotated[tuple[StopButton, ...], Repeat(2, MOST_PLATFORMS)]
    turnback_button: Flag
    restrictions: Annotated[tuple[TemporaryRestriction, ...], Repeat(2, 10)]
    zc_delay_ms: U16
    emergency_brake: Flag
    destination: Annotated[Destination, coded(Destination)]
    signal: U32
    signal_proceed: OptionalFlag


class RegistrationResponse(Message, frozen=True):
    code: ClassVar[int] = 0x0205
    result: Annotated[Registration, coded(Registration)]
    reason: Annotated[int, Uint(1), Reserved(2)]


class DeregistrationOrder(Message, frozen=True):
    code: ClassVar[int] = 0x0207
    deregister: Annotated[bool, Coded({0x55: True})]
    reason: Annotated[int, Uint(1), Reserved(2)]


class SpecialControl(Message, frozen=True):
    """Sent in place of an authority when the zone controller has none to give."""

    code: ClassVar[int] = 0x0209
    emergency_brake: Flag
    reason: U32


# The standard leaves the reasons' numbers to each project.
NO_INTERLOCKING = SpecialControl(True, 1)
NO_POSITION = SpecialControl(True, 2)
NOT_SWEPT = SpecialControl(False, 3)
RESTRICTIONS_UNCONFIRMED = SpecialControl(False, 4)
NOT_OUR_ZONE = SpecialControl(False, 5)


class PositionReport(Message, frozen=True):
    code: ClassVar[int] = 0x0202
    direction: OptionalDirection
    cab_active: Flag
    envelope: Envelope
    length_cm: Annotated[int, Uint(2, 1000, 50000)]
    overhang_cm: Annotated[int, Uint(2, 1, 1000)]
    level: LevelCode
    mode: ModeCode
    guarantee_can_stop: OptionalFlag
    guarantee_number: U32
    guarantee_protection: Position
    guarantee_obstacle: Position
    guarantee_overlap_valid: OptionalFlag
    reversing: Flag
    complete: Flag
    turnback_lamp: Annotated[Lamp, coded(Lamp)]
    emergency_brake: InverseFlag
    speed_cmps: SpeedCmps
    forward: Flag
    rollback_cm: Annotated[int | None, Uint(2, 1, 5000, absent=0xFFFF)]
    standing: StandingCode
    overlap_release_allowed: Flag
    controlling_zc: U32
    next_signal: U32


class RegistrationRequest(Message, frozen=True):
    code: ClassVar[int] = 0x0206
    register: Annotated[bool, Coded({0x55: True, 0xCC: False})]
    reason: Annotated[int, Uint(1), Reserved(2)]


VOBC_ZC = Interface(
    "VOBC-ZC",
    0x0102,
    (
        MovementAuthority,
        PositionReport,
        RegistrationResponse,
        RegistrationRequest,
        DeregistrationOrder,
        SpecialControl,
    ),
)
