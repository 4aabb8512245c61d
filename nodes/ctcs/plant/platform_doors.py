"""One platform's doors, with their controller and the attendant who works them when the linkage does not."""

import math

from railbed.nodes.core.functions import Emit
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.plant.doors import Door

# Illustrative. With the radio's usual delay it makes up the 2 s for which a train's doors wait (HSR F.3.3.1).
_CONTROLLER_S = 1.0
ATTENDANT_S = 8.0


class PlatformDoors(Door):
    def __init__(self, travel_s: float, emit: Emit) -> None:
        super().__init__(travel_s, _CONTROLLER_S)
        self.bypassed = self.unlocked = False
        self._emit = emit
        self._relays = 0
        self._differs_since_s = math.inf

    @property
    def busy(self) -> bool:
        return self.moving or self._differs_since_s < math.inf

    @property
    def unsecured(self) -> bool:
        return bool(self.opening or self.unlocked) and not self.bypassed

    @property
    def relays(self) -> int:
        """HSR 11.6.2."""
        locked = not (self.opening or self.moving or self.unlocked)
        return (
            ground.DOORS_LOCKED * locked
            | ground.DOORS_BYPASSED * self.bypassed
            | ground.DOORS_ALARM * self.unlocked
        )

    def follow_relays(self, relays: int, now_s: float) -> None:
        """It acts when a relay picks, and stays as it is when they drop."""
        picked, self._relays = relays & ~self._relays, relays
        if picked & (ground.OPEN_RELAY | ground.CLOSE_RELAY) and not self.bypassed:
            to_open, formation = bool(picked & ground.OPEN_RELAY), (relays >> 2).bit_length()
            if formation or not to_open:
                self._work(to_open, now_s, by="linkage", formation=formation)

    def attend(self, train_doors_open: bool, now_s: float) -> None:
        if train_doors_open == self.to_open:
            self._differs_since_s = math.inf
        elif now_s - self._differs_since_s >= ATTENDANT_S:
            self._work(train_doors_open, now_s, by="staff")
        else:
            self._differs_since_s = min(self._differs_since_s, now_s)

    def _work(self, to_open: bool, now_s: float, **about: object) -> None:
        self._differs_since_s = math.inf
        self._emit(to="open" if to_open else "close", **about)
        self.command(to_open, now_s)
