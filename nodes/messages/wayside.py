"""Between an interlocking, its zone controller and the ATS.

No standard gives these a wire format: they are Railbed's own, carried in GAL packets. The content follows
CZJS/T 0028 8.2 and 8.5. A table has a byte for each entry of the track data, in the order of their ids,
and 0 for the entries of other zones.
"""

from enum import Enum, IntEnum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F64, U8, U16, U32, Blob, Record, Repeat
from railbed.nodes.messages.common import Flag, Interface, Message, OptionalDirection, coded
from railbed.nodes.messages.records import RecordPage, RecordRequest
from railbed.nodes.track.data import DOWN, UP, TrackData

# A section's byte from the interlocking. VACANT is an occupancy that the zone controller has shown false.
OCCUPIED, BLOCKED, VACANT = 1, 8, 16
LOCKED = {UP: 2, DOWN: 4}
# A signal's byte: its Aspect, and this.
OVERLAP_LOCKED = 4
# A platform's byte: the bits of FieldIndications, and this.
TURNBACK_LAMP = 16

# A signal's byte from the zone controller, about the first train before it.
CBTC_APPROACHING, STANDING, CAN_STOP, CROSSING = 1, 2, 4, 8
# A section's byte from the zone controller.
TRAIN_REPORTED, COUNTER_FAILED = 1, 2

MOST_RESTRICTIONS = 10


class RouteState(IntEnum):
    FREE = 0
    # Locked, with the signal at stop: points are moving, the track is not clear, or a train is held.
    SETTING = 1
    OPEN = 2
    # A train has passed the signal, and sections are released behind it.
    IN_USE = 3
    # Cancelled, and still locked for a train that may not be able to stop.
    CANCELLING = 4
    CALL_ON = 5


class InterlockingStatus(Message, frozen=True):
    """A byte an object. A section's bits: 1 occupied, 2 locked going up, 4 locked going down (as on its first
    segment), 8 blocked, 16 shown to be vacant by the zone controller.
    Points: 0 undetected, 1 normal, 2 reverse. A signal: 0 stop,
    1 proceed, 2 dark, 3 call-on, plus 4 if its overlap is locked. A route: 0 free, 1 setting, 2 open, 3 in
    use, 4 cancelling, 5 call-on. A platform: as in FieldIndications, plus 16 for the turnback lamp.
    """

    code: ClassVar[int] = 0x0301
    sections: Annotated[bytes, Blob()]
    # A Lie each.
    points: Annotated[bytes, Blob()]
    signals: Annotated[bytes, Blob()]
    # A RouteState each.
    routes: Annotated[bytes, Blob()]
    platforms: Annotated[bytes, Blob()]

    def fits(self, track: TrackData) -> bool:
        tables = (self.sections, self.points, self.signals, self.routes, self.platforms)
        return tuple(map(len, tables)) == status_table_sizes(track)


def status_table_sizes(track: TrackData) -> tuple[int, ...]:
    return tuple(map(len, (track.sections, track.points, track.signals, track.routes, track.platforms)))


class ZoneStatus(Message, frozen=True):
    """A byte an object. A signal's bits are about the first train before it: 1 it approaches under CBTC, 2 it
    stands, 4 it can stop, 8 it is passing. A section's: 1 a train is reported on it, 2 its counter failed.
    """

    code: ClassVar[int] = 0x0303
    signals: Annotated[bytes, Blob()]
    sections: Annotated[bytes, Blob()]
    # By platform: 1 while a train there is set for an unattended turnback.
    turnbacks: Annotated[bytes, Blob()]

    def fits(self, track: TrackData) -> bool:
        sizes = (len(track.signals), len(track.sections), len(track.platforms))
        return (len(self.signals), len(self.sections), len(self.turnbacks)) == sizes


class ObjectNumber(Record, frozen=True):
    number: U16


class RouteRequests(Message, frozen=True):
    code: ClassVar[int] = 0x0302
    routes: Annotated[tuple[ObjectNumber, ...], Repeat(2, 200)]
    # Signals to keep at stop, because trains are held at their platforms.
    held_signals: Annotated[tuple[ObjectNumber, ...], Repeat(2, 200)]


class Action(Enum):
    CANCEL_ROUTE = 1
    CALL_ON = 2
    THROW_NORMAL = 3
    THROW_REVERSE = 4
    BLOCK_SECTION = 5
    UNBLOCK_SECTION = 6


class InterlockingCommand(Message, frozen=True):
    """Repeated until its number is answered."""

    code: ClassVar[int] = 0x0304
    number: U32
    action: Annotated[Action, coded(Action)]
    target: U16


class CommandAnswer(Message, frozen=True):
    code: ClassVar[int] = 0x0305
    number: U32
    accepted: Flag


class SpeedRestriction(Record, frozen=True):
    """Its ends are chainages, plus 100,000 km for each number of their line, of which the first is 0."""

    number: U16
    low_m: F64
    high_m: F64
    # None for both tracks.
    direction: OptionalDirection
    limit_kmh: U8


class RestrictionCommand(Message, frozen=True):
    """Sent twice, as step 1 and step 2. Only a second that repeats the first takes effect."""

    code: ClassVar[int] = 0x0306
    step: U8
    cancel: Flag
    restriction: SpeedRestriction


class RestrictionAnswer(Message, frozen=True):
    code: ClassVar[int] = 0x0307
    step: U8
    cancel: Flag
    restriction: SpeedRestriction
    accepted: Flag


class Restrictions(Message, frozen=True):
    """All that a zone controller holds. Unconfirmed, it is also its request after power-up."""

    code: ClassVar[int] = 0x0308
    confirmed: Flag
    restrictions: Annotated[tuple[SpeedRestriction, ...], Repeat(1, MOST_RESTRICTIONS)]


class PowerUpConfirmation(Message, frozen=True):
    code: ClassVar[int] = 0x0309
    restrictions: Annotated[tuple[SpeedRestriction, ...], Repeat(1, MOST_RESTRICTIONS)]


class ClockTime(Message, frozen=True):
    """From the ATS it sets the clock, and in answer it shows what the clock says. Seconds from 1970."""

    code: ClassVar[int] = 0x030A
    time_s: F64


class ZoneAlarms(Message, frozen=True):
    code: ClassVar[int] = 0x030B
    interlocking_lost: Flag
    neighbour_lost: Flag
    silent_trains: Annotated[tuple[ObjectNumber, ...], Repeat(1, 255)]
    failed_counters: Annotated[tuple[ObjectNumber, ...], Repeat(1, 40)]


ZC_CI = Interface("ZC-CI", 0x0F01, (InterlockingStatus, ZoneStatus))
ATS_CI = Interface("ATS-CI", 0x0F02, (InterlockingStatus, RouteRequests, InterlockingCommand, CommandAnswer))
ATS_ZC = Interface(
    "ATS-ZC",
    0x0F03,
    (
        RestrictionCommand,
        RestrictionAnswer,
        Restrictions,
        PowerUpConfirmation,
        ClockTime,
        ZoneAlarms,
        RecordRequest,
        RecordPage,
    ),
)
