"""The scripted dispatcher at the CTC, who puts right what a failure has left on the screen.

An interlocking that is dead or cut off from its field does not see a train take a route. The train's
description then stays behind, and the route stays set. A section that fails leaves its route locked.
"""

from collections.abc import Callable, Iterator
from functools import partial

from railbed.nodes.ctcs.centre.describer import Described, Describer
from railbed.nodes.ctcs.centre.route_setting import RouteSetter
from railbed.nodes.ctcs.line_data import Block, LineData
from railbed.nodes.ctcs.station_tables import Picture
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track_data import Route, TrackData

# Longer than any link's timeout, so that two stations' pictures are not merely out of step.
_PATIENCE_S = 20.0
_LOOK_S = 2.0
_SET = (RouteState.SETTING, RouteState.OPEN)

# What is amiss, and its remedy, which is given the time.
_Finding = tuple[tuple[str, str], Callable[[float], None]]


class Dispatcher:
    def __init__(
        self,
        track: TrackData,
        line: LineData,
        picture: Picture,
        describer: Describer,
        routes: RouteSetter,
        cancel: Callable[[Route], None],
    ) -> None:
        self.present = True
        self._routes, self._picture, self._describer = track.routes, picture, describer
        self._setter, self._cancel = routes, cancel
        self._since_s: dict[tuple[str, str], float] = {}
        self._looked_s = 0.0
        self._moved: list[Described] = []
        before = {block.signal: block for block in line.blocks if block.signal}
        # By block: the routes out of it, each with the block that it leads into.
        self._out_of: dict[int, list[tuple[Route, Block]]] = {}
        # The points on either side of a station's track, by its section.
        self._throats: dict[int, tuple[int, ...]] = {}
        # The sections between two stations' tracks, by the station that is left and the direction.
        self._lines: dict[tuple[int, int], set[int]] = {}
        for block in line.blocks:
            if not block.track:
                self._lines.setdefault((block.area, block.direction), set()).update(block.sections)
        for route in track.routes:
            start, end = before[route.signal], line.blocks[line.route_blocks[route.id - 1] - 1]
            self._out_of.setdefault(start.id, []).append((route, end))
            berth, between = (start, end) if start.track else (end, start)
            section = berth.sections[0]
            self._throats[section] = (*self._throats.get(section, ()), *route.sections[:-1])
            self._lines[between.area, between.direction].update(route.sections[:-1])
        self._approaches = [block for block in before.values() if not block.track]
        self._berths = {(b.sections[0], b.direction): b for b in before.values() if b.track}

    def act(self, time_s: float) -> list[Described]:
        """Returns the trains whose descriptions have been moved on."""
        if abs(time_s - self._looked_s) < _LOOK_S:
            return []
        self._looked_s, self._moved = time_s, []
        found = dict([*self._locked_routes(), *self._left_unseen(), *self._arrived_unseen()] * self.present)
        self._since_s = {what: self._since_s.get(what, time_s) for what in found}
        for what, remedy in found.items():
            if time_s - self._since_s[what] >= _PATIENCE_S:
                del self._since_s[what]
                remedy(time_s)
        return self._moved

    def _locked_routes(self) -> Iterator[_Finding]:
        picture = self._picture
        for route in self._routes:
            if picture.routes[route.id] == RouteState.IN_USE and picture.all_clear(route.sections[:-1]):
                yield ("locked", route.name), partial(self._release, route)

    def _left_unseen(self) -> Iterator[_Finding]:
        for train in self._describer.trains:
            berth = self._berths.get((train.section, train.service.direction)) if train.service else None
            if berth and self._picture.all_clear((train.section, *self._throats[train.section])):
                yield ("left", train.name), partial(self._move_on, train, *self._out_of[berth.id][0])

    def _arrived_unseen(self) -> Iterator[_Finding]:
        """No two trains share a section, so a line with fewer occupied than it has trains has lost one."""
        describer, picture = self._describer, self._picture
        for approach in self._approaches:
            trains = describer.on_line(approach)
            sections = self._lines[approach.area, approach.direction]
            if (
                not trains
                or len(trains) <= sum(not picture.clear[section] for section in sections)
                or approach.area + approach.direction not in picture.known
            ):
                continue
            free = [way for way in self._out_of[approach.id] if not describer.on_track(way[1].sections[0])]
            ways = [(route, berth) for route, berth in free if not picture.all_clear(berth.sections)]
            # Or it has run through, by the route that was set for it.
            ways += [(route, berth) for route, berth in free if berth.signal and picture.routes[route.id]]
            ways += [(route, berth) for route, berth in free if self._has_been_left(berth)]
            if ways:
                yield ("arrived", trains[0].name), partial(self._move_on, trains[0], *ways[0])

    def _has_been_left(self, berth: Block) -> bool:
        """By a train that the describer did not have there."""
        counted, accounted = self._picture.route_uses, self._describer.uses
        return any(
            counted.get(route.id, 0) != accounted.get(route.id, 0)
            for route, _ in self._out_of.get(berth.id, ())
        )

    def _move_on(self, train: Described, route: Route, block: Block, time_s: float) -> None:
        self._describer.put(train, block, time_s)
        self._moved.append(train)
        if self._picture.routes[route.id] in _SET:
            self._release(route, time_s)

    def _release(self, route: Route, time_s: float) -> None:
        if route.signal not in self._setter.by_hand:
            self._cancel(route)
