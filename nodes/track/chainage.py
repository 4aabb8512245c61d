"""Line chainages, by which a message names a stretch of all the tracks of an alignment at once.

A line chainage is a chainage plus 100,000 km for each number of its alignment, so that no two alignments
share one. On the first alignment it is the chainage itself.
"""

import math

from railbed.nodes.track.data import DOWN, UP, Segment
from railbed.nodes.track.graph import Track

ALIGNMENT_M = 1e8

# From the lower chainage to the higher.
Span = tuple[float, float]


def line_m(segment: Segment, at_m: float) -> float:
    return at_m + segment.alignment * ALIGNMENT_M


def own_m(line_chainage_m: float) -> float:
    """As it counts on its own alignment."""
    return math.remainder(line_chainage_m, ALIGNMENT_M)


def span_on(segment: Segment, low_m: float, high_m: float) -> Span | None:
    """Two line chainages as the segment's own, if what lies between touches it. They are not cut to it."""
    base_m = segment.alignment * ALIGNMENT_M
    low_m, high_m = low_m - base_m, high_m - base_m
    return (low_m, high_m) if low_m <= segment.high_m and segment.low_m <= high_m else None


def covered(track: Track, low_m: float, high_m: float) -> dict[int, Span]:
    """By segment: a span that also runs on over joints and points, into a branch or round a ring's join."""
    spans = {one.id: span for one in track.data.segments if (span := span_on(one, low_m, high_m))}
    walks = [
        (track.step(segment, direction), end_m)
        for segment, (from_m, to_m) in spans.items()
        for direction, end_m in ((UP, to_m), (DOWN, -from_m))
    ]
    reached: dict[tuple[int, int], float] = {}
    while walks:
        step, end_m = walks.pop()
        for following in track.ahead(step) if step.leaves_m < end_m else ():
            number, left_m = following.segment.id, end_m - following.enters_m
            if left_m > reached.get((number, following.direction), 0.0):
                reached[number, following.direction] = left_m
                ends_m = (*map(following.chainage_m, (following.enters_m, end_m)), *spans.get(number, ()))
                spans[number] = (min(ends_m), max(ends_m))
                walks.append((following, end_m))
    return spans
