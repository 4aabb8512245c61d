"""The driving modes of FAO 5.7, 7.4.3, 7.10.2 and 7.10.3, over CBTC's four.

With no key in a cab the train is unattended: the ATP holds a virtual key, and answers its own prompts.

    any of CBTC's   standing, key out, CBTC authority, awake        ->  FAM
    FAM, CAM, RRM   standing, key in                                ->  CM, or RM with no authority
    FAM             the train's network fails: brake, and ask       ->  CAM on the dispatcher's word
    CAM             standing, and the network is back               ->  FAM
    FAM, CAM        the position is lost: brake, and ask            ->  RRM on the dispatcher's word
    RRM             located, with an authority; also on the move    ->  FAM
    RRM             standing at the end of its permit               ->  RM, and it asks again
"""

import math
from typing import TYPE_CHECKING

from railbed.nodes.messages.common import Level, Mode
from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.track.data import DOWN, UP

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

AUTOMATIC = (DrivingMode.FAM, DrivingMode.CAM, DrivingMode.RRM)
_GRADES = {DrivingMode.EUM: 0, DrivingMode.RM: 1, DrivingMode.CM: 1, DrivingMode.AM: 2}
# A train that has only just lost its position, or started up, may be standing on a balise.
_LOST_FOR_S = 3.0
# An RRM run that the zone controller does not permit, or that has gone as far as it may, ends after this.
_IDLE_RRM_S = 15.0
# The ATO stops this far short of the end of an RRM permit.
BLIND_SHORT_M = 20.0
_RECKONING_MARGIN_M = 5.0
_BLIND_ODOMETRY, _BLIND_REACTION_S, _BLIND_BRAKE_MPS2 = 1.02, 1.5, 0.7


class Modes:
    def __init__(self, atp: "FaoAtp") -> None:
        self.mode = DrivingMode.RM
        self.unattended = False
        self.creeping = self.blind = self.change_refused = False
        self._atp = atp
        self._decided = False
        self._lost_s = math.inf
        self._blind_from_m = self._blind_moved_s = 0.0
        self._permit: tuple[float, float, float] | None = None
        # When the position was lost: the direction, the furthest front, and the odometer.
        self._last_fix: tuple[int, float, float] | None = None

    @property
    def grade(self) -> int:
        return _GRADES.get(self.mode, 3 if self._atp.inputs.attendant else 4)

    @property
    def asks_cam(self) -> bool:
        atp = self._atp
        needed = atp.ato_requests.value is not None and atp.ato_requests.value.needs_creep
        return needed and self.unattended and not self.creeping and atp.wake_state == WakeState.AWAKE

    @property
    def asks_rrm(self) -> bool:
        atp = self._atp
        lost = atp.now_s - self._lost_s >= _LOST_FOR_S or (self.mode in AUTOMATIC and self._lost_s < math.inf)
        return lost and self.unattended and not self.blind and atp.wake_state == WakeState.AWAKE

    def position_lost(self, reason: str) -> None:
        here, doubted = self._atp.here, reason in ("odometry", "balise_out_of_place", "vehicle_link")
        self._last_fix = None if doubted else (here.direction, here.max_front_m, here.odometer.distance_m)

    def reckoned_m(self) -> float | None:
        """The furthest that the front can be by the odometer alone, while that is still to be trusted."""
        here, fix = self._atp.here, self._last_fix
        if not fix or fix[0] != here.direction:
            return None
        return fix[1] + abs(here.odometer.distance_m - fix[2]) * _BLIND_ODOMETRY + _RECKONING_MARGIN_M

    def confirm_cam(self) -> bool:
        self.creeping |= self.asks_cam and self._atp.zero_speed
        return self.creeping

    def confirm_rrm(self) -> bool:
        atp = self._atp
        if self.asks_rrm and atp.zero_speed and not atp.here.odometer.failed:
            self.blind, self._permit = True, None
            self._blind_from_m, self._blind_moved_s = atp.here.odometer.distance_m, atp.now_s
        return self.blind

    def blind_way(self) -> tuple[float, float] | None:
        """The furthest that the front can be, and the end of the permit, while there is one."""
        atp, permit = self._atp, self._permit
        if not self.blind or not permit or atp.now_s - permit[2] > atp.zones.controlling.port.timeout_s:
            return None
        run_m = (atp.here.odometer.distance_m - self._blind_from_m) * atp.here.direction
        return permit[0] + run_m * _BLIND_ODOMETRY, permit[1]

    def take_permit(self, grants: Movement, from_m: float, limit_m: float, fresh_s: float) -> None:
        if grants == Movement.BLIND:
            self._permit = (from_m, limit_m, fresh_s)
        elif not self._atp.here.located:
            # Once it is located the permit lapses by itself, which bridges the wait for an authority.
            self._permit = None

    def blind_danger(self) -> str | None:
        speed_mps = self._atp.here.odometer.safe_speed_mps
        if not self.blind or not speed_mps or self._atp.mode != Mode.RM:
            return None
        way = self.blind_way()
        if not way:
            return "no_authority"
        needs_m = speed_mps * (_BLIND_REACTION_S + speed_mps / (2 * _BLIND_BRAKE_MPS2))
        return "end_of_authority" if way[0] + needs_m > way[1] else None

    def prepare(self) -> None:
        """Before CBTC's modes are worked out: do what a driver would."""
        atp = self._atp
        self._lost_s = math.inf if atp.here.located else min(self._lost_s, atp.now_s)
        if atp.here.odometer.failed or not atp.vehicle.up:
            self._last_fix = None
        if not atp.vehicle_inputs.up:
            return
        wanted = not atp.inputs.key_in and atp.mode != Mode.EUM
        may_change = atp.zero_speed and not atp.turnback.changing_ends
        if wanted != self.unattended and (may_change or not self._decided or atp.mode == Mode.EUM):
            self.unattended, self.creeping, self.blind = wanted, False, False
            atp.turnback.abandon()
            if atp.mode == Mode.AM:
                atp.step_down()
        self._decided, self.change_refused = True, wanted != self.unattended
        if not self.unattended:
            return
        atp.preselect = "CBTC-AM"
        if (
            atp.zero_speed
            and self.creeping
            and not (atp.ato_requests.value and atp.ato_requests.value.needs_creep)
        ):
            self.creeping = False
        if self.blind:
            if atp.mode != Mode.RM and not atp.authority:
                atp.interface.press("confirm_button")
            if atp.here.speed_mps:
                self._blind_moved_s = atp.now_s
            self.blind = atp.now_s - self._blind_moved_s < _IDLE_RRM_S
        if atp.wake_state == WakeState.AWAKE and not self.asks_cam:
            atp.interface.press("start_button")

    def settle(self) -> None:
        atp = self._atp
        if self.unattended and not atp.turnback.key:
            atp.turnback.key = UP if atp.inputs.cab_a_last else DOWN
        driving = atp.mode == Mode.AM and atp.level == Level.CBTC and atp.authority is not None
        self.blind &= not driving
        if not self.unattended:
            mode = DrivingMode[atp.mode.name]
        elif self.blind:
            mode = DrivingMode.RRM
        elif driving or (self.mode in AUTOMATIC and atp.mode != Mode.RM):
            mode = DrivingMode.CAM if self.creeping else DrivingMode.FAM
        else:
            # CM is a step on the way up, in which no one drives.
            mode = self.mode if atp.mode == Mode.CM else DrivingMode.RM
        self.enter(mode)

    def enter(self, mode: DrivingMode) -> None:
        if mode != self.mode:
            self._atp.announce_mode(self.mode, mode)
            self.mode = mode
