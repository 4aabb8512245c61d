"""What driverless operation (GB/T 46097) adds between the ATS and a train's ATP.

The layouts are Railbed's own. States and standing orders are repeated in every packet, so that either end
may restart. An act is a numbered command, repeated until that number is answered.

In a mask of doors, bit 0 is number 1, which is at the up end.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U8, U16, U32, Record
from railbed.nodes.messages.common import Bit, Message, coded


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


DrivingModeCode = Annotated[DrivingMode, coded(DrivingMode)]
WorkCode = Annotated[Work, coded(Work)]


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
