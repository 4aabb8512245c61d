"""Between the ground equipment of a high-speed line. A table has a byte for each object of one station."""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F64, U8, U16, U32, Blob, Record, Repeat
from railbed.nodes.messages.common import Bit, Direction, Interface, Message, StandingCode, Table, coded
from railbed.nodes.messages.ctcs.common import CodeByte, CtcsModeCode, TemporaryRestrictions, TrainNumber
from railbed.nodes.messages.wayside import CommandAnswer, InterlockingCommand, RouteRequests
from railbed.nodes.messages.wires import Body, Rails

# The relays of a platform's doors (HSR 11.6.2): those that the doors give,
DOORS_LOCKED, DOORS_BYPASSED, DOORS_ALARM = 1, 2, 4
# and those that the TCC drives. The formation relays are one for each code of HSR table F.5, byte 13.
OPEN_RELAY, CLOSE_RELAY, FORMATION_SHIFT = 1, 2, 1


class EmuWheels(Message, frozen=True):
    """Vehicle to trackside: where it is, and what the platform staff can see of it."""

    code: ClassVar[int] = 0x0714
    body: Body
    heading: Direction
    standing: Bit
    doors_open: Bit


class Lineside(Message, frozen=True):
    """Trackside to vehicle: what steers its wheels, and what its antennas meet."""

    code: ClassVar[int] = 0x0715
    rails: Rails
    # Of the track circuit under its leading end.
    track_code: CodeByte
    second_carrier: Bit
    # What the active balises of this station say, unless their TCC is silent.
    balises_fed: Bit
    # What its driver sees of the platform that it stands at.
    platform_doors_open: Bit
    restrictions: TemporaryRestrictions


class TccOutputs(Message, frozen=True):
    """TCC to trackside."""

    code: ClassVar[int] = 0x0712
    # For each section, a code and its carrier.
    codes_up: Table
    codes_down: Table
    door_relays: Table
    restrictions: TemporaryRestrictions


class PlatformRelays(Message, frozen=True):
    """Trackside to TCC."""

    code: ClassVar[int] = 0x0713
    doors: Table


class StationStatus(Message, frozen=True):
    """From an interlocking. While it does not know its field, every table is empty."""

    code: ClassVar[int] = 0x0720
    sections_clear: Table
    # A Lie, an Aspect and a RouteState each.
    points: Table
    signals: Table
    routes: Table
    # How many trains have reached each route's second section, modulo 256, so that one who was not listening
    # can catch up.
    route_uses: Table


class EntryCode(Message, frozen=True):
    """Between TCCs: the code for the block before the sender's home signal."""

    code: ClassVar[int] = 0x0721
    track_code: CodeByte


class DoorsReport(Message, frozen=True):
    """From a TCC: the relays of each platform's doors, and those that the TCC has picked."""

    code: ClassVar[int] = 0x0722
    doors: Table
    driven: Table


class TrackDoorOrder(Record, frozen=True):
    track: U8
    formation: U8
    to_open: Bit


class DoorOrders(Message, frozen=True):
    """TSRS to TCC (HSR 11.5.2). A relay stays picked for as long as its order is repeated."""

    code: ClassVar[int] = 0x0723
    orders: Annotated[tuple[TrackDoorOrder, ...], Repeat(1, 8)]


class RestrictionList(Message, frozen=True):
    """All that are in force: restriction terminal to TSRS, and TSRS to TCC and RBC."""

    code: ClassVar[int] = 0x0724
    restrictions: TemporaryRestrictions


class CtcTime(Message, frozen=True):
    code: ClassVar[int] = 0x0725
    # Seconds from 1970.
    time_s: F64


class Calling(Enum):
    PASSES = 0
    WITH_PASSENGERS = 1
    WITHOUT_PASSENGERS = 2


class PlannedCall(Record, frozen=True):
    station: U16
    track: U8
    calling: Annotated[Calling, coded(Calling)]
    # Seconds from 1970. A train has no departure from the station where it ends: that is 0.
    arrival_s: U32
    departure_s: U32


class CtcPlan(Message, frozen=True):
    """CTC to TSRS: the station that a train is at or has last left, and the two ahead (HSR 10.3 b)."""

    code: ClassVar[int] = 0x0726
    engine_id: U32
    edition: U8
    direction: Direction
    calls: Annotated[tuple[PlannedCall, ...], Repeat(1, 3)]


class CtcText(Message, frozen=True):
    code: ClassVar[int] = 0x0727
    engine_id: U32
    # UTF-8.
    text: Annotated[bytes, Blob(1)]


class RegisteredTrain(Record, frozen=True):
    engine_id: U32
    train_number: TrainNumber
    mode: CtcsModeCode
    standing: StandingCode
    # The last edition of its plan that the ATO has confirmed, or 0.
    confirmed_edition: U8


class RegisteredTrains(Message, frozen=True):
    """TSRS to CTC (HSR 11.3.3). A long list takes several packets."""

    code: ClassVar[int] = 0x0728
    page: U8
    pages: U8
    trains: Annotated[tuple[RegisteredTrain, ...], Repeat(1, 50)]


class TsrsHealth(Message, frozen=True):
    """TSRS to monitoring (HSR 10.3 h)."""

    code: ClassVar[int] = 0x0729
    trains: U16
    tccs_connected: U16
    restrictions: U8
    ctc_connected: Bit


GROUND_WIRES = (EmuWheels, Lineside, TccOutputs, PlatformRelays, DoorsReport, TsrsHealth)
CBI_TCC = Interface("CBI-TCC", 0x0F31, (StationStatus, DoorsReport))
CBI_RBC = Interface("CBI-RBC", 0x0F32, (StationStatus,))
CBI_CTC = Interface("CBI-CTC", 0x0F33, (StationStatus, RouteRequests, InterlockingCommand, CommandAnswer))
TCC_TCC = Interface("TCC-TCC", 0x0F34, (EntryCode,))
TCC_CTC = Interface("TCC-CTC", 0x0F35, (DoorsReport,))
TSRS_TCC = Interface("TSRS-TCC", 0x0F36, (DoorOrders, RestrictionList, DoorsReport))
TSRS_RBC = Interface("TSRS-RBC", 0x0F37, (RestrictionList,))
TSRS_CTC = Interface("TSRS-CTC", 0x0F38, (CtcTime, CtcPlan, CtcText, RegisteredTrains))
TSRS_TSR = Interface("TSRS-TSR", 0x0F3B, (RestrictionList,))
GROUND_INTERFACES = (CBI_TCC, CBI_RBC, CBI_CTC, TCC_TCC, TCC_CTC, TSRS_TCC, TSRS_RBC, TSRS_CTC, TSRS_TSR)
