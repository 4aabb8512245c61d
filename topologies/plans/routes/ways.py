"""The ways that a route can take over the track, before anything is said of what it locks."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP, Lie, Route, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step

# A segment, and a direction on it.
Heading = tuple[int, int]

# Between one entry and one exit. Each further pair of crossovers would double them.
_MOST_VARIANTS = 4
# A way that passes behind more main signals than this, and meets none of its own, runs against the traffic.
# It is a route only from a buffer stop, or from a signal that has no other. Then the search needs a bound.
_MOST_BACKS, _BOUND_ON_BACKS = 2, 16


def heading(step: Step) -> Heading:
    return step.segment.id, step.direction


@dataclass(frozen=True)
class Way:
    track: Track
    # None from a buffer stop.
    signal: Signal | None
    # In running order, from the first beyond the signal.
    steps: tuple[Step, ...]

    @staticmethod
    def of(track: Track, route: Route) -> "Way | None":
        signal = track.data.signals[route.signal - 1]
        path = track.along(track.step(signal.segment, signal.direction), route.segments)
        return Way(track, signal, path.steps[1:]) if path else None

    @cached_property
    def moves(self) -> tuple[tuple[Step, Step], ...]:
        """Over each joint, from the signal's own."""
        before = [self.track.step(self.signal.segment, self.signal.direction)] if self.signal else []
        return tuple(pairwise([*before, *self.steps]))

    @cached_property
    def lies(self) -> dict[int, Lie]:
        """Of the points that it runs over."""
        found = (self.track.lie_between(*move) for move in self.moves)
        return {one[0].id: one[1] for one in found if one}

    @cached_property
    def sections(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(step.segment.section for step in self.steps))

    @cached_property
    def key(self) -> tuple[int, ...]:
        return self.signal.id if self.signal else 0, *(step.segment.id for step in self.steps)

    @property
    def exit_signal(self) -> Signal | None:
        return self.track.signal_leaving.get(heading(self.steps[-1]))

    @property
    def end_name(self) -> str:
        return (self.exit_signal or self.track.data.sections[self.sections[-1] - 1]).name

    def pieces(self) -> Iterator["Way"]:
        """From each signal on it to the next: what an interlocking sets."""
        signal, first = self.signal, 0
        for after, step in enumerate(self.steps, 1):
            reached = self.track.signal_leaving.get(heading(step))
            if reached or after == len(self.steps):
                if signal:
                    whole = after - first == len(self.steps)
                    yield self if whole else Way(self.track, signal, self.steps[first:after])
                signal, first = reached, after


class Entry(NamedTuple):
    """A signal and the step before it, or no signal and the step away from a buffer stop."""

    signal: Signal | None
    step: Step


class _Trail(NamedTuple):
    step: Step
    before: "_Trail | None"
    backs: int

    def steps(self) -> Iterator[Step]:
        """From the last to the first."""
        trail: _Trail | None = self
        while trail:
            yield trail.step
            trail = trail.before

    def way(self, track: Track, entry: Entry) -> Way:
        steps = tuple(self.steps())[::-1]
        return Way(track, entry.signal, steps[1:] if entry.signal else steps)


def ways_from(track: Track, entry: Entry, block_signals: Collection[int]) -> list[Way]:
    """To each main signal and each end of the track that can be reached without passing a main signal."""
    with_the_traffic = list(_search(track, entry, block_signals, _MOST_BACKS)) if entry.signal else []
    return with_the_traffic or list(_search(track, entry, block_signals, _BOUND_ON_BACKS))


def _search(track: Track, entry: Entry, block_signals: Collection[int], most_backs: int) -> Iterator[Way]:
    def is_main(segment: int, direction: int) -> bool:
        signal = track.signal_leaving.get((segment, direction))
        return signal is not None and signal.id not in block_signals

    order, visits = count(), Counter[Heading]()
    # The fewest reversed points first, and then the shortest.
    queue = [(0, 0.0, next(order), _Trail(entry.step, None, 0))]
    while queue:
        turns, _, _, trail = heappop(queue)
        step, onward = trail.step, track.ahead(trail.step)
        if trail.before or not entry.signal:
            visits[heading(step)] += 1
            if visits[heading(step)] > _MOST_VARIANTS:
                continue
            if not onward or is_main(*heading(step)):
                yield trail.way(track, entry)
                continue
        backs = 0 if heading(step) in track.signal_leaving else trail.backs
        for following in onward:
            passed = backs + is_main(following.segment.id, -following.direction)
            points = track.lie_between(step, following)
            if passed <= most_backs and not _comes_round(trail, following, entry, visits):
                cost = turns + bool(points and points[1] == Lie.REVERSE), following.leaves_m
                heappush(queue, (*cost, next(order), _Trail(following, trail, passed)))


def _comes_round(trail: _Trail, step: Step, entry: Entry, visits: Counter[Heading]) -> bool:
    """Whether it meets its own track again, other than at its own signal, as on a ring."""
    segment = step.segment.id
    if entry.signal and heading(step) == heading(entry.step):
        return False
    seen = visits[segment, UP] or visits[segment, DOWN] or segment == entry.step.segment.id
    return bool(seen) and any(one.segment.id == segment for one in trail.steps())


def way_to(
    track: Track,
    entry: Entry,
    is_last: Callable[[Step], bool],
    lies: Mapping[int, Lie],
    sections: Collection[int] = (),
) -> Way | None:
    """The way that agrees best with these lies, and then with these sections if there are any.

    Of equals, the one that passes the fewest signals, reverses the fewest points and is shortest.
    """
    order, visited = count(), set[Heading]()
    queue = [((0, 0, 0, 0), 0.0, next(order), _Trail(entry.step, None, 0))]
    while queue:
        (defied, strayed, signals, turns), _, _, trail = heappop(queue)
        step = trail.step
        if trail.before or not entry.signal:
            if heading(step) in visited:
                continue
            visited.add(heading(step))
            if is_last(step):
                return trail.way(track, entry)
        for following in track.ahead(step):
            points, lie = track.lie_between(step, following) or (None, None)
            cost = (
                defied + (points is not None and lies.get(points.id, lie) != lie),
                strayed + (bool(sections) and following.segment.section not in sections),
                signals + (heading(step) in track.signal_leaving),
                turns + (lie == Lie.REVERSE),
            )
            heappush(queue, (cost, following.leaves_m, next(order), _Trail(following, trail, 0)))
    return None
