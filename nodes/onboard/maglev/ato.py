"""The ATO of a maglev train: it also drives behind a leader, and heeds the perception unit."""

from railbed.nodes.core.maglev_config import OnboardConfig
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import PERCEPTION_ATO, PairGuidance, PerceptionReport
from railbed.nodes.messages.tcms import TcmsState
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.fao.ato import FaoAto, FaoController
from railbed.nodes.train.braking import approach_speed_mps
from railbed.nodes.train.controller import Way
from railbed.nodes.train.driving import CRAWL_MPS, LAST_DECEL_MPS2

# Under the curve behind the leader: enough to answer its service brake, or a few lost messages.
_MARGIN_MPS, _GAIN_PER_S = 1.3, 0.45
# A unit that keeps a set speed does so gently, so that the other can keep up.
_CRUISE_ACCEL_MPS2, _CRUISE_BRAKE_MPS2 = 0.7, 0.5
_WORTH_STARTING_MPS2 = 0.25


class PairController(FaoController):
    pair = PairGuidance()
    # How long ago the ATP worked that out.
    pair_age_s = 0.0

    def _wanted_mps2(self, way: Way, front_m: float, speed_mps: float) -> float:
        wanted_mps2, pair = super()._wanted_mps2(way, front_m, speed_mps), self.pair
        own_mps2 = wanted_mps2
        if pair.cruise_mps >= 0:
            cruise_mps2 = _GAIN_PER_S * (pair.cruise_mps - speed_mps)
            wanted_mps2 = min(wanted_mps2, _CRUISE_ACCEL_MPS2, max(cruise_mps2, -_CRUISE_BRAKE_MPS2))
        if pair.brake_mps2 > 0:
            end_m = pair.end_m + pair.end_mps * (self.pair_age_s + self._delay_s)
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
            if not way.speed_mps and not self._accel_mps2 and wanted_mps2 < _WORTH_STARTING_MPS2:
                return -1.0
            if speed_mps < CRAWL_MPS and wanted_mps2 < 0:
                return min(wanted_mps2, -LAST_DECEL_MPS2)
        return wanted_mps2


class MaglevAto(FaoAto):
    config_type = OnboardConfig  # type: ignore[assignment]
    config: OnboardConfig
    controller_type = PairController
    controller: PairController

    def start(self) -> None:
        super().start()
        self.pair = self.circuit("atp", PairGuidance)
        self.perception = self.safe("perception", PERCEPTION_ATO)
        self._danger = False

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, PerceptionReport):
            self._danger = message.danger

    def cycle(self) -> None:
        if self.perception.due():
            self.perception.send()
        self._danger &= self.perception.up
        super().cycle()

    def effort(self, guidance: Guidance, vehicle: TcmsState) -> float | None:
        if self._danger:
            return self.controller.halt(guidance.speed_mps)
        jogging = self.orders.value is not None and self.orders.value.jogging
        self.controller.pair = self.pair.value if self.pair.value and not jogging else PairGuidance()
        self.controller.pair_age_s = self.now_s - self.pair.heard_s
        return super().effort(guidance, vehicle)
