"""How high each track is drawn: in level lanes, with slopes from one to another.

A run is a length of track that needs no points reversed. The two longest are the running lines, at y = 0 and
y = 1. Every other takes the free lane, near those that it joins, in which it crosses least. The reverse leg
of a set of points is the slope, or where it is long, only its first metres are.
"""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from dataclasses import dataclass, field
from itertools import pairwise

from railbed.topologies.plans.drawing.axis import LEFT, RIGHT, Axis, End, Span

# A reverse leg that is longer than the first bends into its lane after the second.
_LONGEST_SLOPE_M, _BEND_M = 100.0, 40.0
# Two runs in one lane must leave room between them for a buffer stop.
_CLEARANCE_M = 5.0
# In lanes of distance: a crossing that is not on the ground, and a siding on the far side of the line.
_CROSSING, _OTHER_SIDE = 10.0, 5.0
_CELL_M = 500.0

# A place on the axis, and a lane.
Corner = tuple[float, float]


@dataclass(eq=False)
class Run:
    # From left to right.
    segments: list[int]
    span: Span
    links: list["_Link"] = field(default_factory=list)
    lane: float = 0.0
    # 1 if most of its signals face right, -1 if left, and 0 if it is worked both ways.
    traffic: int = 0

    @property
    def has_diamond(self) -> bool:
        return any(link.crosses for link in self.links)


@dataclass(eq=False)
class _Link:
    """A slope from one run to another."""

    span: Span
    left: Run
    right: Run
    # Those that lie wholly on it.
    segments: list[int]
    # The runs that it crosses on the level.
    crosses: set[Run] = field(default_factory=set)

    def y(self, at_m: float) -> float:
        share = (at_m - self.span[0]) / (self.span[1] - self.span[0])
        return self.left.lane * (1 - share) + self.right.lane * share

    def meets(self, other: "_Link") -> bool:
        from_m, to_m = max(self.span[0], other.span[0]), min(self.span[1], other.span[1])
        return from_m < to_m and (self.y(from_m) - other.y(from_m)) * (self.y(to_m) - other.y(to_m)) < 0

    def passes(self, lane: float) -> float | None:
        """Where it goes through a lane that lies between its ends."""
        left, right = self.left.lane, self.right.lane
        if (left - lane) * (right - lane) >= 0:
            return None
        return self.span[0] + (self.span[1] - self.span[0]) * (lane - left) / (right - left)


