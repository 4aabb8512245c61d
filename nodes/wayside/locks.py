"""Who holds which sections and points of an interlocking, and what the field says of them."""

from collections.abc import Iterable

from railbed.nodes.messages.wayside import LOCKED
from railbed.nodes.track.data import Lie, TrackData

# ("route", id), ("overlap", signal) or ("throw", points).
Holder = tuple[str, int]


class Locks:
    def __init__(self, track: TrackData) -> None:
        # By the axle counters, and by those or the zone controller's proof that a counter has failed.
        self.counted_clear = self.clear = bytes(len(track.sections))
        self.lies = bytes(len(track.points))
        self.blocked: set[int] = set()
        # After a restart a train may be coming on an authority that the interlocking has forgotten.
        self.points_frozen = False
        self._track = track
        self._sections: dict[int, dict[Holder, int]] = {}
        self._section_bits = bytearray(len(track.sections))
        self._points: dict[int, dict[Holder, Lie]] = {}

    def all_clear(self, sections: Iterable[int]) -> bool:
        for section in sections:  # noqa: SIM110 (a generator costs more than the loop)
            if not self.clear[section - 1]:
                return False
        return True

    def lie_right(self, points: Iterable[tuple[int, Lie]]) -> bool:
        for number, lie in points:  # noqa: SIM110
            if self.lies[number - 1] != lie:
                return False
        return True

    def can_take(self, sections: Iterable[int], direction: int, *, alone: bool) -> bool:
        """Overlaps share a section with anything in the same direction.

        A route that is `alone` shares with no route.
        """
        for section in sections:
            for holder, held in self._sections.get(section, {}).items():
                if held != direction or (alone and holder[0] == "route"):
                    return False
        return True

    def can_set(self, points: Iterable[tuple[int, Lie]]) -> bool:
        for number, lie in points:
            if any(held != lie for held in self._points.get(number, {}).values()):
                return False
            if self.lies[number - 1] != lie and not self._may_move(number):
                return False
        return True

    def take(
        self, holder: Holder, sections: Iterable[int], direction: int, points: Iterable[tuple[int, Lie]]
    ) -> None:
        for section in sections:
            self._sections.setdefault(section, {})[holder] = direction
            self._show(section)
        for number, lie in points:
            self._points.setdefault(number, {})[holder] = lie

    def give_up_sections(self, holder: Holder, sections: Iterable[int]) -> None:
        for section in sections:
            self._sections[section].pop(holder, None)
            self._show(section)

    def give_up_points(self, holder: Holder) -> None:
        for holders in self._points.values():
            holders.pop(holder, None)

    def section_bits(self) -> bytearray:
        return self._section_bits.copy()

    def points_called(self) -> bytes:
        """A motor has power only while its points are wanted elsewhere and nothing is on them."""
        called = bytearray(len(self.lies))
        for number, holders in self._points.items():
            for lie in holders.values():
                if self.lies[number - 1] != lie and self._may_move(number):
                    called[number - 1] = lie
        return bytes(called)

    def _show(self, section: int) -> None:
        directions = list(self._sections[section].values())
        self._section_bits[section - 1] = LOCKED[directions[-1]] if directions else 0

    def _may_move(self, points: int) -> bool:
        return not self.points_frozen and bool(self.clear[self._track.points[points - 1].section - 1])
