"""Between a train and the ATS: T/CAMET 04011.2."""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F64, U8, U16, U32, Coded, Record, Repeat, Reserved, Text, Uint
from railbed.nodes.messages.common import (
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
from railbed.nodes.messages.records import RecordPage, RecordRequest


class Turnback(Enum):
    BEFORE_STATION = 0x55
    BEHIND_WITH_DRIVER = 0xCC
    UNATTENDED = 0xAA
    NONE = 0x33
    NOT_GIVEN = 0xFF


class DoorOrder(Enum):
    LEFT = 0x55
    RIGHT = 0xCC
    BOTH = 0xAA
    LEFT_THEN_RIGHT = 0x11
    RIGHT_THEN_LEFT = 0x22
    LEFT_CLOSE_RIGHT = 0x33
    RIGHT_CLOSE_LEFT = 0x44
    CLOSE_BOTH = 0x88
    NOT_GIVEN = 0xFF


class AtsCommand(Message, frozen=True, kw_only=True):
    code: ClassVar[int] = 0x0203
    service: U16
    line: U16 = 1
    next_zc: U32 = 0
    next_ci: U32 = 0
    next_ats: U32 = 0
    unit_line: U16 = 1
    unit: U16
    origin_line: U16 = 1
    trip: U16
    destination_line: U16 = 1
    destination: Annotated[str, Text(4)]
    direction: OptionalDirection
    skipped_platform: U32 = 0
    arrival_platform: U32
    next_stop: U32
    dwell_s: Annotated[int | None, Uint(2, low=1, absent=0xFFFF)]
    skip: OptionalFlag = False
    run_level: U16 = 0
    hold: OptionalFlag
    held_platform: U32
    turnback: Annotated[Turnback, coded(Turnback)]
    to_depot: OptionalFlag = False
    doors: Annotated[DoorOrder, coded(DoorOrder), Reserved(4)] = DoorOrder.NOT_GIVEN


class TrainStatus(Message, frozen=True, kw_only=True):
    code: ClassVar[int] = 0x0204
    line: U16 = 1
    located: Flag
    direction: OptionalDirection
    cab_active: Flag
    forward: Flag
    envelope: Envelope
    mode: ModeCode
    level: LevelCode
    complete: Flag
    emergency_brake: InverseFlag
    reversing: Flag
    speed_cmps: SpeedCmps
    # None while the door interlock is bypassed.
    doors_open: OptionalFlag
    standing: StandingCode
    guarantee_can_stop: OptionalFlag = None
    turning_back: Annotated[str | None, Coded({0x55: "in", 0xAA: "out", 0x00: "no", 0xFF: None})]
    preselection: Annotated[int, Uint(1, 1, 5)] = 1
    brake_reason: U8
    trigger_speed_cmps: U16
    advised_speed_cmps: U16
    protection: Position
    obstacle: Position
    points: Annotated[tuple[PointsLie, ...], Repeat(2, 20)]
    cars: Annotated[int, Uint(1, 1, 20), Reserved(4)]


class AtsTime(Message, frozen=True):
    """The ATS's heartbeat, which is also what sets the train's clock."""

    code: ClassVar[int] = 0x0201
    years_from_2000: U8
    month: Annotated[int, Uint(1, 1, 12)]
    day: Annotated[int, Uint(1, 1, 31)]
    hour: Annotated[int, Uint(1, high=23)]
    minute: Annotated[int, Uint(1, high=59)]
    second: Annotated[int, Uint(1, high=59)]


class AtoStatus(Message, frozen=True, kw_only=True):
    code: ClassVar[int] = 0x0202
    service: U16
    line: U16 = 1
    unit_line: U16 = 1
    unit: U16
    origin_line: U16 = 1
    trip: U16
    destination_line: U16 = 1
    destination: Annotated[str, Text(4)]
    driver: U16
    ato_driving: Annotated[bool | None, Coded({0x03: True, 0x00: False, 0xFF: None})]
    run_level: U16
    skip: OptionalFlag
    hold: OptionalFlag
    next_stop: U32
    skipped_platform: U32
    held_platform: U32
    dwell_s: U16
    doors: Annotated[DoorOrder, coded(DoorOrder), Reserved(4)] = DoorOrder.NOT_GIVEN


# The standard names the first eight; a project may add up to twelve.
ALARMS = (
    "ato",
    "balise_reader",
    "display",
    "radar",
    "train_network",
    "speed_sensor",
    "accelerometer",
    "atp",
    "emergency_brake",
    "zone_controller",
    "train_line",
    "integrity",
    "doors",
    "brake_feedback",
    "unexpected_movement",
    "rollback",
    "redundancy",
)


class Alarm(Record, frozen=True):
    fault: OptionalFlag


class Alarms(Message, frozen=True):
    code: ClassVar[int] = 0x0206
    # In the order of ALARMS. The six bytes for faulty boards are not used.
    alarms: Annotated[tuple[Alarm, ...], Repeat(1, 20), Reserved(6)]


class DailyCheck(Message, frozen=True):
    """The standard leaves its six bytes free."""

    code: ClassVar[int] = 0x0208
    number: U8
    emergency_brake_passed: Flag
    radio_passed: Annotated[Flag, Reserved(3)]


class TrainTime(Message, frozen=True):
    """Railbed's own, under a free-form type: what the train's clock says, in seconds from 1970."""

    code: ClassVar[int] = 0x020A
    time_s: F64


VOBC_ATS = Interface(
    "VOBC-ATS",
    0x0204,
    (AtsTime, AtoStatus, AtsCommand, TrainStatus, RecordRequest, Alarms, DailyCheck, TrainTime, RecordPage),
)
