"""The track as it truly is: where the trains stand, how the points lie, and what lies ahead of a place."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railbed.nodes.core.truth import TracksideTruth, VehicleTruth
from railbed.nodes.track.data import UP, Lie, Points, Signal, TrackData
from railbed.topologies.referee.steps import Step, Walker, extent_on, front_m

# Illustrative: this far from the blades, the two legs of any points are clear of each other.
_FOULING_M = 60.0


class InTheWay(NamedTuple):
    """Where a train bars a step."""

    near_m: float
    far_m: float
    # As from `extent_on`, and 0 across it.
    sign: int
    # It is on the other leg of points, or the other arm of a crossing.
    beside: bool = False


class Ways(Walker):
    def __init__(self, track: TrackData) -> None:
        super().__init__(track)
        # By the segment that is left, and the direction.
        self.balises = {balise.id: balise for balise in track.balises}
        self.signals: dict[tuple[int, int], Signal] = {(s.segment, s.direction): s for s in track.signals}
        # By segment: (the other leg of its points, where their blades are), on a step that goes up it.
        self._other_legs: dict[int, list[tuple[Step, float]]] = {number: [] for number in self.segments}
        for points in track.points:
            legs = self.exits[points.toe, points.facing]
            for leg, other in (legs, legs[::-1]):
                if other.segment.section == points.section:
                    twin, blades_m = other.moved(-leg.shift_m), leg.start_m - leg.shift_m
                    self._other_legs[leg.segment.id].append(
                        (twin, blades_m) if leg.direction == UP else (twin.turned(), -blades_m)
                    )
        # By segment: those on which a train that stands there may be in the way.
        self._fouls = {number: [number, *self.crossed_by[number]] for number in self.segments}
        for number, others in self._other_legs.items():
            for twin, _ in others:
                self._fouls[twin.segment.id].append(number)
        # By segment: the trains on it, on the other leg of its points, or on an arm that crosses it.
        self.trains_by: dict[int, dict[str, None]] = {number: {} for number in self.segments}
        self.trains: dict[str, VehicleTruth] = {}
        # By section: the trains on it, each with when it came.
        self.occupants: dict[int, dict[str, float]] = {section.id: {} for section in track.sections}
        self.lies = bytes([Lie.NORMAL] * len(track.points))
        # By index: when each set of points last came to lie in each way, or left it.
        self._changed_s = [[-math.inf] * len(Lie) for _ in track.points]

    def move(self, t: float, now: VehicleTruth, before: tuple[int, ...]) -> None:
        """A train that was on these segments is on others."""
        for number in before:
            for fouled in self._fouls[number]:
                self.trains_by[fouled].pop(now.train, None)
        for number in now.segments:
            for fouled in self._fouls[number]:
                self.trains_by[fouled][now.train] = None
        sections = {self.segments[number].section for number in now.segments}
        for section in {self.segments[number].section for number in before} - sections:
            del self.occupants[section][now.train]
        for section in sections:
            self.occupants[section].setdefault(now.train, t)

    def throw(self, t: float, truth: TracksideTruth) -> None:
        if truth.points != self.lies:
            for changed_s, old, new in zip(self._changed_s, self.lies, truth.points, strict=True):
                if old != new:
                    changed_s[old] = changed_s[new] = t
            self.lies = truth.points

    def trains_at(self, points: Points) -> list[str]:
        """Those near their blades, in their section."""
        toe = self.step(points.toe, points.facing)
        steps = [step for step in (toe, *self.after(toe)) if step.segment.section == points.section]
        found = []
        for name in self.occupants[points.section]:
            truth = self.trains[name]
            extents = (extent_on(step, truth) for step in steps if step.segment.id in truth.segments)
            if any(near_m - _FOULING_M < toe.end_m < far_m + _FOULING_M for near_m, far_m, _ in extents):
                found.append(name)
        return found

    def in_the_way(self, step: Step, truth: VehicleTruth) -> InTheWay | None:
        number = step.segment.id
        if number in truth.segments:
            return InTheWay(*extent_on(step, truth))
        for twin, blades_m in self._other_legs[number]:
            if twin.segment.id in truth.segments:
                laid = (twin if step.direction == UP else twin.turned()).moved(step.shift_m)
                (near_m, far_m, sign), at_m = extent_on(laid, truth), step.run_m(blades_m)
                near_m, far_m = max(near_m, at_m - _FOULING_M), min(far_m, at_m + _FOULING_M)
                if near_m < far_m:
                    return InTheWay(near_m, far_m, sign, beside=True)
        if any(arm in truth.segments for arm in self.crossed_by[number]):
            return InTheWay(step.start_m, step.end_m, 0, beside=True)
        return None

    def unset_since_s(self, points: int, lie: int) -> float:
        """Infinite while they lie so."""
        return math.inf if self.lies[points - 1] == lie else self._changed_s[points - 1][lie]

    def ahead(self, truth: VehicleTruth, until_m: float, lies: bytes = b"") -> list[Step]:
        """From the segment of a train's head, as far as the points lead. They lie as now, unless given."""
        return list(self.led_from(self.head(truth), until_m, lies))

    def led_from(self, step: Step, until_m: float, lies: bytes = b"") -> Iterator[Step]:
        lies = lies or self.lies
        # A ring has no end.
        for _ in range(len(self.exits)):
            yield step
            onward = self.after(step) if step.end_m < until_m else ()
            for following in onward:
                if not following.points or lies[following.points.id - 1] == following.lie:
                    step = following
                    break
            else:
                return

    def chainage_m(self, truth: VehicleTruth, run_m: float) -> float:
        """Of a place under a train or ahead of it, for a report."""
        steps = self.under(truth, truth.heading)[:-1] + self.ahead(truth, run_m)
        return round(next((step for step in steps if run_m <= step.end_m), steps[-1]).chainage_m(run_m), 1)

    def trains_before(self, truth: VehicleTruth, steps: Iterable[Step], end_m: float) -> dict[str, float]:
        """The other trains on these steps between a train's head and a place, each with its near end."""
        found, from_m = {}, front_m(truth)
        for step in steps:
            for name in self.trains_by[step.segment.id]:
                if (
                    name != truth.train
                    and name not in found
                    and (met := self.in_the_way(step, self.trains[name]))
                ):
                    near_m = max(step.start_m, met.near_m)
                    if near_m < end_m and met.far_m > from_m:
                        found[name] = near_m
        return found
