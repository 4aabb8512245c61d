"""The train's working condition (FAO 7.10.7), and the two that have steps of their own: washing and cleaning.

APPROACH    standing with its front at the washer       ->  FRONT_END
FRONT_END   the washer lets it move                     ->  SIDES
SIDES       standing on the road's mark                 ->  REAR_END
REAR_END    the washer has held it, and lets it move    ->  FINISHED
"""

import math
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.fao.monitor import Notice
from railbed.nodes.messages.fao.vobc_ats import WashStep, Work
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.authority import FAR_M, MARGINS_MPS, Authority
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.platform_reports import PlatformReports
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Aim, Aims, Holds, Limits, Steers, Works
from railbed.nodes.onboard.state import Automation, Clock, Readiness
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.train.braking import Restriction

_WASH_WINDOW_M = 0.5
# The cleaners are told to leave for this share of their time, and at most for this long.
_LAST_CALL_SHARE, _LAST_CALL_S = 0.25, 120.0
# For an order to move to follow one to work in the depot, before the train stands by again.
_IDLE_S = 10.0


@dataclass
class Duty(Function, Works, Limits, Aims, Holds, Steers):
    site: Site
    driverless: Driverless
    track: Track
    clock: Clock
    automation: Automation
    readiness: Readiness
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    area: Area
    berthing: Berthing
    platform_reports: PlatformReports
    emit: Emit

    def __post_init__(self) -> None:
        self.condition = Work.NONE if self.readiness.awake else Work.STANDBY
        self.wash = WashStep.NONE
        self._depot = self.site.depot
        self._stabling = {road.stop for road in self._depot.stabling} if self._depot else set()
        self._cleaning_ends_s = self._idle_s = math.inf
        self._washer_held = False

    @property
    def notice(self) -> Notice:
        left_s, whole_s = self._cleaning_ends_s - self.clock.now_s, self.driverless.cleaning_s
        return (
            Notice.CLEANING_ENDS
            if 0 < left_s < min(_LAST_CALL_S, _LAST_CALL_SHARE * whole_s)
            else Notice.NONE
        )

    @property
    def washing(self) -> bool:
        return self.wash not in (WashStep.NONE, WashStep.FINISHED)

    def work(self) -> None:
        if (condition := self._choose(self.ats.orders.work)) != self.condition:
            self.condition = condition
            self.emit("work", condition=condition.name.lower())
        step = self._wash_step() if condition == Work.WASH else WashStep.NONE
        if step != self.wash:
            self.wash, self._washer_held = step, False
            if step != WashStep.NONE:
                self.emit("wash", step=step.name.lower())

    def limits(self) -> tuple[Restriction, ...]:
        if not self.washing:
            return ()
        washer_m = self._washer_m()
        from_m = -FAR_M if washer_m is None else washer_m + 1
        return (Restriction(from_m, FAR_M, self.driverless.wash_kmh / 3.6 + MARGINS_MPS),)

    def aim(self, aim: Aim, authority: Authority) -> Aim:
        if self.wash == WashStep.APPROACH and (washer_m := self._washer_m()) is not None:
            return Aim(aim.stop, min(aim.at_m, washer_m))
        return aim

    def holds(self) -> bool:
        if self.here.odometer.safe_speed_mps or not self.automation.unattended or self.automation.jogging:
            return False
        return self.condition == Work.CLEANING or self.wash in (WashStep.FRONT_END, WashStep.REAR_END)

    def steer(self, guidance: Guidance) -> Guidance:
        """The washer's speed is as low as the ATO can hold."""
        return (
            replace(guidance, speed_percent=100) if self.washing and not self.automation.blind else guidance
        )

    def _choose(self, ordered: Work) -> Work:
        stabled = self.stand.stands_at in self._stabling and self.berthing.settled
        if not self.readiness.awake:
            self._idle_s = -math.inf
            return Work.STANDBY
        if ordered == Work.CLEANING:
            if stabled:
                self._cleaning_ends_s = min(
                    self._cleaning_ends_s, self.clock.now_s + self.driverless.cleaning_s
                )
                return Work.CLEANING if self.clock.now_s < self._cleaning_ends_s else Work.STANDBY
            return self.condition
        self._cleaning_ends_s = math.inf
        command = self.ats.command
        parked = stabled or (
            ordered == Work.OUT_OF_SERVICE and self.stand.stands_at != 0 and not self.stand.platform
        )
        if not (parked and (command is None or command.next_stop == self.stand.stands_at)):
            self._idle_s = math.inf
        elif self._idle_s == math.inf:
            self._idle_s = self.clock.now_s
        if (
            ordered in (Work.NONE, Work.OUT_OF_SERVICE, Work.DEPOT)
            and self.clock.now_s - self._idle_s >= _IDLE_S
        ):
            return Work.STANDBY
        if ordered == Work.NONE and self._depot and self.here.located:
            # It knows where it is, also when the ATS has not said.
            return Work.DEPOT if self.area.in_depot else Work.NONE
        return ordered

    def _washer_m(self) -> float | None:
        """None unless the train's path leads into the wash road."""
        if not (depot := self._depot) or not (step := self.here.path.step_on.get(depot.wash.segment)):
            return None
        going_in = step.direction == self.track.stops[depot.wash.stop].direction
        return step.offset_m(depot.washer_m) if going_in else None

    def _wash_step(self) -> WashStep:
        depot, step, here = self._depot, self.wash, self.here
        if not depot or not here.located or step == WashStep.FINISHED:
            return step
        washer = self.platform_reports.washer
        if step in (WashStep.NONE, WashStep.APPROACH):
            if (washer_m := self._washer_m()) is None:
                return WashStep.NONE
            past_m = here.front_m - washer_m
            if past_m > _WASH_WINDOW_M:
                return WashStep.SIDES
            return (
                WashStep.FRONT_END
                if self.stand.zero_speed and past_m >= -_WASH_WINDOW_M
                else WashStep.APPROACH
            )
        if step == WashStep.SIDES:
            return (
                WashStep.REAR_END
                if self.stand.stands_at == depot.wash.stop and self.berthing.settled
                else step
            )
        self._washer_held |= washer.wash_agreed and not washer.may_move
        if self._washer_held and washer.may_move:
            return WashStep.SIDES if step == WashStep.FRONT_END else WashStep.FINISHED
        return step
