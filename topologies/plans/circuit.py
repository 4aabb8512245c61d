"""The way that a train takes from stop to stop when nothing tells it otherwise: over the fewest turnouts."""

from msgspec.structs import replace

from railbed.nodes.core.config import Leg
from railbed.nodes.track.data import Lie, Route, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown


def circuit_of(track: Track, source: str) -> tuple[Leg, ...]:
    """The round that a train from the first platform ends up on, beginning as near to there as it can."""
    stops = [stop for stop in track.data.stops if stop.platform and not stop.turns_back]
    if not stops:
        raise InputError(f"{source}: no train can leave any platform. Check its signals and its directions.")
    stop, legs = stops[0], dict[int, Leg]()
    while stop.id not in legs:
        if not (leg := leg_after(track, stop)):
            raise InputError(
                f"{source}: no route leads from the mark at {shown(stop.station)} to another. Give the track "
                "beyond it a signal, a route, or a mark at which trains turn back."
            )
        legs[stop.id], stop = leg, track.stops[leg.stop]
    round_ = list(legs.values())[list(legs).index(stop.id) :]
    circuit = [round_[-1], *round_[:-1]]
    if not any(leg.regulated for leg in circuit):
        circuit[0] = replace(circuit[0], regulated=True)
    return tuple(circuit)


def leg_after(track: Track, stop: Stop) -> Leg | None:
    step = track.step(stop.segment, -stop.direction if stop.turns_back else stop.direction)
    segments = _from_depot(track, step) if stop.turns_back else []
    ahead: list[int] = []
    seen = set()
    while not (segments and (goal := track.stop_on.get((step.segment.id, step.direction)))):
        if (key := (step.segment.id, step.direction)) in seen:
            return None
        seen.add(key)
        if signal := track.signal_leaving.get(key):
            routes = [route for route in track.routes_from[signal.id] if not route.to_depot]
            ahead = (
                list(min(routes, key=lambda route: _detour(track, step, route)).segments) if routes else []
            )
        choices = [one for one in track.ahead(step) if not ahead or one.segment.id == ahead[0]]
        if not choices:
            return None
        step, ahead = choices[0], ahead[1:]
        segments.append(step.segment.id)
    return Leg(stop=goal.id, segments=tuple(segments), regulated=stop.turns_back)


def _from_depot(track: Track, step: Step) -> list[int]:
    """The segment of a step, after any road of a plain depot that leads into it."""
    segments = [step.segment.id]
    while (before := track.behind(step)) and (step := before[0]).segment.role in ("transfer", "depot"):
        segments.append(step.segment.id)
    return segments[::-1]


def _detour(track: Track, step: Step, route: Route) -> tuple[bool, int]:
    """Whether it leads nowhere, and the number of its points that lie reverse."""
    path = track.along(step, route.segments)
    has_stop = (
        any((one.segment.id, one.direction) in track.stop_on for one in path.steps[1:]) if path else False
    )
    is_off_line = track.segments[route.segments[-1]].role not in ("line", "platform", "turnback")
    return is_off_line or not (has_stop or route.exit_signal), sum(
        lie == Lie.REVERSE for _, lie in route.points
    )
