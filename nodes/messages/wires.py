"""What travels on wires: train lines, sensors, relay circuits and the contact of wheel and rail.

These layouts are Railbed's own. Each frame is a two-byte code and the whole state of its wires.
Cab A is the one that faces up, on the segment of the train's head, when a run begins.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import msgspec

from railbed.net.codec.declaration import F32, F64, U8, U16, U32, Bits, Blob, Record, Repeat
from railbed.nodes.messages.cab import CabDisplay, CabEntries, Effort
from railbed.nodes.messages.common import Direction, Message, coded
from railbed.nodes.train.train_lines import INPUT_CONTACTS, AtoOutputs, Outputs

Line = Annotated[bool, Bits()]


def _terminals(name: str, lines: Iterable[str]) -> Any:
    """A record with the voltage on each line."""
    return msgspec.defstruct(name, [(line, U8) for line in lines], bases=(Record,), module=__name__)


if TYPE_CHECKING:

    class InputVolts(Record, frozen=True):
        def __init__(self, *volts: int) -> None: ...

    class OutputVolts(InputVolts, frozen=True):
        def __init__(self, *volts: int) -> None: ...

    class AtoVolts(InputVolts, frozen=True):
        def __init__(self, *volts: int) -> None: ...

else:
    InputVolts = _terminals("InputVolts", INPUT_CONTACTS)
    OutputVolts = _terminals("OutputVolts", Outputs._fields)
    AtoVolts = _terminals("AtoVolts", AtoOutputs._fields)


class Odometry(Record, frozen=True):
    """Distances and speeds count positive towards cab A."""

    wheel_1_m: F64
    wheel_2_m: F64
    wheel_1_mps: F32
    wheel_2_mps: F32
    radar_mps: F32
    # Each sensor's circuit is watched for a break.
    wheel_1_connected: Line
    wheel_2_connected: Line
    radar_connected: Line


class BaliseReading(Record, frozen=True):
    """The last that the active cab's antenna passed, or stands over. Balise 0 is none."""

    balise: U32
    read_s: F64
    # A variable balise's telegram, which is its signal's byte of FieldControls.
    telegram: U8
    by_cab_a: Line
    standing: Line
    # Cab A faced down on the balise's segment. It stands for what the order of a pair of balises tells.
    cab_a_down: Line = False


class VehicleInputs(Message, frozen=True):
    """Vehicle to ATP."""

    code: ClassVar[int] = 0x0401
    # By the vehicle's clock, as is `read_s`.
    sampled_s: F64
    odometry: Odometry
    fixed: BaliseReading
    variable: BaliseReading
    volts: InputVolts
    # When a contact last moved.
    switched_s: F64
    entries: CabEntries


class AtpOutputs(Message, frozen=True):
    """ATP to vehicle."""

    code: ClassVar[int] = 0x0402
    volts: OutputVolts
    display: CabDisplay


class AtoLines(Message, frozen=True):
    """ATO to vehicle."""

    code: ClassVar[int] = 0x0403
    volts: AtoVolts
    loop_ma: F32


class PathRestriction(Record, frozen=True):
    from_m: F64
    to_m: F64
    limit_mps: F32


class Guidance(Message, frozen=True):
    """ATP to ATO. Places are offsets on the train's path, and the direction is +1 towards cab A.

    On a line with one chainage throughout, they are chainage times direction. On any other, see `GuidedPath`.
    """

    code: ClassVar[int] = 0x0404
    direction: Direction
    front_m: F64
    uncertainty_m: F32
    speed_mps: F32
    # What the ATP's curve ends at.
    end_of_authority_m: F64
    # Where to come to rest: a stop mark, or short of a signal. It may lie beyond the authority.
    stop_m: F64
    restrictions: Annotated[tuple[PathRestriction, ...], Repeat(1, 64)]
    # Of the speed that the limits allow, as the ATS regulates it.
    speed_percent: U8
    # Seconds from 1970; 0 until the ATS has given it.
    time_s: U32
    am_mode: Line
    may_move: Line
    at_mark: Line
    start_lamp: Line
    # What the door mode leaves to the ATO at this moment of a station stop.
    open_doors: Line
    close_doors: Line
    left_doors_enabled: Line
    right_doors_enabled: Line


MOST_STRETCHES = 60


class PathStretch(Record, frozen=True):
    """From this offset on, an offset is the alignment's chainage times the direction, plus the shift."""

    alignment: U16
    direction: Direction
    shift_m: F64
    from_m: F64


