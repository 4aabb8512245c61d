"""What travels on wires: train lines, sensors, relay circuits and the contact of wheel and rail.

These layouts are Railbed's own. Each frame is a two-byte code and the whole state of its wires.
Cab A is the one at the train's up end.
"""

from typing import Annotated, ClassVar

from railbed.net.layout import F32, F64, U16, U32, Bits, Blob, Record, Repeat, Uint
from railbed.nodes.messages.common import Direction, Message

Line = Annotated[bool, Bits()]


class VehicleInputs(Message, frozen=True):
    """Vehicle to ATP: the sensors, and train lines of T/CAMET 04011.3 5.2."""

    code: ClassVar[int] = 0x0401
    # Both count positive towards cab A.
    odometer_m: F64
    speed_mps: F32
    # The last balise that the active cab's antenna passed (0 for none), and the odometer's reading there.
    balise: U32
    balise_odometer_m: F64
    balise_by_cab_a: Line
    cab_a_active: Line
    cab_b_active: Line
    complete: Line
    doors_locked: Line
    brake_applied: Line
    emergency_brake_applied: Line


class AtpOutputs(Message, frozen=True):
    """ATP to vehicle: train lines of T/CAMET 04011.3 5.3. All low is the safe state."""

    code: ClassVar[int] = 0x0402
    no_emergency_brake: Line = False
    traction_allowed: Line = False
    left_doors_enabled: Line = False
    right_doors_enabled: Line = False
    am_mode: Line = False
    key_cab_a: Line = False
    key_cab_b: Line = False


class DoorLines(Message, frozen=True):
    """ATO to vehicle: T/CAMET 04011.3 5.3.11 and 5.3.12."""

    code: ClassVar[int] = 0x0403
    open_left: Line = False
    open_right: Line = False
    close: Line = False


class PathRestriction(Record, frozen=True):
    from_m: F64
    to_m: F64
    limit_mps: F32


class Guidance(Message, frozen=True):
    """ATP to ATO. Places are run coordinates: chainage times direction."""

    code: ClassVar[int] = 0x0404
    direction: Direction
    front_m: F64
    uncertainty_m: F32
    speed_mps: F32
    end_of_authority_m: F64
    restrictions: Annotated[tuple[PathRestriction, ...], Repeat(1, 64)]
    # From the ATS: the next stop (0 for none), the platform at which the train is held, and the dwell.
    next_stop: U32
    held_at: U32
    dwell_s: U16
    am_mode: Line
    may_move: Line
    on_mark: Line
    doors_enabled: Line


class AtoRequests(Message, frozen=True):
    """ATO to ATP."""

    code: ClassVar[int] = 0x0405
    able: Line
    open_doors: Line


class SectionUnderWheels(Record, frozen=True):
    section: Annotated[int, Uint(2, low=1)]


class Wheels(Message, frozen=True):
    """Vehicle to trackside: where its axles are."""

    code: ClassVar[int] = 0x0406
    sections: Annotated[tuple[SectionUnderWheels, ...], Repeat(1, 255)]


class Rails(Message, frozen=True):
    """Trackside to vehicle: the Lie of each set of points, which is what steers the wheels."""

    code: ClassVar[int] = 0x0407
    points: Annotated[bytes, Blob()]


class FieldControls(Message, frozen=True):
    """Interlocking to trackside, a byte an object."""

    code: ClassVar[int] = 0x0408
    # The Lie to move to; 0 leaves the points as they are.
    points: Annotated[bytes, Blob()]
    # 1 for proceed.
    signals: Annotated[bytes, Blob()]
    # By stop: 1 to open, 2 to close, 0 to leave.
    platform_doors: Annotated[bytes, Blob()]


LEAVE_DOORS, OPEN_DOORS, CLOSE_DOORS = range(3)


class FieldIndications(Message, frozen=True):
    """Trackside to interlocking, a byte an object. All zero is the safe state."""

    code: ClassVar[int] = 0x0409
    sections_clear: Annotated[bytes, Blob()]
    points: Annotated[bytes, Blob()]
    platform_doors_locked: Annotated[bytes, Blob()]


WIRE_MESSAGES = (
    VehicleInputs,
    AtpOutputs,
    DoorLines,
    Guidance,
    AtoRequests,
    Wheels,
    Rails,
    FieldControls,
    FieldIndications,
)
