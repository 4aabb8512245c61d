"""What the high-speed messages share."""

from enum import Enum
from typing import Annotated

from railbed.net.codec.declaration import F64, U8, U16, Coded, Record, Repeat, Text, Uint
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.messages.common import OptionalDirection, coded

MOST_RESTRICTIONS = 10

TrainNumber = Annotated[str, Text(9)]
Strategy = Annotated[int, Uint(1, 1, 3)]
LevelNumber = Annotated[int, Uint(1, 2, 3)]
CodeByte = Annotated[Code, coded(Code)]
SideCode = Annotated[str, Coded({0: "none", 1: "left", 2: "right", 3: "both"})]


class CtcsMode(Enum):
    SB = 1
    PS = 2
    FS = 3
    AM = 4
    SH = 5
    SL = 6
    # Isolated.
    IS = 7


class TsrsLink(Enum):
    """HSR table B.6."""

    UNREGISTERED = 0
    DISCONNECTED = 1
    CONNECTING = 2
    CONNECTED = 3


CtcsModeCode = Annotated[CtcsMode, coded(CtcsMode)]
TsrsLinkCode = Annotated[TsrsLink, coded(TsrsLink)]


class TemporaryRestriction(Record, frozen=True):
    number: U8
    low_m: F64
    high_m: F64
    # None for both tracks.
    direction: OptionalDirection
    limit_kmh: U16


TemporaryRestrictions = Annotated[tuple[TemporaryRestriction, ...], Repeat(1, MOST_RESTRICTIONS)]
