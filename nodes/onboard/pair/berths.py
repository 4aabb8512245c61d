"""Platforms and depot roads are two units long, and a follower stops at the rear berth (MAG 10.5.5)."""

import math
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.maglev import UnitReport
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.braking import stopping_m
from railbed.nodes.train.stock import Stock

# A train can still change to the nearer mark if it could stop there at this rate.
_GENTLE_MPS2, _REACTION_S = 0.7, 2.0


@dataclass
class Berths(Function):
    """Where the rear marks are."""

    config: OnboardConfig
    stock: Stock
    site: Site
    track: Track
    here: Localisation
    stand: Standstill
    departure: Departure

    def __post_init__(self) -> None:
        depot, back_m = self.site.depot, self.config.rear_berth_m
        roads = {road.stop for road in depot.stabling} if depot else set()
        self.rear_stops = {
            stop.id: replace(stop, mark_m=stop.mark_m - back_m * stop.direction)
            for stop in self.track.stops.values()
            if stop.id in roads or (stop.platform and not stop.turns_back)
        }

    def could_share(self, leader: UnitReport) -> bool:
        """Both make for the same platform, and it is not too late to aim for its rear mark."""
        stop = self.departure.next_stop
        return (
            not self.stand.platform and (not stop or stop.platform == leader.calls_at) and self.room_m() > 0
        )

    def room_m(self) -> float:
        here, stop = self.here, self.departure.next_stop
        if not stop or stop.id not in self.rear_stops:
            return math.inf
        needs_m = stopping_m(here.odometer.safe_speed_mps, _REACTION_S, _GENTLE_MPS2)
        return here.mark_m(self.rear_stops[stop.id]) - here.front_m - needs_m

    def on_rear_mark(self, within_m: float) -> bool:
        """By its front, or in a road by its tail."""
        here = self.here
        ends_m = (here.front_m, here.front_m - self.stock.length_m)
        return any(
            abs(ends_m[stop.direction != step.direction] - step.offset_m(stop.mark_m)) <= within_m
            for stop in self.rear_stops.values()
            if (step := here.path.step_on.get(stop.segment))
        )
