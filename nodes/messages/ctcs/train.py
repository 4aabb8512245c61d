"""What travels inside a high-speed train, beside the process data of HSR tables F.3 to F.5.

Left and right are as seen from the cab that the message comes from or goes to.
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, F64, U8, U16, U32, Bits, Blob, Record, Repeat, Text, Uint
from railbed.nodes.messages.cab import Effort
from railbed.nodes.messages.common import Bit, Direction, Message, StandingCode, coded
from railbed.nodes.messages.ctcs.common import (
    CodeByte,
    CtcsModeCode,
    LevelNumber,
    SideCode,
    Strategy,
    TemporaryRestrictions,
    TrainNumber,
    TsrsLinkCode,
)
from railbed.nodes.messages.ctcs.dmi import Dmi, DmiKey
from railbed.nodes.messages.wires import Odometry, PathRestriction

EffortCode = Annotated[Effort, coded(Effort)]


class StopPacket(Record, frozen=True):
    """HSR 6.7 and 9.6.2."""

    track: U8
    to_mark_m: F32
    side: SideCode
    platform_doors: Bit


class CallPacket(Record, frozen=True):
    """HSR 10.6.2."""

    tsrs: U8
    address: U32


class TunnelPacket(Record, frozen=True):
    """HSR 9.9.4."""

    distance_m: F32
    length_m: F32


class RestrictionPacket(Record, frozen=True):
    restrictions: TemporaryRestrictions


class Telegram(Record, frozen=True):
    """The last balise group that a cab's antenna passed. Balise 0 is none."""

    balise: U32
    # By the vehicle's clock.
    read_s: F64
    # Distances and sides are for trains in this direction.
    direction: Direction
    station: U16
    stop: Annotated[tuple[StopPacket, ...], Repeat(1, 1)]
    call: Annotated[tuple[CallPacket, ...], Repeat(1, 1)]
    tunnel: Annotated[tuple[TunnelPacket, ...], Repeat(1, 1)]
    temporary: Annotated[tuple[RestrictionPacket, ...], Repeat(1, 1)]
    fitted_for_ato: Bit


class CabInputs(Message, frozen=True):
    """Vehicle to ATP: its sensors, its antennas, and the contacts of the cab (HSR table F.7)."""

    code: ClassVar[int] = 0x0701
    # Seconds from 1970, by the vehicle's clock.
    sampled_s: F64
    odometry: Odometry
    telegram: Telegram
    track_code: CodeByte
    key: DmiKey
    second_carrier: Bit
    cab_active: Bit
    other_cab_active: Bit
    handle_at_zero: Bit
    forward: Bit
    reverse: Bit
    isolated: Bit


class AtpRelays(Message, frozen=True):
    """ATP to vehicle: the dry contacts of HSR table F.6, the brakes, and the DMI."""

    code: ClassVar[int] = 0x0702
    no_emergency_brake: Bit
    no_service_brake: Bit
    left_doors_permitted: Bit
    right_doors_permitted: Bit
    ato_valid: Bit
    # Open the main breaker.
    neutral_section: Bit
    dmi: Dmi


class DoorButtons(Message, frozen=True):
    """Vehicle to ATO: HSR table F.7."""

    code: ClassVar[int] = 0x0703
    open_left: Bit
    open_right: Bit
    close_left: Bit
    close_right: Annotated[bool, Bits(spare=4)]


class DoorPulses(Message, frozen=True):
    """ATO to vehicle: HSR table F.6."""

    code: ClassVar[int] = 0x0704
    open_left: Bit
    open_right: Annotated[bool, Bits(spare=6)]


class Stretch(Record, frozen=True):
    from_m: F64
    to_m: F64


class StationTrack(Record, frozen=True):
    track: U8
    side: SideCode
    platform_doors: Bit
    # Not where the balises were for trains in the other direction.
    mark_known: Bit
    mark_m: F64


class BaliseKnowledge(Record, frozen=True, kw_only=True):
    # The last relevant balise group.
    lrbg: U32
    station: U16
    track: Annotated[tuple[StationTrack, ...], Repeat(1, 1)]
    tunnels: Annotated[tuple[Stretch, ...], Repeat(1, 2)]
    # The radio command: goes up by one for each call that a balise or the driver asks for.
    calls: U8
    tsrs: U8
    tsrs_address: U32


