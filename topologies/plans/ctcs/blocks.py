"""Finds the stations and the blocks of a high-speed line in its track.

The line has one chainage and two tracks, each worked one way. A station reaches from home signal to home
signal. Each section of the open line is a block, and so is each track of a station with a signal.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.ctcs.line_data import Block, Station
from railbed.nodes.track.data import DOWN, UP, Segment, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.compiler.compilation import Compiled
from railbed.topologies.plans.compiler.mistakes import Mistakes, PlanError
from railbed.topologies.plans.format.records import WAYS

THROUGH_TRACKS, PLATFORM_TRACKS = {UP: 2, DOWN: 1}, {UP: 4, DOWN: 3}
_SAME_M = 0.01
# The open line begins within this of the home signal for the other direction.
_REACH_M = 1000.0


class Blocks:
    """Raises PlanError for a track that is not of this shape."""

    def __init__(self, compiled: Compiled, servers: int) -> None:
        self._compiled, self.track = compiled, Track.of(compiled.track)
        self._mistakes = Mistakes(compiled.plan)
        self._check_one_chainage()
        self._in_section = defaultdict[int, list[Segment]](list)
        for segment in sorted(compiled.track.segments, key=lambda one: one.low_m):
            self._in_section[segment.section].append(segment)
        self.stations = self._stations(servers)
        self._lows_m = [station.low_m for station in self.stations]
        self._check()
        # By section: the direction, the station behind, and its place beyond that station, from 1.
        self._open: dict[int, tuple[int, Station, int]] = {}
        # By station and direction: the index of its blocks.
        self._indexes: dict[tuple[int, int], int] = {}
        for direction in (UP, DOWN):
            self._follow(direction)
        self._check()
        self.blocks = self._blocks()
        self._check()

    def path(self, block: Block) -> Path:
        segments = self._in_section[block.sections[0]][:: block.direction]
        return Path(self.track.step(segment.id, block.direction) for segment in segments)

    def index_of(self, station: Station, direction: int) -> int:
        return self._indexes[station.number, direction]

    def area_of_section(self, section: int) -> int:
        """The open line belongs to the station behind it."""
        if section in self._open:
            return self._open[section][1].number
        return self.station_at(self._in_section[section][0].high_m - 2 * _SAME_M).number

    def station_at(self, at_m: float) -> Station:
        return self.stations[max(0, bisect_right(self._lows_m, at_m + _SAME_M) - 1)]

    def _refuse(self, text: str) -> None:
        self._mistakes.add(None, f"on a high-speed line {text}")

    def _check(self) -> None:
        if self._mistakes.found:
            raise PlanError(self._mistakes.found)

    def _check_one_chainage(self) -> None:
        for segment in self.track.data.segments:
            step = self.track.step(segment.id, UP)
            onward = self.track.ahead(step)
            if segment.alignment or any(one.direction != UP or abs(one.shift_m) > _SAME_M for one in onward):
                self._refuse(
                    f"one chainage runs on through all tracks, and at {shown(segment.name)} it does not."
                )
                break
        self._check()

    def _stations(self, servers: int) -> list[Station]:
        data, marks_m = self.track.data, defaultdict[str, dict[int, float]](dict)
        for stop in data.stops:
            if abs(marks_m[stop.station].setdefault(stop.direction, stop.mark_m) - stop.mark_m) > _SAME_M:
                self._refuse(
                    f"the {WAYS[stop.direction]} marks of {shown(stop.station)} must be level. Move one."
                )
        for name, marks in marks_m.items():
            if len(marks) < 2:
                self._refuse(f"{shown(name)} needs a platform and a mark for each direction.")
        if len(marks_m) < 2:
            self._refuse("there must be two stations or more, with platforms.")
        self._check()
        names = sorted(marks_m, key=lambda name: marks_m[name][UP])
        signals_m = {
            way: sorted(one.at_m * way for one in data.signals if one.direction == way) for way in (UP, DOWN)
        }

        def home_m(name: str, way: int) -> float:
            """The last signal before the tail of a train on its mark."""
            count = bisect_right(signals_m[way], marks_m[name][-way] * way)
            if not count:
                self._refuse(f"{shown(name)} needs a home signal for {WAYS[way]} trains.")
            return signals_m[way][count - 1] * way if count else 0.0

        stations = []
        for count, name in enumerate(names):
            up_m, down_m = marks_m[name][UP], marks_m[name][DOWN]
            # A terminus reaches as far outwards as it does inwards.
            low_m = home_m(name, UP) if count else down_m - (home_m(name, DOWN) - up_m)
            high_m = home_m(name, DOWN) if name != names[-1] else up_m + (down_m - low_m)
            stations.append(
                Station(
                    number=count + 1,
                    name=name,
                    up_mark_m=up_m,
                    down_mark_m=down_m,
                    low_m=low_m,
                    high_m=high_m,
                    tsrs=1 + count * servers // len(names),
                )
            )
        return stations

    def _follow(self, direction: int) -> None:
        """Back from each home signal, as far as the points of the station before."""
        homes: dict[float, Signal] = {s.at_m: s for s in self.track.data.signals if s.direction == direction}
        stations, index = self.stations[::direction], 0
        with_points = {points.section for points in self.track.data.points}
        for station, following in pairwise(stations):
            home = homes[following.span_m(direction)[0] * direction]
            steps = [self.track.step(home.segment, direction)]
            while (before := self.track.behind(steps[-1])) and before[0].segment.section not in with_points:
                if before[0].leaves_m <= station.span_m(direction)[1] + _SAME_M:
                    break
                steps.append(before[0])
            sections = list(dict.fromkeys(step.segment.section for step in steps[::-1]))
            ends = [step for step in steps[1:] if (step.segment.id, direction) in self.track.signal_leaving]
            if ends or abs(steps[-1].enters_m - station.span_m(direction)[1]) > _REACH_M:
                self._refuse(
                    f"the {WAYS[direction]} track from {shown(station.name)} to {shown(following.name)} "
                    "must be plain line with no signal but the home signal: its sections are the blocks."
                )
            self._indexes[station.number, direction] = index
            self._open |= {section: (direction, station, n) for n, section in enumerate(sections, 1)}
            index += 1 + len(sections)
        self._indexes[stations[-1].number, direction] = index

    def _blocks(self) -> tuple[Block, ...]:
        numbers = Counter[tuple[int, int]]()
        found = [
            block
            for section in self.track.data.sections
            for block in (
                self._on_line(section.id) if section.id in self._open else self._on_track(section.id, numbers)
            )
        ]
        ids = {
            (block.direction, block.index): number for number, block in enumerate(found, 1) if not block.track
        }
        return tuple(
            replace(
                block,
                id=number,
                next=0 if block.track or block.signal else ids.get((block.direction, block.index + 1), 0),
            )
            for number, block in enumerate(found, 1)
        )

    def _on_line(self, section: int) -> Iterator[Block]:
        direction, station, count = self._open[section]
        yield self._block(section, direction, station, count)

    def _on_track(self, section: int, numbers: Counter[tuple[int, int]]) -> Iterator[Block]:
        """`numbers` counts the tracks that each station has so far, by their usual number."""
        track, segments = self.track, self._in_section[section]
        ways = [way for way in (UP, DOWN) if any((one.id, way) in track.signal_leaving for one in segments)]
        if not ways:
            return
        station = self.stations[self.area_of_section(section) - 1]
        platform = next((track.platform_on[one.id].id for one in segments if one.id in track.platform_on), 0)
        is_terminus = station in (self.stations[0], self.stations[-1])
        if len(ways) > 1 or (is_terminus and not platform):
            self._refuse(
                f"a station's track has one starting signal, and at a terminus a platform too. Mend "
                f"{shown(track.data.sections[section - 1].name)}."
            )
        usual = (THROUGH_TRACKS if is_terminus or not platform else PLATFORM_TRACKS)[ways[0]]
        before = numbers[station.number, usual]
        numbers[station.number, usual] += 1
        own = (usual + before - 1) % 2 + 1 + before // 2 * 2 if is_terminus else usual + 2 * before
        number = self._compiled.section_rows[section - 1].track_number or own
        for way in (ways[0], -ways[0]) if is_terminus else ways:
            yield replace(self._block(section, way, station, 0), track=number, platform=platform)

    def _block(self, section: int, direction: int, station: Station, count: int) -> Block:
        last = self.track.step(self._in_section[section][::direction][-1].id, direction)
        signal = self.track.signal_leaving.get((last.segment.id, direction))
        if not signal and any(
            (one.id, direction) in self.track.signal_leaving for one in self._in_section[section]
        ):
            self._refuse(
                f"a signal ends its section, and that in {shown(last.segment.name)} does not. Add a detector."
            )
        return Block(
            id=0,
            direction=direction,
            index=self._indexes[station.number, direction] + count,
            end_m=last.chainage_m(last.leaves_m),
            sections=(section,),
            area=station.number,
            signal=signal.id if signal else 0,
        )
