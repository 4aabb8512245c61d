"""The network between a station's platform door controller and its supervision (GB/T 46097 10.9).

The layouts are Railbed's own. Nothing on it is vital: the interlocking has its own relay circuits. In a mask
of doors, bit 0 is number 1, which is at the up end.
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U16, U32, Record, Repeat
from railbed.nodes.messages.common import Bit, Message

# A report is repeated this often, and an end that has heard nothing for the longer time forgets the other.
REFRESH_S, SILENCE_S = 4.0, 10.0


class DoorRowState(Record, frozen=True, kw_only=True):
    """The doors and the gap detector of one platform."""

    platform: U16
    open: U32
    isolated: U32
    obstructed: U32
    locked: Bit
    gap_obstructed: Bit


DoorRows = Annotated[tuple[DoorRowState, ...], Repeat(1, 8)]


class TrainDoorsIsolated(Record, frozen=True):
    """Of the train that stands at a platform, or comes to it next."""

    platform: U16
    doors: U32


class DoorNetworkReport(Message, frozen=True):
    """Door controller to supervision. A change has a new number, and is repeated until that is answered."""

    code: ClassVar[int] = 0x0620
    number: U16
    rows: DoorRows


class DoorNetworkAnswer(Message, frozen=True):
    """The number of the last report. `isolated` is empty unless supervision forwards that (10.9.4)."""

    code: ClassVar[int] = 0x0621
    number: U16
    isolated: Annotated[tuple[TrainDoorsIsolated, ...], Repeat(1, 8)]


DOOR_NETWORK_MESSAGES = (DoorNetworkReport, DoorNetworkAnswer)
