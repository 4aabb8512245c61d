"""Sending the next train into or out of a crossover or siding, and giving the line back after it.

(none)    the dispatcher orders it           ->  WAITING   the routes across it are cancelled
WAITING   its signal opens                   ->  OPEN
OPEN      a train has entered it             ->  TAKEN     each route across it is set again once clear
TAKEN     the train is clear of them all     ->  (none)
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Route


class Stage(Enum):
    WAITING = auto()
    OPEN = auto()
    TAKEN = auto()


def crossed_by(route: Route, routes: Sequence[Route]) -> list[Route]:
    """The routes along the tracks that it needs."""
    needed, lies = set(route.must_be_clear), dict(route.points)
    return [
        other
        for other in routes
        if not other.must_be_clear
        if not needed.isdisjoint(other.sections)
        or any(lies.get(one, lie) != lie for one, lie in other.points)
    ]


class Diversions:
    def __init__(
        self, routes: Sequence[Route], state: Callable[[Route], int], occupied: Callable[[int], bool]
    ) -> None:
        # By route.
        self.stages: dict[int, Stage] = {}
        self._routes, self._state, self._occupied = routes, state, occupied

    def wants(self, route: Route) -> bool:
        return self.stages.get(route.id, Stage.TAKEN) != Stage.TAKEN

    def update(self) -> list[Route]:
        """The routes that must make way now."""
        barred: list[Route] = []
        for route in [one for one in self._routes if one.id in self.stages] if self.stages else ():
            stage, state = self.stages[route.id], self._state(route)
            if stage == Stage.WAITING and state in (RouteState.OPEN, RouteState.CALL_ON):
                stage = Stage.OPEN
            elif stage == Stage.OPEN and state in (RouteState.IN_USE, RouteState.FREE):
                stage = Stage.TAKEN
            self.stages[route.id], crossed = stage, crossed_by(route, self._routes)
            if stage != Stage.TAKEN:
                barred += [other for other in crossed if not self._leads_out(other, route, crossed)]
            elif state != RouteState.FREE:
                barred += crossed
            elif fouled := [other for other in crossed if any(map(self._occupied, _shared(other, route)))]:
                barred += fouled
            else:
                del self.stages[route.id]
        return barred

    def _leads_out(self, other: Route, route: Route, crossed: list[Route]) -> bool:
        """Whether a train is in the turnback track, or may yet enter it, and would be shut in there."""
        return any(
            before.exit_signal == other.signal
            and (self._state(before) != RouteState.FREE or any(map(self._occupied, _shared(before, route))))
            for before in crossed
        )


def _shared(other: Route, route: Route) -> set[int]:
    return set(other.sections).intersection(route.must_be_clear)
