"""Where a train really is on the track graph, and which way the points take it.

Its places are offsets on one path that runs towards cab A, which it lengthens at either end as it moves.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from railbed.nodes.core.truth import Axis
from railbed.nodes.messages import wires
from railbed.nodes.track.data import UP, Balise, Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step


class BaliseBelow(NamedTuple):
    offset_m: float
    balise: Balise
    # That in which cab A faces on its segment.
    direction: int


class Body:
    # These follow the steps under the train, from end B to end A.
    path: Path
    segment_ids: tuple[int, ...]
    axes: tuple[Axis, ...]

    def __init__(self, track: Track, length_m: float, segment: int, head_m: float, direction: int) -> None:
        self.high_m = head_m if direction == UP else head_m + length_m
        self.low_m = self.high_m - length_m
        self._track = track
        # Blades that are moving still steer a wheel, the way in which they last lay.
        self._lies = {points.id: Lie.NORMAL for points in track.data.points}
        self._felt = b""
        self._cover([track.step(segment, UP)])

    def facing(self, heading: int) -> Path:
        """The steps under the train, as that cab runs over them."""
        return self.path if heading == UP else self._reversed

    def front_m(self, heading: int) -> float:
        """As an offset on the path that it is `facing`."""
        return self.high_m if heading == UP else -self.low_m

    def front_segment(self, heading: int) -> int:
        return self.segment_ids[-1 if heading == UP else 0]

    def on_rails(self) -> wires.Body:
        under = []
        for step in self.path.steps:
            ends_m = max(self.low_m, step.enters_m), min(self.high_m, step.leaves_m)
            low_m, high_m = map(step.chainage_m, ends_m[:: step.direction])
            under.append(wires.UnderWheels(step.segment.id, step.direction, low_m, high_m))
        return wires.Body(tuple(under))

    def feel_points(self, lies: bytes) -> None:
        if lies == self._felt:
            return
        self._felt = lies
        for number, lie in enumerate(lies, 1):
            if lie in (Lie.NORMAL, Lie.REVERSE):
                self._lies[number] = Lie(lie)

    def move(self, distance_m: float) -> bool:
        """False if a buffer stop is in the way. The train then stays pressed against it."""
        self.low_m += distance_m
        self.high_m += distance_m
        first, last = self.path.first, self.path.last
        if first.enters_m <= self.low_m < first.leaves_m and last.enters_m < self.high_m <= last.leaves_m:
            return True
        return self._cover(list(self.path.steps))

    def balises_between(self, low_m: float, high_m: float) -> list[BaliseBelow]:
        """Of those on the segments under the train."""
        places_m = self._balises_m
        first = bisect_left(places_m, low_m)
        return self._balises[first : bisect_right(places_m, high_m, first)]

    def way_ahead(self, heading: int, within_m: float) -> Iterator[Step]:
        """From the step of that end, those that the points would take it onto within a distance."""
        step: Step | None = self.facing(heading).last
        while step and step.enters_m <= self.front_m(heading) + within_m:
            yield step
            step = self._beyond(step)

    def _cover(self, steps: list[Step]) -> bool:
        beyond_m = 0.0
        while self.high_m > steps[-1].leaves_m and not beyond_m:
            if following := self._beyond(steps[-1]):
                steps.append(following)
            else:
                beyond_m = self.high_m - steps[-1].leaves_m
        while self.low_m < steps[0].enters_m and not beyond_m:
            if following := self._beyond(steps[0].reversed()):
                steps.insert(0, following.reversed())
            else:
                beyond_m = self.low_m - steps[0].enters_m
        self.low_m -= beyond_m
        self.high_m -= beyond_m
        self._lie_on(Path(s for s in steps if s.leaves_m > self.low_m and s.enters_m < self.high_m))
        return not beyond_m

    def _lie_on(self, path: Path) -> None:
        self.path, self._reversed, self.segment_ids = path, path.reversed(), path.segments
        axes = tuple((step.direction, step.shift_m) for step in path.steps)
        self.axes = () if set(axes) == {(UP, 0.0)} else axes
        below = (
            BaliseBelow(step.offset_m(balise.at_m), balise, step.direction)
            for step in path.steps
            for balise in self._track.balises_on[step.segment.id]
        )
        self._balises = sorted(below, key=lambda one: one.offset_m)
        self._balises_m = [one.offset_m for one in self._balises]

    def _beyond(self, step: Step) -> Step | None:
        onward = self._track.ahead(step)
        for following in onward:
            needed = self._track.lie_between(step, following)
            # With one way out the train takes it, and trails any points that lie against it.
            if len(onward) == 1 or (needed and self._lies[needed[0].id] == needed[1]):
                return following
        return None
