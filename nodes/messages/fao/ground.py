"""Frames of the wired ring that joins a driverless line's centre, stations and depot.

The layouts are Railbed's own, and the content follows GB/T 46097 10.3, 10.4 and 10.8. Each frame is a whole
state, sent when it changes and refreshed. Times are seconds from 1970. Trains go by their numbers, and a
tunnel by the platform that leads into it. A place is a station, counted from 1, or after them the depot.
"""

from enum import Enum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F32, F64, U8, U16, U32, Blob, Record, Repeat, Text
from railbed.nodes.messages.common import Bit, Message, OptionalDirection, Table, coded
from railbed.nodes.messages.fao import door_network
from railbed.nodes.messages.fao import monitor as fao_monitor
from railbed.nodes.messages.fao import site as fao_site

# Destinations besides the places. A centre and its standby answer to the same one.
EVERYONE, TO_ATS, TO_SUPERVISION = 0, 0xFF01, 0xFF02


class RingHeader(Record, frozen=True):
    """`check` is the CRC-32 of the frame's code and all that follows it. `life` counts the source's
    starts.
    """

    check: U32 = 0
    source: U16 = 0
    destination: U16 = 0
    life: U16 = 0
    sequence: U32 = 0
    # By the source's clock; 0 until the ATS has set that.
    time_s: F64 = 0.0


class RingFrame(Message, frozen=True):
    ring: RingHeader


NO_HEADER = RingHeader()


class Trouble(Enum):
    STATION_FIRE = 1
    TUNNEL_FIRE = 2
    HIGH_WATER = 3
    FLOOD = 4
    POWER_LOSS = 5
    TUNNEL_BLOCKED = 6
    STOP_BUTTON = 7
    PLATFORM_DOOR_ISOLATED = 8
    TRAIN_DOOR_ISOLATED = 9
    TRAIN_FIRE = 10
    OBSTACLE = 11
    DERAILMENT = 12
    PASSENGER_CALL = 13
    RESCUE = 14
    EVACUATION = 15
    WASHER_STOP = 16


class Incident(Record, frozen=True):
    """`part` is a door, a car, a call point or a power section. A field that does not apply is 0."""

    trouble: Annotated[Trouble, coded(Trouble)]
    place: U16 = 0
    platform: U16 = 0
    train: U16 = 0
    part: U16 = 0
    in_tunnel: Bit = False
    confirmed: Bit = False


Incidents = Annotated[tuple[Incident, ...], Repeat(2, 4000)]


class Notice(Enum):
    """A recorded announcement, or a stored text. Of several that are due, the highest number is given."""

    NONE = 0
    ARRIVING = 1
    DOOR_ISOLATED = 2
    TRAIN_MOVING = 3
    DELAY = 4
    POWER_UP = 5
    POWER_LOSS = 6
    RESCUE = 7
    TUNNEL_FIRE = 8
    TRAIN_FIRE = 9
    STATION_FIRE = 10
    EVACUATE = 11


class Fans(Enum):
    """Of several modes that are due, the highest number is run."""

    OFF = 0
    BLOCKED_TRAIN = 1
    TRAIN_FIRE = 2
    TUNNEL_FIRE = 3
    STATION_FIRE = 4


NoticeCode = Annotated[Notice, coded(Notice)]
FansCode = Annotated[Fans, coded(Fans)]


class PlatformPlant(Record, frozen=True):
    """As ordered, or as it is."""

    platform: U16
    tunnel_fans: FansCode = Fans.OFF
    platform_camera: Bit = False
    tunnel_camera: Bit = False


class PlacePlant(Record, frozen=True):
    """As ordered, or as it is. `power` has a byte for each of the place's sections, and `text` is UTF-8."""

    power: Table
    platforms: Annotated[tuple[PlatformPlant, ...], Repeat(1, 8)]
    fans: FansCode = Fans.OFF
    broadcast: NoticeCode = Notice.NONE
    notice: NoticeCode = Notice.NONE
    text: Table = b""
    yard_camera: Bit = False
    intercom: Bit = False