class GuidedPath(Message, frozen=True):
    """ATP to ATO, unless the line has one chainage throughout: the path, as it is run towards cab A.

    Towards cab B each offset has the other sign. The first and the last stretch go on for ever.
    """

    code: ClassVar[int] = 0x040C
    stretches: Annotated[tuple[PathStretch, ...], Repeat(1, MOST_STRETCHES)]


class AtoRequests(Message, frozen=True):
    """ATO to ATP."""

    code: ClassVar[int] = 0x0405
    effort: Annotated[Effort, coded(Effort)]
    able: Line
    open_doors: Line
    close_doors: Line


class UnderWheels(Record, frozen=True):
    """The part of a segment that a train stands on, and the direction in which its cab A faces there."""

    segment: U16
    direction: Direction
    low_m: F64
    high_m: F64


class Body(Record, frozen=True):
    """From end B to end A."""

    parts: Annotated[tuple[UnderWheels, ...], Repeat(1, 255)]


class Wheels(Message, frozen=True):
    """Vehicle to trackside: where it is, and what its driver does out there."""

    code: ClassVar[int] = 0x040D
    body: Body
    # The platform whose turnback button the driver is pressing, or 0.
    turnback_button: U16
    # The platform whose doors the driver is closing from their local panel, or 0.
    doors_panel: U16
    looking_out: Line


class DeadBalise(Record, frozen=True):
    balise: U32


class Rails(Message, frozen=True):
    """Trackside to vehicle: what steers its wheels, what its antenna meets, and what its driver can see."""

    code: ClassVar[int] = 0x040E
    # A Lie each.
    points: Annotated[bytes, Blob()]
    # As in FieldControls.
    signals: Annotated[bytes, Blob()]
    dead_balises: Annotated[tuple[DeadBalise, ...], Repeat(1, 255)]
    # Only for a driver who is looking out.
    trains_nearby: Annotated[tuple[Body, ...], Repeat(1, 255)]


# A signal's byte: its Aspect, then for its variable balise which of its routes is set (from 1), and
# whether the overlap at that route's end is locked.
ASPECT_MASK, ROUTE_SHIFT, ROUTE_MASK, OVERLAP_AHEAD = 0b11, 2, 0b11, 0b10000
LEAVE_DOORS, OPEN_DOORS, CLOSE_DOORS = range(3)
# The bits of a platform's byte.
DOORS_LOCKED, DOORS_BYPASSED, STOP_BUTTON_NORMAL, TURNBACK_BUTTON = 1, 2, 4, 8
PANEL_CLOSES_DOORS = 128


class FieldControls(Message, frozen=True):
    """Interlocking to trackside, a byte an object. Those of other interlockings are 0.

    Points: 0 leave, 1 normal, 2 reverse. A signal: its aspect as in InterlockingStatus, plus 4 times the
    number of the set route among the signal's own, plus 16 if that route's overlap is locked. Platform
    doors: 0 leave, 1 open, 2 close.
    """

    code: ClassVar[int] = 0x0408
    points: Annotated[bytes, Blob()]
    signals: Annotated[bytes, Blob()]
    platform_doors: Annotated[bytes, Blob()]


class FieldIndications(Message, frozen=True):
    """Trackside to interlocking, a byte an object. All zero is the safe state.

    A platform's bits: 1 doors locked, 2 their interlock bypassed, 4 stop button not pressed, 8 turnback
    button, 128 the local panel closes the doors.

    The tables are empty while the interlocking's controls do not arrive, as its signals then show
    something other than it thinks.
    """

    code: ClassVar[int] = 0x0409
    sections_clear: Annotated[bytes, Blob()]
    points: Annotated[bytes, Blob()]
    platforms: Annotated[bytes, Blob()]


NOT_ANSWERING = FieldIndications(b"", b"", b"")
# From the start of a run, for an interlocking's first controls to come.
FIRST_CONTROLS_S = 2.0


class DeEnergised(Message, frozen=True):
    """On any wire: a safety computer has shut down and cut the supply of its outputs. Silence follows."""

    code: ClassVar[int] = 0x0400


WIRE_MESSAGES = (
    DeEnergised,
    VehicleInputs,
    AtpOutputs,
    AtoLines,
    Guidance,
    AtoRequests,
    GuidedPath,
    Wheels,
    Rails,
    FieldControls,
    FieldIndications,
)
