"""A call at a platform with no driver: reopening, reclosing, clearing, and doors that are out of
use (FAO 7.6).
"""

import math
from typing import TYPE_CHECKING

from railbed.nodes.core import masks
from railbed.nodes.messages.fao.monitor import Notice
from railbed.nodes.messages.fao.signalling import PlatformReport, PlatformRequest
from railbed.nodes.messages.fao.site import PlatformState, WasherState
from railbed.nodes.messages.fao.vobc_ats import WashStep, Work
from railbed.nodes.onboard.station_call import Phase, StationCall
from railbed.nodes.track.data import UP, Platform
from railbed.nodes.train.train_lines import Inputs

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

# A command to the doors lasts this long, so that it reaches those of the platform whatever the train's do.
_COMMAND_S = 1.6
# The station is announced, and the platform told of the train's doors, from this far before the mark.
APPROACH_M = 300.0
_REPORT_VALID_S = 3.0


class FaoCall(StationCall):
    # `PlatformWork` closes the doors at once.
    begins_again = False
    # Whatever the dwell and the ATS say.
    keep_open = close_now = ignore_hold = False
    _commanded_s = -math.inf

    def reopen(self, platform: Platform, now_s: float) -> None:
        self.begin(platform, now_s)
        self._phase_s = self._commanded_s = now_s

    def reclose(self, now_s: float) -> None:
        # The close line drops and rises again, which is what makes an obstructed door try again.
        self.phase, self._arrived_s, self._phase_s = Phase.OPEN, -math.inf, now_s - self._travel_s
        self._commanded_s = now_s

    def update(self, now_s: float, lines: Inputs, *, standing: bool, dwell_s: float, held: bool) -> None:
        if standing and now_s - self._commanded_s < _COMMAND_S:
            return
        before = self.phase
        if self.close_now and not self.keep_open:
            self._arrived_s, self._phase_s = -math.inf, min(self._phase_s, now_s - self._travel_s - 1)
        held = self.keep_open or (held and not self.ignore_hold and self._arrived_s > -math.inf)
        super().update(now_s, lines, standing=standing, dwell_s=dwell_s, held=held)
        if self.phase == Phase.CLOSING != before:
            self._commanded_s = now_s


class PlatformWork:
    def __init__(self, atp: "FaoAtp") -> None:
        # That which the train stands at or comes to next.
        self.platform: Platform | None = None
        self.cleared_at = 0
        self._atp = atp
        self._report: PlatformReport | None = None
        self._report_s = -math.inf
        self._doors = atp.config.driverless.doors(atp.config.stock.cars)
        self._buttons = (False, False, False)
        self._kept_open = False

    @property
    def state(self) -> PlatformState | None:
        """As the interlocking has lately said."""
        report, platform = self._fresh_report(), self.platform
        return report.platform if report and platform and report.platform.platform == platform.id else None

    @property
    def washer(self) -> WasherState:
        report = self._fresh_report()
        return report.washer if report else WasherState()

    @property
    def clearing(self) -> bool:
        atp = self._atp
        return atp.platform is not None and atp.orders.clear_at == atp.platform.id != self.cleared_at

    @property
    def notice(self) -> Notice:
        if self.clearing:
            return Notice.LEAVE_THE_TRAIN
        atp, platform = self._atp, self.platform
        stop = atp.departure.next_stop
        arriving = platform and stop and stop.platform == platform.id and atp.here.speed_mps > 0
        return Notice.ARRIVING if arriving and atp.duty.work in (Work.NONE, Work.SERVICE) else Notice.NONE

    @property
    def withheld_doors(self) -> int:
        state = self.state
        return state.doors_isolated >> self._offset() & masks.first(self._doors) if state else 0

    def take(self, report: PlatformReport, fresh_s: float) -> None:
        self._report, self._report_s = report, fresh_s

    def request(self) -> PlatformRequest:
        atp, offset, step = self._atp, self._offset(), self._atp.duty.wash
        isolated = (
            atp.ato_requests.value.doors_isolated & masks.first(self._doors) if atp.ato_requests.value else 0
        )
        return PlatformRequest(
            self.platform.id if self.platform else 0,
            masks.first(self._doors) << offset,
            isolated << offset,
            atp.call.phase == Phase.CLOSING,
            atp.duty.work == Work.WASH and step != WashStep.FINISHED,
            step == WashStep.FRONT_END,
            step == WashStep.REAR_END,
        )

    def open_doors(self) -> bool:
        atp = self._atp
        if atp.platform and atp.modes.unattended:
            atp.call.reopen(atp.platform, atp.now_s)
        return atp.platform is not None and atp.modes.unattended

    def close_doors(self) -> bool:
        atp = self._atp
        allowed = atp.platform is not None and atp.modes.unattended and not atp.call.keep_open
        if allowed:
            atp.call.reclose(atp.now_s)
        return allowed

    def confirm_cleared(self) -> bool:
        atp, clearing = self._atp, self.clearing
        if clearing:
            self.cleared_at = atp.orders.clear_at
            atp.emit("cleared", station=atp.track.platforms[self.cleared_at].station)
        return clearing

    def update(self) -> None:
        atp, call, orders = self._atp, self._atp.call, self._atp.orders
        self.platform = self._find_platform()
        if not self.platform or self.platform.id != self.cleared_at:
            self.cleared_at = 0
        state, here = self.state, atp.platform
        buttons = (
            (state.reopen_button, state.reclose_button, state.cleared_button)
            if state
            else (False, False, False)
        )
        for pressed, was, act in zip(
            buttons, self._buttons, (self.open_doors, self.close_doors, self.confirm_cleared), strict=True
        ):
            if pressed and not was:
                act()
        self._buttons = buttons
        burning = here is not None and orders.fire_at == here.id
        call.keep_open = (
            here is not None and not burning and (self.clearing or atp.emergencies.keep_doors_open)
        )
        call.close_now = burning or (orders.depart_now and here is not None)
        call.ignore_hold = (
            call.close_now or atp.duty.work in (Work.OUT_OF_SERVICE, Work.STANDBY) or bool(self.cleared_at)
        )
        if call.keep_open and not self._kept_open and call.phase in (Phase.NONE, Phase.CLOSING):
            self.open_doors()
        elif (
            here
            and call.phase == Phase.NONE
            and call.served == here.id
            and not atp.interface.lines.doors_closed
        ):
            # The call was broken off with the doors open, as by a moment with no position.
            self.close_doors()
        self._kept_open = call.keep_open

    def _find_platform(self) -> Platform | None:
        atp, here = self._atp, self._atp.here
        if atp.platform or not here.located:
            return atp.platform
        stop = atp.departure.next_stop if atp.authority else None
        if stop and stop.platform and stop.mark_m * stop.direction - here.front_m < APPROACH_M:
            return atp.track.platforms[stop.platform]
        return atp.track.platform_on.get(here.segment_at(here.front_m).id)

    def _fresh_report(self) -> PlatformReport | None:
        return self._report if self._atp.now_s - self._report_s < _REPORT_VALID_S else None

    def _came_up(self) -> bool:
        return self.platform is None or (self.platform.segment, UP) in self._atp.track.stop_on

    def _offset(self) -> int:
        """Doors are numbered from the up end, and a short train that runs down stops at the other."""
        return 0 if self._came_up() else self._atp.config.site.platform_doors - self._doors