class Arrival(Record, frozen=True, kw_only=True):
    """The next train at a platform (GB/T 46097 10.4.3). The planned times are 0 for an unplanned train."""

    platform: U16
    train: U16
    trip: U16
    destination: U16
    planned_arrival_s: U32
    planned_departure_s: U32
    arrival_s: U32
    departure_s: U32
    entering: Bit
    standing: Bit
    last_train: Bit
    held: Bit
    skips: Bit
    clears: Bit
    train_fire: Bit
    train_door_fault: Bit
    platform_door_fault: Bit


Arrivals = Annotated[tuple[Arrival, ...], Repeat(2, 1000)]


class RingPresence(RingFrame, frozen=True):
    """A node that starts sends it, and the others then repeat their states. One that comes back to its
    source shows that the ring is closed.
    """

    code: ClassVar[int] = 0x0601


class CentreMirror(RingFrame, frozen=True):
    """Between a centre's node and its standby. `term` counts the takeovers.

    `state` is an HMAC-SHA-256 of the term and the rest, and then MessagePack.
    """

    code: ClassVar[int] = 0x0602
    active: Bit
    term: U32
    state: Annotated[bytes, Blob(4)]


class TunnelDetectors(Record, frozen=True):
    platform: U16
    water_mm: U16 = 0
    fire: Bit = False


Tunnels = Annotated[tuple[TunnelDetectors, ...], Repeat(1, 8)]


class Detectors(Message, frozen=True):
    """Not on the ring: the wire from a place's detectors. `supply_failed` has a byte a power section."""

    code: ClassVar[int] = 0x0600
    fire: Bit
    loudspeakers_failed: Bit
    displays_failed: Bit
    cameras_failed: Bit
    tunnels: Tunnels
    supply_failed: Table


class PlaceReport(RingFrame, frozen=True):
    """A station or the depot to the supervision."""

    code: ClassVar[int] = 0x0603
    plant: PlacePlant
    incidents: Incidents
    tunnels: Tunnels
    calling: Bit


class CameraView(Enum):
    PLATFORM = 1
    TUNNEL = 2
    YARD = 3


class Camera(Record, frozen=True):
    """The depot's yard has no platform, and gives 0."""

    view: Annotated[CameraView, coded(CameraView)]
    platform: U16
    working: Bit


class PlaceEquipment(RingFrame, frozen=True, kw_only=True):
    """A place to the supervision: the state of its PA, PIS, cameras and platform doors (10.8, 10.9).

    `acknowledged` is the sequence number of the PlaceOrders that brought the orders now in force, or 0.
    """

    code: ClassVar[int] = 0x060A
    acknowledged: U32
    cameras: Annotated[tuple[Camera, ...], Repeat(1, 16)]
    doors: door_network.DoorRows
    loudspeakers_failed: Bit
    displays_failed: Bit


class IsolatedDoors(RingFrame, frozen=True):
    """The ATS to the supervision, and that to each station, where the isolation goes this way (10.9.4)."""

    code: ClassVar[int] = 0x060B
    platforms: Annotated[tuple[door_network.TrainDoorsIsolated, ...], Repeat(2, 1000)]


class PlaceOrders(RingFrame, frozen=True):
    """The supervision to a station or the depot, with those of its incidents that the centre confirmed."""

    code: ClassVar[int] = 0x0604
    plant: PlacePlant
    confirmed: Incidents
    arrivals: Arrivals


class TrainPlace(Record, frozen=True, kw_only=True):
    """With what its announcements, displays, cameras and intercom are doing."""

    train: U16
    trip: U16
    destination: U16
    section: U16
    front_m: F32
    direction: OptionalDirection
    broadcast: fao_monitor.NoticeCode
    notice: fao_monitor.NoticeCode
    text: Annotated[str, Text(fao_monitor.TEXT_BYTES)]
    cameras: Table
    talking_to: U8
    planned: Bit
    # The ATS has lost contact with it, so the rest is as it was last heard.
    offline: Bit = False
    loudspeakers_failed: Bit = False
    displays_failed: Bit = False
    cameras_failed: Bit = False


