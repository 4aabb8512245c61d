"""The train's working condition (FAO 7.10.7), and the two that have steps of their own: washing and cleaning.

APPROACH    standing with its front at the washer       ->  FRONT_END
FRONT_END   the washer lets it move                     ->  SIDES
SIDES       standing on the road's mark                 ->  REAR_END
REAR_END    the washer has held it, and lets it move    ->  FINISHED
"""

import math
from typing import TYPE_CHECKING

from railbed.nodes.messages.fao.monitor import Notice, WakeState
from railbed.nodes.messages.fao.vobc_ats import WashStep, Work
from railbed.nodes.track.data import DOWN

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

_WASH_WINDOW_M = 0.5
# The cleaners are told to leave for this share of their time, and at most for this long.
_LAST_CALL_SHARE, _LAST_CALL_S = 0.25, 120.0
# For an order to move to follow one to work in the depot, before the train stands by again.
_IDLE_S = 10.0


class Duty:
    def __init__(self, atp: "FaoAtp") -> None:
        self.work = Work.NONE if atp.wake_state == WakeState.AWAKE else Work.STANDBY
        self.wash = WashStep.NONE
        self.rain_and_snow = bool(atp.recall("rain_and_snow"))
        self._atp = atp
        self._depot = atp.config.site.depot
        self._stabling = {road.stop for road in self._depot.stabling} if self._depot else set()
        self._cleaning_ends_s = self._idle_s = math.inf
        self._washer_held = False

    @property
    def notice(self) -> Notice:
        left_s, whole_s = self._cleaning_ends_s - self._atp.now_s, self._atp.config.driverless.cleaning_s
        return (
            Notice.CLEANING_ENDS
            if 0 < left_s < min(_LAST_CALL_S, _LAST_CALL_SHARE * whole_s)
            else Notice.NONE
        )

    @property
    def stays(self) -> bool:
        return self.work == Work.CLEANING or self.wash in (WashStep.FRONT_END, WashStep.REAR_END)

    @property
    def washing(self) -> bool:
        return self.wash not in (WashStep.NONE, WashStep.FINISHED)

    def update(self) -> None:
        atp = self._atp
        if (work := self._choose(atp.orders.work)) != self.work:
            self.work = work
            atp.emit("work", condition=work.name.lower())
        # FAO 7.10.4.2 and 7.10.4.4.
        if (
            atp.zero_speed
            and atp.modes.unattended
            and atp.orders.rain_and_snow != self.rain_and_snow
            and atp.heard_orders
        ):
            self.rain_and_snow = atp.orders.rain_and_snow
            atp.remember("rain_and_snow", self.rain_and_snow)
            atp.emit("rain_and_snow", active=self.rain_and_snow)
        step = self._wash_step() if self.work == Work.WASH else WashStep.NONE
        if step != self.wash:
            self.wash, self._washer_held = step, False
            if step != WashStep.NONE:
                atp.emit("wash", step=step.name.lower())

    def _choose(self, ordered: Work) -> Work:
        atp = self._atp
        stabled = atp.stands_at in self._stabling and atp.berthing.settled
        if atp.wake_state != WakeState.AWAKE:
            self._idle_s = -math.inf
            return Work.STANDBY
        if ordered == Work.CLEANING:
            if stabled:
                self._cleaning_ends_s = min(
                    self._cleaning_ends_s, atp.now_s + atp.config.driverless.cleaning_s
                )
                return Work.CLEANING if atp.now_s < self._cleaning_ends_s else Work.STANDBY
            return self.work
        self._cleaning_ends_s = math.inf
        command = atp.ats.command
        parked = stabled or (ordered == Work.OUT_OF_SERVICE and atp.stands_at != 0 and not atp.platform)
        if not (parked and (command is None or command.next_stop == atp.stands_at)):
            self._idle_s = math.inf
        elif self._idle_s == math.inf:
            self._idle_s = atp.now_s
        if ordered in (Work.NONE, Work.OUT_OF_SERVICE, Work.DEPOT) and atp.now_s - self._idle_s >= _IDLE_S:
            return Work.STANDBY
        if ordered == Work.NONE and self._depot and atp.here.located:
            # It knows where it is, also when the ATS has not said.
            return Work.DEPOT if atp.in_depot else Work.NONE
        return ordered

    def _wash_step(self) -> WashStep:
        atp, depot, step, here = self._atp, self._depot, self.wash, self._atp.here
        if not depot or not here.located or step == WashStep.FINISHED:
            return step
        past_m, washer = here.front_m + depot.washer_m, atp.platform_work.washer
        if step in (WashStep.NONE, WashStep.APPROACH):
            if here.direction != DOWN or not any(segment.id == depot.wash.segment for segment in here.path):
                return WashStep.NONE
            if past_m > _WASH_WINDOW_M:
                return WashStep.SIDES
            return WashStep.FRONT_END if atp.zero_speed and past_m >= -_WASH_WINDOW_M else WashStep.APPROACH
        if step == WashStep.SIDES:
            return WashStep.REAR_END if atp.stands_at == depot.wash.stop and atp.berthing.settled else step
        self._washer_held |= washer.wash_agreed and not washer.may_move
        if self._washer_held and washer.may_move:
            return WashStep.SIDES if step == WashStep.FRONT_END else WashStep.FINISHED
        return step
