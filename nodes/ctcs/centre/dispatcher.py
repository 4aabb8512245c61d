"""The scripted dispatcher at the CTC, who puts right what a failure has left on the screen.

An interlocking that is dead or cut off from its field does not see a train take a route. The train's
description then stays behind, and the route stays set. A section that fails leaves its route locked.
"""

from collections.abc import Callable, Iterator
from functools import partial

from railbed.nodes.ctcs.centre.describer import Described, Describer
from railbed.nodes.ctcs.centre.route_setting import RouteSetter, visit_at
from railbed.nodes.ctcs.line_data import Block, LineData
from railbed.nodes.ctcs.station_tables import Picture
from railbed.nodes.messages.ctcs.ground import Calling
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route, TrackData

# Longer than any link's timeout, so that two stations' pictures are not merely out of step.
_PATIENCE_S = 20.0
_LOOK_S = 2.0
# A follower hides the want of a train each time it crosses a joint, and stands on two sections.
_GLIMPSE_S = 12.0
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
        # When each finding was first and last made.
        self._seen_s: dict[tuple[str, str], tuple[float, float]] = {}
        self._looked_s = 0.0
        self._moved: list[Described] = []
        before = {block.signal: block for block in line.blocks if block.signal}
        # By block: the routes out of it, each with the block that it leads into.
        self._out_of: dict[int, list[tuple[Route, Block]]] = {}
        self._into: dict[int, list[Route]] = {}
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
            self._into.setdefault(end.id, []).append(route)
            berth, between = (start, end) if start.track else (end, start)
            section = berth.sections[0]
            self._throats[section] = (*self._throats.get(section, ()), *route.sections[:-1])
            self._lines[between.area, between.direction].update(route.sections[:-1])
        self._approaches = {(b.area, b.direction): b for b in before.values() if not b.track}
        self._berths = {(b.sections[0], b.direction): b for b in before.values() if b.track}

    def act(self, time_s: float) -> list[Described]:
        """Returns the trains whose descriptions have been moved on."""
        if abs(time_s - self._looked_s) < _LOOK_S:
            return []
        self._looked_s, self._moved = time_s, []
        found = dict([*self._locked_routes(), *self._left_unseen(), *self._arrived_unseen()] * self.present)
        self._seen_s = {what: span for what, span in self._seen_s.items() if time_s - span[1] <= _GLIMPSE_S}
        for what, remedy in found.items():
            first_s, _ = self._seen_s.pop(what, (time_s, time_s))
            if time_s - first_s >= _PATIENCE_S:
                remedy(time_s)
            else:
                self._seen_s[what] = (first_s, time_s)
        return self._moved

    def _locked_routes(self) -> Iterator[_Finding]:
        picture = self._picture
        for route in self._routes:
            if picture.routes[route.id] == RouteState.IN_USE and picture.all_clear(route.sections[:-1]):
                yield ("locked", route.name), partial(self._release, route)

    def _left_unseen(self) -> Iterator[_Finding]:
        describer, picture = self._describer, self._picture
        for train in describer.trains:
            berth = self._berths.get((train.section, train.service.direction)) if train.service else None
            if not berth or not picture.all_clear((train.section, *self._throats[train.section])):
                continue
            route, beyond = self._out_of[berth.id][0]
            approach = self._approaches[beyond.area, beyond.direction]
            # With no sign of it further on, it has been shunted.
            if self._spare_sections(approach) > 0 or self._ways_taken(approach, train):
                followed = any(picture.routes[one.id] for one in self._into.get(berth.id, ()))
                yield ("left", train.name), partial(self._move_on, train, route, beyond, followed)

    def _arrived_unseen(self) -> Iterator[_Finding]:
        for approach in self._approaches.values():
            trains = self._describer.on_line(approach)
            if not trains or self._spare_sections(approach) >= 0:
                continue
            ways = self._ways_taken(approach, trains[0]) or [
                # It has run through, by the route that was set for it.
                (route, berth)
                for route, berth in self._out_of[approach.id]
                if berth.signal and self._picture.routes[route.id] and self._is_undescribed(berth)
            ]
            if ways:
                route, berth = ways[0]
                followed = len(trains) > 1 and self._picture.routes[route.id] == RouteState.OPEN
                yield ("arrived", trains[0].name), partial(self._move_on, trains[0], route, berth, followed)

    def _spare_sections(self, approach: Block) -> int:
        """A line's occupied sections less its trains. No two share one, so below 0 a train has gone."""
        sections, clear = self._lines[approach.area, approach.direction], self._picture.clear
        return sum(not clear[section] for section in sections) - len(self._describer.on_line(approach))

    def _ways_taken(self, approach: Block, train: Described) -> list[tuple[Route, Block]]:
        """Into the tracks beyond a home signal that show a train of which the describer does not know.

        A track may only have failed, so the one that this train was meant for comes first.
        """
        picture, station = self._picture, approach.area + approach.direction
        if station not in picture.known:
            return []
        visit = visit_at(train, station)
        meant = self._setter.track_for(train, station, visit is not None and visit.calling == Calling.PASSES)
        ways = [
            (route, berth)
            for route, berth in self._out_of[approach.id]
            if self._is_undescribed(berth)
            and (not picture.all_clear(berth.sections) or self._has_been_left(berth))
        ]
        return sorted(ways, key=lambda way: (not picture.routes[way[0].id], way[1] is not meant))

    def _is_undescribed(self, berth: Block) -> bool:
        return not self._describer.on_track(berth.sections[0])

    def _has_been_left(self, berth: Block) -> bool:
        """By a train that the describer did not have there."""
        counted, accounted = self._picture.route_uses, self._describer.uses
        return any(
            counted.get(route.id, 0) != accounted.get(route.id, 0)
            for route, _ in self._out_of.get(berth.id, ())
        )

    def _move_on(self, train: Described, route: Route, block: Block, followed: bool, time_s: float) -> None:
        """The route is left set if it is `followed`: the next train may be running on it."""
        self._describer.put(train, block, time_s)
        self._moved.append(train)
        if self._picture.routes[route.id] in _SET and not followed:
            self._release(route, time_s)

    def _release(self, route: Route, time_s: float) -> None:
        if route.signal not in self._setter.by_hand:
            self._cancel(route)