class TrafficReport(RingFrame, frozen=True):
    """The ATS to the supervision. `occupied` has a byte a section, and `first_wake_s` is 0 for none."""

    code: ClassVar[int] = 0x0605
    first_wake_s: U32
    occupied: Table
    trains: Annotated[tuple[TrainPlace, ...], Repeat(2, 200)]
    arrivals: Arrivals
    incidents: Incidents


class TrainMedia(Record, frozen=True, kw_only=True):
    """`camera` is a car, 255 for the view ahead, or 0. The last two are call points, or 0."""

    train: U16
    broadcast: NoticeCode = Notice.NONE
    notice: NoticeCode = Notice.NONE
    text: Annotated[str, Text(fao_monitor.TEXT_BYTES)] = ""
    camera: U8 = 0
    talk_to: U8 = 0
    reset_call: U8 = 0


FRONT_CAMERA = fao_monitor.FRONT_CAMERA


class SupervisionReport(RingFrame, frozen=True):
    """The supervision to the ATS, which passes `media` on to the trains. `power` has a byte a section."""

    code: ClassVar[int] = 0x0606
    power: Table
    incidents: Incidents
    media: Annotated[tuple[TrainMedia, ...], Repeat(2, 200)]


# The bits of a platform's byte in a WaysideReport.
DOORS_SHUT, GAP_OBSTRUCTED, BUTTON_PRESSED, PLATFORM_KNOWN = 1, 2, 4, 8


class WaysideReport(RingFrame, frozen=True):
    """The ATS to every place: a byte for each staff protection switch, and one for each platform."""

    code: ClassVar[int] = 0x0607
    staff_switches: Table
    platforms: Table
    wash_requested: Bit
    washer: fao_site.WasherState


class Working(Record, frozen=True, kw_only=True):
    """One service of the day. `ends_s` is 0 while its end is open, and `train` 0 until one has taken it.

    `begins_s` is when the train is to leave the first platform, and `wanted` the timetable's train.
    """

    service: U16
    train: U16
    wanted: U16
    first_trip: U16
    last_trip: U16
    begins_s: U32
    ends_s: U32
    over: Bit


class Whereabouts(Enum):
    UNKNOWN = 0
    ASLEEP = 1
    WAKING = 2
    READY = 3
    UNFIT = 4
    MOVING = 5
    IN_SERVICE = 6
    RETURNING = 7


class StabledTrain(Record, frozen=True, kw_only=True):
    """`stop` is where it stands, or 0. `by_hand` marks one that a person has taken out of the
    depot's hands.
    """

    train: U16
    state: Annotated[Whereabouts, coded(Whereabouts)]
    stop: U16
    washed: Bit
    by_hand: Bit


class DayPlan(RingFrame, frozen=True):
    """The centre's ATS to the depot's."""

    code: ClassVar[int] = 0x0608
    workings: Annotated[tuple[Working, ...], Repeat(2, 2000)]
    trains: Annotated[tuple[StabledTrain, ...], Repeat(2, 200)]
    powered: Bit


class Job(Enum):
    NONE = 0
    SLEEP = 1
    WAKE = 2
    LEAVE = 3
    STABLE = 4
    SHUNT = 5
    WASH = 6
    CLEAN = 7
    # Cleaned: the dispatcher is asked whether it may sleep.
    REST = 8


class TrainJob(Record, frozen=True, kw_only=True):
    """`stop` is where the train is to go, or for LEAVE the way out if one is laid down."""

    train: U16
    job: Annotated[Job, coded(Job)]
    stop: U16 = 0
    service: U16 = 0


class DepotPlan(RingFrame, frozen=True):
    """The depot's ATS to the centre's, which has the links to the trains and the interlocking."""

    code: ClassVar[int] = 0x0609
    jobs: Annotated[tuple[TrainJob, ...], Repeat(2, 200)]


RING_MESSAGES = (
    RingPresence,
    CentreMirror,
    PlaceReport,
    PlaceOrders,
    TrafficReport,
    SupervisionReport,
    WaysideReport,
    DayPlan,
    DepotPlan,
    PlaceEquipment,
    IsolatedDoors,
)
