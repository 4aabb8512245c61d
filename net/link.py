"""The link model: a packet and the time in, its fate out. It has no socket and no clock."""

from math import inf, log
from random import Random
from typing import Literal

from msgspec import Struct

from railbed.net.counters import LinkCounters
from railbed.net.profiles import IDEAL, Profile

Direction = Literal["up", "down", "both"]


class Cut(Struct, frozen=True, kw_only=True):
    """Nothing sent on these links between the two times arrives."""

    number: int
    links: tuple[str, ...]
    direction: Direction = "both"
    start_s: float
    end_s: float = inf


class Passage:
    """One direction of one link, as one sender uses it."""

    def __init__(self, profile: Profile, random: Random, counters: LinkCounters) -> None:
        self.profile = profile
        self.counters = counters
        # True while packets pass untouched, which lets senders skip the model.
        self.transparent = profile == IDEAL
        self._draw = random.random
        self._cuts: dict[int, Cut] = {}
        self._last_due_s = 0.0

    def impair(self, cut: Cut) -> None:
        """Add a cut, or replace the one with the same number: that is how a cut is ended."""
        self._cuts[cut.number] = cut
        self.transparent = False

    def carry(self, size: int, now_s: float) -> float | str:
        """The time at which a packet sent now arrives, or the reason why it does not."""
        counters, profile = self.counters, self.profile
        counters.sent += 1
        counters.sent_bytes += size
        # Both draws are made for every packet, so that a cut changes the fate of no packet outside it.
        chance, spread = self._draw(), self._draw()
        if self._cuts and self._is_cut(now_s):
            return counters.drop("cut")
        if chance < profile.loss:
            return counters.drop("loss")
        if profile.distribution == "exponential":
            due_s = now_s + profile.delay_s - profile.jitter_s * log(1.0 - spread)
        else:
            due_s = now_s + max(0.0, profile.delay_s + profile.jitter_s * (2.0 * spread - 1.0))
        # Jitter alone never reorders: a packet waits behind the one before it, as in a radio's queue.
        if due_s < self._last_due_s:
            due_s = self._last_due_s
        self._last_due_s = due_s
        counters.delay(due_s - now_s)
        return due_s

    def _is_cut(self, now_s: float) -> bool:
        for number in [number for number, cut in self._cuts.items() if cut.end_s <= now_s]:
            del self._cuts[number]
        if not self._cuts and self._last_due_s <= now_s:
            self.transparent = self.profile == IDEAL
        return any(cut.start_s <= now_s for cut in self._cuts.values())
