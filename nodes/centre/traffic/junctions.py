"""The crossovers and sidings along the line, at which a train can turn back short of the terminus."""

from collections.abc import Sequence
from typing import NamedTuple

from railbed.nodes.core.config import Leg
from railbed.nodes.track.data import Route, Signal, Stop
from railbed.nodes.track.graph import Track


class Junction(NamedTuple):
    # Where the train changes ends.
    stop: Stop
    signal: Signal
    route_in: Route
    # Only a siding has one. A crossover leaves the train on the other track.
    route_out: Route | None
    # The last platform before it, and the first on the way back.
    last_call: Stop
    first_call: Stop

    def lies_beyond(self, chainage_m: float) -> bool:
        return (self.signal.at_m - chainage_m) * self.stop.direction > 0


def find_junctions(track: Track, circuit: Sequence[Leg]) -> dict[int, Junction]:
    """By the id of their stops."""
    calls = [stop for leg in circuit if (stop := track.stops[leg.stop]).platform]
    routes, found = {route.name: route for route in track.data.routes}, {}
    for stop in track.data.stops:
        if not (stop.turns_back and (route_in := routes.get(f"{stop.station}.in"))):
            continue
        signal, direction = track.data.signals[route_in.signal - 1], stop.direction
        behind = [one for one in calls if (signal.at_m - one.mark_m) * direction > 0]
        last_call = [one for one in behind if one.direction == direction][-1]
        first_call = next(one for one in behind if one.direction != direction)
        route_out = routes.get(f"{stop.station}.out")
        found[stop.id] = Junction(stop, signal, route_in, route_out, last_call, first_call)
    return found
