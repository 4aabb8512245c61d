"""The track unrolled along one axis, with up the line to the right. It is for drawing, never for control.

Each segment lies along the axis, forwards or backwards, and is stretched where a track beside it is longer. A
ring, or a loop that turns trains round, is cut at a seam. On a plain line the axis is the chainage.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sequence
from graphlib import TopologicalSorter

from railbed.nodes.centre.routing.bounds import senses
from railbed.nodes.track.data import UP, Alignment, Segment
from railbed.nodes.track.graph import Track

LEFT, RIGHT = -1, 1
# Even the link between two sets of points takes some room, so the axis rises along every track.
_SHORTEST_M = 0.1
_ROUNDING_M = 1e-3

# A segment, and its LEFT or RIGHT.
End = tuple[int, int]
Span = tuple[float, float]
Rows = Sequence[tuple[float, float]]


class Axis:
    def __init__(self, track: Track, stations: Sequence[str], only: Collection[int] = ()) -> None:
        """With `only`, the other segments are left out, and stretch none of these."""
        self.track = track
        self.segments = {n: one for n, one in track.segments.items() if not only or n in only}
        # By segment: its direction that leads to the right.
        self.senses = dict.fromkeys(self.segments, UP) if track.one_axis else senses(track, stations)
        # The segments that are drawn as joined to an end, of which a normal leg is first.
        self.meets: dict[End, list[int]] = {(n, side): [] for n in self.segments for side in (LEFT, RIGHT)}
        # The segment on which the track goes on, from an end that is cut.
        self.seams: dict[End, int] = {}
        lefts_m = self._walk()
        self._join(lefts_m)
        # By segment: where it begins and ends on the axis.
        self.spans = self._stretch(lefts_m)

    def at_m(self, segment: int, chainage_m: float) -> float:
        one, (left_m, right_m) = self.segments[segment], self.spans[segment]
        along_m = chainage_m - one.low_m if self.senses[segment] == UP else one.high_m - chainage_m
        return left_m + along_m * (right_m - left_m) / _length_m(one)

    def chainage_m(self, segment: int, at_m: float) -> float:
        one, (left_m, right_m) = self.segments[segment], self.spans[segment]
        along_m = (at_m - left_m) * _length_m(one) / (right_m - left_m)
        return one.low_m + along_m if self.senses[segment] == UP else one.high_m - along_m

    def span(self, segment: int, from_m: float, to_m: float) -> Span:
        one_m, other_m = self.at_m(segment, from_m), self.at_m(segment, to_m)
        return min(one_m, other_m), max(one_m, other_m)

    def stretches(self, way: Sequence[int], spans_of: Callable[[Alignment], Iterable[Span]]) -> list[Span]:
        """Where the stretches of each alignment, such as its tunnels, lie on a way from left to right."""
        found: list[Span] = []
        for one in (self.segments[segment] for segment in way):
            own = spans_of(self.track.data.alignment(one.alignment))
            cut = ((max(from_m, one.low_m), min(to_m, one.high_m)) for from_m, to_m in own)
            for left_m, right_m in sorted(
                self.span(one.id, *ends_m) for ends_m in cut if ends_m[0] < ends_m[1]
            ):
                goes_on = found and left_m - found[-1][1] < _ROUNDING_M
                found.append((found.pop()[0] if goes_on else left_m, right_m))
        return found

    def speed_limits(self, way: Sequence[int]) -> Rows:
        return self._rows(way, lambda alignment, _: alignment.speed_limits)

    def gradients(self, way: Sequence[int]) -> Rows:
        """Uphill to the right."""
        return self._rows(way, lambda line, sense: [(at_m, up * sense + 0) for at_m, up in line.gradients])

    def _rows(self, way: Sequence[int], rows_of: Callable[[Alignment, int], Rows]) -> Rows:
        found: list[tuple[float, float]] = []
        for one in (self.segments[segment] for segment in way):
            sense = self.senses[one.id]
            rows = rows_of(self.track.data.alignment(one.alignment), sense)
            edges_m = [
                one.low_m,
                *(min(max(at_m, one.low_m), one.high_m) for at_m, _ in rows[1:]),
                one.high_m,
            ]
            for n in range(len(rows))[::sense]:
                if edges_m[n] < edges_m[n + 1] and (not found or found[-1][1] != rows[n][1]):
                    found.append((self.span(one.id, edges_m[n], edges_m[n + 1])[0], rows[n][1]))
        return found

    def _beyond(self, segment: int, side: int) -> list[tuple[int, bool, bool]]:
        """Each neighbour, whether it lies the same way round, and whether the chainage jumps there."""
        steps = self.track.ahead(self.track.step(segment, side * self.senses[segment]))
        return [
            (step.segment.id, step.direction == side * self.senses[step.segment.id], bool(step.shift_m))
            for step in steps
            if step.segment.id in self.segments
        ]

    def _walk(self) -> dict[int, float]:
        """A first place for each left end. Jumps of chainage come last, so a ring is cut at its join."""
        lefts_m: dict[int, float] = {}
        for root in self.segments.values():
            waiting = deque([(root.id, root.low_m if self.senses[root.id] == UP else -root.high_m)])
            while waiting:
                segment, left_m = waiting.popleft()
                if segment in lefts_m:
                    continue
                lefts_m[segment] = left_m
                for side in (LEFT, RIGHT):
                    for other, agrees, jumps in self._beyond(segment, side):
                        passed = self.segments[segment if side == RIGHT else other]
                        if agrees:
                            add = waiting.append if jumps else waiting.appendleft
                            add((other, left_m + side * _length_m(passed)))
        return lefts_m

    def _join(self, lefts_m: dict[int, float]) -> None:
        joints = []
        for segment, side in self.meets:
            for other, agrees, _ in self._beyond(segment, side):
                if agrees:
                    self.meets[segment, side].append(other)
                    if side == RIGHT and lefts_m[other] <= lefts_m[segment]:
                        joints.append((lefts_m[other] - lefts_m[segment], segment, other))
                else:
                    self.seams[segment, side] = other
        # Every circle has a joint that leads back along the axis. The furthest back is cut first.
        for _, segment, other in sorted(joints):
            if self._leads(other, segment):
                self.meets[segment, RIGHT].remove(other)
                self.meets[other, LEFT].remove(segment)
                self.seams[segment, RIGHT], self.seams[other, LEFT] = other, segment

    def _leads(self, start: int, goal: int) -> bool:
        reached, waiting = {start}, [start]
        while waiting and goal not in reached:
            new = set(self.meets[waiting.pop(), RIGHT]) - reached
            reached |= new
            waiting += new
        return goal in reached

    def _place_of(self, end: End) -> End:
        """One name for all the ends that meet at a joint or at points."""
        side = end[1]
        opposite = [(other, -side) for other in self.meets[end]]
        return min([end, *opposite, *((one, side) for each in opposite for one in self.meets[each])])

    def _stretch(self, lefts_m: dict[int, float]) -> dict[int, Span]:
        ends = {n: (self._place_of((n, LEFT)), self._place_of((n, RIGHT))) for n in self.segments}
        before: dict[End, list[tuple[End, float]]] = defaultdict(list)
        after: dict[End, list[tuple[End, float]]] = defaultdict(list)
        for segment, (left, right) in ends.items():
            before[right].append((left, _length_m(self.segments[segment])))
            after[left].append((right, _length_m(self.segments[segment])))
        order = list(
            TopologicalSorter({n: [one for one, _ in its] for n, its in before.items()}).static_order()
        )
        places_m = {left: lefts_m[segment] for segment, (left, _) in ends.items()}
        dead_ends = set[End]()
        for place in order:
            if before[place]:
                places_m[place] = max(places_m[one] + length_m for one, length_m in before[place])
            if len(after[place]) == 1 and all(one in dead_ends for one, _ in before[place]):
                dead_ends.add(place)
        # A track that begins at a buffer stop need not stretch: it moves up to where it joins.
        for place in filter(dead_ends.__contains__, reversed(order)):
            ((following, length_m),) = after[place]
            places_m[place] = places_m[following] - length_m
        return {n: (round(places_m[left], 6), round(places_m[right], 6)) for n, (left, right) in ends.items()}


def _length_m(segment: Segment) -> float:
    return max(segment.high_m - segment.low_m, _SHORTEST_M)
