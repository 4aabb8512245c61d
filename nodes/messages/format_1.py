"""Frames of the plant that are found only in stored captures. Their places are chainages of a plain line.

No node sends them. A layout that changes takes a new code, and the one that was released stays here.
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, F64, U8, U16, Blob, Record, Repeat, Uint
from railbed.nodes.messages.common import Bit, Direction, Message
from railbed.nodes.messages.ctcs.common import CodeByte, TemporaryRestrictions
from railbed.nodes.messages.wires import DeadBalise, Line


class SectionUnderWheels(Record, frozen=True):
    section: Annotated[int, Uint(2, low=1)]


class BodyV1(Record, frozen=True):
    low_m: F64
    high_m: F64
    sections: Annotated[tuple[SectionUnderWheels, ...], Repeat(1, 255)]


class WheelsV1(Message, frozen=True):
    code: ClassVar[int] = 0x0406
    body: BodyV1
    turnback_button: U16
    doors_panel: U16
    looking_out: Line


class RailsV1(Message, frozen=True):
    code: ClassVar[int] = 0x0407
    points: Annotated[bytes, Blob()]
    signals: Annotated[bytes, Blob()]
    dead_balises: Annotated[tuple[DeadBalise, ...], Repeat(1, 255)]
    trains_nearby: Annotated[tuple[BodyV1, ...], Repeat(1, 255)]


class EmuWheelsV1(Message, frozen=True):
    code: ClassVar[int] = 0x0710
    body: BodyV1
    heading: Direction
    standing: Bit
    doors_open: Bit


class LinesideV1(Message, frozen=True):
    code: ClassVar[int] = 0x0711
    rails: RailsV1
    track_code: CodeByte
    second_carrier: Bit
    balises_fed: Bit
    platform_doors_open: Bit
    restrictions: TemporaryRestrictions


class FeedV1(Message, frozen=True):
    code: ClassVar[int] = 0x0500
    low_m: F64
    high_m: F64
    live: Bit


class CouplerV1(Record, frozen=True):
    train: U16
    t: F64
    segment: U16
    low_m: F64
    high_m: F64
    velocity_mps: F32
    accel_mps2: F32
    cars: U8
    partner: U16
    hauls: Bit
    brakes: Bit
    dead: Bit


class CouplersV1(Message, frozen=True):
    code: ClassVar[int] = 0x0509
    own: Annotated[tuple[CouplerV1, ...], Repeat(1, 1)]


class OffLimitsV1(Record, frozen=True):
    low_m: F64
    high_m: F64


class SurroundingsV1(Message, frozen=True):
    code: ClassVar[int] = 0x050A
    dead: Annotated[tuple[FeedV1, ...], Repeat(1, 64)]
    neighbour: Annotated[tuple[CouplerV1, ...], Repeat(1, 1)]
    closed: Annotated[tuple[OffLimitsV1, ...], Repeat(1, 64)]


class VerbalOrdersV1(Message, frozen=True):
    code: ClassVar[int] = 0x050D
    closed: Annotated[tuple[OffLimitsV1, ...], Repeat(1, 64)]


WIRE_MESSAGES = (
    WheelsV1,
    RailsV1,
    EmuWheelsV1,
    LinesideV1,
    FeedV1,
    CouplersV1,
    SurroundingsV1,
    VerbalOrdersV1,
)
