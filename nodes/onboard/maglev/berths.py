"""Platforms and depot roads are two units long. A follower stops at the rear berth, and a pair works its
doors and leaves as one (MAG 10.5.5).
"""

import copy
import math
from typing import TYPE_CHECKING

from msgspec.structs import replace

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.messages.maglev import PairState, Step, UnitReport
from railbed.nodes.onboard.fao.platform import FaoCall, PlatformWork
from railbed.nodes.onboard.station_call import NO_CALL, Phase
from railbed.nodes.track.data import Platform
from railbed.nodes.train.train_lines import Inputs

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

# A train can still change to the nearer mark if it could stop there at this rate.
_GENTLE_MPS2, _REACTION_S = 0.7, 2.0
# The doors begin to close this long before the end of the dwell, beside their travel.
_CLOSING_LEAD_S = 1.2
# Passengers wait no longer than this for the other unit to come in.
_PATIENCE_S = 40.0


class PairCall(FaoCall):
    # This unit's own dwell is over; the other's is not.
    dwelt = waits = False
    # The other unit is still running in.
    barred = False

    def reopen(self, platform: Platform, now_s: float) -> None:
        if not self.barred:
            super().reopen(platform, now_s)

    def update(self, now_s: float, lines: Inputs, *, standing: bool, dwell_s: float, held: bool) -> None:
        own = self.keep_open
        over = now_s - self._arrived_s >= dwell_s - self._travel_s - _CLOSING_LEAD_S
        self.dwelt = not own and (self.close_now or (over and (self.ignore_hold or not held)))
        self.keep_open |= self.waits
        super().update(now_s, lines, standing=standing, dwell_s=dwell_s, held=held)
        self.keep_open = own


class BerthWork(PlatformWork):
    _atp: "MaglevAtp"

    @property
    def clearing(self) -> bool:
        """A pair is cleared as one, so not before the other unit is in and the doors have been opened."""
        return super().clearing and not self._atp.berths.waiting

    def _offset(self) -> int:
        half = self._atp.config.site.platform_doors // 2 * self._atp.berths.rear
        return super()._offset() + (half if self._came_up() else -half)


class Berths:
    """The rest of the ATP finds its marks in `atp.track`, so a follower is given a map with the rear ones."""

    def __init__(self, atp: "MaglevAtp") -> None:
        self.rear = False
        # It stands at a platform, and its call with the other unit has yet to begin.
        self.waiting = False
        self._atp = atp
        depot, back_m = atp.config.site.depot, atp.config.rear_berth_m
        roads = {road.stop for road in depot.stabling} if depot else set()
        self._front, self._rear = atp.track, copy.copy(atp.track)
        self._doubled = {
            stop.id: replace(stop, mark_m=stop.mark_m - back_m * stop.direction)
            for stop in atp.track.stops.values()
            if stop.id in roads or (stop.platform and not stop.turns_back)
        }
        self._rear.stops = self._front.stops | self._doubled
        self._rear.stop_on = {(stop.segment, stop.direction): stop for stop in self._rear.stops.values()}
        self._placed = self._owed = False
        self._called_at = 0
        self._arrived_s = 0.0

    @property
    def dwelt(self) -> bool:
        call = self._atp.call
        return not self.waiting and (call.phase in (NO_CALL, Phase.CLOSING) or call.dwelt)

    def could_share(self, leader: UnitReport) -> bool:
        """Both make for the same platform, and it is not too late to aim for its rear mark."""
        stop = self._atp.departure.next_stop
        return (
            not self._atp.platform and (not stop or stop.platform == leader.calls_at) and self._room_m() > 0
        )

    def choose(self) -> None:
        atp, formation = self._atp, self._atp.formation
        if not atp.here.located:
            return
        if not self._placed:
            self._placed = True
            self._take(self._on_rear_mark(DOOR_WINDOW_M))
        stop, order = atp.departure.next_stop, formation.order
        meets = order.step == Step.FORM and formation.state == PairState.PREPARED
        wanted = formation.follows and (
            formation.as_one or (meets and stop is not None and stop.id == order.stop)
        )
        if wanted and not self.rear:
            self._take(not atp.stands_at and self._room_m() > 0)
        elif self.rear and not wanted and formation.state != PairState.FAULT:
            self._take(self._on_rear_mark(JOG_RANGE_M))

    def share_call(self) -> None:
        """Platform doors that opened for the leader would stop the follower short, so both wait."""
        atp, formation, call, platform = self._atp, self._atp.formation, self._atp.call, self._atp.platform
        other = atp.partner.live
        beside = other if other and platform and other.stands_at == atp.stands_at else None
        call.waits = beside is not None and not beside.dwelt
        call.barred = False
        if not platform or platform.id == atp.ats.skipped_platform:
            self.waiting, self._owed = False, self._owed and atp.zero_speed
            self._called_at, self._arrived_s = self._called_at * atp.zero_speed, atp.now_s
            return
        together = formation.as_one or (formation.meets_here and formation.state == PairState.PREPARED)
        self.waiting = together and self._called_at != platform.id
        if self.waiting and not beside:
            self._owed |= call.served != platform.id
            call.served = platform.id
            call.barred = atp.now_s - self._arrived_s < _PATIENCE_S and not atp.emergencies.keep_doors_open
            if self._owed and not call.barred:
                self._owed = False
                call.reopen(platform, atp.now_s)
        elif self.waiting or self._owed or (beside and beside.doors_opening and self.doors_shut):
            self._called_at, self.waiting, self._owed = platform.id, False, False
            call.reopen(platform, atp.now_s)
            call.dwelt = False

    @property
    def doors_shut(self) -> bool:
        return self._atp.call.phase in (NO_CALL, Phase.CLOSING)

    def _room_m(self) -> float:
        here, stop = self._atp.here, self._atp.departure.next_stop
        if not stop or stop.id not in self._doubled:
            return math.inf
        speed_mps = here.odometer.safe_speed_mps
        needs_m = speed_mps * (_REACTION_S + speed_mps / (2 * _GENTLE_MPS2))
        return self._doubled[stop.id].mark_m * here.direction - here.front_m - needs_m

    def _on_rear_mark(self, within_m: float) -> bool:
        """By its front, or in a road by its tail."""
        atp, here = self._atp, self._atp.here
        segment, ends_m = (
            here.segment_at(here.front_m).id,
            (here.front_m, here.front_m - atp.config.stock.length_m),
        )
        return any(
            stop.segment == segment
            and abs(ends_m[stop.direction != here.direction] - stop.mark_m * here.direction) <= within_m
            for stop in self._doubled.values()
        )

    def _take(self, rear: bool) -> None:
        if rear != self.rear:
            self.rear, self._atp.track = rear, self._rear if rear else self._front
            self._atp.departure.forget_stops()
            self._atp.berthing.forget_mark()
