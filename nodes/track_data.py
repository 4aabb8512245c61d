"""The engineering data of a line: plain records, which every node and the referee get as configuration.

The track is a graph of segments joined end to end or by points. Each segment also has a place along the
line's chainage, and "up" is towards rising chainage on all of them, so there are no rings or reversing loops.
"""

from enum import IntEnum

from msgspec import Struct

UP, DOWN = 1, -1


class Lie(IntEnum):
    UNDETECTED = 0
    NORMAL = 1
    REVERSE = 2


class Segment(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    low_m: float
    high_m: float
    # The axle-counter section that holds it.
    section: int
    # Its neighbours by a plain joint; 0 at points and at buffers.
    below: int = 0
    above: int = 0
    # A limit of its own, such as a crossover's, on top of the line's.
    limit_kmh: float | None = None


class Points(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    toe: int
    normal: int
    reverse: int
    at_m: float
    # The direction of a train that runs from the toe into a leg.
    facing: int
    section: int


class Signal(Struct, frozen=True, kw_only=True):
    """It stands at the end of its segment, and governs trains that leave the segment in its direction."""

    id: int
    name: str
    segment: int
    direction: int
    at_m: float


class Route(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    signal: int
    direction: int
    sections: tuple[int, ...]
    points: tuple[tuple[int, Lie], ...] = ()
    # These must be clear for the signal to open. A route with none stays set for train after train, and
    # leaves their separation to the moving block.
    must_be_clear: tuple[int, ...] = ()


class Balise(Struct, frozen=True, kw_only=True):
    id: int
    segment: int
    at_m: float


class Stop(Struct, frozen=True, kw_only=True):
    """A place to stop: a platform with its platform doors, or a track on which to change ends."""

    id: int
    station: str
    segment: int
    direction: int
    # Where the head of the train stops.
    mark_m: float
    is_platform: bool
    low_m: float
    high_m: float
    # Seen from the leading cab.
    doors_on_left: bool = True


class TrackData(Struct, frozen=True, kw_only=True, dict=True):
    """Ids count from 1 in each table, in the table's order."""

    # Both ends of a link must hold the same map, and say which in every packet.
    version: int
    segments: tuple[Segment, ...]
    sections: tuple[str, ...]
    points: tuple[Points, ...]
    signals: tuple[Signal, ...]
    routes: tuple[Route, ...]
    balises: tuple[Balise, ...]
    stops: tuple[Stop, ...]
    # (from m, km/h) and (from m, per mille uphill going up). The first and last rows hold outwards.
    speed_limits: tuple[tuple[float, float], ...]
    gradients: tuple[tuple[float, float], ...]
