"""What a maglev train adds to where it stops, how fast it may go, and why it may not leave."""

from typing import TYPE_CHECKING

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.onboard.fao.berthing import Berthing, State
from railbed.nodes.onboard.fao.departure import FaoDeparture, everywhere
from railbed.nodes.track.graph import enters_m
from railbed.nodes.train.braking import Restriction

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

# Illustrative: with no active perception a train goes on at this speed.
_SIGHTLESS_MPS = 40 / 3.6
_BEFORE_PLATFORM_M = 20.0
# A train that stands within this of its mark has tried to stop there.
_NEAR_M = 25.0


class MaglevBerthing(Berthing):
    """It also brakes a train that runs past its mark, and says how a stop went wrong (MAG 10.5.1, 10.5.2)."""

    _atp: "MaglevAtp"
    stopped_short = overran = False

    def forget_mark(self) -> None:
        self._forget()

    def danger(self) -> str | None:
        moving = self._atp.here.speed_mps > 0 and self.state != State.JOGGING
        return super().danger() or ("overrun" if moving and self._error_m() > DOOR_WINDOW_M else None)

    def update(self) -> None:
        super().update()
        atp, error_m = self._atp, self._error_m()
        free = atp.supervision.end_m > atp.here.front_m + _NEAR_M + JOG_RANGE_M and not atp.following.binding
        standing = not atp.here.odometer.safe_speed_mps and not atp.brake_cause and free
        # Each lasts until the train is on its mark, or has given it up.
        self.stopped_short = bool(self._target) and (
            self.stopped_short or (standing and -_NEAR_M < error_m < -DOOR_WINDOW_M)
        )
        self.overran = bool(self._target) and (self.overran or error_m > DOOR_WINDOW_M)

    def _error_m(self) -> float:
        here, target = self._atp.here, self._target
        return here.front_m - target.mark_m * here.direction if target and here.located else 0.0


class MaglevDeparture(FaoDeparture):
    _atp: "MaglevAtp"
    # Nothing but the other unit of its pair keeps it.
    free = False

    def forget_stops(self) -> None:
        self._path, self.next_stop = None, None

    def limits(self) -> tuple[Restriction, ...]:
        atp, limits = self._atp, super().limits()
        if atp.duty.rain_and_snow:
            limits += (everywhere(atp.config.maglev.high_wind_kmh / 3.6),)
        if atp.sweeping:
            limits += (everywhere(atp.config.maglev.sweep_kmh / 3.6),)
        return limits

    def advice(self) -> tuple[Restriction, ...]:
        return super().advice() + (() if self._atp.perception_alive else (everywhere(_SIGHTLESS_MPS),))

    def update(self) -> None:
        super().update()
        atp, formation, other = self._atp, self._atp.formation, self._atp.partner.live
        self.free = self.may_move
        if atp.following.guarding:
            atp.following.supervise()
            self.may_move &= not atp.supervision.out_of_room
            platform = atp.track.platforms.get(other.calls_at) if other and not atp.berths.rear else None
            entry_m = enters_m(platform, atp.here.direction) if platform else -float("inf")
            if atp.here.max_front_m < entry_m:
                # It is not the leader's other half, and so has no berth beside it.
                self.stop_m = min(self.stop_m, entry_m - _BEFORE_PLATFORM_M)
        if not atp.modes.unattended or atp.here.odometer.safe_speed_mps or atp.berthing.state != State.NONE:
            return
        self.may_move &= not (formation.stays or atp.berths.waiting)
        if formation.as_one and other and other.standing:
            self.may_move &= not atp.stands_at if formation.follows else other.may_leave
