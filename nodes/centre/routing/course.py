"""The way that lies ahead of a train: its stops, its track and its routes."""

from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from railbed.nodes.centre.routing.bounds import heading_of
from railbed.nodes.centre.routing.network import Network, Way
from railbed.nodes.track.data import Route
from railbed.nodes.track.path import Step


class RouteAhead(NamedTuple):
    route: Route
    # Among the course's steps: the one at whose end its signal stands.
    step: int
    # The number of stops before it.
    leg: int


class Course:
    """It begins on the segment of the train's front, and has that segment's offsets."""

    def __init__(self, network: Network, legs: Way) -> None:
        self.legs, self._network = legs, network
        self.stops = tuple(leg.stop for leg in legs)

    @property
    def steps(self) -> list[Step]:
        """Their offsets rise all the way. Where the train changes ends, a segment comes twice."""
        return self._unfolded[0]

    @cached_property
    def routes(self) -> list[RouteAhead]:
        track, found, (steps, legs) = self._network.track, [], self._unfolded
        headings = tuple(map(heading_of, steps))
        for index, heading in enumerate(headings[:-1]):
            signal = track.signal_leaving.get(heading)
            for route in track.routes_from[signal.id] if signal else ():
                own = self._network.headings_of[route.id]
                ahead = headings[index + 1 : index + 1 + len(own)]
                # The train may turn, or its course may end, before the route does.
                turn = next((n for n in range(1, len(ahead)) if ahead[n][0] == ahead[n - 1][0]), len(ahead))
                if own and own[:turn] == ahead[:turn] and not route.to_depot:
                    found.append(RouteAhead(route, index, legs[index + 1]))
                    break
        return found

    def to_stop_m(self, leg: int) -> float:
        """The offset of a leg's stop, or of the last if there is no such leg."""
        (steps, legs), leg = self._unfolded, min(leg, len(self.legs) - 1)
        return steps[bisect_right(legs, leg) - 1].offset_m(self.stops[leg].mark_m)

    def route_from(self, signal: int) -> Route | None:
        return next((one.route for one in self.routes if one.route.signal == signal), None)

    @cached_property
    def _unfolded(self) -> tuple[list[Step], list[int]]:
        """The steps, and the number of the leg that first has each."""
        steps: list[Step] = []
        legs: list[int] = []
        for number, leg in enumerate(self.legs):
            first, by_m = leg.path.first, 0.0
            turned = not steps or self.legs[number - 1].stop.turns_back
            if steps:
                by_m = steps[-1].leaves_m - (first.enters_m if turned else first.leaves_m)
            new = leg.path.steps if turned else leg.path.steps[1:]
            steps += [step.shifted(by_m) for step in new] if by_m else new
            legs += [number] * len(new)
        return steps, legs
