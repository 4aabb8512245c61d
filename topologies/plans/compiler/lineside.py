"""What stands beside the track: signals, balises, platforms and stopping marks."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from railbed.nodes.track.data import UP, Balise, Platform, Signal, Stop
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.compiler.cutting import Pieces
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.compiler.network import SAME_M, Laid, Network, Port
from railbed.topologies.plans.format.records import (
    SIGNS,
    BaliseRow,
    Plan,
    PlatformRow,
    SignalRow,
    StopRow,
)

# From where the head of a train waits to its signal.
STANDOFF_M = 25.0
# A signal no further than this before the edge of a section governs from that edge.
_BEFORE_EDGE_M = 50.0
# The segment that is cut for a signal which has points or a buffer stop at its back.
_FOOTING_M = 0.1
# A train's head may stop this far beyond its platform.
_OVERHANG_M = 20.0


class Lineside:
    """It marks its cuts on the tracks when it is made, and is asked for its tables once they are cut."""

    def __init__(self, plan: Plan, network: Network, mistakes: Mistakes) -> None:
        self._network, self._mistakes = network, mistakes
        for laid in network.tracks.values():
            laid.edges_m.sort()
        # So far, the cuts are those at points and crossings.
        self._obstacles_m = {laid: sorted(laid.cuts_m) for laid in network.tracks.values()}
        self._posts: dict[Port, SignalRow] = {}
        for signal in mistakes.by_name(plan.signals).values():
            if track := network.place(signal, signal.track, signal.at_m):
                self._post(signal, track)
        self.balise_rows: dict[int, BaliseRow] = {
            number: row
            for number, row in mistakes.by_id(plan.balises).items()
            if network.place(row, row.track, row.at_m)
        }
        self.platform_rows: list[PlatformRow] = [
            row
            for row in mistakes.in_order(plan.platforms)
            if network.place(row, row.track, (row.from_m + row.to_m) / 2)
        ]
        self.stop_rows: list[StopRow] = [
            row for row in mistakes.in_order(plan.stops) if network.place(row, row.track, row.at_m)
        ]
        self._platforms_on = defaultdict[tuple[str, str], list[int]](list)
        for number, platform in enumerate(self.platform_rows, 1):
            self._platforms_on[platform.track, platform.station].append(number)
        self._platforms_named = {row.name: n for n, row in enumerate(self.platform_rows, 1) if row.name}
        self._part()

    def _post(self, row: SignalRow, track: Laid) -> None:
        way = SIGNS[row.direction]
        index = bisect_left(track.edges_m, row.at_m - way * SAME_M) - (way != UP)
        edge_m = track.edges_m[index] if 0 <= index < len(track.edges_m) else None
        if edge_m is None and track.row.section:
            edge_m = track.end(way).at_m
        at_m, obstacles_m = row.at_m, self._obstacles_m[track]
        if (
            edge_m is not None
            and abs(edge_m - at_m) <= _BEFORE_EDGE_M
            and bisect_left(obstacles_m, edge_m) == bisect_left(obstacles_m, at_m)
        ):
            at_m = edge_m
        port, behind = Port(track, at_m, way), track.end(-way)
        if abs(at_m - behind.at_m) <= SAME_M:
            port = self._network.joints.get(behind) or Port(track, at_m + way * _FOOTING_M, way)
        if (other := self._posts.setdefault(port, row)) is not row:
            self._mistakes.add(row, f"{shown(other.name)} governs the same trains there. Remove one.")
        port.track.cuts_m.append(port.at_m)

    def _part(self) -> None:
        """A segment has one platform at most, and one mark each way."""
        places_m = defaultdict[tuple[str, str], list[float]](list)
        for platform in self.platform_rows:
            places_m[platform.track, ""].append((platform.from_m + platform.to_m) / 2)
        for stop in self.stop_rows:
            places_m[stop.track, stop.direction].append(stop.at_m)
        given_m = {track: sorted((*track.cuts_m, *track.edges_m)) for track in self._network.tracks.values()}
        for (name, _), some_m in places_m.items():
            track = self._network.tracks[name]
            for low_m, high_m in pairwise(sorted(some_m)):
                if bisect_left(given_m[track], low_m) == bisect_left(given_m[track], high_m):
                    track.cuts_m.append((low_m + high_m) / 2)

    def signals(
        self, pieces: Pieces, stops: tuple[Stop, ...], area_beyond: Callable[[int, int], int]
    ) -> tuple[Signal, ...]:
        signals: dict[tuple[int, int], Signal] = {}
        marks_m = {(stop.segment, stop.direction): stop.mark_m * stop.direction for stop in stops}
        for port, row in self._posts.items():
            piece, way = pieces.leaving(port), port.outwards
            if other := signals.get((piece.id, way)):
                self._mistakes.add(row, f"{shown(other.name)} governs the same trains there. Remove one.")
                continue
            at_m = piece.end(way).at_m
            post_m = row.at_m if piece.track.row.name == row.track else at_m
            standoff_m = STANDOFF_M if row.standoff_m is None else row.standoff_m
            # A train must be able to reach its mark while the signal is at stop.
            wait_m = max(post_m * way - standoff_m, marks_m.get((piece.id, way), -math.inf)) * way
            signals[piece.id, way] = Signal(
                id=len(signals) + 1,
                name=row.name,
                segment=piece.id,
                direction=way,
                at_m=at_m,
                wait_m=round(wait_m, 3) + 0.0,
                area=row.interlocking or area_beyond(piece.id, way),
            )
        return tuple(signals.values())

    def balises(self, pieces: Pieces, signals: tuple[Signal, ...]) -> tuple[Balise, ...]:
        numbers = {signal.name: signal.id for signal in signals}
        return tuple(
            Balise(
                id=number,
                segment=pieces.at(row.track, row.at_m).id,
                at_m=row.at_m,
                signal=(self._mistakes.look_up(row, "signal", row.signal, numbers) or 0) if row.signal else 0,
            )
            for number, row in self.balise_rows.items()
        )

    def platforms_and_stops(self, pieces: Pieces) -> tuple[tuple[Platform, ...], tuple[Stop, ...]]:
        stops: dict[tuple[int, int], Stop] = {}
        marks = defaultdict[int, list[Stop]](list)
        for row in self.stop_rows:
            way = SIGNS[row.direction]
            stop = Stop(
                id=len(stops) + 1,
                station=row.station,
                segment=pieces.at(row.track, row.at_m, way).id,
                direction=way,
                mark_m=row.at_m,
                platform=self._platform_of(row),
                turns_back=row.turns_back,
                before_turnback=row.before_turnback,
            )
            if stops.setdefault((stop.segment, way), stop) is not stop:
                self._mistakes.add(row, "there is such a mark there already. Remove one.")
            else:
                marks[stop.platform].append(stop)
        platforms = tuple(
            _platform(number, row, marks[number], pieces) for number, row in enumerate(self.platform_rows, 1)
        )
        return platforms, tuple(stops.values())

    def _platform_of(self, stop: StopRow) -> int:
        if stop.platform:
            return self._mistakes.look_up(stop, "platform", stop.platform, self._platforms_named) or 0
        for number in self._platforms_on[stop.track, stop.station]:
            row = self.platform_rows[number - 1]
            if (
                min(row.from_m, row.to_m) - _OVERHANG_M
                <= stop.at_m
                <= max(row.from_m, row.to_m) + _OVERHANG_M
            ):
                return number
        return 0


def _platform(number: int, row: PlatformRow, marks: list[Stop], pieces: Pieces) -> Platform:
    low_m, high_m = sorted((row.from_m, row.to_m))
    leaving = [-stop.direction if stop.turns_back else stop.direction for stop in marks]
    way = SIGNS[row.direction] if row.direction else leaving[0] if leaving else UP
    middle = pieces.at(row.track, (low_m + high_m) / 2)
    # Where a cut crosses it, it goes with the segment on which a train's head stops.
    held = (pieces.all[stop.segment - 1] for stop in sorted(marks, key=lambda stop: stop.direction != way))
    return Platform(
        id=number,
        station=row.station,
        segment=next((piece for piece in held if piece.track is middle.track), middle).id,
        direction=way,
        low_m=low_m,
        high_m=high_m,
        on_left=row.side != "right",
        both_sides=row.side == "both",
        rear_berth_m=row.rear_berth_m,
    )
