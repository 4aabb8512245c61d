"""Between the control centre and a driverless train's sleep and wake unit, its TCMS and its media.

The layouts are Railbed's own. States and standing orders are repeated in every packet, and a command until
its number is answered. In a mask of doors, calls, cars or bogies, bit 0 is number 1, which is at the up end.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, U8, U16, U32, Record, Text
from railbed.nodes.messages.common import Bit, Interface, Message, coded
from railbed.nodes.messages.fao.vobc_ats import WorkCode
from railbed.nodes.messages.records import RecordPage, RecordRequest

TEXT_BYTES = 32
# Cameras 1 and up are in the cars.
NO_CAMERA, FRONT_CAMERA = 0, 255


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


NoticeCode = Annotated[Notice, coded(Notice)]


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
    displays: Bit = False
    cameras: Bit = False
    # The monitor of wheel and rail has found a flat, or forces that are too high.
    wheel_rail: Bit = False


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
    # The side on which they are, as seen when facing up.
    released_on_left: Bit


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


TRAIN_MONITOR = Interface(
    "Train monitoring",
    0x0F10,
    (RemoteCommand, MediaOrders, WakeStatus, VehicleStatus, MediaStatus, RecordRequest, RecordPage),
)
