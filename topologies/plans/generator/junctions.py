"""Crossovers and sidings along the line, where a train can turn back short of the terminus.

For a train going up, with S for a signal:

      ---S-+--------------------------  up        ---S-+------------------------  up
            \\                                           \\___+-S[ siding ]|
      -------+-S[ turnback ]-S--------  down      -----+/-S---------------------  down

The routes along each track stay set, with the points locked, so a train that runs through notices nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec.structs import replace

from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import LEG_M, TOE_M
from railbed.topologies.plans.generator.track_builder import CROSSOVER_M, Locking, TrackBuilder
from railbed.topologies.plans.placement import Claim, Junction

# Room for a signal's balise.
MARGIN_M = 30.0


@dataclass
class _Points:
    """As laid along one track: the signal before them, and their two segments in that track."""

    signal: int = 0
    toe: int = 0
    normal: int = 0


@dataclass
class LaidJunction:
    junction: Junction
    is_siding: bool
    # Of a train, and of the track on which it turns back.
    train_m: float
    turnback_m: float
    _near: _Points = field(default_factory=_Points)
    _far: _Points = field(default_factory=_Points)
    _turnback: int = 0
    # The siding's own signal, points and way out.
    _exit: tuple[int, tuple[tuple[int, Lie], ...], list[int]] | None = None

    @property
    def direction(self) -> int:
        return UP if self.junction.direction == "up" else DOWN

    @property
    def _at_m(self) -> float:
        return self.junction.at_m * self.direction

    def claim(self, place: str) -> Claim:
        ends_m = (self._at_m - MARGIN_M, self._at_m + CROSSOVER_M + self.turnback_m + MARGIN_M)
        low_m, high_m = sorted(end_m * self.direction for end_m in ends_m)
        kind = "siding" if self.is_siding else "crossover"
        return Claim(low_m, high_m, f'the {kind} "{self.junction.name}"', place, self.junction.at_m)

    def begins_m(self, direction: int) -> float:
        """Where the plain line of a track ends, in its run coordinates."""
        if direction == self.direction:
            return self._at_m
        return -(self._at_m + (TOE_M + LEG_M if self.is_siding else CROSSOVER_M + self.turnback_m))

    def lay_along(
        self,
        track: TrackBuilder,
        direction: int,
        lay: Callable[[str, float], int],
        signal: Callable[[], int],
    ) -> int:
        """Its part of one track. Returns the last segment, which is joined to the one before by points."""
        points = self._near if direction == self.direction else self._far
        at_m, points.signal = self.begins_m(direction), signal()
        if points is self._far and self.is_siding:
            points.normal = lay("normal", at_m + LEG_M)
            section = track.section_of(points.normal)
            points.toe = track.segment(section, "out", direction, at_m + LEG_M, at_m + LEG_M + TOE_M)
            return points.toe
        if points is self._far:
            at_m += self.turnback_m
            self._turnback = lay("turnback", at_m)
            points.signal = signal()
        points.toe = lay("in" if points is self._near else "out", at_m + TOE_M)
        section = track.section_of(points.toe)
        points.normal = track.segment(section, "normal", direction, at_m + TOE_M, at_m + TOE_M + LEG_M)
        return points.normal

    def connect(self, track: TrackBuilder, limit_kmh: float) -> dict[int, Locking]:
        """Join the two tracks. Returns, by signal, the points that its route along the track must lock."""
        direction, near, far = self.direction, self._near, self._far
        legs_m = [self._at_m + TOE_M + count * LEG_M for count in range(3)]

        def leg(beside: int, count: int, role: str = "reverse") -> int:
            return track.segment(beside, role, direction, legs_m[count], legs_m[count + 1], limit_kmh)

        flank: tuple[tuple[int, Lie], ...] = ()
        first = leg(track.section_of(near.toe), 0)
        near_points = track.add_points(near.toe, near.normal, first, direction)
        if self.is_siding:
            area = track.sections[track.section_of(near.toe) - 1].area
            neck, end_m = track.section(-direction, area), self._at_m + CROSSOVER_M
            second, leaving = leg(neck, 1), leg(neck, 1, "normal")
            toe = track.segment(neck, "out", direction, legs_m[2], end_m, limit_kmh)
            section = track.section(-direction, area)
            self._turnback = track.segment(section, "siding", direction, end_m, end_m + self.turnback_m)
            merging = leg(track.section_of(far.toe), 0)
            track.join(toe, self._turnback, direction)
            track.join(merging, leaving, direction)
            inner_points = track.add_points(toe, leaving, second, -direction)
            far_points = track.add_points(far.toe, far.normal, merging, direction)
            lies = ((inner_points, Lie.NORMAL), (far_points, Lie.REVERSE), (near_points, Lie.NORMAL))
            flank = ((far_points, Lie.NORMAL),)
            self._exit = (
                track.signal(self._turnback, -direction),
                lies,
                [toe, leaving, merging],
            )
            locked = {near.signal: Locking((near_points,)), far.signal: Locking((far_points,))}
        else:
            second, toe, leaving = leg(track.section_of(far.toe), 1), far.toe, far.normal
            inner_points = track.add_points(toe, leaving, second, -direction)
            # Both ends move together, so that each protects the other's flank.
            locked = dict.fromkeys((near.signal, far.signal), Locking((near_points, inner_points)))
        track.join(first, second, direction)
        # So that a train that runs without an authority soon learns which way the points took it.
        for segment in (near.normal, first):
            track.balise([segment], direction, legs_m[0] + 5)
        track.balise([leaving], direction, legs_m[2] - 5)
        way = [near.toe, first, second, toe, self._turnback]
        mark_m = self._at_m + CROSSOVER_M + STANDOFF_M + self.train_m
        track.stop(self.junction.name, way, direction, mark_m, turns_back=True)
        track.route(near.signal, way, 0, points=(near_points, inner_points), lie=Lie.REVERSE, clear=3)
        route = track.routes[-1]
        track.routes[-1] = replace(route, name=f"{self.junction.name}.in", points=route.points + flank)
        return locked

    def route_out(self, track: TrackBuilder) -> None:
        """From a siding, once the route along the track that it joins has been made."""
        if self._exit:
            signal, lies, way = self._exit
            through = next(route for route in track.routes if route.signal == self._far.signal)
            track.route(signal, [*way, *through.segments[1:]], through.exit_signal, clear=2)
            track.routes[-1] = replace(track.routes[-1], name=f"{self.junction.name}.out", points=lies)
