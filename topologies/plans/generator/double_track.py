"""The plan generator: from a line's stations to two tracks with turnbacks, sections, signals and balises.

Real line files hold no signalling, so all of this is Railbed's own. Each direction has one track, and at
its far end a crossover into the other's turnback track:

    turnback  points   platform          platform  points   stub
    |========S--+------[====]S--- ... ---[====]S----+--------|     up
               /                                     \\
    |---------+---S[====]------ ... ----S[====]-------+--S========|  down

With turnback before the station, the turnback track is itself the terminus's platform. A depot has a road
into the up turnback track and a road out of the down stub.

The two tracks mirror each other, so both are laid out by the same code in run coordinates.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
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
from railbed.topologies.plans.completion.needs import LEG_M, PLATFORM_SLACK_M, TOE_M, longest_train_m
from railbed.topologies.plans.format.records import WAYS, BerthRow, Plan
from railbed.topologies.plans.generator.division import plan_line
from railbed.topologies.plans.generator.track_builder import CROSSOVER_M, TrackBuilder

# The interlocking reports every section in one packet, so a long line gets longer sections.
_MOST_OPEN_SECTIONS_A_TRACK = 120
_TRANSFER_SPARE_M = 110.0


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
    # From the turnback track's signal to the last before the far crossover.
    signals: list[int] = field(default_factory=list)
    stops: list[int] = field(default_factory=list)
    berths: list[BerthRow] = field(default_factory=list)
    # Of the crossover at its far end: its two sets of points, and the way over it.
    points: tuple[int, ...] = ()
    way_over: list[int] = field(default_factory=list)


# Lays a depot beyond the up and the down track.
LayDepot = Callable[[TrackBuilder, Side, Side], None]


def double_track(topology: Topology, rear_berth_m: float, lay_depot: LayDepot | None) -> Plan:
    return _Generator(topology, rear_berth_m, lay_depot).plan()


class _Generator:
    def __init__(self, topology: Topology, rear_berth_m: float, lay_depot: LayDepot | None) -> None:
        self._topology, self._rear_berth_m, self._lay_depot = topology, rear_berth_m, lay_depot
        self._stations = topology.line.stations
        self._signalling = signalling = topology.signalling
        self._before = signalling.turnback == "before"
        # What platforms and turnback tracks are laid for.
        self._length_m = longest_train_m(topology) + rear_berth_m
        self._turnback_m = STANDOFF_M + self._length_m + signalling.protection_m
        span_m = self._stations[-1].at_m - self._stations[0].at_m
        self._section_m = max(signalling.section_m, span_m / _MOST_OPEN_SECTIONS_A_TRACK)
        self._boundaries_m, self._junctions = plan_line(topology, self._length_m, self._turnback_m)
        # By signal: the points of a junction that its route along the track locks.
        self._locked: dict[int, tuple[int, ...]] = {}
        self._track = TrackBuilder()

    def plan(self) -> Plan:
        up, down = self._side(UP), self._side(DOWN)
        self._crossover(up, down)
        self._crossover(down, up)
        for junction in self._junctions:
            self._locked |= junction.connect(self._track, self._signalling.crossover_kmh)
        for side, other in ((up, down), (down, up)):
            self._routes(side, other)
        for junction in self._junctions:
            junction.route_out(self._track)
        if self._lay_depot:
            self._lay_depot(self._track, up, down)
        elif self._signalling.depot != "none":
            self._depot(up, down)
        berths = [*up.berths, *down.berths]
        if not self._before:
            berths.append(berths.pop(0))
        for name in self._topology.train_names:
            if (train := self._topology.train(name)).start_m is not None and not train.from_depot:
                self._check_start(name, train.start_m, up if train.direction == "up" else down)
        return replace(self._track.plan(self._topology.line), berths=tuple(berths))

    def _marks_m(self, direction: int) -> list[tuple[str, float]]:
        """Both platforms of a station lie side by side, so the marks are a train's length apart."""
        if direction == UP:
            return [(station.name, station.at_m) for station in self._stations]
        return [(station.name, self._length_m - station.at_m) for station in reversed(self._stations)]

    def _last_signal_m(self, direction: int) -> float:
        mark_m = self._marks_m(direction)[-1][1]
        return mark_m - self._length_m - STANDOFF_M - CROSSOVER_M if self._before else mark_m + STANDOFF_M

    def _lay(self, side: Side, part: str, to_m: float, limit_kmh: float | None = None) -> int:
        """The next segment of the running line, as a section of its own."""
        track, direction, last = self._track, side.direction, side.line[-1]
        from_m = track.end_m(last, direction)
        section = track.section(direction, self._area((from_m + to_m) / 2 * direction))
        side.line.append(segment := track.segment(section, part, direction, from_m, to_m, limit_kmh))
        track.join(last, segment, direction)
        return segment

    def _area(self, chainage_m: float) -> int:
        return 1 + bisect_right(self._boundaries_m, chainage_m)

    def _signal(self, side: Side) -> int:
        side.signals.append(self._track.signal(side.line[-1], side.direction))
        return side.signals[-1]

    def _side(self, direction: int) -> Side:
        track, side, marks = self._track, Side(direction), self._marks_m(direction)
        platform_kmh = self._signalling.platform_kmh
        # The points at this track's start lie where the other track's crossover comes over.
        at_m = -(self._last_signal_m(-direction) + CROSSOVER_M)
        section = track.section(direction, self._area(at_m * direction))
        role, limit_kmh = ("", platform_kmh) if self._before else ("turnback", None)
        side.turnback = track.segment(section, role, direction, at_m - self._turnback_m, at_m, limit_kmh)
        side.line.append(side.turnback)
        self._signal(side)
        self._berth(side, side.turnback, at_m - STANDOFF_M)
        if self._before:
            (station, mark_m), marks = marks[0], marks[1:-1]
            side.turnback_platform = track.platform(station, side.turnback, direction, mark_m, self._length_m)
            side.stops.append(
                track.stop(station, side.line, direction, mark_m, platform=side.turnback_platform)
            )
        toe = self._lay(side, "out", at_m + TOE_M)
        leg = track.segment(track.section_of(toe), "normal", direction, at_m + TOE_M, at_m + TOE_M + LEG_M)
        side.trailing = (toe, leg)
        side.line.append(leg)
        for station, mark_m in marks:
            self._open_line(side, mark_m - self._length_m - PLATFORM_SLACK_M)
            segment = self._lay(side, "", mark_m + STANDOFF_M, platform_kmh)
            platform = track.platform(station, segment, direction, mark_m, self._length_m)
            last = not self._before and station == marks[-1][0]
            side.stops.append(
                track.stop(station, side.line, direction, mark_m, platform=platform, before_turnback=last)
            )
            self._berth(side, segment, mark_m)
            self._signal(side)
        at_m = self._last_signal_m(direction)
        if self._before:
            self._open_line(side, at_m)
            self._signal(side)
        toe = self._lay(side, "in", at_m + TOE_M)
        leg = track.segment(track.section_of(toe), "normal", direction, at_m + TOE_M, at_m + TOE_M + LEG_M)
        side.facing = (toe, leg)
        side.line.append(leg)
        side.stub = self._lay(
            side, "stub", at_m + CROSSOVER_M + self._turnback_m + _TRANSFER_SPARE_M * self._has_depot(side)
        )
        if self._rear_berth_m:
            self._rear_berths(side)
        return side

    def _rear_berths(self, side: Side) -> None:
        track, rear_m = self._track, self._rear_berth_m
        for stop in (track.stops[number - 1] for number in side.stops):
            if stop.platform != side.turnback_platform:
                index = stop.platform - 1
                track.platforms[index] = replace(track.platforms[index], rear_berth_m=rear_m)
                track.rear_balises(side.line, side.direction, stop.mark_m, rear_m)

    def _has_depot(self, side: Side) -> bool:
        at_its_end = self._signalling.depot_at == ("last" if side.direction == UP else "first")
        return at_its_end and self._signalling.depot != "none" and not self._lay_depot

    def _open_line(self, side: Side, to_m: float) -> None:
        track, direction = self._track, side.direction
        from_m = track.end_m(side.line[-1], direction)
        for boundary_m in sorted(chainage_m * direction for chainage_m in self._boundaries_m):
            if from_m + 1 < boundary_m < to_m - 1:
                self._open_line(side, boundary_m)
                self._signal(side)
                self._open_line(side, to_m)
                return
        for junction in self._junctions:
            if from_m + 1 < junction.begins_m(direction) < to_m - 1:
                self._open_line(side, junction.begins_m(direction))
                last = junction.lay_along(
                    track, direction, partial(self._lay, side), partial(self._signal, side)
                )
                side.line.append(last)
                self._open_line(side, to_m)
                return
        count = math.ceil((to_m - from_m) / self._section_m)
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

    def _between(self, side: Side, after: int, last: int) -> list[int]:
        return side.line[side.line.index(after) + 1 : side.line.index(last) + 1]

    def _routes(self, side: Side, other: Side) -> None:
        track, overlap_m = self._track, self._signalling.protection_m - STANDOFF_M
        places = [track.signals[signal - 1].segment for signal in side.signals]
        has_platform = {platform.segment for platform in track.platforms}
        for n, (entry, goal) in enumerate(pairwise(side.signals)):
            segments = self._between(side, places[n], places[n + 1])
            if n == 0:
                # Both ends of a crossover move together, so that each protects the other's flank.
                track.route(entry, segments, goal, points=other.points, clear=1, called_by=[side.turnback])
            else:
                track.route(entry, segments, goal, points=self._locked.get(entry, ()))
                if places[n] in has_platform:
                    track.overlap(entry, segments, overlap_m)
        # A home signal is called early enough for a train not to have to slow down for it.
        approach = self._between(side, places[-2], places[-1])[-2 if self._before else -1 :]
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
        if self._has_depot(side):
            track.route(
                side.signals[-1], beyond, 0, points=side.points, clear=2, called_by=approach, to_depot=True
            )

    def _depot(self, up: Side, down: Side) -> None:
        track, trains = self._track, self._topology.train_names
        out, back = (up, down) if self._signalling.depot_at == "first" else (down, up)
        way, area = out.direction, track.sections[track.section_of(out.turnback) - 1].area
        berth_m = self._length_m + STANDOFF_M + PLATFORM_SLACK_M
        equipped = self._signalling.depot == "equipped"
        # The road out is laid backwards from the turnback track: a transfer track, then a berth a train.
        ahead, to_m = out.turnback, -track.end_m(out.turnback, -way)
        waiting = sum(self._topology.train(name).from_depot for name in trains)
        for n in range(1 + max(1, waiting)):
            from_m = to_m - (berth_m if n else self._length_m + _TRANSFER_SPARE_M)
            section = track.section(way, area, equipped=equipped or not n, depot=n > 0)
            segment = track.segment(section, "depot" if n else "transfer", way, from_m, to_m)
            track.join(segment, ahead, way)
            if n < 2:
                goal = next(
                    each.id for each in track.signals if (each.segment, each.direction) == (ahead, way)
                )
                signal = track.signal(segment, way)
                track.route(signal, [ahead], goal, clear=1, called_by=[segment])
            if not n:
                for past_m in (10.0, 40.0):
                    track.balise([segment], way, from_m + past_m)
            ahead, to_m = segment, from_m

        from_m = track.end_m(back.stub, -way)
        to_m = from_m + berth_m * len(trains) + self._signalling.protection_m
        road = track.segment(
            track.section(-way, area, equipped=False, depot=True), "depot", -way, from_m, to_m
        )
        track.join(back.stub, road, -way)
        track.stop("depot", [road], -way, to_m - self._signalling.protection_m)

    def _check_start(self, name: str, head_m: float, side: Side) -> None:
        track, direction = self._track, side.direction
        first_m = track.end_m(side.trailing[1], direction) + self._length_m
        last_m = track.signals[side.signals[-1] - 1].wait_m * direction
        if not first_m <= head_m * direction <= last_m:
            low_m, high_m = sorted((first_m * direction, last_m * direction))
            raise InputError(
                f"trains.{name}.start_m: {head_m:g} m is not on the running line. "
                f"Give a place from {math.ceil(low_m)} to {math.floor(high_m)} m."
            )

    def _berth(self, side: Side, segment: int, head_m: float) -> None:
        name, way = self._track.segments[segment - 1].name, side.direction
        side.berths.append(BerthRow(track=name, at_m=rounded_m(head_m * way), direction=WAYS[way]))
