"""Sliding doors: one, and the row along a train's side or a platform."""

from railbed.nodes.core import masks

# A closing door meets what is in its way at this opening.
_TRAPS_AT = 0.3


class Door:
    def __init__(self, travel_s: float, delay_s: float = 0.0) -> None:
        # 0 is closed and locked, 1 is fully open.
        self.opening = 0.0
        # Closed, and not told to open.
        self.locked = True
        # The last command.
        self.to_open = False
        self._travel_s = travel_s
        self._delay_s = delay_s
        self._starts_s = 0.0

    @property
    def moving(self) -> bool:
        return self.opening != self.to_open

    def command(self, to_open: bool, now_s: float) -> None:
        if to_open != self.to_open:
            self.to_open, self._starts_s = to_open, now_s + self._delay_s
            self.locked = not (to_open or self.opening)

    def step(self, from_s: float, to_s: float) -> None:
        if not self.locked and self.opening != self.to_open and to_s > self._starts_s:
            travel = (to_s - max(from_s, self._starts_s)) / self._travel_s
            self.opening = (
                min(1.0, self.opening + travel) if self.to_open else max(0.0, self.opening - travel)
            )
            self.locked = not (self.to_open or self.opening)


class Doors:
    """A row that is worked together, of which each can be isolated or obstructed. Sets of them are masks."""

    def __init__(self, count: int, travel_s: float, delay_s: float = 0.0) -> None:
        # That of the most open.
        self.opening = 0.0
        self.locked = True
        self.all = masks.first(count)
        # Locked out of use; to be left shut at the next opening; and with something in the doorway.
        self.isolated = self.withheld = self.blocked = 0
        # Those that met something, and stand open until they are told to close again (FAO 7.6.3).
        self.obstructed = 0
        self._together = Door(travel_s, delay_s)
        self._travel_s = travel_s
        self._taking_part = 0
        self._apart: dict[int, Door] = {}

    @property
    def moving(self) -> bool:
        return self._together.moving or any(door.moving for door in self._apart.values())

    @property
    def open(self) -> int:
        return (self._taking_part if self._together.opening else 0) | sum(self._apart)

    def command(self, to_open: bool, now_s: float) -> None:
        if to_open == self._together.to_open:
            return
        if to_open:
            self._taking_part = self.all & ~self.isolated & ~self.withheld
            self.obstructed = 0
            for door in self._apart.values():
                door.command(True, now_s)
        else:
            self.close_again(now_s)
        self._together.command(to_open, now_s)
        self.locked = self._together.locked and not self._apart

    def close_again(self, now_s: float) -> None:
        self.obstructed = 0
        for door in self._apart.values():
            door.command(False, now_s)

    def step(self, from_s: float, to_s: float) -> None:
        together = self._together
        if not (together.moving or self._apart):
            return
        before = together.opening
        together.step(from_s, to_s)
        if together.opening < before and together.opening <= _TRAPS_AT and self.blocked:
            for bit in (1 << n for n in range(self.all.bit_length())):
                if bit & self.blocked & self._taking_part:
                    self._taking_part &= ~bit
                    door = self._apart[bit] = Door(self._travel_s)
                    door.opening = before
                    self._spring_back(bit, to_s)
        for bit, door in list(self._apart.items()):
            before = door.opening
            door.step(from_s, to_s)
            if door.opening < before and door.opening <= _TRAPS_AT and bit & self.blocked:
                door.opening, door.locked = before, False
                self._spring_back(bit, to_s)
            elif not door.opening and not door.moving:
                del self._apart[bit]
        self.opening = max([together.opening, *(door.opening for door in self._apart.values())])
        self.locked = together.locked and not self._apart

    def _spring_back(self, bit: int, now_s: float) -> None:
        self.obstructed |= bit
        self._apart[bit].command(True, now_s)
