"""Where the trains of a timetable wait for their first trips, so that none is in an earlier one's way.

A train stands at its first platform, unless another is to pass there first. It then waits in a siding, or
else behind that train, and runs up empty.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from railbed.nodes.centre.routing.course import Course
from railbed.nodes.centre.routing.junctions import find_junctions
from railbed.nodes.centre.routing.network import NOTHING, Goal, Network
from railbed.nodes.core.timetable import Timetable
from railbed.topologies.plans.berths import Berth
from railbed.topologies.plans.passages import Passage, passages


class FirstTrips:
    def __init__(self, timetable: Timetable, network: Network, berths: Sequence[Berth]) -> None:
        self._network, self._berths, self._junctions = network, berths, find_junctions(network)
        trips = passages(timetable, network)
        self._first: dict[str, Passage] = {}
        for trip in trips:
            self._first.setdefault(trip[0].trip.train, trip[0])
        passed_s: dict[Goal, dict[str, float]] = {}
        for one in chain(*trips):
            passed_s.setdefault(network.goal(one.stop), {}).setdefault(one.trip.train, one.departure_s)
        # By train: those that pass its first platform before it leaves.
        self._ahead = {
            train: [
                other
                for other, at_s in passed_s[network.goal(first.stop)].items()
                if at_s < first.departure_s
            ]
            for train, first in self._first.items()
        }
        self._distances_m: dict[tuple[Berth, Goal], float] = {}

    def in_turn(self) -> list[str]:
        """The trains, each straight after the last that it has to let by."""
        turns: dict[str, tuple[float, ...]] = {}
        for train, first in self._first.items():
            last = max((turns[other] for other in self._ahead[train] if other in turns), default=())
            from_behind = any(self._first[one].stop is not first.stop for one in self._ahead[train])
            turns[train] = (*last, first.departure_s) if from_behind else (first.departure_s,)
        return sorted(turns, key=turns.__getitem__)

    def places_for(self, train: str, taken: Mapping[str, Berth]) -> Iterator[Berth]:
        """The best first."""
        first = self._first[train]
        goal, ahead = self._network.goal(first.stop), self._ahead[train]
        if any(self._first[other].stop is not first.stop for other in ahead):
            yield from self._sidings_before(first)
        behind_m = [self._distance_m(taken[other], goal) for other in ahead if other in taken]
        last_m = max(filter(math.isfinite, behind_m), default=-math.inf)
        ranked = [(self._distance_m(berth, goal), berth) for berth in self._berths]
        for distance_m, berth in sorted(ranked, key=lambda one: (one[0] <= last_m, one[0])):
            if math.isfinite(distance_m):
                yield berth

    def _sidings_before(self, first: Passage) -> Iterator[Berth]:
        network, track = self._network, self._network.track
        for stop, _, first_call in self._junctions.values():
            way_out = stop.segment, -stop.direction
            signal = track.signal_leaving.get(way_out)
            if signal and way_out not in network.usual and network.leads_to(first_call, first.stop):
                yield Berth(stop.segment, signal.wait_m, -stop.direction, True)

    def _distance_m(self, berth: Berth, goal: Goal) -> float:
        """Endless if a train would have to turn short on the way."""
        if (berth, goal) not in self._distances_m:
            network = self._network
            way = network.through(
                network.legs((berth.segment, berth.direction), None, NOTHING, NOTHING), [goal]
            )
            reaches = way and way[-1].stop in network.stops_for(goal)
            is_plain = reaches and not any(leg.stop.id in self._junctions for leg in way)
            to_go_m = (
                Course(network, way).to_stop_m(len(way)) - berth.head_m * berth.direction
                if is_plain
                else math.inf
            )
            self._distances_m[berth, goal] = to_go_m
        return self._distances_m[berth, goal]
