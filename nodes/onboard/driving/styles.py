"""Driving thriftily, and gently for rain and snow, when the ATP passes on such an order."""

import math
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.wires import Guidance, PathRestriction
from railbed.nodes.onboard.driving.driverless_orders import DriverlessOrders
from railbed.nodes.onboard.roles import Steers, Works
from railbed.nodes.track.graph import Track
from railbed.nodes.train.controller import Controller, Law, Way
from railbed.nodes.train.driving import ATO_MARGIN_MPS
from railbed.nodes.train.stock import Stock

# FAO 7.7.15.1. Illustrative: shares of the line's top speed and brake, and the most acceleration.
_WET_SPEED, _WET_BRAKE, _WET_ACCEL_MPS2 = 0.7, 0.65, 0.5
_COAST_FROM_MPS, _COAST_TO = 8.0, 0.8


@dataclass
class Thrift(Function, Works, Law):
    """A train that has reached its speed coasts, until it has lost a share of it."""

    controller: Controller
    orders: DriverlessOrders

    def __post_init__(self) -> None:
        self._ordered = False
        self._coasting_to_mps = 0.0

    def work(self) -> None:
        if orders := self.orders.port.value:
            self._ordered = orders.save_energy

    def allowed_mps2(self, wanted_mps2: float, way: Way, front_m: float, speed_mps: float) -> float:
        if not self._ordered or speed_mps <= self._coasting_to_mps or speed_mps < _COAST_FROM_MPS:
            self._coasting_to_mps = 0.0
        elif abs(wanted_mps2) < 0.1 and not self._coasting_to_mps:
            self._coasting_to_mps = _COAST_TO * speed_mps
        if not self._coasting_to_mps:
            return wanted_mps2
        return min(wanted_mps2, self.controller.coasting_mps2(way.profile, front_m, speed_mps))


@dataclass
class WetRails(Function, Works, Steers, Law):
    stock: Stock
    track: Track
    controller: Controller
    orders: DriverlessOrders

    def __post_init__(self) -> None:
        self._wet = False
        data = self.track.data
        lines = map(data.alignment, {segment.alignment for segment in data.segments})
        top_mps = (
            min(self.stock.max_speed_kmh, max(kmh for one in lines for _, kmh in one.speed_limits)) / 3.6
        )
        self._limit = PathRestriction(-math.inf, math.inf, _WET_SPEED * top_mps)

    def work(self) -> None:
        if (orders := self.orders.port.value) and orders.rain_and_snow != self._wet:
            self._wet = orders.rain_and_snow
            self.controller.drive_with(ATO_MARGIN_MPS, brake_share=_WET_BRAKE if self._wet else 1.0)

    def steer(self, guidance: Guidance) -> Guidance:
        return (
            replace(guidance, restrictions=(*guidance.restrictions, self._limit)) if self._wet else guidance
        )

    def allowed_mps2(self, wanted_mps2: float, way: Way, front_m: float, speed_mps: float) -> float:
        return min(wanted_mps2, _WET_ACCEL_MPS2) if self._wet else wanted_mps2
