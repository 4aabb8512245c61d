"""What a maglev line adds to the messages of a driverless one. The standard gives no layouts, so all are
Railbed's own. Places are run coordinates, and trains are given by their numbers.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, F64, U8, U16, U32, Blob, Record, Repeat, Text
from railbed.nodes.messages.common import Bit, Direction, Interface, Message, coded
from railbed.nodes.messages.fao import signalling as fao
from railbed.nodes.messages.wires import BaliseReading, Odometry

MOST_PAIRS, MOST_OBJECTS, MOST_ALARMS = 60, 8, 20


class Step(Enum):
    """What the ATS asks of a pair."""

    NONE = 0
    FORM = 1
    # The confirmation that the two are one train.
    RUN = 2
    PART = 3
    # They are to touch, or have.
    MECHANICAL = 4


class PairState(Enum):
    SINGLE = 0
    CHECKING = 1
    SEEKING = 2
    PREPARED = 3
    READY = 4
    COUPLED = 5
    PARTING = 6
    READY_TO_PART = 7
    FAULT = 8


class Thing(Enum):
    SIGNAL = 1
    BUFFER_STOP = 2
    PERSON = 3
    OBSTACLE = 4


StateCode = Annotated[PairState, coded(PairState)]


class Pairing(Record, frozen=True):
    step: Annotated[Step, coded(Step)] = Step.NONE
    leader: U16 = 0
    follower: U16 = 0
    # The stop at which to form or part. 0 is on the move.
    stop: U16 = 0


class MaglevOrders(Message, frozen=True):
    """ATS to train."""

    code: ClassVar[int] = 0x0F41
    pair: Pairing = Pairing()
    # It is the day's first train, which proves the line slowly and empty.
    sweep: Bit = False
    # The dispatcher holds it at a platform, with its doors open.
    open_doors: Bit = False
    # In CAM: the stop to go on to, in place of the next.
    creep_to: U16 = 0


class MaglevStatus(Message, frozen=True):
    """Train to ATS."""

    code: ClassVar[int] = 0x0F42
    state: StateCode
    partner: U16
    # To the leader, by its last message. 0 from a unit that follows none.
    gap_m: U16
    linked: Bit
    stopped_short: Bit
    overran: Bit
    jogging: Bit
    perception_failed: Bit
    sensors_a_failed: Bit
    sensors_b_failed: Bit


class FollowingClaim(Message, frozen=True):
    """Train to STC."""

    code: ClassVar[int] = 0x0F43
    # The train that it keeps clear of by its own curve, or 0.
    leader: U16


class PartnerPermit(Message, frozen=True):
    """STC to train."""

    code: ClassVar[int] = 0x0F44
    # The train that it may call: both are registered, and that one is next ahead. Or 0.
    leader: U16
    # The authority in this packet takes no account of the leader.
    past_leader: Bit


class StcOrders(Message, frozen=True):
    """ATS to STC."""

    code: ClassVar[int] = 0x0F45
    pairs: Annotated[tuple[Pairing, ...], Repeat(1, MOST_PAIRS)] = ()
    # A byte for each road: its door may close.
    close_doors: Annotated[bytes, Blob()] = b""


class ResetCounter(Message, frozen=True):
    """ATS to STC, and STC to axle counter. Any number other than the last answered is new."""

    code: ClassVar[int] = 0x0F46
    number: U32
    section: U16


class ResetAnswer(Message, frozen=True):
    """STC to ATS."""

    code: ClassVar[int] = 0x0F47
    number: U32
    accepted: Bit


class AxleCounts(Message, frozen=True):
    """Axle counter to STC."""

    code: ClassVar[int] = 0x0F48
    sections_clear: Annotated[bytes, Blob()]
    # The number of the last reset.
    answered: U32


class UnitPlace(Message, frozen=True):
    """Before each `UnitReport`, unless the line has one chainage throughout."""

    code: ClassVar[int] = 0x0F4B
    # The report's direction is on this segment, and its `min_rear_m` is the chainage there times that.
    segment: U16


class UnitReport(Message, frozen=True):
    """Each unit of a pair to the other, in every cycle."""

    code: ClassVar[int] = 0x0F49
    state: StateCode
    direction: Direction
    # The furthest back that its tail can be, the least that its speed can be, and the hardest that anything
    # can slow it: brake, resistance and gradient together.
    min_rear_m: F64
    min_speed_mps: F32
    best_brake_mps2: F32
    # How far it may roll or jog back.
    rollback_m: F32
    # Only for smooth driving.
    accel_mps2: F32
    # The stop whose mark it stands on, and the platform that it stands at or calls at next.
    stands_at: U16
    calls_at: U16
    located: Bit
    standing: Bit
    doors_opening: Bit
    doors_open: Bit
    # Its dwell is over, and nothing of its own keeps it from leaving.
    dwelt: Bit
    may_leave: Bit
    # The follower has dropped back far enough to run alone.
    may_part: Bit


class Sighting(Record, frozen=True):
    thing: Annotated[Thing, coded(Thing)]
    distance_m: F32


Sightings = Annotated[tuple[Sighting, ...], Repeat(1, MOST_OBJECTS)]


class PerceptionReport(Message, frozen=True):
    """Perception unit to ATO."""

    code: ClassVar[int] = 0x0F4A
    # How far ahead it watches now, and what lies within that.
    range_m: U16
    objects: Sightings
    danger: Bit


class Echoes(Message, frozen=True):
    """Vehicle to perception unit: what the leading lidar makes out. To it a person is an obstacle."""

    code: ClassVar[int] = 0x0801
    speed_mps: F32
    objects: Sightings
    powered: Bit


class Vision(Message, frozen=True):
    """Vehicle to perception unit, just before `Echoes`: what the camera recognises, at rough distances."""

    code: ClassVar[int] = 0x0809
    objects: Sightings
    # By each sensor's own test.
    camera_works: Bit
    lidar_works: Bit


class PerceptionLines(Message, frozen=True):
    """Perception unit to vehicle."""

    code: ClassVar[int] = 0x0802
    emergency_brake: Bit
    # Something is on the track, which the ATP then tells the STC.
    obstacle: Bit
    sensor_failed: Bit = False


class TailSensors(Message, frozen=True):
    """Vehicle to ATP, just before `VehicleInputs`, which holds the speed sensors of end A."""

    code: ClassVar[int] = 0x0803
    end_b: Odometry
    # By the antenna at the tail.
    fixed: BaliseReading
    # The perception unit answers, and both its sensors work.
    perception_alive: Bit


class MaglevOutputs(Message, frozen=True):
    """ATP to vehicle and cab."""

    code: ClassVar[int] = 0x0804
    pair: StateCode
    horn: Bit
    perception_braking: Bit
    high_wind: Bit


class PairGuidance(Message, frozen=True):
    """ATP to ATO."""

    code: ClassVar[int] = 0x0805
    # Where the curve behind the leader ends and how fast that place moves, then the curve's rate, its time
    # with no brake, and its allowance for speed. A rate of 0 is no curve.
    end_m: F64 = 0.0
    end_mps: F32 = 0.0
    brake_mps2: F32 = 0.0
    lag_s: F32 = 0.0
    gain_mps: F32 = 0.0
    # A speed to keep to, by gentle means. Negative for none.
    cruise_mps: F32 = -1.0


# The bits of a section's byte in `WheelSensors.faulty`.
SENSOR_FAULT, AXLE_MISSED = 1, 2


class WheelSensors(Message, frozen=True):
    """Trackside to axle counter: a byte for each section. A fault is 1, and an axle just missed is 2."""

    code: ClassVar[int] = 0x0806
    clear: Annotated[bytes, Blob()]
    faulty: Annotated[bytes, Blob()]


class StationDemand(Record, frozen=True):
    # Passengers an hour who want to travel one way.
    per_hour: U32


class Readings(Message, frozen=True):
    """The anemometer and the stations' gates, to the ATS."""

    code: ClassVar[int] = 0x0807
    wind_mps: F32
    demand: Annotated[tuple[StationDemand, ...], Repeat(1, 255)]


