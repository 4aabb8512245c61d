"""A stop at a platform, timed by the ATP for whoever works the doors: the ATO or the driver."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import EUM
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.state import Clock, DoorTerms, PairTerms, Running
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import Platform
from railbed.nodes.train.stock import Stock

# The doors begin to close this long before the end of the dwell, beside their travel.
_CLOSING_LEAD_S = 1.2


class Phase(Enum):
    NONE = auto()
    # Until the doors are seen to move, or the dwell is over.
    OPENING = auto()
    OPEN = auto()
    # Until they are locked.
    CLOSING = auto()


NO_CALL = Phase.NONE


@dataclass
class StationCall(Function):
    known_as = "call"
    # A command to the doors lasts at least this long.
    command_s: ClassVar[float] = 0.0
    # A call that a moment with no position breaks off is made anew, or the doors would stay open.
    begins_again: ClassVar[bool] = True

    stock: Stock
    clock: Clock
    running: Running
    door_terms: DoorTerms
    pair_terms: PairTerms
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    ats: AtsOrders

    def __post_init__(self) -> None:
        self.phase = NO_CALL
        # The platform last called at, or at which the ATP started up. It is not called at twice running.
        self.served = 0
        # This train's own dwell is over, whether or not it waits for another.
        self.dwelt = False
        self._travel_s = self.stock.door_travel_s
        self._arrived_s = self._phase_s = 0.0
        self._commanded_s = -math.inf
        self._is_new = self._ever_located = False

    @property
    def doors_shut(self) -> bool:
        """Or told to."""
        return self.phase in (NO_CALL, Phase.CLOSING)

    def count_as_served(self, platform: int) -> None:
        self.served = platform

    def begin(self, platform: Platform, arrived_s: float) -> None:
        self.phase, self.served, self._arrived_s = Phase.OPENING, platform.id, arrived_s
        self._is_new = True

    def reopen(self, platform: Platform) -> None:
        if not self.pair_terms.barred:
            self.begin(platform, self.clock.now_s)
            self._phase_s = self._commanded_s = self.clock.now_s
            self.dwelt = False

    def reclose(self) -> None:
        # The close line drops and rises again, which is what makes an obstructed door try again.
        self.phase, self._arrived_s, self._phase_s = Phase.OPEN, -math.inf, self.clock.now_s - self._travel_s
        self._commanded_s = self.clock.now_s

    def update(self) -> None:
        stand, platform = self.stand, self.stand.platform
        if not self._ever_located and self.here.located and (stand.zero_speed or self.here.speed_mps):
            # A train that starts up at a platform has been there a while.
            self._ever_located = True
            if platform and self.vehicle.lines.doors_closed:
                self.served = platform.id
        if (
            platform
            and platform.id not in (self.served, self.ats.skipped_platform)
            and self.running.mode is not EUM
        ):
            self.begin(platform, stand.arrived_s)
        if self.phase is NO_CALL:
            return
        if platform:
            self._go_on(self.ats.holds(platform))
            return
        self.phase, lines = NO_CALL, self.vehicle.lines
        if self.begins_again and not (lines.doors_closed or lines.doors_bypassed):
            self.served = 0

    def _go_on(self, held: bool) -> None:
        now_s, terms = self.clock.now_s, self.door_terms
        held &= not terms.ignore_hold
        self.dwelt = not terms.keep_open and (terms.close_now or (self._dwell_is_over() and not held))
        if now_s - self._commanded_s < self.command_s:
            return
        keep_open = terms.keep_open or self.pair_terms.other_dwells
        if terms.close_now and not keep_open:
            self._arrived_s, self._phase_s = -math.inf, min(self._phase_s, now_s - self._travel_s - 1)
        held = keep_open or (held and self._arrived_s > -math.inf)
        if self._is_new and self.vehicle.lines.doors_closed:
            # A wait off the mark, and the crawl onto it, must not use up the time that the doors get to open.
            self._arrived_s = max(self._arrived_s, now_s - 2 * self._travel_s)
        self._is_new = False
        if (phase := self._next(self._dwell_is_over() and not held)) is not self.phase:
            self.phase, self._phase_s = phase, now_s
            if phase is Phase.CLOSING:
                self._commanded_s = now_s

    def _dwell_is_over(self) -> bool:
        """It runs from standstill to departure, so closing starts before its end."""
        return self.clock.now_s - self._arrived_s >= self.ats.dwell_s - self._travel_s - _CLOSING_LEAD_S

    def _next(self, may_close: bool) -> Phase:
        lines, phase, now_s = self.vehicle.lines, self.phase, self.clock.now_s
        in_phase_s = now_s - self._phase_s
        if phase is Phase.OPENING:
            if not lines.doors_closed:
                return Phase.OPEN
            return Phase.CLOSING if may_close and now_s - self._arrived_s > 3 * self._travel_s else phase
        if phase is Phase.OPEN:
            return Phase.CLOSING if may_close and in_phase_s > self._travel_s + 0.5 else phase
        # With the door interlock bypassed, the doors are given the time to close that they cannot prove.
        taken_as_shut = lines.doors_bypassed and (lines.doors_closed or in_phase_s > 2 * self._travel_s)
        return NO_CALL if in_phase_s > 0.5 and (lines.doors_locked or taken_as_shut) else phase


class CommandedCall(StationCall):
    """For doors that are opened and closed again from afar."""

    # So that it reaches the platform's doors, whatever the train's do.
    command_s = 1.6
    # `PlatformWork` closes the doors at once.
    begins_again = False
