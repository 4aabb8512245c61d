"""Who holds which sections and points of an interlocking, and what the field says of them.

A two-way section also remembers which way its train runs, from the route that led it there until the section
is clear again. Nothing may be locked against that train, although its route is long released.
"""

from collections.abc import Collection, Iterable

from railbed.nodes.messages.wayside import LOCKED
from railbed.nodes.track.data import Lie, TrackData
from railbed.nodes.track.sections import Passage

# ("route", id), ("line", route) beyond its points, ("overlap", signal) or ("throw", points).
Holder = tuple[str, int]
ONE_WAY = ("one-way", 0)


def not_clear(clear: bytes) -> set[int]:
    """The ids of the sections, which are few beside those that are clear."""
    sections, section = set(), 0
    while section := clear.find(0, section) + 1:
        sections.add(section)
    return sections


class Locks:
    def __init__(self, track: TrackData) -> None:
        # By the axle counters, and by those or the zone controller's proof that a counter has failed.
        self.counted_clear = self.clear = bytes(len(track.sections))
        self.lies = bytes(len(track.points))
        self.blocked: set[int] = set()
        # After a restart a train may be coming on an authority that the interlocking has forgotten.
        self.points_frozen = False
        self._track = track
        self._sections: dict[int, dict[Holder, Passage]] = {}
        # By occupied two-way section: the direction of its train, where that is known.
        self._traffic: dict[int, int] = {}
        # Those of them whose train has been given a route, but not yet been seen to run that way.
        self._turned: set[int] = set()
        # Those who keep their sections only until these are all clear.
        self._draining: dict[Holder, tuple[Collection[int], Collection[int]]] = {}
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

    def can_take(self, passages: Iterable[Passage], *, alone: bool) -> bool:
        """Overlaps share a section with anything that runs the same way over it.

        A route that is `alone` shares with no route.
        """
        for passage in passages:
            for holder, held in self._sections.get(passage.section, {}).items():
                if held.conflicts_with(passage) or (alone and holder[0] == "route"):
                    return False
        return True

    def route_opposes(self, passages: Iterable[Passage]) -> bool:
        return any(
            held.direction != direction and holder[0] != "overlap"
            for section, direction, _ in passages
            for holder, held in self._sections.get(section, {}).items()
        )

    def train_opposes(self, passage: Passage) -> bool:
        return self._traffic.get(passage.section) == -passage.direction

    def train_may_oppose(self, passage: Passage) -> bool:
        """For a two-way section. A train that no route has led there may be facing either way."""
        section = passage.section
        runs_with = self._traffic.get(section) == passage.direction and section not in self._turned
        return not self.clear[section - 1] and not runs_with

    def turn_traffic(self, passage: Passage) -> None:
        if not self.clear[passage.section - 1] and self._traffic.get(passage.section) != passage.direction:
            self._traffic[passage.section] = passage.direction
            self._turned.add(passage.section)

    def follow_trains(self, two_way: Iterable[int]) -> None:
        """Before any lock is released behind them."""
        for section in two_way:
            if self.clear[section - 1]:
                self._traffic.pop(section, None)
                self._turned.discard(section)
            elif section not in self._traffic:
                for holder, held in self._sections.get(section, {}).items():
                    if holder[0] != "overlap":
                        self._traffic[section] = held.direction

    def can_set(self, points: Iterable[tuple[int, Lie]]) -> bool:
        for number, lie in points:
            if any(held != lie for held in self._points.get(number, {}).values()):
                return False
            if self.lies[number - 1] != lie and not self._may_move(number):
                return False
        return True

    def take(
        self, holder: Holder, passages: Iterable[Passage], points: Iterable[tuple[int, Lie]] = ()
    ) -> None:
        self._draining.pop(holder, None)
        for passage in passages:
            self._sections.setdefault(passage.section, {})[holder] = passage
            self._show(passage.section)
        for number, lie in points:
            self._points.setdefault(number, {})[holder] = lie

    def give_up_sections(self, holder: Holder, sections: Iterable[int]) -> None:
        for section in sections:
            self._sections[section].pop(holder, None)
            self._show(section)

    def drain(self, holder: Holder, sections: Collection[int], until_clear: Collection[int]) -> None:
        """The sections stay locked for the trains that are still to run through them."""
        self._draining[holder] = (sections, until_clear)

    def draining_routes(self) -> set[int]:
        return {route for _, route in self._draining}

    def give_up_drained(self) -> None:
        for holder, (sections, until_clear) in list(self._draining.items()):
            if self.all_clear(until_clear):
                self.give_up_sections(holder, sections)
                del self._draining[holder]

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
        held = list(self._sections[section].values())
        self._section_bits[section - 1] = LOCKED[held[-1].direction] if held else 0

    def _may_move(self, points: int) -> bool:
        return not self.points_frozen and bool(self.clear[self._track.points[points - 1].section - 1])
