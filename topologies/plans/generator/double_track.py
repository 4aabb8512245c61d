"""The two tracks of a line, with their turnbacks, sections, signals, balises and routes.

Each direction has one track, and at its far end a crossover into the other's turnback track:

    turnback  points   platform          platform  points   stub
    |========S--+------[====]S--- ... ---[====]S----+--------|     up
               /                                     \\
    |---------+---S[====]------ ... ----S[====]-------+--S========|  down

With turnback before the station, the turnback track is itself the terminus's platform. A branch has a
fork in place of one terminus. A ring has no terminus: each track runs into its own beginning, where the
chainage jumps, just before the platforms of the first station.

The two tracks mirror each other, so both are laid out by the same code in run coordinates.
"""

import math
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.compiler.decompilation import rounded_m
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import LEG_M, PLATFORM_SLACK_M, STOP_BALISES_M, TOE_M
from railbed.topologies.plans.format.records import WAYS, BerthRow
from railbed.topologies.plans.generator.division import Division, Sizes
from railbed.topologies.plans.generator.track_builder import CROSSOVER_M, Locking, TrackBuilder

TRANSFER_SPARE_M = 110.0
# Less open line than this is a rounding error.
_LEAST_M = 0.001


@dataclass
class Side:
    """One direction's track."""

    direction: int
    # Every segment of its running line, in running order.
    line: list[int] = field(default_factory=list)
    turnback: int = 0
    turnback_platform: int = 0
    stub: int = 0
    trailing: tuple[int, int] = (0, 0)
    facing: tuple[int, int] = (0, 0)
    # In running order, up to the last before the far crossover.
    signals: list[int] = field(default_factory=list)
    stops: list[int] = field(default_factory=list)
    berths: list[BerthRow] = field(default_factory=list)
    # Those of its berths that are at the platforms along it.
    at_stations: list[BerthRow] = field(default_factory=list)
    # Of the crossover at its far end: its two sets of points, and the way over it.
    points: tuple[int, ...] = ()
    way_over: list[int] = field(default_factory=list)


