"""What a driver on a driverless line must know and do, beyond driving from stop to stop."""

import math

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.wires import Rails
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.coupler import AutomaticCoupler
from railbed.nodes.plant.lookout import View, look
from railbed.nodes.plant.motion import Motion
from railbed.nodes.track.data import UP, Aspect
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.braking import Restriction
from railbed.nodes.train.controller import Way

# Ceilings that the driver's margins turn into about 3 km/h and 20 km/h.
_COUPLING_MPS, _RESCUE_MPS = 2.75, 7.5
_CREEP_UP_M = 8.0


class Briefing(Function):
    """On sight no authority keeps a train out of closed track, and so its driver must."""

    def __init__(self, site: Site, motion: Motion, cables: Cables) -> None:
        self._motion, self._surroundings = motion, cables.surroundings
        # The marks on a transfer track are only for trains that are told to wait there.
        self._passed = (*site.depot.ways_out, site.depot.way_in) if site.depot else ()

    def amend(self, view: View) -> View:
        around, body, up = self._surroundings.value, self._motion.body, self._motion.heading == UP
        obstacle_m = view.obstacle_m
        for stretch in around.closed if around else ():
            if not (stretch.high_m < body.low_m if up else stretch.low_m > body.high_m):
                near_m = stretch.low_m if up else -stretch.high_m
                obstacle_m = min(obstacle_m, max(self._motion.front_m, near_m))
        stops = [stop for stop in view.stops if stop.id not in self._passed]
        return replace(view, obstacle_m=obstacle_m, stops=stops)


class RescueRun(Function):
    """Run up to a failed train, and push it to the next platform (FAO 7.7.19.4)."""

    known_as = "errand"

    def __init__(self, track: Track, motion: Motion, coupler: AutomaticCoupler) -> None:
        self._track, self._motion, self._coupler = track, motion, coupler

    @property
    def wanted(self) -> bool:
        return self._coupler.rescuing

    def way(self, rails: Rails, now_s: float) -> Way | None:
        coupler, motion = self._coupler, self._motion
        heading, body, front_m = motion.heading, motion.body, motion.front_m
        if coupler.buffing or (coupler.partner and not coupler.proved(now_s)):
            return None
        other, lead_m = coupler.partner or coupler.neighbour, 0.0
        if other:
            others = tuple(one for one in rails.trains_nearby if abs(one.low_m - other.low_m) > 20)
            rails = replace(rails, trains_nearby=others)
        if coupler.partner and other:
            # A second person rides in the failed train's cab, and calls out what lies ahead.
            lead_m = (other.high_m if heading == UP else -other.low_m) - front_m
            length_m = body.high_m - body.low_m + lead_m
            body = Body(
                self._track, length_m, body.front_segment(heading), (front_m + lead_m) * heading, heading
            )
        view, stop_m = look(self._track, body, heading, rails), math.inf
        limits = [*view.restrictions, Restriction(-math.inf, math.inf, _RESCUE_MPS)]
        if coupler.partner:
            marks_m = (stop.mark_m * heading for stop in view.stops)
            stop_m = next((mark_m for mark_m in marks_m if mark_m > front_m + lead_m - 5), math.inf)
        elif other:
            limits.append(Restriction(front_m + coupler.gap_m(other) - _CREEP_UP_M, math.inf, _COUPLING_MPS))
        for signal, aspect in view.signals:
            if aspect not in (Aspect.PROCEED, Aspect.CALL_ON):
                stop_m = min(stop_m, signal.wait_m * heading)
        speed_mps = motion.dynamics.velocity_mps * heading
        return Way(
            self._track.profiles[heading],
            front_m + lead_m,
            speed_mps,
            0.0,
            0.0,
            1.0,
            view.obstacle_m,
            stop_m,
            limits,
        )
