"""What the driver-machine interface shows (HSR annex B), and what a driver does on it."""

from enum import Enum
from typing import Annotated

from railbed.net.codec.declaration import F32, F64, U8, U32, Blob, Record, Repeat, Text, Uint
from railbed.nodes.messages.cab import BrakeState, Effort
from railbed.nodes.messages.common import Bit, coded
from railbed.nodes.messages.ctcs.common import (
    CodeByte,
    CtcsModeCode,
    LevelNumber,
    Strategy,
    TrainNumber,
    TsrsLinkCode,
)
from railbed.nodes.messages.wires import PathRestriction

TEXT_LINES = 4
ENTRY_BYTES = 24


class AtoIcon(Enum):
    """Table B.2, in its order."""

    DRIVING_WITHOUT_PLAN = 1
    DRIVING_TO_PLAN = 2
    READY = 3
    PRESELECTED = 4
    NOT_PRESELECTED = 5
    UNAVAILABLE = 6


class Screen(Enum):
    # The cab is closed.
    DARK = 0
    MAIN = 1
    MODE_MENU = 2
    OTHER_MENU = 3
    ENTER_DRIVER_ID = 4
    ENTER_TRAIN_NUMBER = 5
    ENTER_TSRS = 6
    CHOOSE_STRATEGY = 7
    CONFIRM_PRESELECTION = 8
    CONFIRM_DESELECTION = 9
    CONFIRM_CHANGE_OF_ENDS = 10
    CONFIRM_ON_MARK = 11
    CONFIRM_SHUNTING = 12


class Notice(Enum):
    """Tables B.7 and B.8, and a text from the ground."""

    ATO_ENTERED = 1
    ATO_LEFT = 2
    NO_PASSENGERS = 3
    LINKAGE_FAILED = 4
    START_FAILED = 5
    FROM_GROUND = 6


class Voice(Enum):
    """Table B.9, and the reminder of 7.2."""

    NONE = 0
    ATO_LEFT = 1
    NO_PASSENGERS = 2
    ATO_READY = 3


class TextLine(Record, frozen=True):
    time_s: U32
    notice: Annotated[Notice, coded(Notice)]
    # UTF-8, for a text from the ground.
    words: Annotated[bytes, Blob(1)]


class Dmi(Record, frozen=True, kw_only=True):
    time_s: U32
    speed_kmh: F32
    # The ATP's curve, and the speed at which it applies the service brake.
    permitted_kmh: F32
    intervention_kmh: F32
    target_kmh: F32
    target_m: F32
    # Run coordinates, for the planning area. They mean something only in FS and AM.
    front_m: F64
    end_of_authority_m: F64
    restrictions: Annotated[tuple[PathRestriction, ...], Repeat(1, 32)]
    level: LevelNumber
    mode: CtcsModeCode
    code: CodeByte
    brake: Annotated[BrakeState, coded(BrakeState)]
    ato: Annotated[AtoIcon, coded(AtoIcon)]
    effort: Annotated[Effort, coded(Effort)]
    # Seconds to departure; its frame flashes at 0.
    countdown_s: Annotated[int | None, Uint(2, 0, 999, absent=0xFFFF)]
    radio: TsrsLinkCode
    train_number: TrainNumber
    screen: Annotated[Screen, coded(Screen)]
    # The one that is framed on its screen.
    strategy: Strategy
    # Given only on their screen.
    tsrs: U8
    tsrs_address: U32
    texts: Annotated[tuple[TextLine, ...], Repeat(1, TEXT_LINES)]
    voice: Annotated[Voice, coded(Voice)]
    # Goes up by one each time that the voice is played.
    voice_count: U8
    must_acknowledge: Bit
    passing_next: Bit
    on_mark: Bit
    neutral_section: Bit
    # The last entry was refused.
    bad_entry: Bit


class DmiKey(Record, frozen=True):
    """The last thing that the driver did on the DMI."""

    # Goes up by one each time.
    count: U8
    # F1 to F8, or 0 for an entry.
    key: Annotated[int, Uint(1, 0, 8)]
    entry: Annotated[str, Text(ENTRY_BYTES)]
