"""Outside RM a train moves only with a position and within an authority (CZJS/T 0028 7.4)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import CBTC, INTERMITTENT, RM
from railbed.nodes.onboard.ground.intermittent import Intermittent
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import Brakes, Rank
from railbed.nodes.onboard.state import Clock, Running


@dataclass
class EndOfAuthority(Function, Brakes):
    rank = Rank.MOVEMENT

    clock: Clock
    running: Running
    here: Localisation
    zones: Zones
    intermittent: Intermittent

    def danger(self) -> str | None:
        if self.running.mode is RM:
            return None
        moving = self.here.odometer.safe_speed_mps != 0.0
        authority, here = self.running.authority, self.here
        if not here.located:
            return "not_located"
        if self.running.level == CBTC:
            if self.zones.controlling.timed_out(self.clock.now_s):
                return "handover_failed" if self.zones.handover_failed else "radio_timeout"
            if self.zones.controlling.brake_ordered:
                return "zc_order"
        if not authority:
            tripped = self.running.level == INTERMITTENT and self.intermittent.tripped
            return None if not moving else "signal_at_stop" if tripped else "no_authority"
        return "end_of_authority" if moving and here.max_front_m > authority.obstacle_m else None
