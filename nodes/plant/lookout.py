"""What a driver sees ahead, and knows of the route. Places are offsets on the path that the train faces."""

import math
from typing import NamedTuple

from msgspec import Struct

from railbed.nodes.messages import wires
from railbed.nodes.messages.wires import ASPECT_MASK, Rails
from railbed.nodes.track.data import Aspect, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.nodes.train.braking import Restriction

SIGHT_M = 300.0
# Stops and limits are known by heart from further off than anything can be seen.
_ROUTE_KNOWLEDGE_M = 3000.0


class SignalAhead(NamedTuple):
    aspect: Aspect
    at_m: float
    wait_m: float


class StopAhead(NamedTuple):
    stop: Stop
    mark_m: float


class View(Struct, frozen=True, gc=False):
    # From the train's tail, as the points lie.
    path: Path
    # Those within sight, nearest first.
    signals: list[SignalAhead]
    # The nearest train, buffer, or points that are not set for the train; infinite for none in sight.
    obstacle_m: float
    stops: list[StopAhead]
    restrictions: list[Restriction]


def look(track: Track, under: Path, front_m: float, rails: Rails | None, beyond_m: float = -math.inf) -> View:
    """From a place on the steps `under` a train, or ahead of them. A train that begins short of `beyond_m`
    is taken for no obstacle.
    """
    steps, signals, stops, obstacle_m = list(under.steps), [], [], math.inf
    while True:
        step = steps[-1]
        ahead_m, way = step.leaves_m - front_m, (step.segment.id, step.direction)
        if ahead_m >= 0 and (stop := track.stop_on.get(way)):
            stops.append(StopAhead(stop, step.offset_m(stop.mark_m)))
        if 0 <= ahead_m <= SIGHT_M and (signal := track.signal_leaving.get(way)):
            aspect = Aspect(rails.signals[signal.id - 1] & ASPECT_MASK) if rails else Aspect.STOP
            signals.append(SignalAhead(aspect, step.offset_m(signal.at_m), step.offset_m(signal.wait_m)))
        if not (following := _set_for(track, step, rails)):
            obstacle_m = step.leaves_m
            break
        if ahead_m > _ROUTE_KNOWLEDGE_M or (ahead_m > SIGHT_M and len(stops) > 1):
            break
        steps.append(following)
    for other in rails.trains_nearby if rails else ():
        if (near_m := _met_at_m(track, steps[len(under.steps) - 1 :], front_m, other)) >= beyond_m:
            obstacle_m = min(obstacle_m, near_m)
    restrictions = [
        Restriction(step.enters_m, step.leaves_m, step.segment.limit_kmh / 3.6)
        for step in steps
        if step.segment.limit_kmh
    ]
    seen_m = obstacle_m if obstacle_m - front_m <= SIGHT_M else math.inf
    return View(Path(steps), signals, seen_m, stops, restrictions)


def _set_for(track: Track, step: Step, rails: Rails | None) -> Step | None:
    for following in track.ahead(step):
        needed = track.lie_between(step, following)
        if not needed or (rails and rails.points[needed[0].id - 1] == needed[1]):
            return following
    return None


def _met_at_m(track: Track, ahead: list[Step], front_m: float, other: wires.Body) -> float:
    """A train that is off the way, on points or a crossing, bars all of the section that holds them."""
    parts = {part.segment: part for part in other.parts}
    on_the_way = {step.segment.section for step in ahead if step.segment.id in parts}
    barred = {track.segments[segment].section for segment in parts} - on_the_way - {ahead[0].segment.section}
    for step in ahead:
        if step.segment.section in barred:
            return step.enters_m
        if part := parts.get(step.segment.id):
            near_m, far_m = sorted((step.offset_m(part.low_m), step.offset_m(part.high_m)))
            if far_m > front_m:
                return near_m
    return math.inf
