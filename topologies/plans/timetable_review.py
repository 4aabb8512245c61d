"""Holds a timetable against the track. What no train can do is refused, and what makes one late is noted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from railbed.nodes.centre.routing.network import Goal, Leg, Network
from railbed.nodes.centre.timetable.running_times import RunningTimes
from railbed.nodes.core.timetable import Timetable
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Topology
from railbed.topologies.input.times import clock_text
from railbed.topologies.plans.layout import Layout
from railbed.topologies.plans.passages import Passage, passages

# No train is clear of a platform, and the next at rest in it, in less.
_REOCCUPATION_S = 20.0
# Times are often given in whole minutes, so less than this is not worth a note.
_TOLERANCE_S = 30.0
_NOTES_OF_A_KIND = 5


def timetable_notes(topology: Topology, layout: Layout) -> list[str]:
    if not (topology.timetable and layout.stations):
        return []
    review, notes = _Review(topology, topology.timetable, layout.network), list[str]()
    kinds = {
        "platforms with clashes": review.clashes(),
        "trains that overtake on the open line": review.overtakings(),
        "trips that cannot begin on time": review.connections(),
        # The times on a generated line were checked as they were read.
        "runs that are too fast": review.runs() if topology.line.plan else iter(()),
        "trains with nowhere to wait": review.long_waits(layout),
    }
    for kind, found in kinds.items():
        texts = list(dict.fromkeys(found))
        notes += [f"{topology.timetable.source}: {text}" for text in texts[:_NOTES_OF_A_KIND]]
        if more := texts[_NOTES_OF_A_KIND:]:
            notes.append(f"{topology.timetable.source}: it has {len(more):,} more {kind}")
    return notes


class _Review:
    def __init__(self, topology: Topology, timetable: Timetable, network: Network) -> None:
        self._topology, self._timetable, self._network = topology, timetable, network
        self._trips = passages(timetable, network)
        timing = topology.timing
        self._times = RunningTimes(network, topology.stock, timing.atp_cycle_s, timing.change_ends_s)
        self._at: dict[Goal, list[Passage]] = defaultdict(list)
        for one in sorted(chain(*self._trips), key=lambda one: one.arrival_s):
            self._at[network.goal(one.stop)].append(one)

    def clashes(self) -> Iterator[str]:
        """One for each platform at which two trips first meet."""
        found = []
        for goal, calls in self._at.items():
            there: list[Passage] = []
            for one in calls:
                there = [
                    other
                    for other in there
                    if other.departure_s + _REOCCUPATION_S > one.arrival_s
                    and other.trip.train != one.trip.train
                ]
                if len(there) >= len(self._network.stops_for(goal)):
                    found.append((there[-1], one))
                there.append(one)
        meetings: dict[frozenset[str], list[tuple[Passage, Passage]]] = defaultdict(list)
        for other, one in sorted(found, key=lambda pair: pair[1].arrival_s):
            meetings[frozenset((other.trip.name, one.trip.name))].append((other, one))
        by_platform: dict[Goal, list[list[tuple[Passage, Passage]]]] = defaultdict(list)
        for pairs in meetings.values():
            by_platform[self._network.goal(pairs[0][1].stop)].append(pairs)
        for pairs, *more in by_platform.values():
            (other, first), (_, last) = pairs[0], pairs[-1]
            where = " and on to ".join(
                f"{one.stop.station} at {self._clock(one.arrival_s)}" for one in dict.fromkeys((first, last))
            )
            also = f" (as do {len(more):,} more pairs)" if more else ""
            yield (
                f"trips {shown(other.trip.name)} and {shown(first.trip.name)} clash at {where}{also}: both "
                "need one platform, so one will be late"
            )

    def overtakings(self) -> Iterator[str]:
        runs: dict[tuple[Goal, Goal], list[tuple[Passage, Passage]]] = defaultdict(list)
        for left, reached in chain(*map(pairwise, self._trips)):
            runs[self._network.goal(left.stop), self._network.goal(reached.stop)].append((left, reached))
        for between in runs.values():
            between.sort(key=lambda run: (run[0].departure_s, run[1].arrival_s))
            for (left, slow), (_, fast) in pairwise(between):
                if fast.arrival_s < slow.arrival_s:
                    yield (
                        f"trip {shown(fast.trip.name)} is to overtake trip {shown(slow.trip.name)} between "
                        f"{left.stop.station} and {slow.stop.station}, where they share a track, so it will "
                        "be late"
                    )

    def connections(self) -> Iterator[str]:
        for end, start in self._between_trips():
            train, name = start.trip.train, shown(start.trip.name)
            ways = [
                () if stop is end.stop else self._network.way(end.stop, stop)
                for stop in self._network.stops_for(self._network.goal(start.stop))
            ]
            if all(way is None for way in ways):
                raise InputError(
                    f"{self._timetable.source}, trip {name}: {train} cannot get to its start at "
                    f"{shown(start.stop.station)} from the end of trip {shown(end.trip.name)} at "
                    f"{shown(end.stop.station)}. Name another train, or add a crossover."
                )
            needed_s = min(self._running_s(way) for way in ways if way is not None)
            if end.arrival_s + needed_s > start.departure_s + _TOLERANCE_S:
                yield (
                    f"trip {name} will leave {start.stop.station} late: {train} needs at least "
                    f"{needed_s:.0f} s to come round from trip {shown(end.trip.name)}, and has "
                    f"{start.departure_s - end.arrival_s:.0f} s"
                )

    def runs(self) -> Iterator[str]:
        for trip in self._trips:
            for left, reached in pairwise(one for one in trip if one.call and one.call.stops):
                way, allowed_s = (
                    self._network.way(left.stop, reached.stop),
                    reached.arrival_s - left.departure_s,
                )
                if way and len(way) == 1 and (needed_s := self._running_s(way)) > allowed_s + _TOLERANCE_S:
                    yield (
                        f"trip {shown(left.trip.name)} will be late: it has {allowed_s:.0f} s from "
                        f"{left.stop.station} to {reached.stop.station}, and needs {needed_s:.0f} s"
                    )

    def long_waits(self, layout: Layout) -> Iterator[str]:
        """A train on the running line is in the way of any that comes round again before it is due."""
        starts = dict(zip(self._topology.train_names, layout.starts, strict=True))
        for train, first in {trip[0].trip.train: trip[0] for trip in reversed(self._trips)}.items():
            goal, berth = self._network.goal(first.stop), starts[train]
            earlier = [one.trip.train for one in self._at[goal] if one.departure_s < first.arrival_s]
            on_the_line = (berth.segment, berth.direction) in self._network.usual
            if on_the_line and len(set(earlier)) < len(earlier) and len(self._network.stops_for(goal)) == 1:
                yield (
                    f"{train} has nowhere to wait for trip {shown(first.trip.name)}, and may delay other "
                    f"trains until {self._clock(first.departure_s)}. Give it a siding or a depot"
                )

    def _between_trips(self) -> Iterator[tuple[Passage, Passage]]:
        ends: dict[str, Passage] = {}
        for first, *_, last in self._trips:
            if end := ends.get(first.trip.train):
                yield end, first
            ends[first.trip.train] = last

    def _running_s(self, way: Iterable[Leg]) -> float:
        return sum(self._times.leg_s(leg) + self._times.standing_s(leg.stop, 0.0) for leg in way)

    def _clock(self, time_s: float) -> str:
        return clock_text(self._timetable.start_s + time_s)
