"""Automatic route setting: which routes to ask each interlocking for now."""

from collections.abc import Callable

from railbed.nodes.ctcs.centre.describer import Described, Describer
from railbed.nodes.ctcs.centre.services import Visit
from railbed.nodes.ctcs.line_data import Block, LineData
from railbed.nodes.ctcs.station_tables import Picture
from railbed.nodes.messages.ctcs.ground import Calling
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step

# A home signal is opened for a train within the reach of the track circuits' codes, and a little more.
_APPROACH_BLOCKS = 9
# Before the planned departure: about what the points and the signal take. A driver with no plan has no
# countdown, and would leave early on it.
LEAD_S = 6.0
_WAITING = (RouteState.SETTING, RouteState.OPEN, RouteState.CANCELLING, RouteState.CALL_ON)


def visit_at(train: Described, station: int) -> Visit | None:
    return (
        next((visit for visit in train.service.visits if visit.station == station), None)
        if train.service
        else None
    )


class RouteSetter:
    def __init__(self, track: Track, line: LineData, picture: Picture, describer: Describer) -> None:
        # Signals that a dispatcher has taken out of automatic working.
        self.by_hand: set[int] = set()
        self._track, self._line, self._picture, self._describer = track, line, picture, describer
        self._approaches = [block for block in line.blocks if block.signal and not block.track]
        self._berths = {(b.sections[0], b.direction): b for b in line.blocks if b.signal and b.track}
        self._near = {
            approach.id: tuple(
                section
                for block in line.blocks
                if (block.direction, block.area) == (approach.direction, approach.area)
                and not block.track
                and approach.index - block.index < _APPROACH_BLOCKS
                for section in block.sections
            )
            for approach in self._approaches
        }

        # On these a train is near as soon as it may leave the station before.
        self._short = {one for one, sections in self._near.items() if len(sections) < _APPROACH_BLOCKS}

    def wanted(
        self, time_s: float, has_stopped: Callable[[Described], bool], has_plan: Callable[[Described], bool]
    ) -> list[Route]:
        routes = []
        # By station and direction: the train whose way out is open.
        leaving: dict[tuple[int, int], Described] = {}
        for train in self._describer.trains:
            berth = self._berths.get((train.section, train.service.direction)) if train.service else None
            if not berth or not (visit := visit_at(train, train.station)):
                continue
            # HSR 10.4 b: a train that calls here is known to have stopped before its way out is set.
            is_due = time_s >= visit.departure_s - LEAD_S * has_plan(train) and has_stopped(train)
            if is_due or visit.calling == Calling.PASSES:
                routes += self._track.routes_from[berth.signal]
            if self._picture.open_route(berth.signal):
                leaving[berth.area, berth.direction] = train
        for approach in self._approaches:
            first = self._describer.first_on_line(approach)
            if approach.id in self._short:
                first = first or leaving.get((approach.area, approach.direction))
            elif self._picture.all_clear(self._near[approach.id]):
                continue
            routes += self._for_arrival(first, approach) if first else []
        return [
            route
            for route in routes
            if route.signal not in self.by_hand and not self._picture.route_from(route.signal, *_WAITING)
        ]

    def too_late(self, route: Route, braking_m: float, has_stopped: Callable[[Described], bool]) -> bool:
        """To put its signal back: a train that it is open for may be nearer than its braking distance."""
        picture, data = self._picture, self._track.data
        if picture.routes[route.id] != RouteState.OPEN:
            return False
        before = next(block for block in self._line.blocks if block.signal == route.signal)
        if before.track:
            if train := self._describer.on_track(before.sections[0]):
                return not has_stopped(train)
            leading = (one for one in data.routes if self._line.route_blocks[one.id - 1] == before.id)
            return any(self.too_late(one, braking_m, has_stopped) for one in leading)
        at_m = data.signals[route.signal - 1].at_m * route.direction
        return not picture.all_clear(
            tuple(
                segment.section
                for segment in data.segments
                if segment.section in self._near[before.id]
                and Step.over(segment, route.direction).leaves_m > at_m - braking_m
            )
        )

    def track_for(self, train: Described, station: int, passes: bool) -> Block:
        """A terminus has two platforms to choose from, and a station between has one and a through track."""
        direction = train.service.direction if train.service else train.direction
        tracks = [
            block
            for block in self._line.blocks
            if (block.area, block.direction) == (station, direction) and block.track
        ]
        for block in tracks:
            if block.sections[0] == train.section:
                return block
        fitting = [block for block in tracks if bool(block.platform) != passes] or tracks
        return next(
            (block for block in fitting if not self._describer.on_track(block.sections[0])), fitting[0]
        )

    def _for_arrival(self, train: Described, approach: Block) -> list[Route]:
        station, line, picture = approach.area + approach.direction, self._line, self._picture
        visit = visit_at(train, station)
        passes = visit is not None and visit.calling == Calling.PASSES
        if route := picture.route_from(approach.signal, *_WAITING):
            berth = line.blocks[line.route_blocks[route.id - 1] - 1]
            return self._track.routes_from[berth.signal] if passes and berth.signal else []
        berth = self.track_for(train, station, passes)
        if self._describer.on_track(berth.sections[0]):
            return []
        return [
            route
            for route in self._track.routes_from[approach.signal]
            if line.route_blocks[route.id - 1] == berth.id
        ]
