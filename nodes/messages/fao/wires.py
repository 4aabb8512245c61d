"""The wires and datasets that driverless operation adds on a train and along the line.

The layouts are Railbed's own. Where two nodes already have a wire, these frames share it with that wire's.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, F64, U8, U16, U32, Blob, Record, Repeat, Reserved, Uint
from railbed.nodes.messages.common import Bit, Direction, Message, coded
from railbed.nodes.messages.fao.monitor import (
    MediaOrders,
    MediaStatus,
    NoticeCode,
    RemoteCommand,
    VehicleStatus,
    WakeStateCode,
    WakeTestCode,
)
from railbed.nodes.messages.fao.site import DepotDoorState, Feed, PlatformState, WasherState
from railbed.nodes.messages.fao.vobc_ats import DrivingModeCode, WorkCode
from railbed.nodes.messages.records import RecordPage


class Verdict(Enum):
    PENDING = 0
    PASSED = 1
    FAILED = 2


VerdictCode = Annotated[Verdict, coded(Verdict)]


class Supply(Message, frozen=True):
    """Sleep and wake unit to ATP or ATO. It works a latching contactor, so silence changes nothing."""

    code: ClassVar[int] = 0x0501
    state: WakeStateCode
    test: WakeTestCode
    on: Bit


class ComputerHealth(Message, frozen=True):
    """ATP or ATO to sleep and wake unit. Only the ATP fills in where the train is."""

    code: ClassVar[int] = 0x0502
    self_test: VerdictCode
    stop: U16 = 0
    located: Bit = False
    in_sleep_window: Bit = False
    in_road: Bit = False
    # The train is half of a virtually coupled pair, and must part before it sleeps.
    in_a_pair: Bit = False


class WakeLines(Message, frozen=True):
    """Sleep and wake unit to vehicle. The contactors latch."""

    code: ClassVar[int] = 0x0503
    test: WakeTestCode
    commands: Annotated[tuple[RemoteCommand, ...], Repeat(1, 1)]
    media: MediaOrders
    low_voltage: Bit
    high_voltage: Bit


class VehicleReport(Message, frozen=True):
    """Vehicle to sleep and wake unit."""

    code: ClassVar[int] = 0x0504
    tested: WakeTestCode
    verdict: VerdictCode
    answered: U32
    # Neither is there while the train has no low voltage.
    status: Annotated[tuple[VehicleStatus, ...], Repeat(1, 1)]
    media: Annotated[tuple[MediaStatus, ...], Repeat(1, 1)]
    accepted: Bit
    wake_button: Bit
    sleep_button: Bit
    maintenance: Bit
    standing: Bit


class DriverlessInputs(Message, frozen=True, kw_only=True):
    """Vehicle to ATP."""

    code: ClassVar[int] = 0x0505
    # What the brakes that are left allow, or 0.
    speed_limit_kmh: U8
    # Of the unit that it is coupled to.
    partner: U16
    partner_length_m: F32
    partner_at_cab_a: Bit
    formation_proved: Bit
    key_in: Bit
    attendant: Bit
    # The relay that remembers which cab was last active.
    cab_a_last: Bit
    obstacle: Bit
    derailment: Bit
    fire: Bit
    stop_handle: Bit
    door_handle: Bit
    end_door_request: Bit
    end_door_unlocked: Bit
    maintenance: Bit
    # The vehicle has opened the safety loop for a fault of its brakes.
    brake_fault: Bit
    # It cannot start: the parking brake is on, or there is no power.
    unfit: Bit


class DriverlessOutputs(Message, frozen=True, kw_only=True):
    """ATP to vehicle: relays, the lamps outside, and what the cab display adds (FAO 9.3)."""

    code: ClassVar[int] = 0x0506
    mode: DrivingModeCode
    wake_state: WakeStateCode
    wake_test: WakeTestCode
    # It stands in for the driver's direction handle and door selector.
    fam_relay: Bit
    cam_relay: Bit
    jog_back: Bit
    door_test: Bit
    release_doors: Bit
    release_end_door: Bit
    couple: Bit
    uncouple: Bit
    fam_lamp: Bit
    # Lit while the train may not move, so that it is safe to board.
    movement_lamp: Bit
    in_sleep_window: Bit
    fire: Bit
    rain_and_snow: Bit
    mode_change_refused: Bit
    # The side that `release_doors` is for, as seen when facing up.
    release_on_left: Bit


class AtoOrders(Message, frozen=True, kw_only=True):
    """ATO to TCMS (FAO 10.2.10), once a second."""

    code: ClassVar[int] = 1411
    work: WorkCode
    mode: DrivingModeCode
    notice: NoticeCode
    # The stop that is announced.
    stop: U16
    smoke_outside: Bit
    open_main_breaker: Bit
    # Those that face an isolated platform door.
    withheld_doors: Annotated[int, Uint(4), Reserved(6)]


class TcmsReport(Message, frozen=True, kw_only=True):
    """TCMS to ATO (FAO 10.2.10), once a second."""

    code: ClassVar[int] = 1412
    doors_open: U32
    doors_unlocked: U32
    doors_isolated: U32
    doors_obstructed: U32
    calls: U32
    cars_on_fire: U32
    fault: Bit
    asks_creep: Bit
    # In the whole formation.
    cars: Annotated[int, Uint(1), Reserved(6)]


class DriverlessGuidance(Message, frozen=True, kw_only=True):
    """ATP to ATO."""

    code: ClassVar[int] = 0x0507
    for_tcms: AtoOrders
    creep: Bit
    jogging: Bit
    rain_and_snow: Bit
    save_energy: Bit


class DriverlessRequests(Message, frozen=True):
    """ATO to ATP."""

    code: ClassVar[int] = 0x0508
    doors_isolated: U32
    door_obstructed: Bit
    # The train's network is silent, or the TCMS asks for it.
    needs_creep: Bit


class Coupler(Record, frozen=True, kw_only=True):
    """A unit as the one next to it feels it. Times are the plant's.

    Places count towards a cab A: from a vehicle its own, and from the trackside that of the one it tells.
    """

    train: U16
    t: F64
    # That of its low end, on which a place is the chainage times the direction, plus the shift.
    segment: U16
    direction: Direction
    shift_m: F64
    low_m: F64
    high_m: F64
    velocity_mps: F32
    accel_mps2: F32
    cars: U8
    # The unit that its coupler is locked to.
    partner: U16
    # It moves both.
    hauls: Bit
    # Its part of the safety loop is open.
    brakes: Bit
    # It has no traction or brake of its own to add.
    dead: Bit


class Couplers(Message, frozen=True):
    """Vehicle to trackside. It is empty unless the train is coupled or about to be."""

    code: ClassVar[int] = 0x0513
    own: Annotated[tuple[Coupler, ...], Repeat(1, 1)]


class OffLimits(Record, frozen=True):
    """A stretch of a segment."""

    segment: U16
    low_m: F64
    high_m: F64


WHOLE_LINE = OffLimits(0, -1e9, 1e9)
MOST_STRETCHES = 512


class VerbalOrders(Message, frozen=True):
    """ATS to trackside, which stands for the voice radio: where the dispatcher lets no one drive on sight."""

    code: ClassVar[int] = 0x0515
    closed: Annotated[tuple[OffLimits, ...], Repeat(2, MOST_STRETCHES)]


class Surroundings(Message, frozen=True):
    """Trackside to vehicle: the dead contact line, the unit at its coupler, and what its driver is told."""

    code: ClassVar[int] = 0x0514
    # A byte for each section of track, 1 where it is dead. Empty while all are live.
    dead: Annotated[bytes, Blob()]
    neighbour: Annotated[tuple[Coupler, ...], Repeat(1, 1)]
    closed: Annotated[tuple[OffLimits, ...], Repeat(2, MOST_STRETCHES)]


class DoorsWanted(Record, frozen=True):
    platform: U16
    # Those that face a working door of the train, and those that face an isolated one.
    doors: U32
    withheld: U32
    closing: Bit


class SiteControls(Message, frozen=True):
    """Interlocking to trackside (FAO 10.5.4, 10.6.2 and 10.7.2)."""

    code: ClassVar[int] = 0x050B
    platforms: Annotated[tuple[DoorsWanted, ...], Repeat(1, 255)]
    # By road, as FieldControls.platform_doors.
    depot_doors: Annotated[bytes, Blob()]
    # By staff area: the lamp that tells staff that they may enter.
    staff_lamps: Annotated[bytes, Blob()]
    wash_request: Bit
    pass_request: Bit
    at_front_wash: Bit
    at_rear_wash: Bit


# The bits of a staff switch's byte. It is closed while no one is protected, so that a broken wire protects.
SWITCH_NORMAL, SWITCH_BYPASSED = 1, 2


class SiteIndications(Message, frozen=True):
    """Trackside to interlocking (FAO 10.5.5, 10.5.6, 10.6.3 and 10.7.3)."""

    code: ClassVar[int] = 0x050C
    staff_switches: Annotated[bytes, Blob()]
    # Only those of which there is something to say.
    platforms: Annotated[tuple[PlatformState, ...], Repeat(1, 255)]
    depot_doors: Annotated[tuple[DepotDoorState, ...], Repeat(1, 255)]
    washer: WasherState


class TcmsRecordRequest(Message, frozen=True):
    """Sleep and wake unit to vehicle: the page of the TCMS's record that the centre asks for (FAO 8.4.7)."""

    code: ClassVar[int] = 0x0510
    first: U32


class TcmsRecordPage(Message, frozen=True):
    """Vehicle to sleep and wake unit."""

    code: ClassVar[int] = 0x0511
    page: RecordPage


DATASETS = (AtoOrders, TcmsReport)
WIRE_MESSAGES = (
    Feed,
    Supply,
    ComputerHealth,
    WakeLines,
    VehicleReport,
    DriverlessInputs,
    DriverlessOutputs,
    DriverlessGuidance,
    DriverlessRequests,
    Couplers,
    Surroundings,
    VerbalOrders,
    SiteControls,
    SiteIndications,
    TcmsRecordRequest,
    TcmsRecordPage,
)
