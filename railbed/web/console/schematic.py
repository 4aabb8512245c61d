"""The track graph as a mimic panel draws it: in straight lanes, with the long plain stretches shortened.

A lane is a run of track that needs no points reversed. The two longest are the running lines, at y = 0 and
y = 1, and every other goes in the nearest free place outside the one that it branches from. The reverse leg
of a set of points is the slope from one lane to another.
"""

import math
from bisect import bisect_right
from collections import deque
from itertools import count, pairwise
from typing import Any

from railbed.nodes.track.data import UP, TrackData
from railbed.web.console.looks import Stretch, look
from railbed.web.console.things import platform_name

# A stretch is drawn to scale up to the first length, by its root up to the second, then by its logarithm.
_SHORT_M, _LONG_M = 250.0, 1000.0
_UNITS_A_METRE = 0.6
# But a block of 2 km keeps room for its marker and its code.
_LEAST_UNITS_A_METRE = 0.035
# Points would otherwise be too steep to read.
_NARROWEST_LEG = 46.0
# Two lanes in one place must leave room between them for a buffer stop.
_CLEARANCE_M = 5.0


def fixed_stretches(track: TrackData) -> list[Stretch]:
    return [
        *(Stretch(tunnel.from_m, tunnel.to_m, look("Tunnel", "隧道", "off")) for tunnel in track.tunnels),
        *(Stretch(*ends_m, look("Neutral section", "分相区")) for ends_m in track.neutral_sections),
    ]


