"""What the messages of several interfaces share."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U32, Bits, Blob, Coded, Record, Uint
from railbed.nodes.track.data import DOWN, UP, Lie, Segment


class Message(Record, frozen=True):
    # Its type number on its interface, or its comId on TRDP.
    code: ClassVar[int]


@dataclass(frozen=True)
class Interface:
    """The messages that two kinds of node exchange inside GAL packets."""

    name: str
    code: int
    messages: tuple[type[Message], ...]
    by_code: dict[int, type[Message]] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "by_code", {message.code: message for message in self.messages})


class Level(Enum):
    CBTC = 1
    INTERMITTENT = 2
    INTERLOCKING = 3


class Mode(Enum):
    AM = 1
    CM = 2
    RM = 3
    EUM = 4


# For code that runs in every cycle: in Python 3.11, `Mode.AM` costs as much as three calls.
CBTC, INTERMITTENT, INTERLOCKING = Level.CBTC, Level.INTERMITTENT, Level.INTERLOCKING
AM, CM, RM, EUM = Mode.AM, Mode.CM, Mode.RM, Mode.EUM


class Standing(Enum):
    ON_MARK = 0x55
    MOVING = 0xAA
    OFF_MARK = 0xCC


def coded(values: type[Enum]) -> Coded:
    return Coded({member.value: member for member in values})


YES_NO = Coded({0x55: True, 0xAA: False})
YES_NO_OR_NONE = Coded({0x55: True, 0xAA: False, 0xFF: None})

Bit = Annotated[bool, Bits()]
Table = Annotated[bytes, Blob()]
Flag = Annotated[bool, YES_NO]
# For fields whose 0x55 is the negative, such as "emergency brake not applied".
InverseFlag = Annotated[bool, Coded({0x55: False, 0xAA: True})]
OptionalFlag = Annotated[bool | None, YES_NO_OR_NONE]
Direction = Annotated[int, Coded({0x55: UP, 0xAA: DOWN})]
OptionalDirection = Annotated[int | None, Coded({0x55: UP, 0xAA: DOWN, 0xFF: None})]
LevelCode = Annotated[Level, coded(Level)]
ModeCode = Annotated[Mode, coded(Mode)]
StandingCode = Annotated[Standing, coded(Standing)]
SpeedCmps = Annotated[int, Uint(2, high=15000)]


class Position(Record, frozen=True):
    """The offset counts upwards from the segment's low end."""

    segment: U32
    offset_cm: U32

    def chainage_m(self, segments: dict[int, Segment]) -> float | None:
        """None for a position that is not on this map."""
        segment = segments.get(self.segment)
        if segment is None:
            return None
        chainage_m = segment.low_m + self.offset_cm / 100
        return chainage_m if chainage_m <= segment.high_m + 0.01 else None


NOWHERE = Position(0, 0xFFFFFFFF)


class Envelope(Record, frozen=True):
    """Each end of a train, at its furthest forward and its furthest back."""

    max_front: Position
    min_front: Position
    max_rear: Position
    min_rear: Position


class PointsLie(Record, frozen=True):
    points: U32
    lie: Annotated[Lie, Coded({0x55: Lie.NORMAL, 0xAA: Lie.REVERSE})]
