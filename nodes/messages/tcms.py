"""The TRDP datasets between ATO and vehicle: HSR tables F.3 to F.5.

Every code decodes, because the tables call the unlisted ones "invalid" and leave them to the receiver.
The places of the two-bit and four-bit fields are our reading of tables that lost their column spans.
The comIds are a project's choice (HSR F.3.1.2).
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U8, U16, U32, Bits, Reserved, Uint
from railbed.nodes.messages.common import Message

ON, OFF = 0xAA, 0x00
TRACTION, BRAKE, COAST, NO_COMMAND = 0xAA, 0x55, 0xA5, 0x00
FULL_EFFORT = 16384
ACTIVE, INACTIVE = 0b11, 0b00
UNKNOWN_KILOMETRE_POST = 0xFFFFFFFF
UNKNOWN = 0xFFFF
# Bits of `refusals`.
REFUSAL_EMERGENCY_BRAKE = 1 << 4
REFUSAL_ATO_SILENT = 1 << 6

_TwoOfFourBits = Annotated[int, Bits(2, spare=2)]


class Dataset(Message, frozen=True):
    # Counts 1 to 255 and round again, once in each cycle of its sender's application.
    heartbeat: U8


def next_heartbeat(heartbeat: int) -> int:
    return heartbeat % 255 + 1


class AtoControl(Dataset, frozen=True):
    """Table F.3."""

    code: ClassVar[int] = 1401
    ato_valid: U8
    command: U8
    traction: U16
    brake: U16
    holding_brake: U8
    open_left: _TwoOfFourBits
    open_right: _TwoOfFourBits
    constant_speed: U8 = OFF
    constant_speed_kmh: U16 = 0
    start_lamp: Annotated[int, Uint(1), Reserved(3)] = OFF


class AtoState(Dataset, frozen=True):
    """Table F.4."""

    code: ClassVar[int] = 1402
    healthy: U8
    kilometre_post_m: U32
    tunnel_distance_m: U16
    tunnel_length_m: U16
    speed_tenths_kmh: Annotated[int, Uint(2), Reserved(4)]


class TcmsState(Dataset, frozen=True):
    """Table F.5."""

    code: ClassVar[int] = 1403
    start_button: Annotated[int, Bits(2, spare_before=6)]
    ato_valid: U8
    command: U8
    traction: U16
    brake: U16
    holding_brake: U8
    open_left: _TwoOfFourBits
    open_right: _TwoOfFourBits
    constant_speed: U8
    doors_locked: U8
    spin: Annotated[int, Bits(4)]
    slide: Annotated[int, Bits(4)]
    formation: U8
    mass_tenths_t: U16
    ato_allowed: U8
    main_breaker: U8
    atp_door_permit: Annotated[int, Bits(2)]
    manual_door_permit: Annotated[int, Bits(2)]
    turnback_button: _TwoOfFourBits
    refusals: Annotated[int, Uint(1), Reserved(12)]


class TmsTime(Message, frozen=True):
    """Railbed's own: the signalling system's time for the vehicle (T/CAMET 04011.3 5.4), once a second."""

    code: ClassVar[int] = 1404
    # Seconds from 1970.
    time_s: Annotated[int, Uint(4), Reserved(12)]


DATASETS = (AtoControl, AtoState, TcmsState, TmsTime)
