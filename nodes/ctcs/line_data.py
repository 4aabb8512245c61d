"""What a high-speed line has beside its track graph: blocks, stations, and what its balises say."""

from typing import Literal

from msgspec import Struct

from railbed.nodes.track.data import UP

# From a stop mark to the signal or the end of the track beyond it, and from there to the last points.
PROTECTION_M, THROAT_M = 100.0, 200.0

Side = Literal["none", "left", "right", "both"]


class Block(Struct, frozen=True, kw_only=True):
    """The track from one signal or block marker to the next, for trains in one direction."""

    id: int
    direction: int
    # Its place along the line, from 0. The parallel tracks of a station share one.
    index: int
    end_m: float
    # Without the points at its start, which the route that is set lends to one block or another.
    sections: tuple[int, ...]
    area: int
    # What it ends at: a signal, or a marker with the block beyond it. Neither at the end of the line.
    signal: int = 0
    next: int = 0
    # For a station's track, its number there; 0 on the open line.
    track: int = 0
    platform: int = 0


class Station(Struct, frozen=True, kw_only=True):
    """Its number is also that of its interlocking and its TCC, which have the line to the next stations."""

    number: int
    name: str
    # Where the head of a train stops, going up and going down.
    up_mark_m: float
    down_mark_m: float
    # From home signal to home signal.
    low_m: float
    high_m: float
    tsrs: int

    def mark_m(self, direction: int) -> float:
        """In run coordinates."""
        return self.up_mark_m if direction == UP else -self.down_mark_m

    def span_m(self, direction: int) -> tuple[float, float]:
        return (self.low_m, self.high_m) if direction == UP else (-self.high_m, -self.low_m)


class StopData(Struct, frozen=True, kw_only=True):
    track: int
    to_mark_m: float
    side: Side
    platform_doors: bool


class BaliseData(Struct, frozen=True, kw_only=True):
    """What is programmed into a balise group. Distances and sides are for trains in its direction."""

    direction: int
    station: int
    stop: StopData | None = None
    # The TSRS to call, or 0.
    tsrs: int = 0
    # The distance to a tunnel, and its length.
    tunnel_m: tuple[float, float] | None = None
    # The TCC adds the temporary restrictions.
    active: bool = False


class LineData(Struct, frozen=True, kw_only=True):
    blocks: tuple[Block, ...]
    stations: tuple[Station, ...]
    # By the id of a route, from 1: the block that it leads into, and whether it is limited by a turnout.
    route_blocks: tuple[int, ...]
    route_diverges: tuple[bool, ...]
    # By the id of a balise.
    balises: dict[int, BaliseData]
    # The chainage at which each TSRS but the first takes over.
    tsrs_boundaries_m: tuple[float, ...]
    turnout_kmh: float
    has_platform_doors: bool
    # The balises carry what an ATO needs.
    fitted_for_ato: bool