class TrainData(Record, frozen=True):
    engine_id: U32
    driver_id: U32
    train_number: TrainNumber
    length_m: F32


class AtpToAto(Message, frozen=True, kw_only=True):
    """HSR table E.1. Places are run coordinates: chainage times direction."""

    code: ClassVar[int] = 0x0705
    time_s: F64
    strategy: Strategy
    standing: StandingCode
    level: LevelNumber
    mode: CtcsModeCode
    track_code: CodeByte
    front_m: F64
    uncertainty_m: F32
    speed_mps: F32
    permitted_kmh: F32
    end_of_authority_m: F64
    restrictions: Annotated[tuple[PathRestriction, ...], Repeat(1, 32)]
    neutral_sections: Annotated[tuple[Stretch, ...], Repeat(1, 4)]
    balises: BaliseKnowledge
    train: TrainData
    preselected: Bit
    ato_enabled: Bit
    ato_valid: Bit
    located: Bit
    left_doors_permitted: Bit
    right_doors_permitted: Bit
    neutral_section: Bit
    emergency_brake: Bit
    # With it the traction is cut.
    service_brake: Bit
    handle_at_zero: Bit
    forward: Bit
    cab_active: Bit
    # The driver has confirmed a change of ends, which stands in for AM as far as the doors go.
    changed_ends: Bit


class AtoToAtp(Message, frozen=True, kw_only=True):
    """HSR table E.2."""

    code: ClassVar[int] = 0x0706
    effort: EffortCode
    track: U8
    # Positive is past the mark.
    stop_error_cm: F32
    tsrs_link: TsrsLinkCode
    # 0 while it runs to the plan.
    strategy: Annotated[int, Uint(1, 0, 3)]
    countdown_s: Annotated[int | None, Uint(2, 0, 999, absent=0xFFFF)]
    # Each goes up by one for each occurrence.
    linkage_failures: U8
    start_failures: U8
    texts_received: U8
    # Packet 72, in UTF-8.
    text: Annotated[bytes, Blob(1)]
    constant_speed_kmh: U16
    buttons: DoorButtons
    pulses: DoorPulses
    doors_locked: Bit
    start_button: Bit
    emu_allows: Bit
    breaker_closed: Bit
    start_lamp: Bit
    holding_brake: Bit
    constant_speed: Bit
    am_mode: Bit
    passing_next: Bit
    network_up: Bit
    plan_valid: Bit
    passengers: Bit
    healthy: Bit


class RecordedAtp(Record, frozen=True, kw_only=True):
    """HSR table C.2, rows 1 to 7."""

    strategy: Strategy
    standing: StandingCode
    preselected: Bit
    ato_enabled: Bit
    left_doors_permitted: Bit
    right_doors_permitted: Bit
    changed_ends: Bit
    ato_valid: Bit


class RecordedFeedback(Record, frozen=True, kw_only=True):
    """HSR table D.1, rows 1 to 8, as the vehicle coded them."""

    ato_valid: U8
    command: U8
    traction: U16
    brake: U16
    holding_brake: U8
    open_left: U8
    open_right: U8
    constant_speed: U8


class RadioEntry(Record, frozen=True):
    """HSR table D.1, row 9: a message to or from the TSRS."""

    sent: Bit
    message_type: U16
    data: Annotated[bytes, Blob()]


class AtoRecord(Message, frozen=True, kw_only=True):
    """ATO to recorder, and on to the DMS: each second, and on a change of any state (HSR annexes C and D)."""

    code: ClassVar[int] = 0x0707
    time_s: F64
    engine_id: U32
    atp: RecordedAtp
    ato: AtoToAtp
    traction: U16
    brake: U16
    version: Annotated[str, Text(12)]
    manual_door_permit: Bit
    feedback: RecordedFeedback
    radio: Annotated[tuple[RadioEntry, ...], Repeat(1, 32)]


TRAIN_WIRES = (CabInputs, AtpRelays, DoorButtons, DoorPulses, AtpToAto, AtoToAtp, AtoRecord)
