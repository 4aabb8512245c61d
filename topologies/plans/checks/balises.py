"""Whether there are enough balises for a train to know where it is, and to stop on its marks."""

from collections.abc import Iterator
from itertools import pairwise

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import DOWN, UP, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Location, Step
from railbed.topologies.plans.checks.movements import Movements
from railbed.topologies.plans.routes.ways import Heading, heading

# The ATP gives up its position when it is 30 m in doubt, and an uncalibrated odometer may be 2% out.
LONGEST_GAP_M = 1500.0
# A calibrated one may be 1% out, and a stop 0.3 m.
TO_MARK_M = 30.0
_ROUNDING_M = 0.01


def gaps(movements: Movements) -> Iterator[Location]:
    """The balise at one end of each stretch that is too long without another."""
    track, reported = movements.track, set[int]()
    for segment, balises in track.balises_on.items():
        if not (balises and track.zone_of[segment]):
            continue
        places_m = sorted(balise.at_m for balise in balises)
        yield from (Location(segment, a) for a, b in pairwise(places_m) if b - a > LONGEST_GAP_M)
        for direction, last_m in ((UP, places_m[-1]), (DOWN, places_m[0])):
            step = track.step(segment, direction)
            if (way := _without_balise(movements, step, step.offset_m(last_m))) and reported.isdisjoint(way):
                reported.update(way)
                yield Location(segment, last_m)


def _without_balise(movements: Movements, first: Step, from_m: float) -> tuple[int, ...]:
    """The segments of a way on which a train goes too far without one, if there is such a way."""
    track, ways, seen = movements.track, [(first, tuple[int, ...]())], set[Heading]()
    while ways:
        step, passed = ways.pop()
        balises = [] if step is first else track.balises_on[step.segment.id]
        if min((step.offset_m(one.at_m) for one in balises), default=step.leaves_m) > from_m + LONGEST_GAP_M:
            return passed or (step.segment.id,)
        for onward in [] if balises else movements.ahead(step):
            if heading(onward) not in seen and track.zone_of[onward.segment.id]:
                seen.add(heading(onward))
                ways.append((onward, (*passed, onward.segment.id)))
    return ()


def is_unguided(track: Track, stop: Stop) -> bool:
    """Whether a train reads no balise on its last metres to this mark."""
    first = track.step(stop.segment, stop.direction)
    antenna_m = first.offset_m(stop.mark_m) - ANTENNA_M
    steps, seen = [first], {heading(first)}
    for step in steps:
        for balise in track.balises_on[step.segment.id]:
            if -_ROUNDING_M <= antenna_m - step.offset_m(balise.at_m) <= TO_MARK_M:
                return False
        if step.enters_m > antenna_m - TO_MARK_M:
            fresh = [one for one in track.behind(step) if heading(one) not in seen]
            seen.update(map(heading, fresh))
            steps += fresh
    return True