class MonitoredAlarm(Record, frozen=True):
    source: Annotated[str, Text(12)]
    alarm: Annotated[str, Text(24)]
    subject: Annotated[str, Text(12)]


class Health(Message, frozen=True):
    """Equipment to the maintenance monitor's server, and that to its clients."""

    code: ClassVar[int] = 0x0808
    alarms: Annotated[tuple[MonitoredAlarm, ...], Repeat(1, MOST_ALARMS)]
    # Those that found no room.
    more: U8 = 0


def health(alarms: list[tuple[str, str, str]]) -> Health:
    """From (source, alarm, subject)."""
    rows = [
        MonitoredAlarm(source[:12], alarm[:24], subject[:12]) for source, alarm, subject in sorted(alarms)
    ]
    return Health(tuple(rows[:MOST_ALARMS]), min(255, len(rows[MOST_ALARMS:])))


TRAIN_TO_TRAIN = Interface("train to train", 0x0F40, (UnitReport, UnitPlace))
STC_AXLES = Interface("STC and axle counter", 0x0F41, (AxleCounts, ResetCounter))
PERCEPTION_ATO = Interface("perception unit and ATO", 0x0F42, (PerceptionReport,))
INTERFACES = (TRAIN_TO_TRAIN, STC_AXLES, PERCEPTION_ATO)

_ADDED: dict[int, tuple[type[Message], ...]] = {
    fao.VOBC_ATS.code: (MaglevOrders, MaglevStatus),
    fao.VOBC_ZC.code: (FollowingClaim, PartnerPermit),
    fao.ATS_CI.code: (StcOrders, ResetCounter, ResetAnswer),
}
# By interface code.
EXTENDED = {
    code: Interface(one.name, code, (*one.messages, *_ADDED.get(code, ())))
    for code, one in fao.EXTENDED.items()
}
WIRE_MESSAGES = (
    Echoes,
    Vision,
    PerceptionLines,
    TailSensors,
    MaglevOutputs,
    PairGuidance,
    WheelSensors,
    Readings,
    Health,
)
