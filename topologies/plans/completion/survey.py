"""A compiled plan as plain stretches between points and buffer stops, and which ways trains work them."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple, TypedDict

from railbed.nodes.track.data import DOWN, UP, Platform, Signal, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.topologies.plans.compiler.compilation import Compiled
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.compiler.network import SAME_M
from railbed.topologies.plans.completion.needs import LEG_M, TOE_M, Needs
from railbed.topologies.plans.format.records import SIGNS, WAYS, Way
from railbed.topologies.plans.routes.ways import Heading, heading


class Spot(TypedDict):
    """The fields of a generated row that say where it is."""

    track: str
    at_m: float
    generated: bool


class Run(NamedTuple):
    """A stretch, taken one way."""

    path: Path
    # The room that the points at each end need. None at a buffer stop, and 0 round a ring that has none.
    entry_m: float | None
    exit_m: float | None

    @property
    def key(self) -> Heading:
        return heading(self.path.first)

    @property
    def from_m(self) -> float:
        """The offset from which a train is clear of the points behind it."""
        return self.path.first.enters_m + (self.entry_m or 0.0)

    @property
    def to_m(self) -> float:
        return self.path.last.leaves_m - (self.exit_m or 0.0)

    @property
    def is_dead_end(self) -> bool:
        return self.entry_m is None or self.exit_m is None

    def reversed(self) -> "Run":
        return Run(self.path.reversed(), self.exit_m, self.entry_m)


class Survey:
    def __init__(self, compiled: Compiled, needs: Needs) -> None:
        self.compiled, self.needs, self.plan = compiled, needs, compiled.plan
        self.track = Track.of(compiled.track)
        self.crossed = {segment for crossing in compiled.track.crossings for segment in crossing.segments}

    def spot(self, path: Path, offset_m: float) -> Spot:
        segment, at_m = path.location_at(offset_m)
        return Spot(track=self.compiled.track_name(segment), at_m=round(at_m, 3) + 0.0, generated=True)

    def way(self, path: Path, offset_m: float) -> Way:
        return WAYS[path.step_at(offset_m).direction]

    def stops_on(self, run: Run) -> list[tuple[float, Stop]]:
        """With their offsets, in running order. So are the next two."""
        found = ((step, self.track.stop_on.get(heading(step))) for step in run.path.steps)
        return [(step.offset_m(stop.mark_m), stop) for step, stop in found if stop]

    def signals_on(self, run: Run) -> list[tuple[float, Signal]]:
        found = ((step, self.track.signal_leaving.get(heading(step))) for step in run.path.steps)
        return [(step.leaves_m, signal) for step, signal in found if signal]

    def platforms_on(self, run: Run) -> list[tuple[float, float, Platform]]:
        found = ((step, self.track.platform_on.get(step.segment.id)) for step in run.path.steps)
        ends = ((step.offset_m(one.low_m), step.offset_m(one.high_m), one) for step, one in found if one)
        return [(min(a_m, b_m), max(a_m, b_m), one) for a_m, b_m, one in ends]

    @cached_property
    def stretches(self) -> list[Run]:
        """Each once, taken the way that is up on the first of its segments in the plan."""
        seen, found = set[int](), []
        for segment in self.track.data.segments:
            if segment.id not in seen:
                ahead = self._plain(self.track.step(segment.id, UP), seen)
                behind = self._plain(self.track.step(segment.id, DOWN), seen)[1:]
                path = Path([*(step.reversed() for step in behind[::-1]), *ahead])
                found.append(Run(path, self._room_m(path.first.reversed()), self._room_m(path.last)))
        return found

    @cached_property
    def runs(self) -> dict[Heading, Run]:
        """Every stretch both ways."""
        return {run.key: run for one in self.stretches for run in (one, one.reversed())}

    @cached_property
    def worked(self) -> dict[Heading, Run]:
        """Those that trains use: all that the plan does not rule out, if they are part of some round trip."""
        allowed = {key: run for key, run in self.runs.items() if self._is_allowed(run)}
        if len(allowed) == len(self.runs) and not any(run.is_dead_end for run in self.stretches):
            # Where no train can turn back, one way round is all that can be worked.
            allowed = self._reached_from(self.stretches[0])
        return self._on_round_trips(allowed) or allowed

    def is_two_way(self, run: Run) -> bool:
        return run.key in self.worked and heading(run.path.last.reversed()) in self.worked

    def following(self, run: Run) -> list[Run]:
        return [self.runs[heading(step)] for step in self.track.ahead(run.path.last)]

    def distances_m(self, first: int) -> dict[int, float]:
        """By segment, from one of them, as if a train could turn anywhere."""
        track, found = self.track, dict[int, float]()
        queue = [(0.0, first)]
        while queue:
            at_m, segment = heappop(queue)
            if segment not in found:
                found[segment] = at_m
                for step in (track.step(segment, UP), track.step(segment, DOWN)):
                    for onward in track.ahead(step):
                        heappush(queue, (at_m + step.leaves_m - step.enters_m, onward.segment.id))
        return found

    def turnback_m(self, run: Run) -> float | None:
        """The mark in a dead end, with the tail where the train will wait to leave. None without room."""
        exits_m = [-at_m for at_m, _ in self.signals_on(run.reversed())] or [run.from_m]
        marks_m = (at_m + STANDOFF_M + self.needs.length_m for at_m in exits_m)
        return next((at_m for at_m in marks_m if at_m + self.needs.protection_m <= run.to_m + SAME_M), None)

    def approaches(self, step: Step, to_m: float) -> Iterator[Step]:
        """Those from which trains come to a step, and that reach beyond an offset. The step itself first."""
        seen, steps = {heading(step)}, [step]
        while steps:
            yield (step := steps.pop())
            for before in self.track.behind(step) if step.enters_m > to_m else ():
                if heading(before) not in seen and heading(before) in self.worked_headings:
                    seen.add(heading(before))
                    steps.append(before)

    @cached_property
    def worked_headings(self) -> set[Heading]:
        return {heading(step) for run in self.worked.values() for step in run.path.steps}

    def _plain(self, step: Step, seen: set[int]) -> list[Step]:
        steps = [step]
        seen.add(step.segment.id)
        while self._room_m(step) == 0 and (step := self.track.ahead(step)[0]).segment.id not in seen:
            seen.add(step.segment.id)
            steps.append(step)
        return steps

    def _room_m(self, step: Step) -> float | None:
        if step.segment.above if step.direction == UP else step.segment.below:
            return 0.0
        return {0: None, 1: LEG_M, 2: TOE_M}[len(self.track.ahead(step))]

    def _is_allowed(self, run: Run) -> bool:
        if run.is_dead_end:
            has_use = self.platforms_on(run) or self.stops_on(run) or self.stops_on(run.reversed())
            return bool(has_use) or self.turnback_m(run if run.exit_m is None else run.reversed()) is not None
        for hints in (self._traffic, self._signals, self._departures):
            if ways := set(hints(run)):
                return UP in ways
        return True

    def _traffic(self, run: Run) -> Iterable[int]:
        """This and the next two give UP for each hint that goes with the run, and DOWN for one against it."""
        for step in run.path.steps:
            if traffic := self.compiled.pieces.all[step.segment.id - 1].track.row.traffic:
                yield SIGNS[traffic] * step.direction

    def _signals(self, run: Run) -> Iterable[int]:
        return [UP] * len(self.signals_on(run)) + [DOWN] * len(self.signals_on(run.reversed()))

    def _departures(self, run: Run) -> Iterable[int]:
        for _, _, platform in self.platforms_on(run):
            if self.compiled.platform_rows[platform.id - 1].direction:
                yield platform.direction * run.path.step_on[platform.segment].direction

    def _reached_from(self, first: Run) -> dict[Heading, Run]:
        reached, queue = {first.key: first}, [first]
        while queue:
            for run in self.following(queue.pop()):
                if run.key not in reached:
                    reached[run.key] = run
                    queue.append(run)
        return reached

    def _on_round_trips(self, runs: dict[Heading, Run]) -> dict[Heading, Run]:
        """Without those that nothing leads to or that lead nowhere, again and again."""
        after: dict[Heading, set[Heading]] = {key: set() for key in runs}
        before: dict[Heading, set[Heading]] = {key: set() for key in runs}
        for key, run in runs.items():
            onward = self.following(run)
            if not onward or any(stop.turns_back for _, stop in self.stops_on(run)):
                onward.append(run.reversed())
            for other in (one.key for one in onward if one.key in runs):
                after[key].add(other)
                before[other].add(key)
        kept, doubtful = dict(runs), list(runs)
        while doubtful:
            key = doubtful.pop()
            if key in kept and not (after[key] and before[key]):
                del kept[key]
                for links, others in ((before, after[key]), (after, before[key])):
                    for other in list(others):
                        links[other].discard(key)
                        doubtful.append(other)
        return kept
