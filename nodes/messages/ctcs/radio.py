"""Between a high-speed train and the ground: ATO and TSRS over GPRS, and ATP and RBC.

HSR 11.2 lists the content and gives no layout. Distances count from the last relevant balise group (LRBG),
in the train's direction (HSR 10.3 e).
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, F64, U8, U16, U32, Blob, Record, Repeat
from railbed.nodes.messages.common import Bit, Direction, Interface, Message, StandingCode, coded
from railbed.nodes.messages.ctcs.common import (
    MOST_RESTRICTIONS,
    CtcsModeCode,
    TemporaryRestrictions,
    TrainNumber,
)
from railbed.nodes.messages.ctcs.ground import PlannedCall

# About 230 bytes, which GPRS carries in a second or two, so that nothing waits long behind a page.
PAGE_ROWS = 32


class AttachRequest(Message, frozen=True):
    code: ClassVar[int] = 0x0740


class AttachAccept(Message, frozen=True):
    code: ClassVar[int] = 0x0741


class ActivateContext(Message, frozen=True):
    """Asks for a PDP context. A repeat of the same transaction gets the same answer."""

    code: ClassVar[int] = 0x0742
    transaction: U16


class ContextAccept(Message, frozen=True):
    code: ClassVar[int] = 0x0743
    transaction: U16
    # Which address of the terminal's pool it now has (HSR 10.8.3).
    lease: U16


class OpenSession(Message, frozen=True):
    code: ClassVar[int] = 0x0750
    engine_id: U32


class ReportParameters(Message, frozen=True):
    """HSR 9.4.1.2."""

    code: ClassVar[int] = 0x0751
    period_s: U8


class TrainDataReport(Message, frozen=True):
    code: ClassVar[int] = 0x0752
    train_number: TrainNumber
    length_m: U16
    formation: U8


class TrainDataAck(Message, frozen=True):
    code: ClassVar[int] = 0x0753


class AtoPosition(Message, frozen=True):
    code: ClassVar[int] = 0x0754
    # 0 while the position is unknown.
    lrbg: U32
    distance_m: F32
    direction: Direction
    speed_kmh: U16
    mode: CtcsModeCode
    standing: StandingCode
    # The first report of a mission.
    start_of_mission: Bit


class PlanCall(Record, frozen=True):
    call: PlannedCall
    to_mark_m: F32


class RunningPlan(Message, frozen=True):
    code: ClassVar[int] = 0x0755
    edition: U8
    lrbg: U32
    calls: Annotated[tuple[PlanCall, ...], Repeat(1, 3)]


class PlanFeedback(Message, frozen=True):
    code: ClassVar[int] = 0x0756
    edition: U8


class RowKind(Enum):
    # From here on, in km/h.
    LIMIT = 1
    # From here on, in tenths of a per mille above -100 per mille.
    GRADIENT = 2
    # Its length in metres.
    NEUTRAL_SECTION = 3


class SectionRow(Record, frozen=True):
    kind: Annotated[RowKind, coded(RowKind)]
    # From the start of the data.
    from_m: U32
    value: U16


class SectionData(Message, frozen=True):
    """One page of the line ahead, as far as the plan reaches."""

    code: ClassVar[int] = 0x0757
    edition: U8
    page: U8
    pages: U8
    lrbg: U32
    start_m: F32
    end_m: F32
    rows: Annotated[tuple[SectionRow, ...], Repeat(1, PAGE_ROWS)]


class RestrictionAhead(Record, frozen=True):
    from_m: F32
    to_m: F32
    limit_kmh: U16


class RestrictionsAhead(Message, frozen=True):
    """The temporary part of the section data. It goes with every plan."""

    code: ClassVar[int] = 0x0758
    lrbg: U32
    restrictions: Annotated[tuple[RestrictionAhead, ...], Repeat(1, MOST_RESTRICTIONS)]


class PlatformDoorCommand(Message, frozen=True):
    code: ClassVar[int] = 0x0759
    number: U8
    # When the ATO gave it, by which the TSRS tells whether it has taken over 2 s (HSR 9.8.5).
    time_s: F64
    station: U16
    track: U8
    standing: StandingCode
    to_open: Bit


class Linkage(Enum):
    UNDER_WAY = 0
    DONE = 1
    LATE = 2
    REFUSED = 3


class PlatformDoorState(Message, frozen=True):
    code: ClassVar[int] = 0x075A
    # That of the command.
    number: U8
    linkage: Annotated[Linkage, coded(Linkage)]
    locked: Bit


class GroundText(Message, frozen=True):
    """Packet 72, in UTF-8."""

    code: ClassVar[int] = 0x075B
    text: Annotated[bytes, Blob(1)]


class EndOfMission(Message, frozen=True):
    code: ClassVar[int] = 0x075C


class CloseSessionOrder(Message, frozen=True):
    code: ClassVar[int] = 0x075D


class CloseSession(Message, frozen=True):
    code: ClassVar[int] = 0x075E


class AtpPosition(Message, frozen=True):
    code: ClassVar[int] = 0x0760
    lrbg: U32
    direction: Direction
    # The index of the block that its head is in.
    block: U16
    front_m: F64
    ends_mission: Bit


class Turnout(Record, frozen=True):
    """The route from the signal at the end of this block diverges."""

    block: U16


class RbcAuthority(Message, frozen=True):
    """Ends are the indexes of blocks.

    The train may have entered the next block since its report, and be itself what the RBC sees there. So
    it is given two ends, and takes the second only if it has.
    """

    code: ClassVar[int] = 0x0761
    from_block: U16
    end_block: U16
    end_block_once_moved_on: U16
    turnouts: Annotated[tuple[Turnout, ...], Repeat(1, 32)]
    restrictions: TemporaryRestrictions


class UseLevel2(Message, frozen=True):
    """The train is outside the RBC's area."""

    code: ClassVar[int] = 0x0762


GPRS_SIGNALLING = (AttachRequest, AttachAccept, ActivateContext, ContextAccept)
ATO_TSRS = Interface(
    "ATO-TSRS",
    0x0F39,
    (
        OpenSession,
        ReportParameters,
        TrainDataReport,
        TrainDataAck,
        AtoPosition,
        RunningPlan,
        PlanFeedback,
        SectionData,
        RestrictionsAhead,
        PlatformDoorCommand,
        PlatformDoorState,
        GroundText,
        EndOfMission,
        CloseSessionOrder,
        CloseSession,
    ),
)
ATP_RBC = Interface("ATP-RBC", 0x0F3A, (AtpPosition, RbcAuthority, UseLevel2))
