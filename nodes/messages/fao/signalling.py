"""What driverless operation adds between train, zone controller and interlocking.

The layouts are Railbed's own. Those to and from a train use the free-form types of T/CAMET 04011.2.
"""

from enum import Enum, IntEnum
from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F64, U16, U32, Blob
from railbed.nodes.messages import vobc_ats, vobc_ci, vobc_zc, wayside, zc_zc
from railbed.nodes.messages.common import Bit, Direction, Interface, Message, coded
from railbed.nodes.messages.fao import site as fao_site
from railbed.nodes.messages.fao import vobc_ats as fao
from railbed.nodes.messages.fao.site import HazardCode, PlatformState, WasherState
from railbed.nodes.messages.records import RecordPage, RecordRequest


class Guard(IntEnum):
    """Why no train may move in a place."""

    NONE = 0
    STAFF_PROTECTION = 1
    DEPOT_DOOR = 2
    WASHER_STOP = 3
    PROTECTION_ZONE = 4


class Movement(Enum):
    """One that an ordinary authority does not cover."""

    NONE = 0
    JOG = 1
    # With no position, in RRM.
    BLIND = 2
    COUPLE = 3


MovementCode = Annotated[Movement, coded(Movement)]


class TrainReport(Message, frozen=True):
    """Train to zone controller."""

    code: ClassVar[int] = 0x0208
    hazard: HazardCode
    asks: MovementCode
    # The active cab, +1 for A: a train knows that even with no position.
    direction: Direction
    # With no position: the offset that its front cannot have passed, on a walk from the segment where it was
    # last reported. 1e9 if it cannot say.
    reckoned_m: F64
    # The number of the train that it is coupled to.
    partner: U16
    # It stands braked, to be coupled to.
    receiving: Bit


class TrainPermit(Message, frozen=True):
    """Zone controller to train."""

    code: ClassVar[int] = 0x020B
    guard: Annotated[Guard, coded(Guard)]
    grants: MovementCode
    # For BLIND, as such offsets too: the furthest that the front can have been when the train first
    # asked, and how far the way is safe.
    from_m: F64
    limit_m: F64
    # There is a protection zone for the hazard that the train reports.
    protected: Bit


class PlatformRequest(Message, frozen=True):
    """Train to interlocking, from the approach to a platform until it has left."""

    code: ClassVar[int] = 0x0205
    platform: U16
    # In the platform's numbering: those that face a door of the train, and those that face an isolated one.
    doors: U32
    isolated_doors: U32
    # The doors are being told to close, which is another try for any that was obstructed.
    closing: Bit
    # It is to be washed, and stands at one of the washer's marks.
    wash: Bit
    at_front_wash: Bit
    at_rear_wash: Bit


class PlatformReport(Message, frozen=True):
    """Interlocking to train."""

    code: ClassVar[int] = 0x0206
    platform: PlatformState
    washer: WasherState


class SectionGuards(Message, frozen=True):
    """Interlocking to zone controller."""

    code: ClassVar[int] = 0x0F1B
    # A Guard each.
    sections: Annotated[bytes, Blob()]


def _extended(interface: Interface, *messages: type[Message]) -> Interface:
    return Interface(interface.name, interface.code, (*interface.messages, *messages))


VOBC_ZC = _extended(vobc_zc.VOBC_ZC, TrainReport, TrainPermit)
VOBC_CI = _extended(vobc_ci.VOBC_CI, PlatformRequest, PlatformReport)
VOBC_ATS = _extended(vobc_ats.VOBC_ATS, fao.TrainOrders, fao.TrainCommand, fao.DriverlessStatus)
ZC_ZC = _extended(zc_zc.ZC_ZC, fao_site.ProtectionZones)
ZC_CI = _extended(wayside.ZC_CI, SectionGuards)
ATS_CI = _extended(wayside.ATS_CI, fao_site.SiteStatus, wayside.ClockTime, RecordRequest, RecordPage)
ATS_ZC = _extended(wayside.ATS_ZC, fao_site.ProtectionZones, fao_site.CancelZone)

# By interface code.
EXTENDED = {one.code: one for one in (VOBC_ZC, VOBC_CI, VOBC_ATS, ZC_ZC, ZC_CI, ATS_CI, ATS_ZC)}
