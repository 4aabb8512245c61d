"""What driverless operation (GB/T 46097) adds between the control centre and the trains and the wayside.

The layouts are Railbed's own. States and standing orders are repeated in every packet, so that either end
may restart. An act is a numbered command, repeated until that number is answered.

In a mask of doors, calls, cars or bogies, bit 0 is number 1, which is at the up end.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.layout import F32, F64, U8, U16, U32, Bits, Blob, Record, Repeat, Text
from railbed.nodes.messages.common import Flag, Interface, Message, coded

Bit = Annotated[bool, Bits()]

MOST_ZONES = 16
TEXT_BYTES = 32
# Cameras 1 and up are in the cars.
NO_CAMERA, FRONT_CAMERA = 0, 255


class DrivingMode(Enum):
    """FAO 5.7.1. The messages of T/CAMET 04011.2 know only the first four, and call FAM and CAM "AM"."""

    AM = 1
    CM = 2
    RM = 3
    EUM = 4
    FAM = 5
    CAM = 6
    RRM = 7


class Work(Enum):
    """The working conditions of FAO 7.10.7.2."""

    NONE = 0
    SERVICE = 1
    OUT_OF_SERVICE = 2
    DEPOT = 3
    STANDBY = 4
    WASH = 5
    CLEANING = 6


class Formation(Enum):
    """What the ATS wants of a train's coupler."""

    # Stay as it is.
    KEEP = 0
    # Run up to the standing train ahead, and couple.
    APPROACH = 1
    # Stand braked, and be coupled to.
    RECEIVE = 2
    UNCOUPLE = 3


class Coupling(Enum):
    SINGLE = 0
    READY = 1
    APPROACHING = 2
    # The couplers have locked or parted, and the train is testing its new formation.
    TESTING = 3
    # Of two coupled units, the one that works the train, and the other.
    LEADING = 4
    TRAILING = 5
    FAILED = 6


class WashStep(Enum):
    NONE = 0
    APPROACH = 1
    FRONT_END = 2
    SIDES = 3
    REAR_END = 4
    FINISHED = 5


class Notice(Enum):
    """What a train's loudspeakers say, or its displays show."""

    NONE = 0
    ARRIVING = 1
    LEAVE_THE_TRAIN = 2
    CLEANING_ENDS = 3
    FIRE = 4
    DERAILMENT = 5
    POWER_LOSS = 6
    EVACUATE = 7
    RESCUE = 8
    DELAY = 9
    DOOR_OUT_OF_USE = 10
    TEST = 11
    # The dispatcher's own voice or text.
    LIVE = 12


DrivingModeCode = Annotated[DrivingMode, coded(DrivingMode)]
WorkCode = Annotated[Work, coded(Work)]
NoticeCode = Annotated[Notice, coded(Notice)]


class TrainOrders(Message, frozen=True, kw_only=True):
    """ATS to ATP. A train keeps the last that it had while the ATS is silent."""

    code: ClassVar[int] = 0x0207
    work: WorkCode = Work.NONE
    formation: Annotated[Formation, coded(Formation)] = Formation.KEEP
    # The platform at which everyone is to leave the train. The doors stay open until that is confirmed.
    clear_at: U16 = 0
    # The platform of a burning station that the train stands at or comes to next.
    fire_at: U16 = 0
    fam_authorised: Bit = True
    emergency_brake: Bit = False
    rain_and_snow: Bit = False
    # Ends the dwell.
    depart_now: Bit = False
    # The train is in a burning tunnel, or heads for a burning station: the fresh air is shut off.
    smoke_outside: Bit = False
    save_energy: Bit = False


class TrainAction(Enum):
    CONFIRM_CAM = 1
    CONFIRM_RRM = 2
    # Go on to the next station.
    CONFIRM_OVERRUN = 3
    OPEN_DOORS = 4
    CLOSE_DOORS = 5
    CONFIRM_CLEARED = 6
    # Unlock the doors that passengers ask for, once the zone controller protects the track.
    AUTHORISE_EVACUATION = 7


class TrainCommand(Message, frozen=True):
    """ATS to ATP."""

    code: ClassVar[int] = 0x0F11
    number: U32
    action: Annotated[TrainAction, coded(TrainAction)]


class DepartureBars(Record, frozen=True):
    """Why a standing train may not leave: the conditions of FAO 7.6.1.1 that are not met."""

    train_doors: Bit = False
    platform_doors: Bit = False
    signal: Bit = False
    stop_button: Bit = False
    staff_switch: Bit = False
    gap: Bit = False
    hold: Bit = False
    fam_not_authorised: Bit = False
    passenger_device: Bit = False
    end_door: Bit = False
    fire: Bit = False
    clearing: Bit = False
    vehicle: Bit = False
    at_destination: Bit = False


class TrainRequests(Record, frozen=True):
    """What waits for a dispatcher's word."""

    cam: Bit = False
    rrm: Bit = False
    overrun: Bit = False
    cleared: Bit = False
    evacuation: Bit = False


