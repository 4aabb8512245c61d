"""Changing ends in CM and AM, with no loss of level or mode (CZJS/T 0028 7.19).

    IDLE      at the last platform: AR button                       ->  ASKED
    ASKED     the zone controller reports the platform's button     ->  UNATTENDED
    any       at the turnback mark: AR button, or UNATTENDED        ->  the virtual key moves to the other cab

An unattended turnback lasts until the train stands at a platform in its new direction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from railbed.nodes.core.config import DOOR_WINDOW_M, Onboard
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import AM, CM, EUM, RM, Mode
from railbed.nodes.messages.vobc_zc import Lamp
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import HeedsMode, Reverses
from railbed.nodes.onboard.state import Clock, Running
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import UP, Stop

# Long enough for the driver's own key to have followed.
_KEY_HELD_S = 20.0


class TurnbackState(Enum):
    IDLE = auto()
    ASKED = auto()
    UNATTENDED = auto()


IDLE, ASKED, UNATTENDED = TurnbackState
_LAMP_OFF = Lamp.OFF


@dataclass
class Turnback(Function, HeedsMode):
    config: OnboardConfig
    onboard: Onboard
    clock: Clock
    running: Running
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    emit: Emit

    def __post_init__(self) -> None:
        self.state = IDLE
        self.lamp = Lamp.OFF
        self.changing_ends = False
        # The cab that the virtual key is in, or 0.
        self.key = 0
        self._from_heading = 0
        self._due_s = 0.0

    @property
    def reversing(self) -> bool:
        return self.changing_ends or self.state is UNATTENDED

    def insert_key(self, cab: int) -> None:
        self.key = cab

    def abandon(self) -> None:
        self.state, self.lamp, self.changing_ends, self.key = IDLE, Lamp.OFF, False, 0

    def mode_changed(self, before: Mode) -> None:
        if self.running.mode in (RM, EUM):
            self.abandon()

    def update(self, reversing: Sequence[Reverses]) -> bool:
        """True when the ends have just changed."""
        running, stop = self.running, self.stand.stop
        if running.mode is not AM and running.mode is not CM:
            return False
        if stop and self.here.front_m < self.here.mark_m(stop) - DOOR_WINDOW_M:
            stop = None
        for function in reversing:
            if reversal := function.reversal(stop):
                return self._step(
                    reversal.stop, pressed=reversal.allowed, offer_unattended=False, cab_manned=False
                )
        if not (stop or self.key or self.changing_ends) and self.state is IDLE:
            self.lamp = _LAMP_OFF
            return False
        by_radio = running.authority is not None and running.authority.message is not None
        offered = running.mode is AM and by_radio and self.onboard.turnback == "unattended"
        return self._step(
            stop,
            pressed=self.vehicle.pressed("turnback_button"),
            offer_unattended=offered and not self.ats.to_depot,
            cab_manned=self.vehicle.lines.direction_forward,
        )

    def _step(self, stop: Stop | None, *, pressed: bool, offer_unattended: bool, cab_manned: bool) -> bool:
        """The stop is given while the train stands at or past its mark."""
        now_s, heading, authority, changed = (
            self.clock.now_s,
            self.here.heading,
            self.running.authority,
            False,
        )
        if self.changing_ends:
            if heading != self._from_heading:
                self.changing_ends, self._due_s, changed = False, now_s + _KEY_HELD_S, True
                self.emit(
                    "changed_ends",
                    direction="up" if self.here.direction == UP else "down",
                    unattended=self.state is UNATTENDED,
                )
            elif now_s >= self._due_s:
                self.key = -heading
        elif stop and stop.turns_back:
            if pressed or self.state is UNATTENDED:
                self.changing_ends, self.key, self._from_heading = True, heading, heading
                self._due_s = now_s + self.config.change_ends_s
        elif stop and stop.before_turnback:
            if self.state is IDLE and pressed and offer_unattended:
                self.state = ASKED
            if self.state is ASKED and authority and authority.message and authority.message.turnback_button:
                # The driver may now take the key out and leave (T/CAMET 04011.3 5.3.10).
                self.state, self.key = UNATTENDED, heading
        elif self.state is ASKED or (stop and stop.platform):
            self.state = IDLE
        lit = self.reversing
        # Until a driver is back, the key keeps the train in AM, so that it opens its doors (7.19.5).
        if cab_manned and not lit and now_s >= self._due_s:
            self.key = 0
        asking = stop is not None and (stop.turns_back or (stop.before_turnback and offer_unattended))
        self.lamp = Lamp.ON if lit else Lamp.FLASHING if asking and not changed else _LAMP_OFF
        return changed
