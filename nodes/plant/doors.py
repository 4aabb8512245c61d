"""A set of sliding doors: one side of a train, or a platform's."""


class Doors:
    def __init__(self, travel_s: float, delay_s: float = 0.0) -> None:
        # 0 is closed and locked, 1 is fully open.
        self.opening = 0.0
        # Closed, and not told to open.
        self.locked = True
        self._travel_s = travel_s
        self._delay_s = delay_s
        self._to_open = False
        self._starts_s = 0.0

    @property
    def moving(self) -> bool:
        return self.opening != self._to_open

    def command(self, to_open: bool, now_s: float) -> None:
        if to_open != self._to_open:
            self._to_open, self._starts_s = to_open, now_s + self._delay_s
            self.locked = not (to_open or self.opening)

    def step(self, from_s: float, to_s: float) -> None:
        if not self.locked and self.opening != self._to_open and to_s > self._starts_s:
            travel = (to_s - max(from_s, self._starts_s)) / self._travel_s
            self.opening = (
                min(1.0, self.opening + travel) if self._to_open else max(0.0, self.opening - travel)
            )
            self.locked = not (self._to_open or self.opening)
