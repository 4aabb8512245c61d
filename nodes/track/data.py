"""The engineering data of a line: plain records, which every node and the referee get as configuration.

The track is a graph of segments, joined end to end or by points. A place is a segment and a chainage on it,
and "up" is towards rising chainage on that segment. Neither says anything about another segment: at any joint
the chainage may jump, or begin to count the other way. Distances are measured along a `Path`.

Whatever lies on a segment gives its places and directions in that segment's terms, even a place that is a
little beyond its end.
"""

from enum import IntEnum
from typing import Literal

from msgspec import Struct

from railbed.nodes.track.resistance import Curve, Tunnel

UP, DOWN = 1, -1

Role = Literal["line", "platform", "turnback", "siding", "depot", "transfer", "road", "wash", "neck"]


class Lie(IntEnum):
    UNDETECTED = 0
    NORMAL = 1
    REVERSE = 2


class Aspect(IntEnum):
    STOP = 0
    PROCEED = 1
    # Unlit: the route is open for the CBTC train in front of it, and for no other.
    DARK = 2
    # Pass on sight: the route is locked, and may be occupied.
    CALL_ON = 3


class Section(Struct, frozen=True, kw_only=True):
    """What one axle counter watches."""

    id: int
    name: str
    # The number of its interlocking, and of its zone controller. Zone 0 is outside the CBTC area.
    area: int
    zone: int
    # A depot road is worked one way, with no routes. 0 elsewhere.
    depot_direction: int = 0


class Segment(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    low_m: float
    high_m: float
    section: int
    # Its neighbours by a plain joint; 0 at points and at buffers.
    below: int = 0
    above: int = 0
    # A limit of its own, such as a crossover's or a platform's, on top of the line's.
    limit_kmh: float | None = None
    role: Role = "line"
    # The number of the alignment whose chainage, gradients and limits it has.
    alignment: int = 0
    # Whether "up" on that neighbour is the opposite way.
    below_reversed: bool = False
    above_reversed: bool = False


class Points(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    toe: int
    normal: int
    reverse: int
    # These two are on the toe: where it ends, and the direction of a train that runs from it into a leg.
    at_m: float
    facing: int
    section: int
    # Whether "up" on that leg is the opposite way to the toe's.
    normal_reversed: bool = False
    reverse_reversed: bool = False


class Crossing(Struct, frozen=True, kw_only=True):
    """Two segments of one section that cross on the level. A slip is a crossing with points at its ends."""

    id: int
    name: str
    segments: tuple[int, int]


class Signal(Struct, frozen=True, kw_only=True):
    """It stands at the end of its segment, and governs trains that leave the segment in its direction."""

    id: int
    name: str
    segment: int
    direction: int
    at_m: float
    # Where the head of a train waits for it: short of its variable balise.
    wait_m: float
    area: int
    # The track beyond it that is kept for a train that fails to stop, and how its points must lie.
    overlap: tuple[int, ...] = ()
    overlap_points: tuple[tuple[int, Lie], ...] = ()
    overlap_end_m: float = 0.0


class Route(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    signal: int
    # On the segment of its signal.
    direction: int
    segments: tuple[int, ...]
    sections: tuple[int, ...]
    # 0 where it ends at a buffer or at the edge of the signalled line.
    exit_signal: int
    # Those that it runs over, and those that protect its flank.
    points: tuple[tuple[int, Lie], ...] = ()
    # These must be clear for the route to open. A route with none stays set for train after train, and
    # leaves their separation to the moving block, or to its signal's lamp.
    must_be_clear: tuple[int, ...] = ()
    # The ATS sets it when one of these is occupied.
    called_by: tuple[int, ...] = ()
    to_depot: bool = False


class Balise(Struct, frozen=True, kw_only=True):
    id: int
    segment: int
    at_m: float
    # The signal that a variable balise repeats; 0 for a fixed one.
    signal: int = 0


class Platform(Struct, frozen=True, kw_only=True):
    """With its platform doors and its emergency stop button."""

    id: int
    station: str
    segment: int
    # That of the trains that leave it.
    direction: int
    low_m: float
    high_m: float
    # As seen when facing up.
    on_left: bool
    both_sides: bool = False
    # From its mark back to a second one, for the follower of a virtually coupled pair. 0 for none.
    rear_berth_m: float = 0.0


class Stop(Struct, frozen=True, kw_only=True):
    """A mark at which the head of a train stops."""

    id: int
    station: str
    segment: int
    direction: int
    mark_m: float
    # 0 on a turnback track or in a depot.
    platform: int = 0
    turns_back: bool = False
    # The last platform before a turnback track, where an unattended turnback is asked for.
    before_turnback: bool = False


class Boundary(Struct, frozen=True, kw_only=True):
    """Where one track passes from one zone into the next. The signal there belongs to the zone ahead."""

    id: int
    # This and `at_m` are on the segment before it.
    direction: int
    segment_before: int
    segment_after: int
    at_m: float
    from_zone: int
    to_zone: int


class Alignment(Struct, frozen=True, kw_only=True):
    """A line with a chainage of its own, such as a branch. Parallel tracks can share one."""

    name: str = ""
    # (from m, km/h) and (from m, per mille uphill going up). The first and last rows hold outwards.
    speed_limits: tuple[tuple[float, float], ...]
    gradients: tuple[tuple[float, float], ...]
    curves: tuple[Curve, ...] = ()
    tunnels: tuple[Tunnel, ...] = ()
    # (from m, to m) of overhead line with no power.
    neutral_sections: tuple[tuple[float, float], ...] = ()
    # The limits going up and going down, where they differ. `speed_limits` then has the lower of the two.
    limits_each_way: tuple[tuple[tuple[float, float], ...], ...] = ()

    def limits(self, direction: int) -> tuple[tuple[float, float], ...]:
        return self.limits_each_way[direction != UP] if self.limits_each_way else self.speed_limits


class TrackData(Alignment, frozen=True, kw_only=True, dict=True):
    """Ids count from 1 in each table, in the table's order, but those of balises may have gaps.

    Its own rows are those of alignment 0.
    """

    # Both ends of a link must hold the same map, and say which in every packet.
    version: int
    zones: int
    segments: tuple[Segment, ...]
    sections: tuple[Section, ...]
    points: tuple[Points, ...]
    signals: tuple[Signal, ...]
    routes: tuple[Route, ...]
    balises: tuple[Balise, ...]
    platforms: tuple[Platform, ...]
    stops: tuple[Stop, ...]
    boundaries: tuple[Boundary, ...]
    crossings: tuple[Crossing, ...] = ()
    # From number 1.
    other_alignments: tuple[Alignment, ...] = ()

    def alignment(self, number: int) -> Alignment:
        return self.other_alignments[number - 1] if number else self
