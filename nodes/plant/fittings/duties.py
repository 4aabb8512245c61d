"""What a driver on a driverless line must know and do, beyond driving from stop to stop."""

import math

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.wires import WHOLE_LINE
from railbed.nodes.messages.wires import Rails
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
        around, front_m, obstacle_m = self._surroundings.value, self._motion.front_m, view.obstacle_m
        rear_m = -self._motion.body.front_m(-self._motion.heading)
        for stretch in around.closed if around else ():
            if stretch == WHOLE_LINE:
                obstacle_m = min(obstacle_m, front_m)
            elif step := view.path.step_on.get(stretch.segment):
                near_m, far_m = sorted((step.offset_m(stretch.low_m), step.offset_m(stretch.high_m)))
                if far_m >= rear_m:
                    obstacle_m = min(obstacle_m, max(front_m, near_m))
        stops = [one for one in view.stops if one.stop.id not in self._passed]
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
        other, lead_m, beyond_m = coupler.partner or coupler.neighbour, 0.0, -math.inf
        if other:
            beyond_m = (other.low_m + other.high_m) / 2 * heading
        if coupler.partner and other:
            # A second person rides in the failed train's cab, and calls out what lies ahead.
            lead_m = max(0.0, (other.high_m if heading == UP else -other.low_m) - front_m)
        view, stop_m = look(self._track, body.facing(heading), front_m + lead_m, rails, beyond_m), math.inf
        limits = [*view.restrictions, Restriction(-math.inf, math.inf, _RESCUE_MPS)]
        if coupler.partner:
            stop_m = next((mark_m for _, mark_m in view.stops if mark_m > front_m + lead_m - 5), math.inf)
        elif other:
            limits.append(Restriction(front_m + coupler.gap_m(other) - _CREEP_UP_M, math.inf, _COUPLING_MPS))
        for aspect, _, wait_m in view.signals:
            if aspect not in (Aspect.PROCEED, Aspect.CALL_ON):
                stop_m = min(stop_m, wait_m)
        profile, speed_mps = self._track.profile(view.path), motion.dynamics.velocity_mps * heading
        return Way(profile, front_m + lead_m, speed_mps, 0.0, 0.0, 1.0, view.obstacle_m, stop_m, limits)
