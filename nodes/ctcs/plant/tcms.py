"""What a high-speed train's TCMS makes of its ATO's commands, and what it reports back (HSR table F.5)."""

import math

from railbed.nodes.messages import tcms
from railbed.nodes.messages.ctcs.train import DoorPulses
from railbed.nodes.messages.tcms import OFF, ON, AtoControl, TcmsState

# The reasons of byte 19 that a fault can raise, by their bits.
REFUSALS = {"traction": 1, "air_brake": 2, "speed_limit": 4, "service_brake": 8, "holding_brake": 32}
_HELD_S, _REPORTED_S = 1.0, 3.0
_OCCURRING = 0b1010


class StartButton:
    """Believed once it has been held for a second, and then reported for three."""

    def __init__(self) -> None:
        self._pressed_s = math.inf
        self._valid_until_s = -math.inf
        self._counted = False

    def valid(self, pressed: bool, now_s: float) -> bool:
        if not pressed:
            self._pressed_s, self._counted = math.inf, False
        else:
            self._pressed_s = min(self._pressed_s, now_s)
            if not self._counted and now_s - self._pressed_s >= _HELD_S:
                self._counted, self._valid_until_s = True, now_s + _REPORTED_S
        return now_s < self._valid_until_s


def state(
    heartbeat: int,
    control: AtoControl,
    pulses: DoorPulses,
    *,
    relay_valid: bool,
    start_button: bool,
    doors_locked: bool,
    creep: int,
    formation: int,
    mass_t: float,
    breaker_closed: bool,
    manual_doors: bool,
    refusals: int,
) -> TcmsState:
    """`creep` is 1 while wheels spin, and -1 while they slide."""
    return TcmsState(
        heartbeat=heartbeat,
        start_button=tcms.ACTIVE * start_button,
        ato_valid=ON if control.ato_valid == ON and relay_valid else OFF,
        command=control.command,
        traction=control.traction,
        brake=control.brake,
        holding_brake=control.holding_brake,
        open_left=tcms.ACTIVE * pulses.open_left,
        open_right=tcms.ACTIVE * pulses.open_right,
        constant_speed=OFF,
        doors_locked=ON if doors_locked else OFF,
        spin=_OCCURRING * (creep > 0),
        slide=_OCCURRING * (creep < 0),
        formation=formation,
        mass_tenths_t=min(0xFFFF, round(mass_t * 10)),
        ato_allowed=OFF if refusals else ON,
        main_breaker=ON if breaker_closed else OFF,
        atp_door_permit=tcms.ACTIVE * (not manual_doors),
        manual_door_permit=tcms.ACTIVE * manual_doors,
        turnback_button=tcms.INACTIVE,
        refusals=refusals,
    )
