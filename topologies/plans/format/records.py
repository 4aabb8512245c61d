"""A signalling plan: flat rows that refer to each other by name, as an engineer's tables do.

A place is a track and a chainage on it. A track runs from its "start" to its "end", and that way is "up".
Nothing here has been checked: the compiler does that.
"""

from typing import Literal, NamedTuple

from msgspec import Struct

from railbed.nodes.track.data import DOWN, UP, Role

Way = Literal["up", "down"]
End = Literal["start", "end"]
# The name of a set of points, and how it lies.
Lies = tuple[tuple[str, Literal["normal", "reverse"]], ...]

SIGNS: dict[Way, int] = {"up": UP, "down": DOWN}
WAYS: dict[int, Way] = {UP: "up", DOWN: "down"}


class Row(Struct, frozen=True, kw_only=True):
    # Where the user wrote it, for messages: 'plan.xlsx, sheet "Signals", row 7'.
    place: str = ""
    # Railbed made it up, because the plan had none.
    generated: bool = False


class NumberedRow(Row, frozen=True, kw_only=True):
    # The user's own number for it.
    id: int | None = None


class NamedRow(NumberedRow, frozen=True, kw_only=True):
    name: str


class TrackRow(NamedRow, frozen=True, kw_only=True):
    """Of any length: the compiler cuts it into segments. It has `length_m`, or `from_m` and `to_m`."""

    # With this it has a chainage of its own from 0, and is a line of its own name.
    length_m: float | None = None
    from_m: float | None = None
    to_m: float | None = None
    # Whose chainage those two are. Empty for the main line.
    line: str = ""
    role: Role = "line"
    limit_kmh: float | None = None
    # The one way that it is worked. Only what is generated heeds it.
    traffic: Way | None = None
    # If all of it lies in one.
    section: str = ""
    zone: int | None = None


class JointRow(Row, frozen=True, kw_only=True):
    """Here and at points, ends that are left out are those that meet in chainage, or else end to start."""

    track: str
    track_end: End | None = None
    next: str
    next_end: End | None = None


class PointsRow(NamedRow, frozen=True, kw_only=True):
    """Three ends of tracks. Or, with `at_m` and `facing`, along a track that is toe and one leg."""

    toe: str
    toe_end: End | None = None
    normal: str
    normal_end: End | None = None
    reverse: str
    reverse_end: End | None = None
    at_m: float | None = None
    facing: Way | None = None


class CrossingRow(NamedRow, frozen=True, kw_only=True):
    """Two tracks cross on the level, at these places or in their middles. It joins nothing."""

    track: str
    at_m: float | None = None
    other: str
    other_at_m: float | None = None


class SlipRow(NamedRow, frozen=True, kw_only=True):
    """It leads a1 to b1, a2 to b2 and a1 to b2. A double one also leads a2 to b1.

    It becomes two sets of points, NAME.a and NAME.b. Of a double slip they lie normal for a1 and for b1. Of
    a single slip, both lie reverse for the way from a1 to b2.
    """

    a1: str
    a1_end: End | None = None
    a2: str
    a2_end: End | None = None
    b1: str
    b1_end: End | None = None
    b2: str
    b2_end: End | None = None
    double: bool = False


class BufferRow(Row, frozen=True, kw_only=True):
    name: str = ""
    track: str
    track_end: End


class DetectorRow(Row, frozen=True, kw_only=True):
    """An axle counter's head or an insulated joint: the edge of a section."""

    name: str = ""
    track: str
    at_m: float


class SectionRow(NamedRow, frozen=True, kw_only=True):
    """Tracks name it, or it gives a stretch of one, or `at_m` names all between the detectors there.

    Several rows may have one name, for a section with several stretches.
    """

    track: str = ""
    from_m: float | None = None
    to_m: float | None = None
    at_m: float | None = None
    # 0 is outside the CBTC area.
    zone: int | None = None
    # By default, the number of its zone.
    interlocking: int | None = None
    # A depot road that is worked this way, with no routes.
    unsignalled: Way | None = None
    # Of a high-speed station's track.
    track_number: int | None = None


class SignalRow(NamedRow, frozen=True, kw_only=True):
    """One that stands a little before the edge of a section governs from that edge."""

    track: str
    at_m: float
    direction: Way
    # A derived route runs on past a block signal, to the next main one.
    kind: Literal["main", "block"] = "main"
    # From how far a driver sees it.
    sighting_m: float | None = None
    # How far before it the head of a train waits.
    standoff_m: float | None = None
    # By default, that of the track beyond it.
    interlocking: int | None = None
    # 0 for none. Left out, it is derived with the route table.
    overlap_m: float | None = None
    overlap_points: Lies = ()


class BaliseRow(NumberedRow, frozen=True, kw_only=True):
    name: str = ""
    track: str
    at_m: float
    # The signal that a variable balise repeats.
    signal: str = ""
    # These are for a high-speed line: the trains that it speaks to, whether it has them call the TSRS, and
    # whether the TCC adds restrictions to its telegram.
    direction: Way | None = None
    calls_tsrs: bool = False
    active: bool = False


