"""Where the trains of a metro stand when a run begins."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from railbed.nodes.centre.routing.network import Network
from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import Balise
from railbed.nodes.track.path import Path
from railbed.topologies.errors import InputError
from railbed.topologies.input.schema import Topology
from railbed.topologies.plans.berths import Berth
from railbed.topologies.plans.compiler.decompilation import rounded_m
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.compiler.mistakes import free_ids
from railbed.topologies.plans.completion.needs import longest_train_m
from railbed.topologies.plans.first_trips import FirstTrips
from railbed.topologies.plans.format.records import SIGNS

# Two trains whose places overlap by less than this only touch.
_TOUCH_M = 0.01
_RUNNING = ("line", "platform")


class Starts:
    def __init__(self, topology: Topology, network: Network, rear_berth_m: float) -> None:
        self._topology, self._track, self._network = topology, network.track, network
        self._room_m = longest_train_m(topology) + rear_berth_m + STANDOFF_M
        self._starts: dict[str, Berth] = {}
        # By segment: (low m, high m, train) of the room that each train has taken.
        self._taken = defaultdict[int, list[tuple[float, float, str]]](list)

    def place(self, berths: Sequence[Berth], stabled: Sequence[Berth] | None) -> tuple[Berth, ...]:
        """T1 at the first station, and each later train behind the one before it, unless it is placed.

        Platforms and turnback tracks are taken first. A larger fleet is spread over the open line as well.
        """
        topology, starts = self._topology, self._starts
        depot = iter(self._in_plain_depot() if stabled is None else stabled)
        for name in topology.train_names:
            if (train := topology.train(name)).from_depot:
                starts[name] = self._from_depot(name, depot)
            elif train.start_m is not None:
                self._take(name, self._placed(name, train.start_m, SIGNS[train.direction]))
        if topology.timetable:
            trips = FirstTrips(topology.timetable, self._network, berths)
            for name in (name for name in trips.in_turn() if name not in starts):
                if berth := next(
                    (one for one in trips.places_for(name, starts) if not self._in_the_way(one)), None
                ):
                    self._take(name, berth)
        behind = [berth for berth in [*berths[:1], *reversed(berths[1:])] if not self._in_the_way(berth)]
        unplaced = [name for name in topology.train_names if name not in starts]
        # One berth stays free, or no train could move.
        if len(unplaced) >= len(behind):
            raise InputError(
                f"fleet.trains (--trains): {topology.fleet.trains} trains do not fit on "
                f"{topology.line.name}, which has room for {max(0, len(behind) - 1) + len(starts)}. "
                "Run fewer, or a longer line."
            )
        on_line = [berth for berth in behind if not berth.at_stop]
        extra = max(0, len(unplaced) - (len(behind) - len(on_line)))
        chosen = {on_line[n * len(on_line) // extra] for n in range(extra)}
        for name, berth in zip(
            unplaced, (one for one in behind if one.at_stop or one in chosen), strict=False
        ):
            if other := self._in_the_way(berth):
                raise InputError(
                    f"{topology.line.source}: {name} would touch {other} at its berth at "
                    f"{berth.head_m:.12g} m. Move the berths apart, or run shorter trains."
                )
            self._take(name, berth)
        return tuple(starts[name] for name in topology.train_names)

    def missing_balises(self, berths: Iterable[Berth]) -> list[Balise]:
        """The ATP learns where it is from a balise under its antenna. A manual depot has none."""
        track, missing, numbers = self._track, list[Balise](), free_ids(self._track.balises)
        for berth in berths:
            path = self._behind(berth, ANTENNA_M)
            segment, at_m = path.location_at(path.last.offset_m(berth.head_m) - ANTENNA_M)
            if track.zone_of[berth.segment] and all(
                abs(one.at_m - at_m) >= 0.01 for one in track.balises_on[segment]
            ):
                missing.append(Balise(id=next(numbers), segment=segment, at_m=rounded_m(at_m)))
        return missing

    def _in_plain_depot(self) -> Iterator[Berth]:
        """One on each depot track that leads out. The road in has a stop."""
        for segment in self._track.data.segments:
            way = self._track.data.sections[segment.section - 1].depot_direction
            if way and (segment.id, way) not in self._track.stop_on:
                step = self._track.step(segment.id, way)
                yield Berth(segment.id, step.chainage_m(step.leaves_m - STANDOFF_M), way, False)

    def _from_depot(self, name: str, depot: Iterator[Berth]) -> Berth:
        if berth := next(depot, None):
            return berth
        if self._topology.line.plan:
            raise InputError(f"{self._topology.line.source}: no depot track is left for {name}. Add one.")
        raise InputError(f'trains.{name}.from_depot: there is no depot. Set signalling.depot = "manual".')

    def _placed(self, name: str, head_m: float, direction: int) -> Berth:
        """On the track that trains usually take there in that direction, or else on any that a route does."""
        track = self._track
        usual = {segment for segment, _ in self._network.usual}
        paths = (
            track.along(track.step(signal.segment, signal.direction), route.segments)
            for signal in track.data.signals
            for route in track.routes_from[signal.id]
        )
        steps = [
            step
            for path in paths
            for step in (path.steps if path else ())
            if step.direction == direction and step.enters_m < head_m * direction <= step.leaves_m
        ]
        if not steps:
            raise InputError(
                f"trains.{name}.start_m: no route of {self._topology.line.name} passes {head_m:g} m in the "
                "train's direction. Give another place or direction."
            )
        segment = min(
            (step.segment for step in steps),
            key=lambda one: (one.role not in _RUNNING, one.id not in usual, one.alignment),
        )
        berth = Berth(segment.id, head_m, direction, False)
        if other := self._in_the_way(berth):
            raise InputError(
                f"trains.{name}.start_m: at {head_m:g} m it would touch {other}. Move one of them."
            )
        return berth

    def _take(self, name: str, berth: Berth) -> None:
        self._starts[name] = berth
        for segment, low_m, high_m in self._room(berth):
            self._taken[segment].append((low_m, high_m, name))

    def _in_the_way(self, berth: Berth) -> str | None:
        for segment, low_m, high_m in self._room(berth):
            for other_low_m, other_high_m, name in self._taken[segment]:
                if min(high_m, other_high_m) - max(low_m, other_low_m) > _TOUCH_M:
                    return name
        return None

    def _room(self, berth: Berth) -> Iterator[tuple[int, float, float]]:
        """The train's length, and a gap behind it."""
        path = self._behind(berth, self._room_m)
        head_m = path.last.offset_m(berth.head_m)
        for step in path.steps:
            ends_m = max(step.enters_m, head_m - self._room_m), min(step.leaves_m, head_m)
            low_m, high_m = sorted(map(step.chainage_m, ends_m))
            yield step.segment.id, low_m, high_m

    def _behind(self, berth: Berth, length_m: float) -> Path:
        steps = [self._track.step(berth.segment, berth.direction)]
        tail_m = steps[0].offset_m(berth.head_m) - length_m
        while steps[-1].enters_m > tail_m and (before := self._track.behind(steps[-1])):
            steps.append(before[0])
        return Path(steps[::-1])
