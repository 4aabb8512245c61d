"""What nodes hand to the referee. It goes one way: no node can read any of it."""

from msgspec import Struct


class VehicleTruth(Struct, frozen=True, tag=True, array_like=True, gc=False):
    t: float
    train: str
    # The chainage of the two ends, and the segments between them from low to high.
    low_m: float
    high_m: float
    segments: tuple[int, ...]
    # The direction in which the cab that was last active faces.
    heading: int
    # Positive towards rising chainage.
    velocity_mps: float
    accel_mps2: float
    # Not closed, on each side as seen when facing up.
    left_doors_open: bool
    right_doors_open: bool
    emergency_brake: bool
    # The cab display says that the train runs on a zone controller's authority.
    under_cbtc: bool = True
    # The cab display's figure for the ATP's curve. None while the ATP is cut out or silent.
    permitted_kmh: float | None = None
    # At the wheels, from the overhead line. None from a vehicle that knows no neutral sections.
    traction_kn: float | None = None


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


class TrackClosed(Struct, frozen=True, tag=True, array_like=True):
    """A stretch of chainage, on these segments or on all, is closed to trains or open again."""

    name: str
    # "staff", "zone" or "depot_door".
    cause: str
    segments: tuple[int, ...]
    low_m: float
    high_m: float
    closed: bool


class TrainResting(Struct, frozen=True, tag=True, array_like=True):
    """It is asleep, under maintenance or in a depot road, where it may stand for as long as it likes."""

    train: str
    resting: bool


Truth = TrackClosed | TrainResting | VehicleTruth | TerminalsTruth | TracksideTruth
