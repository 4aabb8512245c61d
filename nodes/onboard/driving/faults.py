"""Faults of an ATO's driving, which a script sets: it aims off the mark, and its jogs go wrong."""

from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.functions import Function, OnOrder
from railbed.nodes.core.orders.computer import StopError
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.driving.driverless_orders import DriverlessOrders
from railbed.nodes.onboard.driving.roles import Forces
from railbed.nodes.onboard.roles import Steers

# A faulty jog pulls with this share of the traction, or goes no further than this.
_FAST_JOG, _SHORT_JOG_M = 0.6, 0.35


@dataclass
class DrivingFaults(Function, Forces, Steers):
    orders: DriverlessOrders
    on_order: OnOrder

    def __post_init__(self) -> None:
        self._aims_off_m, self._jog = 0.0, ""
        self._jogged_from_m: float | None = None
        self.on_order(StopError, self._take)

    def _take(self, order: StopError) -> None:
        self._aims_off_m, self._jog = (order.by_m, order.jog) if order.on else (0.0, "")

    def forced(self, guidance: Guidance) -> float | None:
        return _FAST_JOG if self._jog == "fast" and self.orders.jogging and guidance.may_move else None

    def steer(self, guidance: Guidance) -> Guidance:
        if not self.orders.jogging:
            self._jogged_from_m = None
            return (
                replace(guidance, stop_m=guidance.stop_m + self._aims_off_m) if self._aims_off_m else guidance
            )
        if self._jog != "short":
            return guidance
        self._jogged_from_m = self._jogged_from_m or guidance.front_m
        return replace(guidance, stop_m=min(guidance.stop_m, self._jogged_from_m + _SHORT_JOG_M))
