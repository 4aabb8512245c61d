"""Driving in a pair: at the speed that the ATP sets, and under its curve behind the leader."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.maglev import PairGuidance
from railbed.nodes.onboard.driving.driverless_orders import DriverlessOrders
from railbed.nodes.onboard.state import Clock
from railbed.nodes.train.braking import approach_speed_mps
from railbed.nodes.train.controller import Controller, Law, Way
from railbed.nodes.train.driving import CRAWL_MPS, LAST_DECEL_MPS2

# Under the curve behind the leader: enough to answer its service brake, or a few lost messages.
_MARGIN_MPS, _GAIN_PER_S = 1.3, 0.45
# A unit that keeps a set speed does so gently, so that the other can keep up.
_CRUISE_ACCEL_MPS2, _CRUISE_BRAKE_MPS2 = 0.7, 0.5
_WORTH_STARTING_MPS2 = 0.25


@dataclass
class PairDriving(Function, Law):
    clock: Clock
    controller: Controller
    orders: DriverlessOrders
    circuit: OpenWire

    def __post_init__(self) -> None:
        self._port = self.circuit("atp", PairGuidance)

    def allowed_mps2(self, wanted_mps2: float, way: Way, front_m: float, speed_mps: float) -> float:
        pair, own_mps2 = self._port.value, wanted_mps2
        if not pair or self.orders.jogging:
            return wanted_mps2
        if pair.cruise_mps >= 0:
            cruise_mps2 = _GAIN_PER_S * (pair.cruise_mps - speed_mps)
            wanted_mps2 = min(wanted_mps2, _CRUISE_ACCEL_MPS2, max(cruise_mps2, -_CRUISE_BRAKE_MPS2))
        if pair.brake_mps2 > 0:
            end_m = pair.end_m + pair.end_mps * (
                self.clock.now_s - self._port.heard_s + self.controller.delay_s
            )
            peak_mps = approach_speed_mps(
                0.0, end_m - front_m - way.uncertainty_m, pair.brake_mps2, pair.lag_s
            )
            # How the curve's own speed changes as its end and the train move on.
            along_mps2 = (
                pair.brake_mps2 * (pair.end_mps - speed_mps) / (peak_mps + pair.brake_mps2 * pair.lag_s)
            )
            spare_mps = peak_mps - pair.gain_mps - _MARGIN_MPS - speed_mps
            wanted_mps2 = min(wanted_mps2, _GAIN_PER_S * spare_mps + along_mps2)
        if wanted_mps2 < own_mps2:
            if not way.speed_mps and not self.controller.accel_mps2 and wanted_mps2 < _WORTH_STARTING_MPS2:
                return -1.0
            if speed_mps < CRAWL_MPS and wanted_mps2 < 0:
                return min(wanted_mps2, -LAST_DECEL_MPS2)
        return wanted_mps2
