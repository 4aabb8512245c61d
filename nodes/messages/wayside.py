"""Between an interlocking and its zone controller or ATS.

No standard gives these a wire format: they are Railbed's own, carried in GAL packets. The content follows
CZJS/T 0028 8.5.4. Each table has a byte for each entry of the track data, in the order of their ids.
"""

from enum import IntEnum
from typing import Annotated, ClassVar

from railbed.net.layout import U16, Blob, Record, Repeat
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.track_data import DOWN, UP, TrackData

# The bits of a section's byte.
OCCUPIED = 1
LOCKED = {UP: 2, DOWN: 4}


class RouteState(IntEnum):
    FREE = 0
    # Locked, with the signal still at stop: points are moving, or the track is not yet clear.
    SETTING = 1
    OPEN = 2
    # A train has passed the signal, and sections are released behind it.
    IN_USE = 3


class InterlockingStatus(Message, frozen=True):
    code: ClassVar[int] = 0x0301
    sections: Annotated[bytes, Blob()]
    # A Lie each.
    points: Annotated[bytes, Blob()]
    # 1 for proceed.
    signals: Annotated[bytes, Blob()]
    # A RouteState each.
    routes: Annotated[bytes, Blob()]
    # By stop: 1 for closed and locked.
    platform_doors: Annotated[bytes, Blob()]

    def fits(self, track: TrackData) -> bool:
        tables = (self.sections, self.points, self.signals, self.routes, self.platform_doors)
        return tuple(map(len, tables)) == status_table_sizes(track)


def status_table_sizes(track: TrackData) -> tuple[int, ...]:
    return tuple(map(len, (track.sections, track.points, track.signals, track.routes, track.stops)))


class RouteRequest(Record, frozen=True):
    route: U16


class RouteRequests(Message, frozen=True):
    code: ClassVar[int] = 0x0302
    routes: Annotated[tuple[RouteRequest, ...], Repeat(2, 400)]


ZC_CI = Interface("ZC-CI", 0x0F01, (InterlockingStatus,))
ATS_CI = Interface("ATS-CI", 0x0F02, (InterlockingStatus, RouteRequests))
