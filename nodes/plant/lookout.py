"""What a driver sees ahead, and knows of the route. Places are run coordinates."""

import math

from msgspec import Struct

from railbed.nodes.messages.wires import ASPECT_MASK, Rails
from railbed.nodes.plant.body import Body
from railbed.nodes.track.data import UP, Aspect, Signal, Stop
from railbed.nodes.track.graph import Track, enters_m, leaves_m
from railbed.nodes.train.braking import Restriction

SIGHT_M = 300.0
# Stops and limits are known by heart from further off than anything can be seen.
_ROUTE_KNOWLEDGE_M = 3000.0


class View(Struct, frozen=True, gc=False):
    # Those within sight, nearest first.
    signals: list[tuple[Signal, Aspect]]
    # The nearest train, buffer, or points that are not set for the train; infinite for none in sight.
    obstacle_m: float
    stops: list[Stop]
    restrictions: list[Restriction]


def look(track: Track, body: Body, heading: int, rails: Rails | None) -> View:
    front_m = body.front_m(heading)
    under = body.segments if heading == UP else body.segments[::-1]
    restrictions = [
        Restriction(enters_m(segment, heading), leaves_m(segment, heading), segment.limit_kmh / 3.6)
        for segment in under[:-1]
        if segment.limit_kmh
    ]
    signals, stops, obstacle_m, segment = [], [], math.inf, under[-1]
    while True:
        start_m, end_m = enters_m(segment, heading), leaves_m(segment, heading)
        if segment.limit_kmh:
            restrictions.append(Restriction(start_m, end_m, segment.limit_kmh / 3.6))
        if stop := track.stop_on.get((segment.id, heading)):
            stops.append(stop)
        for other in rails.trains_nearby if rails else ():
            near_m, far_m = (other.low_m, other.high_m) if heading == UP else (-other.high_m, -other.low_m)
            if far_m > front_m and any(wheels.section == segment.section for wheels in other.sections):
                obstacle_m = min(obstacle_m, max(near_m, start_m))
        signal = track.signal_leaving.get((segment.id, heading))
        if signal and end_m - front_m <= SIGHT_M:
            signals.append(
                (signal, Aspect(rails.signals[signal.id - 1] & ASPECT_MASK) if rails else Aspect.STOP)
            )
        for way_out in track.exits[segment.id, heading]:
            if not way_out.points or (rails and rails.points[way_out.points.id - 1] == way_out.lie):
                segment = way_out.segment
                break
        else:
            obstacle_m = min(obstacle_m, end_m)
            break
        if end_m - front_m > _ROUTE_KNOWLEDGE_M or (stops and end_m - front_m > SIGHT_M and len(stops) > 1):
            break
    return View(signals, obstacle_m if obstacle_m - front_m <= SIGHT_M else math.inf, stops, restrictions)
