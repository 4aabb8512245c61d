"""The motors and blades of a line's points."""

from collections.abc import Collection, Iterable

from railbed.nodes.track.data import Lie


class PointMachines:
    def __init__(self, count: int, throw_s: float) -> None:
        # Undetected while the blades move.
        self.lies = bytearray([Lie.NORMAL] * count)
        self._throw_s = throw_s
        # By index: the lie that they are moving to, and when they get there.
        self._throws: dict[int, tuple[int, float]] = {}

    @property
    def moving(self) -> bool:
        return bool(self._throws)

    def throw(self, wanted: Iterable[int], stuck: Collection[int], now_s: float) -> None:
        """A Lie for each, of which 0 leaves them as they are. `stuck` holds ids."""
        for index, lie in enumerate(wanted):
            heading_for = self._throws[index][0] if index in self._throws else self.lies[index]
            if lie in (Lie.NORMAL, Lie.REVERSE) and lie != heading_for and index + 1 not in stuck:
                self._throws[index] = (lie, now_s + self._throw_s)
                self.lies[index] = Lie.UNDETECTED
        for index, (lie, arrives_s) in list(self._throws.items()):
            if now_s >= arrives_s:
                self.lies[index] = lie
                del self._throws[index]
