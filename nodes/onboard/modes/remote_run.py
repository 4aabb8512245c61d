"""RRM (FAO 7.10.3): an unattended train that has lost its position brakes and asks.

On the dispatcher's word it runs on at the speed of RM, as far as the zone controller permits, to find a
balise. The run ends when the train has an authority again, also on the move, or has stood for a while.

Places here are offsets on a walk from the segment on which the train last reported its front.
"""

import math
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import RM, Message
from railbed.nodes.messages.fao.signalling import Movement, TrainPermit
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.authority import everywhere, on_the_wire
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.position.localisation import Localisation, Loss
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Brakes, Rank, Senses, Steers, Takes, Works
from railbed.nodes.onboard.state import AUTOMATIC, Automation, Clock, Readiness, Running
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.train.braking import stopping_m

# A train that has only just lost its position, or started up, may be standing on a balise.
_LOST_FOR_S = 3.0
# A run that the zone controller does not permit, or that has gone as far as it may, ends after this.
_IDLE_S = 15.0
# The ATO stops this far short of the end of a permit.
_SHORT_M = 20.0
_RECKONING_MARGIN_M = 5.0
_ODOMETRY, _REACTION_S, _BRAKE_MPS2 = 1.02, 1.5, 0.7
# The gradient under a train with no position is a guess, so the ATO keeps further below the limit.
_SPEED_PERCENT = 85
# After these, the last position is nothing to reckon from.
_DOUBTFUL = ("odometry", "balise_out_of_place", "vehicle_link")


@dataclass
class RemoteRun(Function, Takes, Senses, Works, Brakes, Steers):
    takes = (TrainPermit,)
    rank = Rank.MANOEUVRE

    onboard: Onboard
    clock: Clock
    running: Running
    automation: Automation
    readiness: Readiness
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    zones: Zones
    aboard: Aboard

    def __post_init__(self) -> None:
        self._lost_s = math.inf
        self._from_m = self._moved_s = 0.0
        self._permit: TrainPermit | None = None
        self._permit_s = -math.inf
        # The loss of position since which the odometer has missed something.
        self._spoilt: Loss | None = None

    @property
    def asked(self) -> bool:
        automation = self.automation
        if self._lost_s == math.inf or automation.blind or not automation.unattended:
            return False
        lost = automation.mode in AUTOMATIC or self.clock.now_s - self._lost_s >= _LOST_FOR_S
        return lost and self.readiness.awake

    def confirm(self) -> bool:
        odometer = self.here.odometer
        if self.asked and self.stand.zero_speed and not odometer.failed:
            self.automation.blind, self._permit = True, None
            self._from_m, self._moved_s = odometer.distance_m, self.clock.now_s
        return self.automation.blind

    def reckoned_m(self) -> float | None:
        """The furthest that the front can be by the odometer alone, while that is still to be trusted."""
        here, loss = self.here, self.here.loss
        if not loss or loss is self._spoilt or loss.reason in _DOUBTFUL or loss.heading != here.heading:
            return None
        return (
            loss.max_front_m
            - loss.step.shift_m
            + abs(here.odometer.distance_m - loss.distance_m) * _ODOMETRY
            + _RECKONING_MARGIN_M
        )

    def way(self) -> tuple[float, float] | None:
        """The furthest that the front can be, and the end of the permit, while there is one."""
        permit, age_s = self._permit, self.clock.now_s - self._permit_s
        if not self.automation.blind or not permit or age_s > self.zones.controlling.port.timeout_s:
            return None
        run_m = (self.here.odometer.distance_m - self._from_m) * self.here.heading
        return permit.from_m + run_m * _ODOMETRY, permit.limit_m

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, TrainPermit)
        if message.grants == Movement.BLIND:
            self.zones.defer_to(port)
            self._permit, self._permit_s = message, self.zones.controlling.port.fresh_s
        elif not self.here.located and port is self.zones.controlling.port:
            # Once it is located the permit lapses by itself, which bridges the wait for an authority.
            self._permit = None

    def sense(self) -> None:
        here, automation, now_s = self.here, self.automation, self.clock.now_s
        self._lost_s = math.inf if here.located else min(self._lost_s, now_s)
        if here.odometer.failed or not self.vehicle.port.up:
            self._spoilt = here.loss
        automation.blind &= automation.unattended
        if automation.blind and self.aboard.port.up:
            if self.running.mode is not RM and not self.running.authority:
                self.vehicle.press("confirm_button")
            if here.speed_mps:
                self._moved_s = now_s
            automation.blind = now_s - self._moved_s < _IDLE_S

    def work(self) -> None:
        self.automation.blind = self.automation.blind and not self.running.under_way

    def danger(self) -> str | None:
        speed_mps = self.here.odometer.safe_speed_mps
        if not self.automation.blind or not speed_mps or self.running.mode is not RM:
            return None
        if not (way := self.way()):
            return "no_authority"
        return (
            "end_of_authority" if way[0] + stopping_m(speed_mps, _REACTION_S, _BRAKE_MPS2) > way[1] else None
        )

    def steer(self, guidance: Guidance) -> Guidance:
        if not self.automation.blind or self.running.mode is not RM:
            return guidance
        front_m, end_m = self.way() or (0.0, -math.inf)
        # The ATO reads its map along the train's own path.
        here, loss = self.here, self.here.loss
        by_m = loss.step.shift_m * loss.heading * here.heading if loss else 0.0
        by_m = here.front_m - front_m if here.located else by_m
        front_m, end_m = front_m + by_m, end_m + by_m
        return replace(
            guidance,
            front_m=front_m,
            uncertainty_m=0.0,
            end_of_authority_m=max(front_m, end_m),
            stop_m=max(front_m, end_m - _SHORT_M),
            restrictions=on_the_wire([everywhere(self.onboard.rm_kmh / 3.6)]),
            speed_percent=_SPEED_PERCENT,
        )