class Schematic:
    def __init__(self, track: TrackData, *, keeps_left: bool) -> None:
        self._track = track
        self._keeps_left = keeps_left
        self._segments = {segment.id: segment for segment in track.segments}
        self._slopes = {points.reverse: points for points in track.points}
        # By segment and end (-1 low, 1 high): those that it meets there.
        self._meets: dict[tuple[int, int], list[int]] = {}
        for segment in track.segments:
            self._meets[segment.id, -1] = [segment.below] * bool(segment.below)
            self._meets[segment.id, 1] = [segment.above] * bool(segment.above)
        for points in track.points:
            for leg in (points.normal, points.reverse):
                self._meets[points.toe, points.facing].append(leg)
                self._meets[leg, -points.facing].append(points.toe)
        self.scale = self._scale()
        self.lanes = self._lanes()

    def x(self, chainage_m: float) -> float:
        after = min(max(bisect_right(self.scale, (chainage_m,)), 1), len(self.scale) - 1)
        (low_m, low_x), (high_m, high_x) = self.scale[after - 1 : after + 1]
        return low_x + (high_x - low_x) * (chainage_m - low_m) / (high_m - low_m)

    def y(self, segment: int, end: int) -> float:
        if segment in self.lanes:
            return self.lanes[segment]
        points = self._slopes[segment]
        at_toe = self.lanes.get(points.toe, 0.5)
        if end != points.facing:
            return at_toe
        for other in self._meets[segment, end]:
            if other in self.lanes:
                return self.lanes[other]
            # The two halves of a crossover meet half way.
            return (at_toe + self.lanes.get(self._slopes[other].toe, 0.5)) / 2
        return at_toe + (0.5 if at_toe > 0 else -0.5)

    def drawing(self) -> dict[str, Any]:
        track, up = self._track, -1 if self._keeps_left else 1
        return {
            "scale": [(chainage_m, round(x, 3)) for chainage_m, x in self.scale],
            # The side of the page, downwards, on which the track towards rising chainage lies.
            "up_side": up,
            "segments": [
                {
                    "id": s.id,
                    "section": s.section,
                    "low_m": s.low_m,
                    "high_m": s.high_m,
                    "low_y": self.y(s.id, -1),
                    "high_y": self.y(s.id, 1),
                    "below": self._meets[s.id, -1],
                    "above": self._meets[s.id, 1],
                }
                for s in track.segments
            ],
            "sections": [{"id": s.id, "name": s.name, "area": s.area} for s in track.sections],
            "points": [
                {
                    "id": p.id,
                    "name": p.name,
                    "toe": p.toe,
                    "normal": p.normal,
                    "reverse": p.reverse,
                    "at_m": p.at_m,
                    "facing": p.facing,
                }
                for p in track.points
            ],
            "signals": [
                {"id": s.id, "name": s.name, "segment": s.segment, "direction": s.direction, "at_m": s.at_m}
                for s in track.signals
            ],
            "routes": [{"id": r.id, "name": r.name, "signal": r.signal} for r in track.routes],
            "platforms": [
                {
                    "id": p.id,
                    "name": str(platform_name(p)),
                    "station": p.station,
                    "segment": p.segment,
                    "low_m": p.low_m,
                    "high_m": p.high_m,
                    "side": -1 if p.on_left else 1,
                }
                for p in track.platforms
            ],
            "boundaries": [
                {"at_m": b.at_m, "zones": (b.from_zone, b.to_zone)}
                for b in track.boundaries
                if b.direction == UP
            ],
        }

    def _scale(self) -> list[tuple[float, float]]:
        track = self._track
        spans = [self._segments[leg] for leg in self._slopes]
        marks_m = {end_m for leg in spans for end_m in (leg.low_m, leg.high_m)}
        marks_m |= {end_m for platform in track.platforms for end_m in (platform.low_m, platform.high_m)}
        marks_m |= {min(s.low_m for s in track.segments), max(s.high_m for s in track.segments)}
        marks_m |= {signal.at_m for signal in track.signals if self._is_near_station(signal.at_m)}
        ordered = sorted({round(mark_m, 3) for mark_m in marks_m})
        scale = [(ordered[0], 0.0)]
        for low_m, high_m in pairwise(ordered):
            length_m = high_m - low_m
            width = _UNITS_A_METRE * min(length_m, math.sqrt(_SHORT_M * min(length_m, _LONG_M)))
            for leg in spans:
                if leg.low_m < (low_m + high_m) / 2 < leg.high_m:
                    width = max(width, _NARROWEST_LEG * length_m / (leg.high_m - leg.low_m))
            width *= 1 + math.log(max(1.0, length_m / _LONG_M))
            scale.append((high_m, scale[-1][1] + max(width, _LEAST_UNITS_A_METRE * length_m)))
        return scale

    def _is_near_station(self, chainage_m: float) -> bool:
        return any(p.low_m - _LONG_M < chainage_m < p.high_m + _LONG_M for p in self._track.platforms)

    def _runs(self) -> list[list[int]]:
        runs: list[list[int]] = []
        seen = set(self._slopes)
        for segment in sorted(self._segments.values(), key=lambda each: each.low_m):
            run, ahead = [], [segment.id]
            while ahead := [other for other in ahead if other not in seen][:1]:
                seen.update(ahead)
                run += ahead
                ahead = self._meets[ahead[0], 1]
            runs += [run] * bool(run)
        return runs

    def _lanes(self) -> dict[int, float]:
        runs = sorted(self._runs(), key=lambda run: self._ends_m(run)[0] - self._ends_m(run)[1])
        run_of = {segment: n for n, run in enumerate(runs) for segment in run}
        mains = sorted(range(len(runs))[:2], key=lambda n: self._upness(runs[n]), reverse=self._keeps_left)
        placed = {n: float(y) for y, n in enumerate(mains)}
        waiting = deque(mains)
        while len(placed) < len(runs):
            if not waiting:
                waiting.append(apart := next(n for n in range(len(runs)) if n not in placed))
                placed[apart] = self._free_place(runs, placed, apart, 1.0)
            parent = waiting.popleft()
            branches = sorted(self._branches(runs[parent], run_of) - set(placed))
            for branch in sorted(branches, key=lambda n: self._outwardness(runs[n])):
                between = set(mains) <= self._branches(runs[branch], run_of) and len(mains) == 2
                fits = between and self._is_free(runs, placed, branch, 0.5)
                placed[branch] = 0.5 if fits else self._free_place(runs, placed, branch, placed[parent])
                waiting.append(branch)
        return {segment: placed[n] for segment, n in run_of.items()}

    def _branches(self, run: list[int], run_of: dict[int, int]) -> set[int]:
        """The runs that a train reaches from this one over slopes alone."""
        reached, edge = set(run), list(run)
        while edge:
            segment = edge.pop()
            for other in {*self._meets[segment, -1], *self._meets[segment, 1]} - reached:
                reached.add(other)
                edge += [other] * (other in self._slopes)
        return {run_of[segment] for segment in reached - set(run) if segment in run_of}

    def _outwardness(self, run: list[int]) -> tuple[int, float]:
        """Loops go innermost.

        Of dead ends, the last to branch off goes inside, or their slopes would cross.
        """
        low_m, high_m = self._ends_m(run)
        below, above = self._meets[run[0], -1], self._meets[run[-1], 1]
        if below and above:
            return 0, high_m - low_m
        return 1, high_m if above else -low_m

    def _free_place(self, runs: list[list[int]], placed: dict[int, float], run: int, beside: float) -> float:
        outwards = 1 if beside > 0 else -1
        places = (beside + outwards * step for step in count(1))
        return next(y for y in places if self._is_free(runs, placed, run, y))

    def _is_free(self, runs: list[list[int]], placed: dict[int, float], run: int, y: float) -> bool:
        low_m, high_m = self._ends_m(runs[run])
        taken = (self._ends_m(runs[other]) for other, its_y in placed.items() if its_y == y)
        return all(high_m + _CLEARANCE_M < from_m or to_m + _CLEARANCE_M < low_m for from_m, to_m in taken)

    def _ends_m(self, run: list[int]) -> tuple[float, float]:
        return self._segments[run[0]].low_m, self._segments[run[-1]].high_m

    def _upness(self, run: list[int]) -> int:
        on_run = set(run)
        return sum(signal.direction for signal in self._track.signals if signal.segment in on_run)
