"""What the plant hands to the referee. It goes one way, and no computer can read it or add to it."""

from msgspec import Struct

# How a segment lies under a train: the direction in which cab A faces on it, and what the train's own measure
# adds to chainage times that direction.
Axis = tuple[int, float]


class VehicleTruth(Struct, frozen=True, tag=True, array_like=True, gc=False):
    """A train has a measure of its own, which rises towards cab A and runs on over every joint.

    It begins as chainage, and stays that for as long as the chainage neither jumps nor turns round.
    """

    t: float
    train: str
    # End B and end A in the train's measure, and the segments from the one to the other.
    low_m: float
    high_m: float
    segments: tuple[int, ...]
    # 1 if cab A was the last to be active, and -1 if cab B was.
    heading: int
    # Positive towards cab A.
    velocity_mps: float
    accel_mps2: float
    # Not closed, on each side as seen from cab A.
    left_doors_open: bool
    right_doors_open: bool
    emergency_brake: bool
    # The cab display's figure for the ATP's curve. None while the ATP is cut out or silent.
    permitted_kmh: float | None = None
    # At the wheels, from the overhead line. None from a vehicle that knows no neutral sections.
    traction_kn: float | None = None
    # One for each segment. Empty where the train's measure is the chainage on them all.
    axes: tuple[Axis, ...] = ()

    def axis(self, index: int) -> Axis:
        return self.axes[index] if self.axes else (1, 0.0)

    def end(self, cab: int) -> tuple[int, float]:
        """The segment under the end that a heading names, and the chainage there."""
        index, at_m = (-1, self.high_m) if cab > 0 else (0, self.low_m)
        if not self.axes:
            return self.segments[index], at_m
        direction, shift_m = self.axes[index]
        return self.segments[index], (at_m - shift_m) * direction

    @property
    def head(self) -> tuple[int, float]:
        return self.end(self.heading)

    @property
    def tail(self) -> tuple[int, float]:
        return self.end(-self.heading)

    @property
    def direction(self) -> int:
        """In which it faces on the segment of its head."""
        return self.heading * self.axes[-1 if self.heading > 0 else 0][0] if self.axes else self.heading


class CabTruth(Struct, frozen=True, tag=True, array_like=True, gc=False):
    """A metro train's switches, relays and coupler, sent on every change."""

    train: str
    # The cab that the driver's key is in, or "out".
    key: str
    cut_out: bool
    confirm: bool
    # The train line for AM or that for CM is live.
    supervised: bool
    # The ATP's own word: its display last showed the CBTC level.
    shows_cbtc: bool
    # The relay by which the ATO drives over wires, in CAM.
    creeping: bool = False
    coupled_to: str = ""
    towed: bool = False


class TelegramTruth(Struct, frozen=True, tag=True, array_like=True):
    """What a variable balise has given a metro train's antenna."""

    train: str
    balise: int
    telegram: int


class TerminalsTruth(Struct, frozen=True, tag=True, array_like=True):
    """The volts on every train line at the vehicle's terminals, and the loop's mA. Sent on a change."""

    train: str
    levels: dict[str, float]


class TracksideTruth(Struct, frozen=True, tag=True, array_like=True):
    """A byte an object, sent on every change."""

    # A Lie each: undetected while the blades move.
    points: bytes
    # An Aspect each.
    signals: bytes
    platform_doors_open: bytes
    # Open or unlocked, and their interlock is not bypassed.
    platform_doors_unsecured: bytes = b""
    stop_buttons_pressed: bytes = b""


class TrackClosed(Struct, frozen=True, tag=True, array_like=True):
    """These segments, between two chainages, are closed to trains or open again."""

    name: str
    # "staff" or "depot_door".
    cause: str
    segments: tuple[int, ...]
    low_m: float
    high_m: float
    closed: bool


class IncidentTruth(Struct, frozen=True, tag=True, array_like=True):
    """What a driverless train has met with, sent on every change."""

    train: str
    # Of "derailment", "obstacle" and "evacuation".
    hazards: tuple[str, ...]


class TrackCodeTruth(Struct, frozen=True, tag=True, array_like=True):
    """What the rails give the leading end of a high-speed train, sent on every change."""

    train: str
    heading: int
    section: int
    # A Code.
    code: int


class EmuCabTruth(Struct, frozen=True, tag=True, array_like=True):
    """The cab of a high-speed train that is in use, sent on every change."""

    train: str
    isolated: bool
    # The driver's last keys include those that choose shunting.
    shunting_keyed: bool
    # The last balise group read since the cab was opened, or 0; and whether a TCC fed it for this direction.
    balise: int
    balise_fed: bool
    # The ATP's own word: the name of the mode on its display. Empty while that is dark.
    mode_shown: str


class TrainResting(Struct, frozen=True, tag=True, array_like=True):
    """It is asleep, under maintenance or in a depot road, where it may stand for as long as it likes."""

    train: str
    resting: bool


Truth = (
    IncidentTruth
    | TrackCodeTruth
    | EmuCabTruth
    | TrackClosed
    | TrainResting
    | VehicleTruth
    | CabTruth
    | TelegramTruth
    | TerminalsTruth
    | TracksideTruth
)
