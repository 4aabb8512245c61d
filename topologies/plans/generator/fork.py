"""A flat junction just beyond a station, where a branch leaves. With S for a signal:

      --[====]S---S-+---------------------   outbound
                     \\
      -S[====]------+-X---S---------------   inbound
                     \\ \\__________________   outbound on the branch
                      \\___S_______________   inbound on the branch

The way out crosses the inbound track on a diamond. Both sets of points and the diamond each have a section,
so that any two trains can pass at once unless they meet on the diamond or at the inbound points.
"""

from collections.abc import Callable
from dataclasses import dataclass

from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.topologies.input.schema import Line
from railbed.topologies.plans.completion.needs import LEG_M, TOE_M
from railbed.topologies.plans.generator.track_builder import Locking, TrackBuilder

# From signal to signal. A train is clear of the diamond a leg's length to each side of it.
FORK_M = TOE_M + 3 * LEG_M


@dataclass
class Fork:
    branch: Line
    # Its outbound signal, in the run coordinates of the trains that go out.
    at_m: float
    # These and the segments are known once it is laid.
    out_signal: int = 0
    _in_signal: int = 0
    _out_toe: int = 0
    _out_leg: int = 0
    _diamond: int = 0
    _in_leg: int = 0
    _in_toe: int = 0
    _facing: int = 0
    _trailing: int = 0
    # From the segment of the outbound signal to the branch, and from the branch to the inbound points.
    way_out: tuple[int, ...] = ()
    way_in: int = 0

    @property
    def direction(self) -> int:
        return DOWN if self.branch.falling else UP

    def begins_m(self, direction: int) -> float:
        """Where the plain line of a track ends, in its run coordinates."""
        return self.at_m if direction == self.direction else -(self.at_m + FORK_M)

    def lay_along(
        self, track: TrackBuilder, direction: int, lay: Callable[[str, float], int], signal: Callable[[], int]
    ) -> int:
        """Its part of one track. Returns the last segment, which is joined to the one before by points."""
        blades_m = self.at_m + TOE_M
        if direction == self.direction:
            self.out_signal, self._out_toe = signal(), lay("in", blades_m)
            section = track.section_of(self._out_toe)
            self._out_leg = track.segment(section, "normal", direction, blades_m, blades_m + LEG_M)
            return self._out_leg
        self._in_signal, self._diamond = signal(), lay("diamond", -(blades_m + LEG_M))
        self._in_leg = lay("normal", -blades_m)
        self._in_toe = track.segment(track.section_of(self._in_leg), "out", direction, -blades_m, -self.at_m)
        return self._in_toe

    def connect(self, track: TrackBuilder, limit_kmh: float) -> dict[int, Locking]:
        """Lay the legs to the branch. Returns, by signal, what its route along the track must lock."""
        direction, blades_m, end_m = self.direction, self.at_m + TOE_M, self.at_m + FORK_M

        def leg(beside: int, part: str, from_m: float, to_m: float) -> int:
            return track.segment(track.section_of(beside), part, direction, from_m, to_m, limit_kmh)

        turning = leg(self._out_toe, "reverse", blades_m, blades_m + LEG_M)
        across = leg(self._diamond, "across", blades_m + LEG_M, end_m)
        self.way_in = leg(self._in_toe, "reverse", blades_m, end_m)
        self.way_out = (track.signals[self.out_signal - 1].segment, self._out_toe, turning, across)
        track.join(turning, across, direction)
        track.cross(self._diamond, across)
        self._facing = track.add_points(self._out_toe, self._out_leg, turning, direction)
        self._trailing = track.add_points(self._in_toe, self._in_leg, self.way_in, direction)
        # So that a train that runs without an authority soon learns which way the points took it.
        for segment in (self._out_leg, turning, self._in_leg, self.way_in):
            track.balise([segment], direction, blades_m + 5)
        return {
            self.out_signal: Locking((self._facing,), clear=1),
            # Over the diamond, a route also has the other set of points turn a runaway away from it.
            self._in_signal: Locking((self._trailing, self._facing), clear=2),
        }

    def lockings(self, home_signal: int) -> dict[int, Locking]:
        """By signal, for the routes to and from the branch."""
        return {
            self.out_signal: Locking((self._facing, self._trailing), Lie.REVERSE, clear=2),
            home_signal: Locking((self._trailing,), Lie.REVERSE, clear=1),
        }

    def onward(self, track: TrackBuilder) -> tuple[list[int], int]:
        """The segments from the branch to the next signal inbound, and that signal."""
        through = next(route for route in track.routes if route.signal == self._in_signal)
        return [self.way_in, *through.segments[through.segments.index(self._in_toe) :]], through.exit_signal