class TrainAlarms(Record, frozen=True):
    """As the ATP reads them on its own lines."""

    obstacle: Bit = False
    derailment: Bit = False
    fire: Bit = False
    stop_handle: Bit = False
    door_handle: Bit = False
    end_door: Bit = False
    maintenance: Bit = False
    slipping: Bit = False
    # A driver's key is in, or out, and the conditions for changing the mode are not met.
    mode_change_refused: Bit = False
    # The ATP has released the emergency brake and it stays on: someone must go to the train.
    brake_not_released: Bit = False
    jogs_used_up: Bit = False
    door_obstructed: Bit = False


class DriverlessStatus(Message, frozen=True, kw_only=True):
    """ATP to ATS, beside TrainStatus."""

    code: ClassVar[int] = 0x0F12
    mode: DrivingModeCode
    # Of automation, 1 to 4; 0 with no protection.
    grade: U8
    work: WorkCode
    # As TrainStatus.brake_reason, and also for a brake that the vehicle applied itself.
    brake_reason: U8
    # The stop that it stands on the mark of, by its front or, having changed ends, by its tail.
    stop: U16
    bars: DepartureBars
    requests: TrainRequests
    alarms: TrainAlarms
    isolated_doors: U32
    wash: Annotated[WashStep, coded(WashStep)]
    coupling: Annotated[Coupling, coded(Coupling)]
    # The number of the train that it is coupled to.
    partner: U16
    # The last TrainCommand.
    answered: U32
    accepted: Bit
    rain_and_snow: Bit
    in_sleep_window: Bit
    # It has been emptied at the platform that it was told to be.
    cleared: Bit


class WakeState(Enum):
    ASLEEP = 0
    POWERING_UP = 1
    SELF_TEST = 2
    STATIC_TEST = 3
    DYNAMIC_TEST = 4
    AWAKE = 5
    WAKE_FAILED = 6
    GOING_TO_SLEEP = 7


class WakeTest(Enum):
    """FAO 7.4.1.4, in their order."""

    NONE = 0
    ATP = 1
    ATO = 2
    VEHICLE = 3
    COMMUNICATIONS = 4
    POSITION = 5
    HIGH_VOLTAGE = 6
    COMPRESSOR = 7
    LIGHTS = 8
    AIR_CONDITIONING = 9
    BRAKES = 10
    DOORS = 11
    LOUDSPEAKERS = 12
    TRACTION = 13


WakeStateCode = Annotated[WakeState, coded(WakeState)]
WakeTestCode = Annotated[WakeTest, coded(WakeTest)]


class RemoteAction(Enum):
    WAKE = 1
    SLEEP = 2
    RESTART_ATP = 3
    RESTART_ATO = 4
    # These three take 1 for on or up, and 0 for off or down. It holds until the working condition changes.
    LIGHTS = 5
    AIR_CONDITIONING = 6
    PANTOGRAPH = 7
    # In degrees Celsius.
    TEMPERATURE = 8
    RESET_EQUIPMENT = 9
    RESET_BRAKE_BREAKER = 10
    RELEASE_PARKING_BRAKE = 11
    # Every bogie whose brake sticks.
    FORCE_RELEASE = 12
    CONFIRM_FIRE = 13
    # For a false alarm.
    RESET_FIRE = 14
    # The number of the call point, or 0 for all.
    RESET_CALL = 15


class RemoteCommand(Message, frozen=True):
    """To the sleep and wake unit, which passes on those that are for the vehicle."""

    code: ClassVar[int] = 0x0F13
    number: U32
    action: Annotated[RemoteAction, coded(RemoteAction)]
    argument: U8 = 0


class MediaOrders(Message, frozen=True, kw_only=True):
    """To the train's PA, PIS, CCTV and intercom."""

    code: ClassVar[int] = 0x0F14
    broadcast: NoticeCode = Notice.NONE
    display: NoticeCode = Notice.NONE
    text: Annotated[str, Text(TEXT_BYTES)] = ""
    camera: U8 = NO_CAMERA
    # The call point that the dispatcher has answered.
    talk_to: U8 = 0


class WakeStatus(Message, frozen=True, kw_only=True):
    """From the sleep and wake unit, also while the train sleeps."""

    code: ClassVar[int] = 0x0F15
    state: WakeStateCode
    # The one that is running, and the first that failed.
    test: WakeTestCode
    failed: WakeTestCode
    # Where the train stands or was put to sleep, as DriverlessStatus.stop.
    stop: U16
    # The last RemoteCommand.
    answered: U32
    accepted: Bit
    maintenance: Bit
    # The last waking or sleeping was by the button in the cab.
    local: Bit
    low_voltage: Bit
    redundant: Bit


