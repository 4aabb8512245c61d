"""Getting onto the mark after a stop that missed it (FAO 7.4.4.4 to 7.4.4.6).

NONE      standing off the mark, within 5 m         ->  ASKING
ASKING    the zone controller permits it            ->  JOGGING
JOGGING   standing again                            ->  NONE
NONE      over 5 m past the mark, or out of jogs    ->  MISSED, with the emergency brake
MISSED    the dispatcher says to go on              ->  NONE, and the stop is given up
"""

import math
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

from msgspec.structs import replace

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import JOG_KMH, JOG_RANGE_M, MOST_JOGS
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.authority import FAR_M, MARGINS_MPS, everywhere, on_the_wire
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.permits import Permits
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.roles import Brakes, Holds, Rank, Steers, Works
from railbed.nodes.onboard.state import Automation
from railbed.nodes.onboard.station.call import StationCall
from railbed.nodes.onboard.station.consist import Consist
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.track.data import Stop
from railbed.nodes.track.site import Site
from railbed.nodes.train.stock import Stock

_JOG_MPS = 3 / 3.6

# In a depot road the antenna must come to rest over the balise by which the train will wake.
_ROAD_WINDOW_M = 0.2
# The ATO does not start for less.
_LEAST_JOG_M = 0.3
_JOG_OVERRUN_M = 0.7
_NEAR_M = 60.0


class BerthState(Enum):
    NONE = auto()
    ASKING = auto()
    JOGGING = auto()
    MISSED = auto()


@dataclass
class Berthing(Function, Works, Holds, Brakes, Steers):
    rank = Rank.BERTHING

    stock: Stock
    site: Site
    automation: Automation
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    brake: EmergencyBrake
    call: StationCall
    departure: Departure
    permits: Permits
    consist: Consist
    emit: Emit

    def __post_init__(self) -> None:
        self.state = BerthState.NONE
        self.target: Stop | None = None
        # 1 forwards or -1 backwards, and the offset at which the front is to stop.
        self.way, self.aim_m = 1, 0.0
        # The train stands near its mark, and waits for the doors or a jog.
        self.waiting = False
        self.out_of_jogs = False
        self._given_up = 0
        self._jogs: Counter[int] = Counter()
        self._moved = False
        self._roads = {road.stop for road in self.site.roads}

    def work(self) -> None:
        self._step()
        self.automation.jogging = self.state is BerthState.JOGGING

    def holds(self) -> bool:
        return not self.automation.jogging and (self.waiting or self.state is not BerthState.NONE)

    def steer(self, guidance: Guidance) -> Guidance:
        """To go backwards, the ATO is told of a train whose front is this one's tail."""
        if not self.automation.jogging:
            return guidance
        way, back_m = self.way, self.stock.length_m if self.way < 0 else 0.0
        return replace(
            guidance,
            direction=guidance.direction * way,
            front_m=guidance.front_m * way + back_m,
            speed_mps=guidance.speed_mps * way,
            end_of_authority_m=FAR_M,
            stop_m=self.aim_m * way + back_m,
            restrictions=on_the_wire([everywhere(_JOG_MPS + MARGINS_MPS)]),
            speed_percent=100,
        )

    @property
    def settled(self) -> bool:
        """Nothing more is to be done about where the train stands."""
        return self.state == BerthState.NONE and self.target is None

    def give_up(self) -> bool:
        target = self.target
        if self.state != BerthState.MISSED or not target or not self.stand.zero_speed:
            return False
        self.call.count_as_served(target.platform)
        self._given_up = target.id
        self.forget()
        return True

    def danger(self) -> str | None:
        here = self.here
        if self.state == BerthState.MISSED:
            return "jog_limit" if self.out_of_jogs else "overrun"
        if self.state != BerthState.JOGGING or not here.odometer.safe_speed_mps:
            return None
        too_far = (here.front_m - self.aim_m) * self.way > _JOG_OVERRUN_M
        return "jog_limit" if too_far or here.odometer.safe_speed_mps > JOG_KMH / 3.6 else None

    def forget(self) -> None:
        self.state, self.target, self.out_of_jogs = BerthState.NONE, None, False
        self._jogs.clear()

    def _step(self) -> None:
        here = self.here
        self.waiting = False
        if (
            self.automation.mode not in (DrivingMode.FAM, DrivingMode.CAM)
            or not here.located
            or self.consist.follows
        ):
            self.forget()
            return
        target = self._aim_for(self.departure.next_stop)
        if not target or self.state == BerthState.MISSED:
            return
        error_m, standing = here.front_m - here.mark_m(target), not here.odometer.safe_speed_mps
        if self.state == BerthState.JOGGING:
            self._moved |= not standing
            if not (self._moved and self.stand.zero_speed):
                return
            self.state = BerthState.NONE
        self.waiting = standing and error_m >= -JOG_RANGE_M
        if error_m > JOG_RANGE_M:
            self.state = BerthState.MISSED
        elif not (self.waiting and self.stand.zero_speed):
            self.state = BerthState.NONE
        elif abs(error_m) <= (_ROAD_WINDOW_M if target.id in self._roads else DOOR_WINDOW_M):
            self._given_up = target.id
            self.forget()
        else:
            self._jog(error_m)

    def _aim_for(self, stop: Stop | None) -> Stop | None:
        target = self.target
        if target and (self.here.mark_m(target) == math.inf or self._passes(target)):
            self.forget()
        if stop and stop.id != self._given_up:
            near = self.here.mark_m(stop) - self.here.front_m < _NEAR_M
            if (
                not self.target
                and near
                and (stop.platform or stop.id in self._roads)
                and not self._passes(stop)
            ):
                self.target = stop
        if not self.stand.zero_speed and (not stop or stop.id != self._given_up):
            self._given_up = 0
        return self.target

    def _passes(self, stop: Stop) -> bool:
        return bool(stop.platform) and stop.platform in (self.call.served, self.ats.skipped_platform)

    def _jog(self, error_m: float) -> None:
        way = -1 if error_m > 0 else 1
        if self._jogs[way] >= MOST_JOGS:
            self.state, self.out_of_jogs = BerthState.MISSED, True
        elif (
            self.state == BerthState.ASKING
            and self.permits.permit.grants == Movement.JOG
            and not self.brake.cause
        ):
            self._jogs[way] += 1
            self.state, self.way, self._moved = BerthState.JOGGING, way, False
            self.aim_m = self.here.front_m + way * max(_LEAST_JOG_M, abs(error_m))
            self.emit(
                "jog",
                direction="forward" if way > 0 else "backward",
                error_m=round(error_m, 2),
                number=self._jogs[way],
            )
        else:
            self.state = BerthState.ASKING
