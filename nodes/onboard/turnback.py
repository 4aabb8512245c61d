"""Changing ends in CM and AM, with no loss of level or mode (CZJS/T 0028 7.19).

    IDLE      at the last platform: AR button                       ->  ASKED
    ASKED     the zone controller reports the platform's button     ->  UNATTENDED
    any       at the turnback mark: AR button, or UNATTENDED        ->  the virtual key moves to the other cab

An unattended turnback lasts until the train stands at a platform in its new direction.
"""

from collections.abc import Callable
from enum import Enum, auto

from railbed.nodes.messages.vobc_zc import Lamp
from railbed.nodes.track.data import UP, Stop

# Long enough for the driver's own key to have followed.
_KEY_HELD_S = 20.0


class State(Enum):
    IDLE = auto()
    ASKED = auto()
    UNATTENDED = auto()


IDLE, ASKED, UNATTENDED = State.IDLE, State.ASKED, State.UNATTENDED
_LAMP_OFF = Lamp.OFF


class Turnback:
    def __init__(self, change_ends_s: float, emit: Callable[..., None]) -> None:
        self.state = IDLE
        self.lamp = Lamp.OFF
        self.changing_ends = False
        # The cab that the virtual key is in, or 0.
        self.key = 0
        self._change_ends_s = change_ends_s
        self._emit = emit
        self._from_direction = 0
        self._due_s = 0.0

    def abandon(self) -> None:
        self.state, self.lamp, self.changing_ends, self.key = IDLE, Lamp.OFF, False, 0

    def update(
        self,
        now_s: float,
        direction: int,
        stop: Stop | None,
        *,
        offer_unattended: bool,
        pressed: bool,
        cab_manned: bool,
        wayside: bool,
    ) -> bool:
        """The stop is given while the train stands at or past its mark.

        True when the ends have just changed.
        """
        if not (stop or self.key or self.changing_ends) and self.state is IDLE:
            self.lamp = _LAMP_OFF
            return False
        changed = False
        if self.changing_ends:
            if direction != self._from_direction:
                self.changing_ends, self._due_s, changed = False, now_s + _KEY_HELD_S, True
                self._emit(
                    "changed_ends",
                    direction="up" if direction == UP else "down",
                    unattended=self.state == UNATTENDED,
                )
            elif now_s >= self._due_s:
                self.key = -direction
        elif stop and stop.turns_back:
            if pressed or self.state == UNATTENDED:
                self.changing_ends, self.key, self._from_direction = True, direction, direction
                self._due_s = now_s + self._change_ends_s
        elif stop and stop.before_turnback:
            if self.state == IDLE and pressed and offer_unattended:
                self.state = ASKED
            if self.state == ASKED and wayside:
                # The driver may now take the key out and leave (T/CAMET 04011.3 5.3.10).
                self.state, self.key = UNATTENDED, direction
        elif self.state == ASKED or (stop and stop.platform):
            self.state = IDLE
        # Until a driver is back, the key keeps the train in AM, so that it opens its doors (7.19.5).
        done = not self.changing_ends and now_s >= self._due_s and self.state != UNATTENDED
        if self.key and done and cab_manned:
            self.key = 0

        asking = stop is not None and (stop.turns_back or (stop.before_turnback and offer_unattended))
        lit = self.changing_ends or self.state == UNATTENDED
        self.lamp = Lamp.ON if lit else Lamp.FLASHING if asking and not changed else Lamp.OFF
        return changed
