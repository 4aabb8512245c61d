"""Whether the train may draw traction now, how far its curve reaches, and where it should next come
to rest.
"""

import math
from typing import TYPE_CHECKING

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.messages.cab import TEST_RUNNING
from railbed.nodes.messages.common import AM, CBTC, RM
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.station_call import NO_CALL
from railbed.nodes.onboard.turnback import UNATTENDED
from railbed.nodes.track.data import Signal, Stop
from railbed.nodes.track.graph import enters_m

if TYPE_CHECKING:
    from railbed.nodes.onboard.atp import Atp

# The authority that a train needs beyond a place before it can stop there.
_STOPPING_ROOM_M = 20.0
# A train whose authority does not reach the mark waits this far short, not a few metres off its doors.
_WAIT_SHORT_M = 30.0
# Short of an obstacle that has an overlap behind it.
_BEFORE_OBSTACLE_M = 20.0
# An intermittent train gives up an overlap this long before the interlocking's timer may release it.
_OVERLAP_RESERVE_S = 5.0


class Departure:
    def __init__(self, atp: "Atp") -> None:
        self.may_move = False
        # Only the start button is missing, or only the driver's word that the signal is open.
        self.awaiting_start = self.awaiting_signal = False
        self.stop_m = math.inf
        self.next_stop: Stop | None = None
        # The signal before which the train stands, and whether it has given up the overlap behind it.
        self.signal: Signal | None = None
        self.overlap_released = False
        self._atp = atp
        self._released_signal = 0
        self._before_signal: tuple[int, float] = (0, 0.0)
        self._needs_start = False
        self._overrun: Stop | None = None
        self._path: object = None
        self._stops_on_path: list[Stop] = []

    def after_changing_ends(self) -> None:
        self._needs_start = self._atp.turnback.state != UNATTENDED

    def update(self) -> None:
        atp, lines = self._atp, self._atp.interface.lines
        authority, supervision = atp.authority, atp.supervision
        self.signal = (
            atp.track.signal_leaving.get((atp.here.segment_at(atp.here.front_m).id, atp.here.direction))
            if atp.zero_speed and atp.here.located
            else None
        )
        self.awaiting_start = self.awaiting_signal = self.overlap_released = False
        if authority:
            closed = authority.closed_platforms
            # With no zone controller to say so, the interlocking does, for the platform that the train is at.
            if not authority.message and atp.platform and atp.doors.platform_open(atp.platform, atp.now_s):
                closed = ((atp.platform, "platform_doors_open"),)
            supervision.follow(authority, self._protection_m(authority), closed)
            self._find_next_stop(authority)
        elif atp.mode == RM:
            supervision.restrict()
        else:
            supervision.hold()
        unlocked = not lines.doors_secure
        # "Continue" lets a moving train reach the next station. No train leaves one so (CZJS/T 0028 7.13.3).
        lenient = atp.config.onboard.door_reaction == "continue" and atp.mode != RM and not atp.on_mark
        self.may_move = not (
            atp.brake_cause
            or (not authority and atp.mode != RM)
            or (unlocked and not lenient)
            or atp.doors.left_enabled
            or atp.doors.right_enabled
            or atp.call.phase != NO_CALL
            or atp.turnback.changing_ends
            or supervision.platform_cause
            or supervision.out_of_room
            or atp.daily_test.result == TEST_RUNNING
        )
        if atp.call.phase != NO_CALL and atp.config.onboard.departure == "button":
            self._needs_start = True
        if atp.zero_speed and authority and self.may_move:
            self.may_move = self._may_leave(authority)

    def _protection_m(self, authority: Authority) -> float:
        """A train that has stopped before a signal needs no overlap, and must not count on one any more."""
        atp, signal = self._atp, authority.signal
        if not signal:
            self._released_signal = 0
            return authority.protection_m
        here = atp.here
        if self.signal is signal and here.front_m >= signal.wait_m * here.direction - _WAIT_SHORT_M / 2:
            self._released_signal = signal.id
        if not authority.message and here.max_front_m >= enters_m(
            atp.track.segments[signal.segment], here.direction
        ):
            if self._before_signal[0] != signal.id:
                self._before_signal = (signal.id, atp.now_s)
            if atp.now_s - self._before_signal[1] > atp.config.overlap_release_s - _OVERLAP_RESERVE_S:
                self._released_signal = signal.id
        else:
            self._before_signal = (0, 0.0)
        self.overlap_released = self._released_signal == signal.id
        if not self.overlap_released:
            self._released_signal = 0
        return authority.obstacle_m if self.overlap_released else authority.protection_m

    def _find_next_stop(self, authority: Authority) -> None:
        atp, here, direction = self._atp, self._atp.here, authority.direction
        self.next_stop, stop_m = None, math.inf
        if authority.path is not self._path:
            self._path = authority.path
            found = (atp.track.stop_on.get((segment.id, direction)) for segment in authority.path)
            self._stops_on_path = [stop for stop in found if stop]
        if atp.zero_speed:
            # No door opens beyond the window, so a stop that is overrun is given up, and stays so once
            # the train moves. A driverless train first tries to set back.
            past = atp.stop and here.front_m > atp.stop.mark_m * direction + DOOR_WINDOW_M
            self._overrun = atp.stop if past else None
        elif self._overrun and self._overrun not in self._stops_on_path:
            self._overrun = None
        for stop in self._stops_on_path:
            mark_m = stop.mark_m * direction
            overshot = stop is self._overrun or here.front_m > mark_m + (
                DOOR_WINDOW_M if atp.zero_speed else _STOPPING_ROOM_M / 4
            )
            if stop.turns_back or not (
                overshot or stop.platform in (atp.call.served, atp.ats.skipped_platform)
            ):
                self.next_stop, stop_m = stop, mark_m
                if (
                    atp.supervision.end_m < mark_m + _STOPPING_ROOM_M
                    and here.front_m < mark_m - _WAIT_SHORT_M + 1
                ):
                    stop_m = mark_m - _WAIT_SHORT_M
                break
        if authority.obstacle_m < authority.protection_m:
            stop_m = min(stop_m, authority.obstacle_m - _BEFORE_OBSTACLE_M)
        if (
            not authority.message
            and authority.signal
            and atp.intermittent.confirmed_signal != authority.signal.id
        ):
            stop_m = min(stop_m, authority.signal.wait_m * direction)
        self.stop_m = stop_m

    def _may_leave(self, authority: Authority) -> bool:
        atp, here, signal = self._atp, self._atp.here, authority.signal
        if (
            signal
            and here.front_m >= signal.wait_m * here.direction - DOOR_WINDOW_M
            and not self._signal_open(signal)
        ):
            return False
        if atp.ats.holds(atp.platform.id if atp.platform else 0):
            return False
        if (
            atp.platform
            and atp.level == CBTC
            and not (self.next_stop and self.next_stop.turns_back and self.stop_m < here.front_m + 1)
        ):
            # A train leaves a platform only if it can leave it altogether (CZJS/T 0028 7.7.10).
            to_go_m = min(
                self.next_stop.mark_m * here.direction - here.front_m if self.next_stop else math.inf,
                atp.config.stock.length_m,
            )
            if authority.obstacle_m < here.front_m + to_go_m + _STOPPING_ROOM_M:
                return False
        if atp.mode != AM or atp.interface.pressed("start_button"):
            self._needs_start = False
        self.awaiting_start = self._needs_start
        return not self._needs_start

    def _signal_open(self, signal: Signal) -> bool:
        """CZJS/T 0028 7.6. Under CBTC an authority that ends at a signal says that it is at stop."""
        atp = self._atp
        if atp.level == CBTC:
            return False
        by_radio, intermittent = atp.doors.signal_open(signal, atp.now_s), atp.intermittent
        if by_radio is not None:
            intermittent.confirmed_signal = signal.id if by_radio else 0
        elif atp.interface.pressed("confirm_button"):
            intermittent.confirmed_signal = signal.id
        self.awaiting_signal = by_radio is None and intermittent.confirmed_signal != signal.id
        return intermittent.confirmed_signal == signal.id