class Lanes:
    def __init__(self, axis: Axis, *, keeps_left: bool) -> None:
        self._axis, self._track = axis, axis.track.data
        # By the end of a reverse leg: the toe that it leaves there.
        self._toes: dict[End, int] = {}
        for points in self._track.points:
            side = points.facing * axis.senses[points.toe]
            if len(axis.meets[points.toe, side]) == 2:
                self._toes[points.reverse, -side] = points.toe
        chains = self._slopes()
        self.runs = self._runs({segment for chain in chains for segment in chain})
        # A slope is in none.
        self.run_of = {segment: run for run in self.runs for segment in run.segments}
        self._find_traffic()
        self._links = self._link(chains)
        self._placed: set[Run] = set()
        self._taken: dict[float, list[Span]] = defaultdict(list)
        self._cells: dict[int, list[_Link]] = defaultdict(list)
        self._place_all(keeps_left)
        self.slopes = [link.span for link in self._links]
        # By segment, from left to right.
        self.corners = self._corners()

    def _slopes(self) -> list[list[int]]:
        """Short reverse legs, each with the diamond or the other half of a crossover that follows it."""
        axis, track = self._axis, self._track
        level = {points.toe for points in track.points} | {one.segment for one in track.platforms}
        level |= {n for n, (left_m, right_m) in axis.spans.items() if right_m - left_m > _LONGEST_SLOPE_M}
        sloping = {leg for leg, _ in self._toes} | {n for one in track.crossings for n in one.segments}
        sloping -= level
        chains, used = [], set[int]()
        for leg, side in self._toes:
            if leg in level or leg in used:
                continue
            chain = [leg]
            while len(ahead := axis.meets[chain[-1], -side]) == 1 and ahead[0] in sloping:
                chain.append(ahead[0])
            # One that leads nowhere needs a lane to end in.
            if ahead:
                used.update(chain)
                chains.append(chain[::-side])
        return chains

    def _runs(self, slopes: set[int]) -> list[Run]:
        """The longest first."""
        axis, runs, seen = self._axis, [], set(slopes)
        for first in sorted(axis.spans, key=axis.spans.__getitem__):
            if first not in seen:
                run = [first]
                while (ahead := axis.meets[run[-1], RIGHT]) and ahead[0] not in seen:
                    if (run[-1], RIGHT) in self._toes:
                        break
                    run.append(ahead[0])
                seen.update(run)
                runs.append(Run(run, (self._level_to_m((first, LEFT)), self._level_to_m((run[-1], RIGHT)))))
        return sorted(runs, key=lambda run: run.span[0] - run.span[1])

    def _level_to_m(self, end: End) -> float:
        left_m, right_m = self._axis.spans[end[0]]
        bend_m = min(_BEND_M, (right_m - left_m) / 3) * (end in self._toes)
        return left_m + bend_m if end[1] == LEFT else right_m - bend_m

    def _find_traffic(self) -> None:
        facing: dict[Run | None, list[int]] = defaultdict(list)
        for signal in self._track.signals:
            facing[self.run_of.get(signal.segment)].append(
                signal.direction * self._axis.senses[signal.segment]
            )
        for run in self.runs:
            balance = sum(facing[run])
            run.traffic = 0 if 5 * abs(balance) <= len(facing[run]) else 1 if balance > 0 else -1

    def _link(self, chains: list[list[int]]) -> list[_Link]:
        axis, run_of, links = self._axis, self.run_of, []
        crossed = {
            one: other
            for each in self._track.crossings
            for one, other in (each.segments, each.segments[::-1])
        }
        for chain in chains:
            left, right = run_of[axis.meets[chain[0], LEFT][0]], run_of[axis.meets[chain[-1], RIGHT][0]]
            crosses = {run_of[crossed[n]] for n in chain if crossed.get(n) in run_of}
            span = axis.spans[chain[0]][0], axis.spans[chain[-1]][1]
            links.append(_Link(span, left, right, chain, crosses))
        for (leg, side), toe in self._toes.items():
            if leg in run_of:
                (left_m, right_m), bend_m = axis.spans[leg], self._level_to_m((leg, side))
                if side == LEFT:
                    links.append(_Link((left_m, bend_m), run_of[toe], run_of[leg], []))
                else:
                    links.append(_Link((bend_m, right_m), run_of[leg], run_of[toe], []))
        for link in links:
            for run in dict.fromkeys((link.left, link.right)):
                run.links.append(link)
        return links

    def _place_all(self, keeps_left: bool) -> None:
        mains = sorted(self.runs[:2], key=lambda run: run.traffic, reverse=keeps_left)
        for lane, run in enumerate(mains):
            self._place(run, float(lane))
        waiting = deque(sorted(mains, key=lambda run: not run.has_diamond))
        for apart in self.runs:
            while waiting:
                joined = dict.fromkeys(
                    run for link in waiting.popleft().links for run in (link.left, link.right)
                )
                for run in sorted((run for run in joined if run not in self._placed), key=self._outwardness):
                    self._place(run, self._best_lane(run))
                    waiting.append(run)
            if apart not in self._placed:
                self._place(apart, self._best_lane(apart))
                waiting.append(apart)

    def _outwardness(self, run: Run) -> tuple[int, float]:
        """A branch over a diamond goes innermost, and then the loops.

        Of dead ends, the last to branch off goes inside, or their slopes would cross.
        """
        left_m, right_m = run.span
        left, right = self._axis.meets[run.segments[0], LEFT], self._axis.meets[run.segments[-1], RIGHT]
        if run.has_diamond:
            return -1, 0.0
        if left and right:
            return 0, right_m - left_m
        return 1, right_m if right else -left_m

    def _best_lane(self, run: Run) -> float:
        links = [link for link in run.links if {link.left, link.right} - {run} <= self._placed]
        beside = [other.lane for link in links for other in (link.left, link.right) if other is not run] or [
            1.0
        ]
        first, last = int(min(self._taken)), int(max(self._taken))
        lanes = [*map(float, range(first - 1, last + 2)), *[0.5] * ({0.0, 1.0} <= set(beside))]
        around = self._links_near(run.span)

        def cost(lane: float) -> float:
            run.lane = lane
            crossings = sum(map(self._crossings, links))
            crossings += sum(
                run.span[0] < at_m < run.span[1] for one in around if (at_m := one.passes(lane)) is not None
            )
            # In the lane of a run that it branches from, it would look like the straight leg.
            crossings += 2 * beside.count(lane)
            changes_side = all((lane - 0.5) * (one - 0.5) < 0 for one in beside)
            inwards = _OTHER_SIDE * changes_side + 0.5 * (0 <= lane <= 1) - 0.01 * abs(lane - 0.5)
            return _CROSSING * crossings + sum(abs(lane - one) for one in beside) / len(beside) + inwards

        left_m, right_m = run.span[0] - _CLEARANCE_M, run.span[1] + _CLEARANCE_M
        return min((lane for lane in lanes if not self._is_taken(lane, left_m, right_m)), key=cost)

    def _crossings(self, link: _Link) -> int:
        """Those that are drawn and are not on the ground, and the other way about."""
        real = {run.lane for run in link.crosses & self._placed}
        drawn = {
            lane
            for lane in self._taken
            if (at_m := link.passes(lane)) is not None and self._is_taken(lane, at_m, at_m)
        }
        return len(real ^ drawn) + sum(map(link.meets, self._links_near(link.span)))

    def _is_taken(self, lane: float, left_m: float, right_m: float) -> bool:
        spans = self._taken.get(lane, [])
        before = bisect_left(spans, (right_m,))
        return before > 0 and spans[before - 1][1] > left_m

    def _links_near(self, span: Span) -> set[_Link]:
        return {link for cell in _cells_of(span) for link in self._cells.get(cell, ())}

    def _place(self, run: Run, lane: float) -> None:
        run.lane = lane
        self._placed.add(run)
        insort(self._taken[lane], run.span)
        for link in run.links:
            for cell in _cells_of(link.span) if {link.left, link.right} <= self._placed else ():
                self._cells[cell].append(link)

    def _corners(self) -> dict[int, list[Corner]]:
        spans = self._axis.spans
        corners = {
            n: [(at_m, link.y(at_m)) for at_m in spans[n]] for link in self._links for n in link.segments
        }
        for segment, run in self.run_of.items():
            ends = (segment, LEFT), (segment, RIGHT)
            left, right = (self.run_of[self._toes.get(end, segment)].lane for end in ends)
            level = [(self._level_to_m(end), run.lane) for end in ends]
            line = [(spans[segment][0], left), *level, (spans[segment][1], right)]
            corners[segment] = [line[0], *(one for before, one in pairwise(line) if one != before)]
        return corners


def _cells_of(span: Span) -> range:
    return range(int(span[0] // _CELL_M), int(span[1] // _CELL_M) + 1)