class DoubleTrack:
    """It lays itself when it is made. `to_depot` is the direction whose stub leads to a plain depot, or 0."""

    def __init__(
        self, topology: Topology, track: TrackBuilder, sizes: Sizes, division: Division, to_depot: int = 0
    ) -> None:
        self._signalling, self._track, self._sizes = topology.signalling, track, sizes
        self._division, self._to_depot = division, to_depot
        self._line, self._fork = division.line, division.fork
        self._before = topology.signalling.turnback == "before"
        self._length_m = sizes.train_m
        # By signal, where its route along the track leads over a junction.
        self._lockings: dict[int, Locking] = {}
        self.up, self.down = up, down = self._side(UP), self._side(DOWN)
        pairs = ((up, down), (down, up))
        for side, other in pairs:
            if self._ends_at_terminus(side.direction):
                self._crossover(side, other)
        for junction in division.forks_and_junctions:
            self._lockings |= junction.connect(track, self._signalling.crossover_kmh)
        for side, other in pairs:
            self._routes(side, other)
        for junction in division.junctions:
            junction.route_out(track)

    def check_start(self, name: str, head_m: float, direction: int) -> None:
        track, side = self._track, self.up if direction == UP else self.down
        if self._line.ring_m is None:
            first_m = track.end_m(side.trailing[1], direction) + self._length_m
            last_m = track.signals[side.signals[-1] - 1].wait_m * direction
        else:
            first_m, last_m = -track.end_m(side.line[0], -direction), track.end_m(side.line[-1], direction)
        if not first_m <= head_m * direction <= last_m:
            low_m, high_m = sorted((first_m * direction, last_m * direction))
            raise InputError(
                f"trains.{name}.start_m: {head_m:g} m is not on the running line. "
                f"Give a place from {math.ceil(low_m)} to {math.floor(high_m)} m."
            )

    def _ends_at_terminus(self, direction: int) -> bool:
        return direction == self._fork.direction if self._fork else self._line.ring_m is None

    def _marks_m(self, direction: int) -> list[tuple[str, float]]:
        """Both platforms of a station lie side by side, so the marks are a train's length apart."""
        stations = self._line.stations_beyond_fork if self._fork else self._line.own_stations
        if direction == UP:
            return [(station.name, station.at_m) for station in stations]
        return [(station.name, self._length_m - station.at_m) for station in reversed(stations)]

    def _last_signal_m(self, direction: int) -> float:
        mark_m = self._marks_m(direction)[-1][1]
        return mark_m - self._length_m - STANDOFF_M - CROSSOVER_M if self._before else mark_m + STANDOFF_M

    def _lay(self, side: Side, part: str, to_m: float, limit_kmh: float | None = None) -> int:
        """The next segment of the running line, as a section of its own."""
        track, direction, from_m = self._track, side.direction, self._end_m(side)
        section = track.section(direction, self._division.zone_at((from_m + to_m) / 2 * direction))
        segment = track.segment(section, part, direction, from_m, to_m, limit_kmh)
        if side.line:
            track.join(side.line[-1], segment, direction)
        side.line.append(segment)
        return segment

    def _end_m(self, side: Side) -> float:
        """How far it has been laid. Only a ring begins from nothing."""
        if side.line:
            return self._track.end_m(side.line[-1], side.direction)
        marks = self._marks_m(side.direction)
        if side.direction == UP:
            return marks[0][1] - self._length_m - PLATFORM_SLACK_M
        return marks[-1][1] + STANDOFF_M - self._line.lap_m

    def _signal(self, side: Side) -> int:
        side.signals.append(self._track.signal(side.line[-1], side.direction))
        return side.signals[-1]

    def _side(self, direction: int) -> Side:
        side, marks, fork = Side(direction), self._marks_m(direction), self._fork
        from_terminus, to_terminus = self._ends_at_terminus(-direction), self._ends_at_terminus(direction)
        if from_terminus:
            self._from_terminus(side)
        elif fork:
            side.line += fork.way_out
            side.signals.append(fork.out_signal)
        from_m = self._end_m(side)
        if self._before:
            marks = marks[from_terminus : len(marks) - to_terminus]
        for mark in marks:
            self._station(side, *mark, is_last=to_terminus and not self._before and mark == marks[-1])
        if to_terminus:
            self._to_terminus(side)
        elif fork:
            self._open_line(side, fork.begins_m(direction))
            self._lockings |= fork.lockings(self._signal(side))
            self._track.join(side.line[-1], fork.way_in, direction)
        else:
            self._close_ring(side, from_m + self._line.lap_m)
        if self._sizes.rear_berth_m:
            self._rear_berths(side)
        return side

    def _from_terminus(self, side: Side) -> None:
        track, direction = self._track, side.direction
        # The points at this track's start lie where the other track's crossover comes over.
        at_m = -(self._last_signal_m(-direction) + CROSSOVER_M)
        section = track.section(direction, self._division.zone_at(at_m * direction))
        role, limit_kmh = ("", self._signalling.platform_kmh) if self._before else ("turnback", None)
        side.turnback = track.segment(
            section, role, direction, at_m - self._sizes.turnback_m, at_m, limit_kmh
        )
        side.line.append(side.turnback)
        self._signal(side)
        self._berth(side, side.turnback, at_m - STANDOFF_M)
        if self._before:
            station, mark_m = self._marks_m(direction)[0]
            side.turnback_platform = track.platform(station, side.turnback, direction, mark_m, self._length_m)
            side.stops.append(
                track.stop(station, side.line, direction, mark_m, platform=side.turnback_platform)
            )
        side.trailing = self._toe_and_leg(side, "out", at_m)

    def _station(self, side: Side, station: str, mark_m: float, *, is_last: bool) -> None:
        track, direction = self._track, side.direction
        self._open_line(side, mark_m - self._length_m - PLATFORM_SLACK_M)
        segment = self._lay(side, "", mark_m + STANDOFF_M, self._signalling.platform_kmh)
        platform = track.platform(station, segment, direction, mark_m, self._length_m)
        side.stops.append(
            track.stop(station, side.line, direction, mark_m, platform=platform, before_turnback=is_last)
        )
        self._berth(side, segment, mark_m)
        side.at_stations.append(side.berths[-1])
        self._signal(side)

    def _to_terminus(self, side: Side) -> None:
        at_m = self._last_signal_m(side.direction)
        if self._before:
            self._open_line(side, at_m)
            self._signal(side)
        side.facing = self._toe_and_leg(side, "in", at_m)
        spare_m = TRANSFER_SPARE_M * (side.direction == self._to_depot)
        side.stub = self._lay(side, "stub", at_m + CROSSOVER_M + self._sizes.turnback_m + spare_m)

    def _toe_and_leg(self, side: Side, part: str, at_m: float) -> tuple[int, int]:
        track, blades_m = self._track, at_m + TOE_M
        toe = self._lay(side, part, blades_m)
        side.line.append(
            track.segment(track.section_of(toe), "normal", side.direction, blades_m, blades_m + LEG_M)
        )
        return toe, side.line[-1]

    def _close_ring(self, side: Side, to_m: float) -> None:
        track, direction = self._track, side.direction
        self._open_line(side, to_m)
        track.join(side.line[-1], side.line[0], direction)
        # Those of the first mark's balises that lie before the join.
        again_m = self._marks_m(direction)[0][1] + self._line.lap_m
        for before_m in STOP_BALISES_M:
            track.balise(side.line, direction, again_m - ANTENNA_M - before_m)

    def _rear_berths(self, side: Side) -> None:
        track, rear_m = self._track, self._sizes.rear_berth_m
        for stop in (track.stops[number - 1] for number in side.stops):
            if stop.platform != side.turnback_platform:
                index = stop.platform - 1
                track.platforms[index] = replace(track.platforms[index], rear_berth_m=rear_m)
                track.rear_balises(side.line, side.direction, stop.mark_m, rear_m)

    def _open_line(self, side: Side, to_m: float) -> None:
        track, direction, division, from_m = self._track, side.direction, self._division, self._end_m(side)
        if to_m - from_m < _LEAST_M:
            return
        for boundary_m in sorted(chainage_m * direction for chainage_m in division.boundaries_m):
            if from_m + 1 < boundary_m < to_m - 1:
                self._open_line(side, boundary_m)
                self._signal(side)
                self._open_line(side, to_m)
                return
        for junction in division.forks_and_junctions:
            if from_m + 1 < junction.begins_m(direction) < to_m - 1:
                self._open_line(side, junction.begins_m(direction))
                last = junction.lay_along(
                    track, direction, partial(self._lay, side), partial(self._signal, side)
                )
                side.line.append(last)
                self._open_line(side, to_m)
                return
        count = math.ceil((to_m - from_m) / self._sizes.section_m)
        joints_m = [from_m + (to_m - from_m) * n / count for n in range(count)] + [to_m]
        for start_m, end_m in pairwise(joints_m):
            segment = self._lay(side, "", end_m)
            head_m = end_m - STANDOFF_M
            if head_m - self._length_m > start_m + PLATFORM_SLACK_M:
                self._berth(side, segment, head_m)
            balise_m = head_m - ANTENNA_M
            while balise_m > start_m:
                track.balise([segment], direction, balise_m)
                balise_m -= self._signalling.balise_spacing_m

    def _crossover(self, side: Side, other: Side) -> None:
        """From the end of one track into the turnback track at the start of the other."""
        track, direction, limit_kmh = self._track, side.direction, self._signalling.crossover_kmh
        (toe, leg), (far_toe, far_leg) = side.facing, other.trailing
        at_m = track.end_m(toe, direction)
        first = track.segment(track.section_of(toe), "reverse", direction, at_m, at_m + LEG_M, limit_kmh)
        second = track.segment(
            track.section_of(far_toe), "reverse", direction, at_m + LEG_M, at_m + 2 * LEG_M, limit_kmh
        )
        track.join(first, second, direction)
        side.points = (
            track.add_points(toe, leg, first, direction),
            track.add_points(far_toe, far_leg, second, -direction),
        )
        # So that a train that runs without an authority soon learns which way the points took it.
        for segment in (leg, first):
            track.balise([segment], direction, at_m + 5)
        track.balise([far_leg], -direction, track.end_m(far_toe, -direction) + 5)
        side.way_over = [toe, first, second, far_toe, other.turnback]
        mark_m = at_m + 2 * LEG_M + TOE_M + STANDOFF_M + self._length_m
        station = self._marks_m(direction)[-1][0]
        track.stop(
            station, side.way_over, direction, mark_m, platform=other.turnback_platform, turns_back=True
        )

    def _routes(self, side: Side, other: Side) -> None:
        track, overlap_m = self._track, self._signalling.protection_m - STANDOFF_M
        line, signals = side.line, side.signals
        if self._line.ring_m is not None:
            line, signals = line * 2, [*signals, signals[0]]
        elif self._fork and side.direction != self._fork.direction:
            onward, last = self._fork.onward(track)
            line, signals = [*line, *onward], [*signals, last]
        first = line.index(track.signals[signals[0] - 1].segment)
        for entry, goal in pairwise(signals):
            last = line.index(track.signals[goal - 1].segment, first + 1)
            place, segments, first = line[first], line[first + 1 : last + 1], last
            if place == side.turnback:
                # Both ends of a crossover move together, so that each protects the other's flank.
                track.route(entry, segments, goal, points=other.points, clear=1, called_by=[side.turnback])
            else:
                points, lie, clear = self._lockings.get(entry, Locking(()))
                track.route(entry, segments, goal, points=points, lie=lie, clear=clear)
                if track.segments[place - 1].role == "platform":
                    track.overlap(entry, segments, overlap_m)
        if self._ends_at_terminus(side.direction):
            # A home signal is called early enough for a train not to have to slow down for it.
            self._routes_at_terminus(side, segments[-2 if self._before else -1 :])

    def _routes_at_terminus(self, side: Side, approach: list[int]) -> None:
        track, overlap_m = self._track, self._signalling.protection_m - STANDOFF_M
        track.route(
            side.signals[-1],
            side.way_over,
            0,
            points=side.points,
            lie=Lie.REVERSE,
            clear=3,
            called_by=approach,
        )
        beyond = [*side.facing, side.stub]
        if not self._before:
            track.overlap(side.signals[-1], beyond, overlap_m, side.points)
        if side.direction == self._to_depot:
            track.route(
                side.signals[-1], beyond, 0, points=side.points, clear=2, called_by=approach, to_depot=True
            )

    def _berth(self, side: Side, segment: int, head_m: float) -> None:
        name, way = self._track.segments[segment - 1].name, side.direction
        side.berths.append(BerthRow(track=name, at_m=rounded_m(head_m * way), direction=WAYS[way]))
