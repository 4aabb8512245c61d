"""Whether the train may draw traction now, how far its curve reaches, and where it should next come
to rest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from railbed.nodes.core.config import DOOR_WINDOW_M, Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.cab import TEST_RUNNING
from railbed.nodes.messages.common import AM, CBTC, RM
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.interlockings import Interlockings
from railbed.nodes.onboard.ground.intermittent import Intermittent
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Aim, Aims
from railbed.nodes.onboard.state import Automation, Clock, Running
from railbed.nodes.onboard.station.call import NO_CALL, StationCall
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.station.turnback import UNATTENDED, Turnback
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import Signal, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.train.stock import Stock

# The authority that a train needs beyond a place before it can stop there.
_STOPPING_ROOM_M = 20.0
# A train whose authority does not reach the mark waits this far short, not a few metres off its doors.
_WAIT_SHORT_M = 30.0
# Short of an obstacle that has an overlap behind it.
_BEFORE_OBSTACLE_M = 20.0
# An intermittent train gives up an overlap this long before the interlocking's timer may release it.
_OVERLAP_RESERVE_S = 5.0


@dataclass
class Departure(Function):
    config: OnboardConfig
    stock: Stock
    onboard: Onboard
    track: Track
    clock: Clock
    running: Running
    automation: Automation
    vehicle: TrainInterface
    here: Localisation
    marks: Marks
    stand: Standstill
    interlockings: Interlockings
    ats: AtsOrders
    intermittent: Intermittent
    supervision: Supervision
    brake: EmergencyBrake
    daily_test: DailyTest
    call: StationCall
    doors: Doors
    turnback: Turnback

    def __post_init__(self) -> None:
        self.may_move = False
        # Only the start button is missing, or only the driver's word that the signal is open.
        self.awaiting_start = self.awaiting_signal = False
        self.stop_m = math.inf
        self.next_stop: Stop | None = None
        # The signal before which the train stands, and whether it has given up the overlap behind it.
        self.signal: Signal | None = None
        self.overlap_released = False
        self._released_signal = 0
        self._before_signal: tuple[int, float] = (0, 0.0)
        self._needs_start = False
        self._overrun: Stop | None = None
        self._path: object = None
        # Each with its mark.
        self._stops_on_path: list[tuple[Stop, float]] = []

    def forget_stops(self) -> None:
        """The marks have moved."""
        self._path, self.next_stop = None, None

    def after_changing_ends(self) -> None:
        self._needs_start = self.turnback.state != UNATTENDED

    def update(self, aiming: Sequence[Aims]) -> None:
        lines = self.vehicle.lines
        authority, supervision = self.running.authority, self.supervision
        front = self.here.front if self.stand.zero_speed and self.here.located else None
        self.signal = self.track.signal_leaving.get((front.segment.id, front.direction)) if front else None
        self.awaiting_start = self.awaiting_signal = self.overlap_released = False
        if authority:
            closed = authority.closed_platforms
            # With no zone controller to say so, the interlocking does, for the platform that the train is at.
            if (
                not authority.message
                and self.stand.platform
                and self.interlockings.platform_open(self.stand.platform)
            ):
                closed = ((self.stand.platform, "platform_doors_open"),)
            supervision.follow(authority, self._protection_m(authority), closed)
            self._find_next_stop(authority)
            if aiming:
                aim = Aim(self.next_stop, self.stop_m)
                for function in aiming:
                    aim = function.aim(aim, authority)
                self.next_stop, self.stop_m = aim
        elif self.running.mode == RM:
            supervision.restrict()
        else:
            supervision.hold()
        unlocked = not lines.doors_secure
        # "Continue" lets a moving train reach the next station. No train leaves one so (CZJS/T 0028 7.13.3).
        lenient = (
            self.onboard.door_reaction == "continue" and self.running.mode != RM and not self.stand.on_mark
        )
        self.may_move = not (
            self.brake.cause
            or (not authority and self.running.mode != RM)
            or (unlocked and not lenient)
            or self.doors.left_enabled
            or self.doors.right_enabled
            or self.call.phase != NO_CALL
            or self.turnback.changing_ends
            or supervision.platform_cause
            or supervision.out_of_room
            or self.daily_test.result == TEST_RUNNING
        )
        if self.call.phase != NO_CALL and self.onboard.departure == "button":
            self._needs_start = True
        if self.stand.zero_speed and authority and self.may_move:
            self.may_move = self.may_leave(authority)
        if self.automation.jogging:
            # A jog is no departure.
            self.may_move = authority is not None and not (self.brake.cause or supervision.platform_cause)

    def _protection_m(self, authority: Authority) -> float:
        """A train that has stopped before a signal needs no overlap, and must not count on one any more."""
        signal = authority.signal
        if not signal:
            self._released_signal = 0
            return authority.protection_m
        here = self.here
        if self.signal is signal and here.front_m >= authority.wait_m - _WAIT_SHORT_M / 2:
            self._released_signal = signal.id
        if not authority.message and here.max_front_m >= authority.path.step_on[signal.segment].enters_m:
            if self._before_signal[0] != signal.id:
                self._before_signal = (signal.id, self.clock.now_s)
            if self.clock.now_s - self._before_signal[1] > self.config.overlap_release_s - _OVERLAP_RESERVE_S:
                self._released_signal = signal.id
        else:
            self._before_signal = (0, 0.0)
        self.overlap_released = self._released_signal == signal.id
        if not self.overlap_released:
            self._released_signal = 0
        return authority.obstacle_m if self.overlap_released else authority.protection_m

    def _find_next_stop(self, authority: Authority) -> None:
        here = self.here
        self.next_stop, stop_m = None, math.inf
        if authority.path is not self._path:
            self._path = authority.path
            self._stops_on_path = [
                (stop, step.offset_m(stop.mark_m))
                for step in authority.path.steps
                if (stop := self.marks.stop_on.get((step.segment.id, step.direction)))
            ]
        if self.stand.zero_speed:
            # No door opens beyond the window, so a stop that is overrun is given up, and stays so once
            # the train moves. A driverless train first tries to set back.
            past = self.stand.stop and here.front_m > here.mark_m(self.stand.stop) + DOOR_WINDOW_M
            self._overrun = self.stand.stop if past else None
        elif self._overrun and self._overrun.segment not in authority.path.step_on:
            self._overrun = None
        for stop, mark_m in self._stops_on_path:
            overshot = stop is self._overrun or here.front_m > mark_m + (
                DOOR_WINDOW_M if self.stand.zero_speed else _STOPPING_ROOM_M / 4
            )
            if stop.turns_back or not (
                overshot or stop.platform in (self.call.served, self.ats.skipped_platform)
            ):
                self.next_stop, stop_m = stop, mark_m
                if (
                    self.supervision.end_m < mark_m + _STOPPING_ROOM_M
                    and here.front_m < mark_m - _WAIT_SHORT_M + 1
                ):
                    stop_m = mark_m - _WAIT_SHORT_M
                break
        if authority.obstacle_m < authority.protection_m:
            stop_m = min(stop_m, authority.obstacle_m - _BEFORE_OBSTACLE_M)
        if (
            not authority.message
            and authority.signal
            and self.intermittent.confirmed_signal != authority.signal.id
        ):
            stop_m = min(stop_m, authority.wait_m)
        self.stop_m = stop_m

    def may_leave(self, authority: Authority) -> bool:
        here, signal = self.here, authority.signal
        if signal and here.front_m >= authority.wait_m - DOOR_WINDOW_M and not self._signal_open(signal):
            return False
        if self.ats.holds(self.stand.platform):
            return False
        if (
            self.stand.platform
            and self.running.level == CBTC
            and not (self.next_stop and self.next_stop.turns_back and self.stop_m < here.front_m + 1)
        ):
            # A train leaves a platform only if it can leave it altogether (CZJS/T 0028 7.7.10).
            to_go_m = min(
                here.mark_m(self.next_stop) - here.front_m if self.next_stop else math.inf,
                self.stock.length_m,
            )
            if authority.obstacle_m < here.front_m + to_go_m + _STOPPING_ROOM_M:
                return False
        if self.running.mode != AM or self.vehicle.pressed("start_button"):
            self._needs_start = False
        self.awaiting_start = self._needs_start
        return not self._needs_start

    def _signal_open(self, signal: Signal) -> bool:
        """CZJS/T 0028 7.6. Under CBTC an authority that ends at a signal says that it is at stop."""
        if self.running.level == CBTC:
            return False
        by_radio, intermittent = self.interlockings.signal_open(signal), self.intermittent
        if by_radio is not None:
            intermittent.confirm(signal, by_radio)
        elif self.vehicle.pressed("confirm_button"):
            intermittent.confirm(signal, True)
        self.awaiting_signal = by_radio is None and intermittent.confirmed_signal != signal.id
        return intermittent.confirmed_signal == signal.id
