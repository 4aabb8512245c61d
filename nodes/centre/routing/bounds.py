"""Up and down the line, which is how timetables and people speak. Up leads to the later stations."""

import math
from collections.abc import Sequence

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step

# A segment, and a direction on it.
Heading = tuple[int, int]


def heading_of(step: Step) -> Heading:
    return step.segment.id, step.direction


def senses(track: Track, stations: Sequence[str]) -> dict[int, int]:
    """By segment: its direction that leads up the line.

    Joined segments agree, except at one place in a loop that turns trains round. Which way is up for them all
    is put to the vote of each two stations that follow each other, in which neighbours in the list count
    most, as a ring comes back from its last to its first.
    """
    ranks = {station: rank for rank, station in enumerate(stations)}
    rank_on = {one.segment: ranks[one.station] for one in track.data.platforms if one.station in ranks}
    found: dict[int, int] = {}
    for root in sorted(track.segments, key=lambda segment: rank_on.get(segment, len(ranks))):
        if root in found:
            continue
        joined, votes = {root: UP}, 0.0
        # Each with the rank of the last station on the way to it, and which way the walk left that.
        waiting = [(root, -1, 0)]
        for segment, rank, went in waiting:
            if segment in rank_on:
                votes += went / (rank_on[segment] - rank or math.inf)
                rank = rank_on[segment]
            for way in (UP, DOWN):
                for step in track.ahead(track.step(segment, way * joined[segment])):
                    if step.segment.id not in joined:
                        joined[step.segment.id] = step.direction * way
                        waiting.append(
                            (step.segment.id, rank, way if segment in rank_on else went * (way == went))
                        )
        found |= {segment: -sense if votes < 0 else sense for segment, sense in joined.items()}
    return found
