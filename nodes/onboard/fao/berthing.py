"""Getting onto the mark after a stop that missed it (FAO 7.4.4.4 to 7.4.4.6).

NONE      standing off the mark, within 5 m         ->  ASKING
ASKING    the zone controller permits it            ->  JOGGING
JOGGING   standing again                            ->  NONE
NONE      over 5 m past the mark, or out of jogs    ->  MISSED, with the emergency brake
MISSED    the dispatcher says to go on              ->  NONE, and the stop is given up
"""

from collections import Counter
from enum import Enum, auto
from typing import TYPE_CHECKING

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import JOG_KMH, JOG_RANGE_M, MOST_JOGS
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.track.data import Stop

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

# In a depot road the antenna must come to rest over the balise by which the train will wake.
_ROAD_WINDOW_M = 0.2
# The ATO does not start for less.
_LEAST_JOG_M = 0.3
_JOG_OVERRUN_M = 0.7
_NEAR_M = 60.0


class State(Enum):
    NONE = auto()
    ASKING = auto()
    JOGGING = auto()
    MISSED = auto()


class Berthing:
    def __init__(self, atp: "FaoAtp") -> None:
        self.state = State.NONE
        # 1 forwards or -1 backwards, and the run coordinate at which the front is to stop.
        self.way, self.aim_m = 1, 0.0
        # The train stands near its mark, and waits for the doors or a jog.
        self.waiting = False
        self.out_of_jogs = False
        self._atp = atp
        self._target: Stop | None = None
        self._given_up = 0
        self._jogs: Counter[int] = Counter()
        self._moved = False
        self._roads = {road.stop for road in atp.config.site.roads}

    @property
    def settled(self) -> bool:
        """Nothing more is to be done about where the train stands."""
        return self.state == State.NONE and self._target is None

    def give_up(self) -> bool:
        target = self._target
        if self.state != State.MISSED or not target or not self._atp.zero_speed:
            return False
        self._atp.call.served, self._given_up = target.platform, target.id
        self._forget()
        return True

    def danger(self) -> str | None:
        here = self._atp.here
        if self.state == State.MISSED:
            return "jog_limit" if self.out_of_jogs else "overrun"
        if self.state != State.JOGGING or not here.odometer.safe_speed_mps:
            return None
        too_far = (here.front_m - self.aim_m) * self.way > _JOG_OVERRUN_M
        return "jog_limit" if too_far or here.odometer.safe_speed_mps > JOG_KMH / 3.6 else None

    def update(self) -> None:
        atp, here = self._atp, self._atp.here
        self.waiting = False
        if (
            atp.modes.mode not in (DrivingMode.FAM, DrivingMode.CAM)
            or not here.located
            or atp.consist.follows
        ):
            self._forget()
            return
        target = self._aim_for(atp.departure.next_stop)
        if not target or self.state == State.MISSED:
            return
        error_m, standing = here.front_m - target.mark_m * here.direction, not here.odometer.safe_speed_mps
        if self.state == State.JOGGING:
            atp.supervision.forget_rollback()
            self._moved |= not standing
            if not (self._moved and atp.zero_speed):
                return
            self.state = State.NONE
        self.waiting = standing and error_m >= -JOG_RANGE_M
        if error_m > JOG_RANGE_M:
            self.state = State.MISSED
        elif not (self.waiting and atp.zero_speed):
            self.state = State.NONE
        elif abs(error_m) <= (_ROAD_WINDOW_M if target.id in self._roads else DOOR_WINDOW_M):
            self._given_up = target.id
            self._forget()
        else:
            self._jog(error_m)

    def _aim_for(self, stop: Stop | None) -> Stop | None:
        atp, target = self._atp, self._target
        if target and (target.direction != atp.here.direction or self._passes(target)):
            self._forget()
        if stop and stop.id != self._given_up:
            near = (
                stop.mark_m * stop.direction - atp.here.front_m < _NEAR_M
                and stop.direction == atp.here.direction
            )
            if (
                not self._target
                and near
                and (stop.platform or stop.id in self._roads)
                and not self._passes(stop)
            ):
                self._target = stop
        if not atp.zero_speed and (not stop or stop.id != self._given_up):
            self._given_up = 0
        return self._target

    def _passes(self, stop: Stop) -> bool:
        atp = self._atp
        return bool(stop.platform) and stop.platform in (atp.call.served, atp.ats.skipped_platform)

    def _jog(self, error_m: float) -> None:
        atp, way = self._atp, -1 if error_m > 0 else 1
        if self._jogs[way] >= MOST_JOGS:
            self.state, self.out_of_jogs = State.MISSED, True
        elif self.state == State.ASKING and atp.permit.grants == Movement.JOG and not atp.brake_cause:
            self._jogs[way] += 1
            self.state, self.way, self._moved = State.JOGGING, way, False
            self.aim_m = atp.here.front_m + way * max(_LEAST_JOG_M, abs(error_m))
            atp.emit(
                "jog",
                direction="forward" if way > 0 else "backward",
                error_m=round(error_m, 2),
                number=self._jogs[way],
            )
        else:
            self.state = State.ASKING

    def _forget(self) -> None:
        self.state, self._target, self.out_of_jogs = State.NONE, None, False
        self._jogs.clear()
