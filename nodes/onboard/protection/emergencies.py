"""What a train does about an alarm on board, by where it is (FAO 7.7.6, 7.7.9 to 7.7.11, 7.7.17, 7.7.18).

                     | leaving a platform          | running          | standing on the line
    stop handle      | brake, if it stops beside   | to the platform  | to the platform
    door handle      | the platform                | to the platform  | stay; unlock once protected
    end door         | brake                       | to the platform  | brake; unlock once protected
    door lock lost   | brake                       | to the platform  | no traction
    door open        | brake, or no traction       | the same         | no traction
    fire             | to the next platform        | to the platform  | to the platform

At a platform each of them keeps the train there, and all but a faulty door keep its doors open.
"""

import math
from dataclasses import dataclass

from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.site import Hazard
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.permits import Permits
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Brakes, Rank, Works
from railbed.nodes.onboard.state import Clock
from railbed.nodes.onboard.station.call import StationCall
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import stopping_m
from railbed.nodes.train.stock import Stock

_REACTION_S = 1.3


@dataclass
class Emergencies(Function, Works, Brakes):
    rank = Rank.EMERGENCY

    config: OnboardConfig
    stock: Stock
    driverless: Driverless
    track: Track
    clock: Clock
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    call: StationCall
    aboard: Aboard
    permits: Permits

    def __post_init__(self) -> None:
        self.asks_evacuation = self.evacuating = self.release_doors = self.release_end_door = False
        # The side of the doors that are released, as seen from cab A.
        self.release_on_left = False
        self._authorised = False
        # The handle that has stopped the train beside a platform, and keeps it there until it is reset.
        self._stopped_by: str | None = None
        self._unanswered_s = math.inf

    @property
    def hazard(self) -> Hazard:
        inputs = self.aboard.inputs
        if inputs.derailment:
            return Hazard.DERAILMENT
        return Hazard.OBSTACLE if inputs.obstacle else Hazard.EVACUATION if self.evacuating else Hazard.NONE

    def authorise(self) -> bool:
        self._authorised |= self.asks_evacuation
        return self._authorised

    def work(self) -> None:
        inputs = self.aboard.inputs
        wanted = self.stand.zero_speed and (
            (inputs.door_handle and not self.stand.platform) or inputs.end_door_request
        )
        self._authorised &= wanted
        self.asks_evacuation = wanted and not self._authorised
        unanswered = wanted and inputs.door_handle and not self.ats.port.up
        self._unanswered_s = min(self._unanswered_s, self.clock.now_s) if unanswered else math.inf
        waited = self.clock.now_s - self._unanswered_s >= self.driverless.unlock_delay_s
        self.evacuating = wanted and (self.evacuating or self._authorised or waited)
        # Only a side door is ever released with no one's word (FAO 7.7.10.2 a and 7.7.18.4).
        self.release_end_door = self._authorised and (self.release_end_door or self._protected())
        if self.release_doors:
            self.release_doors = self.evacuating
        elif self.release_end_door or waited:
            self.release_doors, self.release_on_left = True, self._walkway_on_left()

    def danger(self) -> str | None:
        inputs, lines = self.aboard.inputs, self.vehicle.lines
        if inputs.derailment:
            return "derailment"
        if inputs.obstacle:
            return "obstacle"
        moving = self.here.odometer.safe_speed_mps != 0.0
        handles = [name for name in ("stop_handle", "door_handle") if getattr(inputs, name)]
        if self._stopped_by not in handles:
            self._stopped_by = handles[0] if handles and moving and self._would_stop_at_platform() else None
        if self._stopped_by:
            return self._stopped_by
        if inputs.end_door_request and (self.stand.zero_speed or (moving and self._beside_platform_m() > 0)):
            return "end_door"
        if not moving or lines.doors_secure:
            return None
        if not lines.doors_closed:
            return None if self.config.coast_on_open_door else "doors_open"
        return "door_lock_lost" if self._beside_platform_m() > 0 else None

    def _walkway_on_left(self) -> bool:
        """A track's walkway is on the side of its platforms. On the other side is the other track."""
        here, track = self.here, self.track
        nearest_m, on_left = math.inf, here.heading == UP
        for way, step in ((1, here.front), (-1, here.front.reversed())):
            # Straight on, and no more than once round a ring.
            for _ in track.segments:
                if platform := track.platform_on.get(step.segment.id):
                    if (gap_m := step.enters_m - here.front_m * way) < nearest_m:
                        nearest_m, on_left = gap_m, platform.on_left == (step.direction * way == here.heading)
                    break
                if not (onward := track.ahead(step)):
                    break
                step = onward[0]
        return on_left

    def _protected(self) -> bool:
        return self.permits.permit.protected

    def _beside_platform_m(self) -> float:
        """How much of a train that is leaving a platform is still beside it."""
        here = self.here
        platform = self.track.platforms.get(self.call.served)
        if not platform or not here.located or not here.passes(platform.segment):
            return 0.0
        enters_m, leaves_m = here.ends_m(platform)
        return leaves_m - (here.front_m - self.stock.length_m) if here.front_m >= enters_m else 0.0

    def _would_stop_at_platform(self) -> bool:
        """With one car at least, for people to leave by."""
        stock, speed_mps = self.stock, self.here.odometer.safe_speed_mps
        needs_m = stopping_m(speed_mps, _REACTION_S, stock.guaranteed_brake_mps2)
        return self._beside_platform_m() - needs_m >= stock.length_m / stock.cars
