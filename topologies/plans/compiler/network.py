"""The tracks of a plan and how their ends meet, before they are cut into segments."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.format.records import (
    SIGNS,
    End,
    NamedRow,
    Plan,
    PointsRow,
    Row,
    SlipRow,
    TrackRow,
)

# Two places nearer than this are one. Messages carry centimetres.
SAME_M = 0.005
# The piece of track that joins the two sets of points of a slip.
SLIP_M = 0.1

_OUTWARDS: dict[End, int] = {"start": DOWN, "end": UP}


@dataclass(eq=False)
class Laid:
    """A track whose figures have been checked."""

    row: TrackRow
    low_m: float
    high_m: float
    line: str
    # Where it is to be cut, and of those places the edges of sections.
    cuts_m: list[float] = field(default_factory=list)
    edges_m: list[float] = field(default_factory=list)

    def end(self, outwards: int) -> "Port":
        return Port(self, self.high_m if outwards == UP else self.low_m, outwards)


class Port(NamedTuple):
    """Where a train leaves a track, or a part of one, and which way it is going then."""

    track: Laid
    at_m: float
    outwards: int

    def __str__(self) -> str:
        return f"the {'end' if self.outwards == UP else 'start'} of {shown(self.track.row.name)}"


class Turnout(NamedTuple):
    row: NamedRow
    toe: Port
    normal: Port
    reverse: Port


class Network:
    def __init__(self, plan: Plan, mistakes: Mistakes) -> None:
        self._mistakes = mistakes
        rows = mistakes.by_name(plan.tracks)
        self.tracks = {name: track for name, row in rows.items() if (track := self._laid(row))}
        self._users: dict[Port, Row] = {}
        # Each joint is here from both sides.
        self.joints: dict[Port, Port] = {}
        self.turnouts: list[Turnout] = []
        # The two diagonals of each single slip.
        self.diamonds: list[tuple[SlipRow, Port, Port]] = []
        for joint in plan.joints:
            if ports := self._meeting(joint, (joint.track, joint.track_end), (joint.next, joint.next_end)):
                self._join(*ports)
        for points in plan.points:
            self._points(points)
        for slip in plan.slips:
            self._slip(slip)
        self.buffers = {
            port: buffer
            for buffer in plan.buffers
            if (track := self.track(buffer, buffer.track))
            and self._take(buffer, [port := track.end(_OUTWARDS[buffer.track_end])])
        }

    def track(self, row: Row, name: str) -> Laid | None:
        return self._mistakes.look_up(row, "track", name, self.tracks)

    def place(self, row: Row, name: str, *places_m: float) -> Laid | None:
        """The track of this name, if it holds these places."""
        track = self.track(row, name)
        for at_m in places_m if track else ():
            if track and not track.low_m - SAME_M <= at_m <= track.high_m + SAME_M:
                self._mistakes.add(
                    row,
                    f"{at_m:.12g} m is not on {shown(name)}, which runs from {track.low_m:.12g} to "
                    f"{track.high_m:.12g} m.",
                )
                return None
        return track

    def _laid(self, row: TrackRow) -> Laid | None:
        if row.from_m is not None and row.to_m is not None:
            track = Laid(row, min(row.from_m, row.to_m), max(row.from_m, row.to_m), row.line)
        elif row.length_m is not None and row.to_m is None:
            low_m = row.from_m or 0.0
            is_on_line = row.line or row.from_m is not None
            track = Laid(row, low_m, low_m + row.length_m, row.line if is_on_line else row.name)
        else:
            self._mistakes.add(row, "it has no extent. Give its length_m, or from_m and to_m.")
            return None
        if (length_m := track.high_m - track.low_m) < 2 * SAME_M:
            self._mistakes.add(row, f"it is {length_m:.12g} m long. Give it a centimetre or more.")
            return None
        if row.length_m is not None and abs(row.length_m - length_m) > SAME_M:
            self._mistakes.add(
                row, f"from_m and to_m make it {length_m:.12g} m long, not {row.length_m:.12g}."
            )
        return track

    def _take(self, row: Row, ports: list[Port]) -> bool:
        for count, port in enumerate(ports):
            if port in ports[:count]:
                self._mistakes.add(row, f"it joins {port} to itself. Say which ends meet.")
                return False
            if user := self._users.get(port):
                self._mistakes.add(
                    row, f"{port} is taken by {self._mistakes.place_of(user)}. Say which ends meet here."
                )
                return False
        self._users |= dict.fromkeys(ports, row)
        return True

    def _meeting(self, row: Row, *ends: tuple[str, End | None]) -> list[Port] | None:
        """The first of these ends meets each of the others."""
        found = [self.track(row, name) for name, _ in ends]
        if len(tracks := [track for track in found if track]) < len(ends):
            return None
        if (given := ends[0][1]) is not None:
            first = tracks[0].end(_OUTWARDS[given])
        else:
            choices = (tracks[0].end(UP), tracks[0].end(DOWN))
            first = max(choices, key=lambda port: sum(_continues(port, other) for other in tracks[1:]))
        ports = [first]
        for track, (_, end) in zip(tracks[1:], ends[1:], strict=True):
            ports.append(_met(first, track, end))
        return ports if self._take(row, ports) else None

    def _join(self, one: Port, other: Port) -> None:
        self.joints |= {one: other, other: one}

    def _points(self, row: PointsRow) -> None:
        legs = [(row.normal, row.normal_end), (row.reverse, row.reverse_end)]
        if row.at_m is None:
            if ports := self._meeting(row, (row.toe, row.toe_end), *legs):
                self.turnouts.append(Turnout(row, *ports))
            return
        if row.facing is None or row.toe not in (row.normal, row.reverse):
            self._mistakes.add(
                row,
                'with at_m they lie along a track. Name it as the toe and as one leg, and give "facing".',
            )
            return
        name, end = legs[row.toe == row.normal]
        track, branch = self.place(row, row.toe, row.at_m), self.track(row, name)
        if not (track and branch):
            return
        if not track.low_m + SAME_M < row.at_m < track.high_m - SAME_M:
            self._mistakes.add(row, f"{row.at_m:.12g} m is an end of {shown(row.toe)}. Name three tracks.")
            return
        toe = Port(track, row.at_m, SIGNS[row.facing])
        ports = [toe._replace(outwards=-toe.outwards), _met(toe, branch, end)]
        if self._take(row, [toe, *ports]):
            track.cuts_m.append(row.at_m)
            self.turnouts.append(Turnout(row, toe, *(ports if row.toe == row.normal else ports[::-1])))

    def _slip(self, row: SlipRow) -> None:
        straight = self._meeting(row, (row.a1, row.a1_end), (row.b1, row.b1_end))
        across = self._meeting(row, (row.a2, row.a2_end), (row.b2, row.b2_end))
        if not (straight and across):
            return
        if row.name in self.tracks:
            self._mistakes.add(row, "a track has this name too. Give each its own.")
            return
        (a1, b1), (a2, b2) = straight, across
        # It lies along the chainage of a1, whose gradient and limit it so has.
        low_m = a1.at_m if a1.outwards == UP else a1.at_m - SLIP_M
        own = TrackRow(name=row.name, place=row.place, limit_kmh=a1.track.row.limit_kmh)
        link = self.tracks[row.name] = Laid(own, low_m, low_m + SLIP_M, a1.track.line)
        near, far = link.end(-a1.outwards), link.end(a1.outwards)
        a, b = (NamedRow(name=f"{row.name}.{side}", place=row.place) for side in "ab")
        if row.double:
            self.turnouts += [Turnout(a, near, a1, a2), Turnout(b, far, b1, b2)]
        else:
            self.turnouts += [Turnout(a, a1, b1, near), Turnout(b, b2, a2, far)]
            self.diamonds.append((row, b1, a2))


def _continues(port: Port, track: Laid) -> bool:
    return track.line == port.track.line and abs(track.end(-port.outwards).at_m - port.at_m) <= SAME_M


def _met(port: Port, track: Laid, end: End | None) -> Port:
    if end is not None:
        return track.end(_OUTWARDS[end])
    return track.end(-port.outwards if _continues(port, track) else DOWN)
