"""Between a train and an interlocking, for the platform doors: T/CAMET 04011.2."""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U8, U32, Record, Uint
from railbed.nodes.messages.common import Flag, Interface, Message, OptionalDirection, OptionalFlag
from railbed.nodes.track.data import UP

# The standard allows 300 to 1000 ms. Doors are worked quickly, and heartbeats need not be.
WORKING_PERIOD_S, HEARTBEAT_PERIOD_S = 0.4, 1.0


def door_code(direction: int, cars: int) -> int:
    """Bit 7 for up, bits 6 and 5 for the stopping point (always the first), and the number of cars."""
    return (0x80 if direction == UP else 0) | 1 << 5 | cars


class DoorsCommand(Record, frozen=True):
    platform: U32
    open: OptionalFlag


class DoorsStatus(Record, frozen=True):
    platform: U32
    open: OptionalFlag
    commanded_open: OptionalFlag


NO_COMMAND = DoorsCommand(0, None)
NO_STATUS = DoorsStatus(0, None, None)


class PlatformControl(Message, frozen=True):
    code: ClassVar[int] = 0x0201
    direction: OptionalDirection
    overlap_release_allowed: Flag
    segment: U32
    door_code: U8
    platforms: Annotated[int, Uint(1, high=2)]
    first: DoorsCommand
    second: DoorsCommand
    signal: U32


class PlatformStatus(Message, frozen=True):
    code: ClassVar[int] = 0x0202
    segment: U32
    door_code: U8
    platforms: Annotated[int, Uint(1, high=2)]
    first: DoorsStatus
    second: DoorsStatus
    signal: U32
    signal_proceed: OptionalFlag


class TrainHeartbeat(Message, frozen=True):
    code: ClassVar[int] = 0x0203


class InterlockingHeartbeat(Message, frozen=True):
    code: ClassVar[int] = 0x0204


class TrainLeaves(Message, frozen=True):
    code: ClassVar[int] = 0x0209


class TrainMayLeave(Message, frozen=True):
    code: ClassVar[int] = 0x020A


VOBC_CI = Interface(
    "VOBC-CI",
    0x0206,
    (PlatformControl, PlatformStatus, TrainHeartbeat, InterlockingHeartbeat, TrainLeaves, TrainMayLeave),
)