class VehicleAlarms(Record, frozen=True):
    obstacle: Bit = False
    derailment: Bit = False
    stop_handle: Bit = False
    door_handle: Bit = False
    end_door: Bit = False
    door_state_lost: Bit = False
    brake_breaker: Bit = False
    parking_brake: Bit = False
    battery_low: Bit = False
    no_line_voltage: Bit = False
    # A unit of each kind has failed.
    traction: Bit = False
    brake_control: Bit = False
    network: Bit = False
    lights: Bit = False
    air_conditioning: Bit = False
    compressor: Bit = False
    doors: Bit = False
    loudspeakers: Bit = False
    running_gear: Bit = False
    pantograph: Bit = False


class VehicleStatus(Message, frozen=True, kw_only=True):
    """From the TCMS, while the train has low voltage. In maintenance it shows no faults (FAO 7.4.8.4)."""

    code: ClassVar[int] = 0x0F16
    work: WorkCode
    alarms: VehicleAlarms
    doors_open: U32
    doors_unlocked: U32
    doors_isolated: U32
    doors_obstructed: U32
    cars_on_fire: U32
    # Bogies whose brake does not apply, does not release, and has been released by force.
    bogies_failed: U32
    bogies_stuck: U32
    bogies_released: U32
    # 0 for none.
    speed_limit_kmh: U8
    temperature_c: U8
    battery_percent: U8
    air_bar: F32
    maintenance: Bit
    fire_confirmed: Bit
    lights: Bit
    air_conditioning: Bit
    fresh_air: Bit
    pantograph: Bit
    high_voltage: Bit
    main_breaker: Bit
    desk_cover_open: Bit
    end_door_unlocked: Bit
    doors_released: Bit


class MediaStatus(Message, frozen=True, kw_only=True):
    """From the train's PA, PIS, CCTV and intercom."""

    code: ClassVar[int] = 0x0F17
    broadcast: NoticeCode
    display: NoticeCode
    text: Annotated[str, Text(TEXT_BYTES)]
    # The stop that is announced.
    stop: U16
    # The pictures that are being sent: those of cars, and the one ahead.
    cameras: U32
    # There is a call point in each car.
    calls: U32
    talking: U8
    front_camera: Bit
    # At GoA3 the attendant answers.
    talking_to_attendant: Bit


class PlatformState(Record, frozen=True):
    platform: U16
    doors_open: U32 = 0
    doors_isolated: U32 = 0
    doors_obstructed: U32 = 0
    # Those that stay shut, and tell passengers so, because the train's door opposite is isolated.
    doors_withheld: U32 = 0
    gap_obstructed: Bit = False
    reopen_button: Bit = False
    reclose_button: Bit = False
    cleared_button: Bit = False


class DepotDoorState(Record, frozen=True):
    """FAO 10.7.3."""

    open_and_locked: Bit = False
    closed: Bit = False
    fault: Bit = False
    bypassed: Bit = False
    local: Bit = False


class WasherState(Record, frozen=True):
    """FAO 10.6.3."""

    ready: Bit = False
    wash_agreed: Bit = False
    may_move: Bit = False
    may_pass: Bit = False
    emergency_stop: Bit = False


class SiteStatus(Message, frozen=True):
    """Interlocking to ATS, beside InterlockingStatus."""

    code: ClassVar[int] = 0x0F18
    # By staff area: 1 while it is protected, 2 while its switch is on and bypassed.
    staff_switches: Annotated[bytes, Blob()]
    # Only those of which there is something to say.
    platforms: Annotated[tuple[PlatformState, ...], Repeat(1, 12)]
    # By road of the depot.
    depot_doors: Annotated[tuple[DepotDoorState, ...], Repeat(1, 255)]
    washer: WasherState
    wash_requested: Flag


class Hazard(Enum):
    NONE = 0
    OBSTACLE = 1
    DERAILMENT = 2
    EVACUATION = 3


HazardCode = Annotated[Hazard, coded(Hazard)]


class ProtectionZone(Record, frozen=True):
    """A stretch of every track, round the train that reported the hazard."""

    number: U16
    hazard: HazardCode
    train: U16
    low_m: F64
    high_m: F64


class ProtectionZones(Message, frozen=True):
    """Those that a zone controller has set, to the ATS and to its neighbours."""

    code: ClassVar[int] = 0x0F19
    zones: Annotated[tuple[ProtectionZone, ...], Repeat(1, MOST_ZONES)]
    # The last CancelZone.
    answered: U32 = 0
    accepted: Flag = False


class CancelZone(Message, frozen=True):
    """ATS to zone controller. It is refused while the train still reports the hazard."""

    code: ClassVar[int] = 0x0F1A
    number: U32
    zone: U16


class Feed(Message, frozen=True):
    """On a wire to the trackside: whether a stretch of the contact line is live. Silence changes nothing."""

    code: ClassVar[int] = 0x0500
    low_m: F64
    high_m: F64
    live: Bit


TRAIN_MONITOR = Interface(
    "Train monitoring", 0x0F10, (RemoteCommand, MediaOrders, WakeStatus, VehicleStatus, MediaStatus)
)
