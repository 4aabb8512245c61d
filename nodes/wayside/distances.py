"""Where one piece of track lies from another. Each train has offsets of its own, and this relates them."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from railbed.nodes.track.data import Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step


class _Way(NamedTuple):
    last: Step
    facing: tuple[tuple[int, Lie], ...]


class Distances:
    """It goes by the shortest way, however the points lie, and looks no further than `within_m`."""

    def __init__(self, track: Track, within_m: float) -> None:
        self._track, self.within_m = track, within_m
        self._ways: dict[tuple[int, int, int], _Way | None] = {}

    def ahead(self, step: Step, segment: int) -> Step | None:
        """The step on a segment that a walk from this one comes to."""
        way = self._way(step.segment.id, step.direction, segment)
        return way and (way.last.shifted(step.shift_m) if step.shift_m else way.last)

    def behind(self, step: Step, segment: int) -> Step | None:
        way = self._way(step.segment.id, -step.direction, segment)
        return way and way.last.reversed().shifted(step.shift_m)

    def near(self, step: Step, segment: int) -> Step | None:
        """Ahead or behind. Round a ring, whichever is nearer."""
        ahead, behind = self.ahead(step, segment), self.behind(step, segment)
        if ahead and behind and step.enters_m - behind.leaves_m < ahead.enters_m - step.leaves_m:
            return behind
        return ahead or behind

    def shift_m(self, own: Path, other: Path) -> float | None:
        """What makes an offset on the other path one on our own. None unless one train follows the other."""
        theirs = next((step for step in other.steps if step.segment.id in own.step_on), other.first)
        ours = own.step_on.get(theirs.segment.id) or self.near(own.last, theirs.segment.id)
        return ours.shift_m - theirs.shift_m if ours and ours.direction == theirs.direction else None

    def leads_to(self, step: Step, segment: int, lies: bytes) -> bool:
        """Whether no facing points are seen to turn a train away from the segment."""
        way = self._way(step.segment.id, step.direction, segment)
        return not way or all(lies[points - 1] in (lie, Lie.UNDETECTED) for points, lie in way.facing)

    def facing_points(self, steps: Iterable[Step]) -> list[tuple[Step, int, Lie]]:
        """(toe, points, lie) wherever the steps had a choice."""
        return [
            (before, between[0].id, between[1])
            for before, after in pairwise(steps)
            if (between := self._track.lie_between(before, after)) and between[0].toe == before.segment.id
        ]

    def _way(self, first: int, direction: int, last: int) -> _Way | None:
        if (key := (first, direction, last)) not in self._ways:
            path = self._track.find(self._track.step(first, direction), last, within_m=self.within_m)
            facing = self.facing_points(path.steps if path else ())
            self._ways[key] = _Way(path.last, tuple(one[1:] for one in facing)) if path else None
        return self._ways[key]