class PlatformRow(NumberedRow, frozen=True, kw_only=True):
    name: str = ""
    station: str
    track: str
    from_m: float
    to_m: float
    # That of the trains that leave it.
    direction: Way | None = None
    # As seen when facing up.
    side: Literal["left", "right", "both"] = "left"
    # From its mark back to a second one, for the follower of a virtually coupled pair.
    rear_berth_m: float = 0.0


class StopRow(NumberedRow, frozen=True, kw_only=True):
    """A mark at which the head of a train stops."""

    # Or the name of a siding or a road.
    station: str
    track: str
    at_m: float
    direction: Way
    # By default, that of its station which lies beside it.
    platform: str = ""
    turns_back: bool = False
    before_turnback: bool = False


class BerthRow(Row, frozen=True, kw_only=True):
    """Where the head of a train can stand when a run begins. T1 takes the first, and T2 the last."""

    track: str
    at_m: float
    direction: Way


class RouteRow(NamedRow, frozen=True, kw_only=True):
    """It ends at its exit signal, or else with its last section, or else at a buffer stop."""

    # Each is a signal or a buffer stop.
    entry: str
    exit: str = ""
    # Those that it runs over, which may be left out where there is only one way, and those on its flank.
    points: Lies = ()
    sections: tuple[str, ...] = ()
    # Sections. Left out, these are derived.
    must_be_clear: tuple[str, ...] | None = None
    called_by: tuple[str, ...] | None = None
    # Routes.
    conflicts: tuple[str, ...] | None = None
    to_depot: bool = False
    # Its `points` say nothing of its flank, so that protection is derived.
    derive_flank: bool = False


class StationRow(Row, frozen=True, kw_only=True):
    """Its chainage is a label, for timetables and graphs. Trains stop where the marks are."""

    name: str
    at_m: float


class StretchRow(Row, frozen=True, kw_only=True):
    # A line, or a track with a chainage of its own. Empty for the main line.
    line: str = ""
    from_m: float
    # A limit or a gradient that has none holds until the next.
    to_m: float | None = None


class LimitRow(StretchRow, frozen=True, kw_only=True):
    """Where several cover one place, the lowest holds."""

    kmh: float
    # If it holds only one way.
    direction: Way | None = None


class GradientRow(StretchRow, frozen=True, kw_only=True):
    # Positive is uphill going up.
    permille: float


class CurveRow(StretchRow, frozen=True, kw_only=True):
    """As a `Curve`."""

    radius_m: float | None = None
    clothoid: bool = False
    end_radius_m: float | None = None


class TunnelRow(StretchRow, frozen=True, kw_only=True):
    cross_section_m2: float | None = None


class ZoneRow(StretchRow, frozen=True, kw_only=True):
    """For the sections in this stretch that have no zone of their own."""

    zone: int


class DrawingRow(Row, frozen=True, kw_only=True):
    """Where a place is drawn, in any one unit, with y upwards. The track is straight from one to the next."""

    track: str
    at_m: float
    x: float
    y: float


class Mistake(NamedTuple):
    place: str
    # The cause and the remedy.
    text: str
    # Of its row. Whatever refers to that is left out without a word, as this says it all.
    name: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


class Problem(NamedTuple):
    """What `plan check` reports. Unlike a mistake, it does not keep a plan from being run."""

    # Such as "missing_conflict".
    kind: str
    place: str
    # The cause and the remedy.
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


class Plan(Struct, frozen=True, kw_only=True):
    name: str = ""
    # The file that it came from, for messages.
    source: str = ""
    # What its reader could not take, and so left out.
    mistakes: tuple[Mistake, ...] = ()
    # What its reader found wrong where a run can do without.
    problems: tuple[Problem, ...] = ()
    tracks: tuple[TrackRow, ...] = ()
    joints: tuple[JointRow, ...] = ()
    points: tuple[PointsRow, ...] = ()
    crossings: tuple[CrossingRow, ...] = ()
    slips: tuple[SlipRow, ...] = ()
    buffers: tuple[BufferRow, ...] = ()
    detectors: tuple[DetectorRow, ...] = ()
    sections: tuple[SectionRow, ...] = ()
    zones: tuple[ZoneRow, ...] = ()
    signals: tuple[SignalRow, ...] = ()
    balises: tuple[BaliseRow, ...] = ()
    stations: tuple[StationRow, ...] = ()
    platforms: tuple[PlatformRow, ...] = ()
    stops: tuple[StopRow, ...] = ()
    berths: tuple[BerthRow, ...] = ()
    routes: tuple[RouteRow, ...] = ()
    speed_limits: tuple[LimitRow, ...] = ()
    gradients: tuple[GradientRow, ...] = ()
    curves: tuple[CurveRow, ...] = ()
    tunnels: tuple[TunnelRow, ...] = ()
    neutral_sections: tuple[StretchRow, ...] = ()
    drawing: tuple[DrawingRow, ...] = ()
